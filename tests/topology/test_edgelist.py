import csv
import io
import math

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 30\n",
        "  1   2\n\n2\t30  \n",
        "1\t\t2\n2\t\t30\n",
        "1, 2\n2, 30\n",
        "1;2;\n;;\n2;30;\n",
        '"1","2"\n"2","30"\n',
        "% made by hand\n1 2 # uplink\n// spare\n2 30\n",
        "SOURCE,TARGET\n1,2\n2,30\n",
        "Links from north to south\n\nFrom To\n1 2\n2 30\n",
        "Our test network\n1 2\n2 30\n",
        "left right\n1 2\n2 30\n",
        "node1,node2\n1,2\n2,30\n",
        "id,to,from\na,2,1\nb,30,2\n",
        ",source,target\n0,1,2.0\n1,2,30.0\n",
        "source,,target\n1,,2\n2,,30\n",
        "source,target\n1,2\nsource,target\n2,30\n",
        "1 2 {}\n2 30 {}\n",
    ],
)
def test_every_spelling_gives_the_same_links(read, ends, text):
    assert ends(read(text)) == [(1, 2), (2, 30)]


@pytest.mark.parametrize(
    "text",
    [
        "source,target,delay_ms,bandwidth_mbps\nNew York,Oslo,1.5,2500\n",
        "Src\tDst\tLatency (ms)\tCapacity [Gbit/s]\nNew York\tOslo\t1.5\t2.5\n",
        "FROM;TO;DELAY_MS;BANDWIDTH_MBPS\nNew York;Oslo;1,5;2.500\n",
        "city,peer,delay_us,bw_kbps\nNew York,Oslo,1500,2.5e6\n",
        'from,to,delay_ms,bw_mbps\nNew York,Oslo,1.5,"2,500"\n',
        'from,to,delay_ms,bw_gbps\nNew York,Oslo,"1,5","2,5"\n',
        '# source target delay_s bandwidth_bps\n"New York" Oslo 0.0015 2.5e9\n',
        "'New York' Oslo 1.5ms 2.5Gbps\n",
        '"New York" Oslo 1,5ms 2,5Gbps\n',
        "New\N{NO-BREAK SPACE}York,Oslo,2500 Mb/s,1.5 ms\n",
    ],
)
def test_every_spelling_gives_the_same_measures(read, ends, text):
    topology = read(text)
    assert ends(topology) == [("New York", "Oslo")]
    assert topology.delays_ns().tolist() == [1_500_000]
    assert topology.bandwidth_bps.tolist() == [2.5e9]


@pytest.mark.parametrize(
    ("text", "flag", "options", "column", "value"),
    [
        ("a b 3\n", "--columns", {"columns": "source,target,weight"}, "weight", 3),
        ("a b 0,5\n", "--columns", {"columns": "source,target,delay_s"}, "delay_s", 0.5),
        ("from,to,delay\na,b,3\n", "--delay-unit", {"delay_unit": "ms"}, "delay_s", 0.003),
        ("from,to,delays\na,b,3\n", "--delay-unit", {"delay_unit": "ms"}, "delay_s", 0.003),
        ("from,to,bw\na,b,3\n", "--bandwidth-unit", {"bandwidth_unit": "bps"}, "bandwidth_bps", 3),
        ("from;to;cost\na;b;1,250\n", "--decimal", {"decimal": "comma"}, "weight", 1.25),
        ("from;to;cost\na;b;1,250\n", "--decimal", {"decimal": "point"}, "weight", 1250),
        ("from,to,cost,weight\na,b,1,2\n", "--columns", {"columns": "from,to,-,cost"}, "weight", 2),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(
    read, refusal, text, flag, options, column, value
):
    assert flag in refusal(text)
    assert getattr(read(text, **options), column).tolist() == [value]


def test_a_first_row_that_may_be_a_header_or_a_link_is_not_guessed(read, refusal):
    text = "node1 node2\nnode3 node4\n"
    assert "--header" in refusal(text)
    assert read(text, header="yes").link_count == 1
    assert read(text, header="no").link_count == 2


def test_a_first_row_whose_names_recur_is_a_link(read):
    assert read("node1 node2\nnode2 node3\n").link_count == 2


def test_names_with_commas_are_read_with_a_chosen_separator(read):
    assert read("Perth,WA Darwin,NT\n", separator="space").names == ["Darwin,NT", "Perth,WA"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2,3,-1", "delay -1 is negative"),
        ("2,3,nan", "delay 'nan' is not a number"),
        ("2,3,1e300", "delay 1e+300 is too large"),
        ("2,3,5Mbps", "delay 'Mbps' is not a unit of delay"),
        ("2,3", "expected 3 columns but found 2"),
        ("2,3,4,5", "expected 3 columns but found 4"),
        (",3,4", "source is empty"),
        ('"2,3,4', "a quotation mark is never closed"),
        ("#REF!,3,4", "source '#REF!' stands for a missing value"),
        ("1.2E+17,3,4", "source '1.2E+17' is an id that a spreadsheet has rounded"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(refusal, row, message):
    assert f"network, line 4: {message}" in refusal(f"from,to,delay_ms\n1,2,3\n\n{row}\n5,6,7\n")


def test_a_header_alone_is_refused(refusal):
    assert "no links" in refusal("source,target\n")


def test_gaps_are_noted_once(read):
    topology = read("from,to,owner,cost\n1,2,x,\n2,3,y,4\n3,4,z,n/a\n")
    assert_array_equal(topology.weight, [math.nan, 4, math.nan])
    assert topology.notes == ("links with no weight: 2",)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Oslo Bern\noslo Rome\n", "'oslo' named like another"),
        ("1 2\n2 3\n3 l\n", "'l' among ids that are integers"),
        ("x y z\na b\nb c\n", "title lines skipped, from 'x y z'"),
        ("1 2\n2 3", "check that the file is complete"),
    ],
)
def test_a_likely_slip_is_noted(read, text, note):
    [only] = read(text).notes
    assert note in only


def test_an_accent_is_the_same_composed_or_not(read):
    assert read("Z\u00fcrich Bern\nZu\u0308rich Oslo\n").node_count == 3


def test_ids_keep_all_64_bits_and_become_text_beyond(read):
    assert read(f"{2**63 - 1} {2**63 - 2}\n").names.tolist() == [2**63 - 2, 2**63 - 1]
    assert read(f"{2**64 - 1} 1\n").names == ["1", str(2**64 - 1)]


def test_a_word_after_many_blocks_of_integers_turns_all_names_to_text(read, ends):
    links = [(str(node), str(node + 1)) for node in range(40_000)] + [("7", "hub")]
    assert ends(read("".join(f"{a} {b}\n" for a, b in links))) == links


def test_a_bad_row_after_many_blocks_has_its_own_line_number(refusal):
    assert "line 80001:" in refusal("10 20\n# note\n" * 40_000 + "30\n")


def test_what_networkx_writes_by_default_is_read(read, ends):
    graph = nx.les_miserables_graph()
    topology = read("\n".join(nx.generate_edgelist(graph)))
    assert ends(topology) == list(graph.edges)
    assert topology.weight.tolist() == [weight for _, _, weight in graph.edges(data="weight")]


names = st.from_regex(r'[A-Zé][a-z]{0,3}(?:[ ,;"][a-z]{1,2})?', fullmatch=True)
weights = st.floats(0, 1e12)


@given(
    rows=st.lists(st.tuples(names, names, weights), min_size=1, max_size=6)
    | st.lists(st.tuples(*[st.integers(0, 2**63 - 1)] * 2, weights), min_size=1, max_size=6),
    separator=st.sampled_from(",;\t| "),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_whatever_the_csv_module_writes_is_read_back(read, ends, rows, separator, quoting):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting)
    writer.writerows([("source", "target", "weight"), *rows])
    topology = read(text.getvalue(), parallel=True)
    assert ends(topology) == [row[:2] for row in rows]
    assert topology.weight.tolist() == [row[2] for row in rows]


@pytest.mark.parametrize("cells", [("-1", "1", "0"), ("p2c", "customer_to_provider", "Peer")])
def test_a_relationship_runs_from_source_to_target_between_ases(read, cells):
    topology = read("source,target,relationship\n1,2,{}\n2,3,{}\n3,4,{}\n".format(*cells))
    assert topology.relationship.tolist() == [-1, 1, 0]
    assert topology.asn.tolist() == [1, 2, 3, 4]


def test_an_unknown_relationship_is_refused(refusal):
    assert "line 2: relationship '3' is not" in refusal("source,target,relationship\n1,2,3\n")
