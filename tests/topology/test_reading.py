import bz2
import gzip
import lzma
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.topology import samples
from torpor.topology import TopologyError, read_topology
from torpor.topology.formats import ALIASES, FORMATS

TEXT = "Zürich Šibenik\nŠibenik Oslo\n"
LINKS = [("Zürich", "Šibenik"), ("Šibenik", "Oslo")]
COMPRESSORS = [gzip.compress, bz2.compress, lzma.compress]
SAMPLES = {
    "brite": b"Topology: ( 2 Nodes, 1 Edges )\nNodes: ( 2 )\n0 1 1 1 1 -1 RT_NODE\n"
    b"1 2 2 1 1 -1 RT_NODE\nEdges: ( 1 )\n0 0 1 1.5 0.5 10.0 -1 -1 E_RT U\n",
    "caida": b"# input clique: 1\n1|2|-1|bgp\n2|3|0|mlp\n",
    "csv": b'Title\nfrom;to;delay_ms;cost\n"a b";c;1,5;2\nc;7;3;4\n',
    "plain": b"# from to delay\n1 2 5ms\n2 3 1s\n",
    "networkx": b"1 2 {'weight': 3}\n2 3 {}\n",
    "gml": b'graph [ directed 1 node [ id 0 label "a&amp;" lon 1.5 lat 2 asn 3 ]\n'
    b"node [ id 1 pos 1 pos 2 ] edge [ source 0 target 1 delay_s 1 relationship 0 ] ]\n",
    "graphml": b'<graphml><key id="w" attr.name="weight"/><graph><node id="a"/>\n<node id="b">'
    b'<data key="x">1</data></node><edge source="a" target="b"><data key="w">2</data></edge>'
    b"</graph></graphml>",
    "nodelink": b'{"graph": [], "nodes": [{"id": 1, "pos": [1, 2], "asn": 3}, {"id": 0}],\n'
    b'"links": [{"source": 0, "target": 1, "dist": 1.5, "delay_s": 2}]}',
    "sndlib": b"?SNDlib; type: network\nNODES (\n a ( 1 2 )\n b\n)\n"
    b"LINKS (\n L ( a b ) 1 0 2 0 ( 4 5 )\n)\n",
    "sndlib-xml": b'<network><nodes><node id="a"><x>1</x><y>2</y></node></nodes><links><link>'
    b"<source>a</source><target>a</target><routingCost>2</routingCost></link></links></network>",
    "rocketfuel-latencies": b"A,+B1 C+D2 1.5\nC+D2 A,+B1 2\n",
    "cch": b"1 @A,+B + bb (1) &1 -> <2> {-1} =a r0\n2 @? (1) -> <1> =b! r1\n-1 =c r1\n",
    "inet": b"2 1\n0\t1\t2\n1\t3\t4\n0\t1\t5\n",
    "snap": b"# AS -1 (A is a customer of B)\n# Nodes: 2 Edges: 2\n1\t2\t-1\n2\t1\t1\n",
    "gzip": gzip.compress(b"1 2\n2 3\n", mtime=0),
    "bzip2": bz2.compress(b"1 2\n2 3\n"),
    "xz": lzma.compress(b"1 2\n2 3\n", preset=0),
    "utf-16": "1 2\n2 3\n".encode("utf-16"),
} | {name: text.encode() for name, (_, text, _) in samples.SAMPLES.items()}


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_the_encoding_and_line_ends_make_no_difference(read, ends, encoding, line_end):
    assert ends(read(TEXT.replace("\n", line_end).encode(encoding))) == LINKS


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("name", ["€5", "°C", "Ñ", "é", "“x”", "Ærø", "¿"])
def test_a_name_that_reads_like_no_prose_keeps_its_letters(read, name, encoding):
    assert read(f"a b\nb {name}\n".encode(encoding)).names[-1] == name


def test_a_guessed_code_page_is_noted_and_can_be_chosen(read):
    content = "Łódź Oslo\n".encode("iso8859-2")
    assert read(content).notes == ("files read as Windows-1252 (--encoding chooses another): 1",)
    assert read(content, encoding="iso8859-2").names == ["Oslo", "Łódź"]


def test_mixed_encodings_are_refused_at_the_line_that_differs(refusal):
    message = refusal(TEXT.encode() + TEXT.encode("cp1252"))
    assert "line 3" in message
    assert "--encoding" in message


def test_a_character_split_between_two_reads_is_kept_whole(read):
    assert read("€€€€€€€€€€€€€€€ b\n" * 6000).names == ["b", "€" * 15]


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_compressed_streams_are_read_one_after_another(read, ends, compress):
    assert ends(read(compress(TEXT.encode()) * 2)) == LINKS * 2


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_a_cut_or_damaged_stream_is_refused(refusal, compress):
    stream = compress(TEXT.encode())
    assert "truncated" in refusal(stream[:-5])
    assert "damaged" in refusal(stream + b"?" + stream[1:])


def test_a_file_that_unpacks_out_of_all_proportion_is_refused(refusal):
    stream = bz2.compress((b"#" * 1023 + b"\n") * 64)
    assert "unpacks to more than 8,388,608 bytes" in refusal(stream * 150)


def test_an_endless_line_is_refused(refusal):
    assert "line 2: the line is longer than the limit" in refusal("1 2\n" + "3" * 1_100_000)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("# nothing yet\n\n", "only comments"),
        (b"PK\x03\x04", "zip archive"),
        ('{"nodes": [], "links": []}', "no nodes"),
        ("graph [\n  directed 0\n", "truncated"),
        ('"a\n"b\n', "none of the known formats"),
        ("NODES\t3\nEDGES\t1\n0\t0\t1\n", "none of the known formats"),
    ],
)
def test_a_file_with_no_graph_in_a_known_format_is_refused(refusal, content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize(
    "option", ["format", "encoding", "separator", "decimal", "header", "columns", "delay_unit"]
)
def test_an_unknown_choice_names_its_flag(refusal, option):
    flag = "--" + option.replace("_", "-")
    assert flag in refusal("from,to,delay\n1,2,3\n", **{option: "nonsense"})


@pytest.mark.parametrize("name", ["absent.brite", "."])
def test_a_path_that_is_not_a_readable_file_is_refused(tmp_path, name):
    with pytest.raises(TopologyError, match="cannot read the file"):
        read_topology(tmp_path / name)


def test_reading_keeps_no_object_per_link(read):
    links = 200_000
    content = "".join(f"{link % 1000}|{link % 997}|0\n" for link in range(links)).encode()
    tracemalloc.start()
    try:
        read(content)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 56 * links  # A tuple of two would take that alone.


scraps = st.binary(max_size=3) | st.sampled_from(
    [
        *(bytes([byte]) for byte in b'\n\t ,;|"#-.0[]{}<>()&'),
        b"nan",
        b"1e999",
        b"9" * 30,
        b"Edges: (0)\n",
    ]
)
edits = st.lists(st.tuples(st.integers(0, 900), st.integers(0, 12), scraps), min_size=1, max_size=4)


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=50)
@given(edits=edits, format=st.none() | st.none() | st.sampled_from(list(FORMATS)))
def test_a_damaged_file_gives_a_sound_graph_or_our_own_error(read, name, edits, format):
    content = bytearray(SAMPLES[name])
    format = format or (name if name in ALIASES else None)
    for place, length, scrap in edits:
        start = place % (len(content) + 1)
        content[start : start + length] = scrap
    try:
        topology = read(bytes(content), format=format)
    except TopologyError:
        return
    assert 1 <= topology.summary()["components"] <= topology.node_count
    assert topology.delay_s is None or not (topology.delay_s < 0).any()
