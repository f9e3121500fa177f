"""The formats of graph tools, and files that pass for edge lists."""

import csv
import re
import shlex

import networkx as nx
import pytest

from tests.topology.samples import GRAPH, LINKS, SAMPLES, lines, matrix
from torpor.topology import TopologyError, read_topology

VARIANTS = {
    "as written": lambda text: text,
    "from Windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "with a mark": lambda text: text.encode("utf-8-sig"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "trailing spaces": lambda text: text.replace("\n", " \n"),
    "a title": lambda text: "Our backbone, as surveyed\n" + text,
    "a comment": lambda text: "# Our backbone\n" + text,
}
REFUSED = {"frr01.clab.yml": "containerlab", "minindn-default.conf": "Mini-NDN"}
REFUSED["ndnsim-abilene.txt"] = "ndnSIM"


def weights_of(topology):
    """By the ends of each link, counted from 1."""
    ids = [int(name) for name in topology.names]
    ends = zip(topology.source, topology.target, strict=True)
    pairs = [tuple(sorted(ids[end] + 1 - min(ids) for end in link)) for link in ends]
    assert len(set(pairs)) == len(pairs)
    return dict(zip(pairs, [None] * 6 if topology.weight is None else topology.weight, strict=True))


@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_gives_the_same_network_however_it_was_saved(read, name):
    format, text, has_weights = SAMPLES[name]
    for variant, save in VARIANTS.items():
        topology = read(save(text))
        assert (variant, topology.format, topology.node_count) == (variant, format, 5)
        assert weights_of(topology) == (LINKS if has_weights else dict.fromkeys(LINKS))
        assert not topology.is_directed


@pytest.mark.parametrize("name", ["mtx", "counts-weights", "counts-apart", "metis", "repetita"])
def test_a_file_with_fewer_links_than_it_declares_is_refused(refusal, name):
    format, text, _ = SAMPLES[name]
    assert "truncated" in refusal(text[: text.rindex("\n", 0, -1) + 1], format=format)


@pytest.mark.parametrize("name", ["mtx", "matrix-csv", "metis-weights", "dimacs", "pajek", "tgf"])
def test_bare_numbers_are_weights_with_a_note_unless_a_unit_says_otherwise(read, name):
    text = SAMPLES[name][1]
    assert any("--delay-unit" in note for note in read(text).notes)
    assert sorted(read(text, delay_unit="ms").delays_ns() // 10**6) == sorted(LINKS.values())


@pytest.mark.parametrize(
    ("text", "nodes", "links"),
    [
        ("from,to,delay_ms\nhub,#1,1\n#1,#2,2\n#2,%3,3\n%3,hub,4\n#hub,#1,9\n", 4, 4),
        ("from,to\n*any,b\n<b>,[c]\n", 4, 2),
        ("*any b\nb [c]\n<d> b\n", 4, 3),
        ("a -> b\nb -> c\n", 3, 2),
        ("from,to,relationship\n1.10,1.1,-1\n1.1,2.0,-1\n2,2.0,0\n", 4, 3),
        ("\n".join(nx.generate_edgelist(nx.grid_2d_graph(2, 3))), 6, 7),
        ("\n".join(nx.generate_edgelist(nx.grid_2d_graph(2, 3), data=False)), 6, 7),
        ("\n".join(nx.generate_adjlist(nx.path_graph(5))) + "\n", 5, 4),
        ("0 1 3\n1 0 2\n2 1 3\n3 2 0\n", 4, 4),
        ("6 6\n2 6\n1 3\n2 4\n3 5\n4 6\n5 1\n", 6, 6),
        ("4 2\n2\n1 4\n\n2\n", 4, 2),
        ("6 5\n1 2\n2 3\n3 1\n1 1\n2 2\n", 6, 3),
        ("1 2\n2 3\n#\n3 1\n", 3, 3),
        ("# Directed graph: x\n  -1 (A is a customer of B)\n# Nodes: 2 Edges: 1\n7\t8\t-1\n", 2, 1),
        ("graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 bw NaN ] ]", 2, 1),
        ("digraph { edge [cost=2]; a:p -> {b c} -> d; subgraph s { e } }", 5, 4),
        ("u,v,cost\n1,4,5\n1,2,3\n2,3,4\n3,4,1\n", 4, 4),
        ("4 4\n1 4 5\n1 2 3\n2 3 4\n3 4 1\n", 4, 4),
        ("8 5\n3 1 3\n0 2 5\n3 2 7\n2 0 4\n7 4 2\n", 8, 4),
        ("0,0,9,1\n1,9,0,0\n2,1,0,0\n", 3, 2),
        ("0\n5 0\n6 7 0\n", 3, 3),
        ("1 10\n2 20\n3 30\n#\n1 2\n2 3\n", 3, 2),
        ("0 1 2\n1\n2\n", 3, 2),
        ("*Vertices 4 2\n*Matrix\n1 0\n1 1\n", 4, 3),
        ("*Vertices 5\n*Arcslist\n1 2 3\n*Edges\n3 4\n", 5, 3),
    ],
)
def test_what_could_pass_for_something_else_has_its_nodes_and_links(read, text, nodes, links):
    topology = read(text)
    assert (topology.node_count, topology.link_count) == (nodes, links)


@pytest.mark.parametrize(
    "write", [nx.write_adjlist, nx.write_pajek, nx.write_gexf, "metis", "matrix"]
)
def test_a_file_far_longer_than_the_sample_is_known_by_its_start(tmp_path, write):
    graph = nx.barabasi_albert_graph(300 if write == "matrix" else 6000, 3, seed=1)
    path = tmp_path / "network"
    if write == "metis":
        rows = (" ".join(str(other + 1) for other in graph[node]) for node in graph)
        path.write_text(f"{len(graph)} {graph.size()}\n" + "\n".join(rows) + "\n")
    elif write == "matrix":
        rows = nx.to_numpy_array(graph, dtype=int).tolist()
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    else:
        write(graph, path)
    topology = read_topology(path)
    assert (topology.node_count, len(topology.source)) == (len(graph), graph.size())


def test_a_matrixs_rows_may_come_in_any_order(read):
    graph = read(",a,b,c\nc,5,6,0\na,0,1,2\nb,3,0,4\n").to_networkx()
    assert [graph[one][other]["weight"] for one, other in ("ab", "ba", "ca", "bc")] == [1, 3, 5, 4]


def test_counts_that_do_not_fit_and_weighted_neighbours_are_refused(refusal):
    assert "truncated after 3 links" in refusal("4 4\n1 2\n2 3\n3 4\n")
    assert "has a weight" in refusal("0: 1:5 2:7\n1: 2:9\n")


def test_dotted_as_numbers_are_those_of_rfc_5396(read):
    assert read("from,to,rel\n1.10,2.0,-1\n2.0,2,0\n").asn.tolist() == [65546, 2, 131072]


@pytest.mark.parametrize(("cell", "bps"), [("10Mb", 1e7), ('"1 Gbit"', 1e9), ("2Mibit", 2**21)])
def test_rates_are_read_as_ns2_and_shadow_write_them(read, refusal, cell, bps):
    assert read(f"a b {cell} 20ms\n").bandwidth_bps.tolist() == [bps]
    assert "not a unit" in refusal("from,to,bw\na,b,10MB\n")


def test_plain_coordinates_get_a_note_and_a_drawings_give_no_delay(read):
    graph = nx.Graph([("a", "b")])
    nx.set_node_attributes(graph, {"a": {"x": 0.0, "y": 0.0}, "b": {"x": 600.0, "y": 800.0}})
    plain = read("\n".join(nx.generate_graphml(graph)))
    nx.set_node_attributes(graph, {"a": {"size": 9.0, "r": 255}})
    drawn = read("\n".join(nx.generate_graphml(graph)))
    assert all(any("--coordinates" in note for note in each.notes) for each in (plain, drawn))
    assert plain.delay_summary() == {
        "least_s": 0.005,
        "greatest_s": 0.005,
        "from": {"coordinates": 1},
    }
    assert drawn.delay_summary()["from"] == {"default": 1}


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("[nodes]\na: _\nb: _\n[links]\na:b delay=10ms\n", "Mini-NDN"),
        ("router\na NA 0 1\nb NA 1 1\nlink\na b 1Mbps 1 5ms\n", "ndnSIM"),
        ("name: lab\ntopology:\n  nodes:\n    a:\n", "containerlab"),
        ("$ns duplex-link $a $b 1Mb 10ms DropTail\n", "ns-2"),
        ("# a\nb 1.0\n# b\nc 1.0\n", "LGL"),
        (b"PK\x03\x04" + bytes(26) + b"[Content_Types].xml", "workbook"),
        ("0 2\n1 {}\n2 {}\n1 0\n2 0\n", "multiline"),
        ("[1, 2],\n[2, 3],\n", "none of the known formats"),
        ("(1, 2)\n(2, 3)\n", "none of the known formats"),
    ],
)
def test_another_format_is_refused_by_name_with_a_way_forward(refusal, text, name):
    assert re.search(f"{name}.*as CSV", refusal(text))


@pytest.mark.parametrize(
    "text",
    [
        lines("{} {} {}"),
        lines("{} {} 0.{} fibre"),
        lines("{} {} fibre"),
        lines("{}\t{}\t-1"),
        "source,target,delay\n" + lines("{},{},{}"),
        "source;target;cost\n" + lines("{};{};{},250"),
        "5 6\n" + lines("{} {} {} 10"),
        matrix(" ", lambda weight: weight or 0).replace("0 3", "9 3", 1).replace("3 0", "2 0", 1),
    ],
)
def test_following_the_advice_of_an_error_gives_the_right_graph(read, refusal, text):
    flag, value = shlex.split(re.findall(r"--[\w-]+ [\w,]+", refusal(text))[0])
    topology = read(text, **{flag[2:].replace("-", "_"): value})
    assert weights_of(topology).keys() == LINKS.keys()
    assert topology.node_count == len(GRAPH)


@pytest.mark.parametrize(
    "text", ["a = 1\nb = 2\n", "1 2 3 4\n2 5 6\n3 4 5 6 7\n4 5\n", "NODES 3\n0 0 1\n"]
)
def test_columns_are_not_advised_for_what_is_no_table_of_links(refusal, text):
    assert "--columns" not in refusal(text)


def test_the_public_files_give_their_counts_or_are_refused_by_name(shared_data):
    with (shared_data / "more" / "files.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert rows
    for row in rows:
        path = shared_data / "more" / row["file"]
        if path.name in REFUSED:
            with pytest.raises(TopologyError, match=REFUSED[path.name]):
                read_topology(path)
        else:
            topology = read_topology(path)
            assert (topology.node_count, topology.link_count) == (
                int(row["nodes"]),
                int(row["links"]),
            )
