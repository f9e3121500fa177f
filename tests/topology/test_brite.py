import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

JAVA = """\
Topology: ( 3 Nodes, 2 Edges )
Model (1 - RTWaxman):  3 1000 100 1  2  0.15 0.2 1 1 10.0 1024.0

Nodes: ( 3 )
40\t0\t0\t1\t1\t5\tRT_NODE
10\t30.5\t40\t2\t2\t5\tRT_NODE
20\t9\t9\t1\t1\t6\tRT_NODE

Edges: ( 2 )
0\t40\t10\t50.5\t0.25\t10.0\t5\t5\tE_RT\tU
1\t10\t20\t400.0\t-1\t7.0E-5\t5\t6\tE_AS\tU
"""
CPP = (
    JAVA.replace("\t", " ")
    .replace("1024.0", "1024\0")
    .replace("Nodes: ( 3 )", "Nodes: (3)")
    .replace("Edges: ( 2 )", "Edges: (2):")
    .replace("RT_NODE", "RT_NODE ")
)
SPELLINGS = {
    "java": JAVA,
    "c++": CPP,
    "runs of tabs": JAVA.replace("50.5\t", "50.5\t\t\t"),
    "capitals": JAVA.upper(),
    "title and comments": "Our backbone\n" + JAVA.replace("20\t9", "# moved\n20\t9"),
    "header row": JAVA.replace("( 3 )\n", "( 3 )\nId\tX\tY\tIn\tOut\tAS\tType\n"),
    "commas": JAVA.replace("\t", ","),
    "decimal commas": JAVA.replace(".", ","),
    "semicolons and decimal commas": JAVA.replace(".", ",").replace("\t", ";"),
    "no direction column": JAVA.replace("\tU", ""),
    "no last line end": JAVA.rstrip(),
}


@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_every_spelling_gives_the_same_graph(read, ends, text):
    topology = read(text)
    assert topology.format == "brite"
    assert topology.names.tolist() == [40, 10, 20]
    assert topology.x.tolist() == [0, 30.5, 9]
    assert topology.asn.tolist() == [5, 5, 6]
    assert ends(topology) == [(40, 10), (10, 20)]
    assert topology.length_km.tolist() == [50.5, 400]
    assert_array_equal(topology.delay_s, [0.00025, math.nan])
    assert topology.bandwidth_bps.tolist() == pytest.approx([1e7, 70])


def test_an_unset_delay_is_noted_and_follows_the_length(read):
    assert read(JAVA).notes == ("links with no delay: 1",)
    assert read(JAVA).delays_ns().tolist() == [250_000, 2_000_000]


def test_routers_in_no_as_give_no_as_column(read):
    assert read(re.sub(r"\d\tRT_NODE", "-1\tRT_NODE", JAVA)).asn is None


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        ("E_RT\tU", "E_RT\tD", "one-way arcs read as two-way links: 1"),
        ("Edges: ( 2 )", "Edges: ( 1 )", "edges read beyond the declared count: 1"),
        ("7.0E-5", "0.00", "links with bandwidth 0, read as unknown: 1"),
        ("3 Nodes", "4 Nodes", "Topology lines ignored for disagreeing with the sections: 1"),
    ],
)
def test_an_oddity_is_noted(read, old, new, note):
    assert note in read(JAVA.replace(old, new)).notes


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1\t10\t20", "1\t10\t21", "line 11: the edge ends at node 21"),
        ("20\t9\t9", "40\t9\t9", "line 7: node 40 was already declared on line 5"),
        ("0.25", "-0.25", "line 10: delay -0.25 is negative"),
        ("0.25", "NaN", "line 10: delay 'NaN' is not a number"),
        ("30.5", "inf", "line 6: x 'inf' is not a number"),
        ("1\t10\t20", "1\t10.5\t20", "line 11: from '10.5' is not a whole number"),
        ("Nodes: ( 3 )", "Nodes: ( 4 )", "line 7: the Nodes section ends after 3 of the 4 rows"),
        ("Nodes: ( 3 )", "", "line 5: expected a line like 'Nodes: ( 5 )'"),
    ],
)
def test_a_mistake_is_refused_with_its_file_and_line(refusal, old, new, message):
    assert f"network, {message}" in refusal(JAVA.replace(old, new))


def test_a_file_cut_anywhere_is_refused(refusal):
    for length in range(len(JAVA) - 1):
        assert "network" in refusal(JAVA[:length], format="brite")


@given(
    names=st.lists(st.integers(-(2**63), 2**63 - 1), min_size=1, max_size=6, unique=True),
    data=st.data(),
)
def test_any_ids_and_delays_are_read_as_written(read, ends, names, data):
    node = st.sampled_from(names)
    edges = data.draw(st.lists(st.tuples(node, node, st.floats(0, 1e6)), min_size=1, max_size=6))
    topology = read(
        f"Nodes: ( {len(names)} )\n"
        + "".join(f"{name} 0 0 1 1 -1 RT_NODE\n" for name in names)
        + f"Edges: ( {len(edges)} )\n"
        + "".join(f"0 {a} {b} 1 {delay} 1 -1 -1 E_RT U\n" for a, b, delay in edges)
    )
    assert ends(topology) == [(a, b) for a, b, _ in edges]
    assert topology.delay_s.tolist() == [delay / 1000 for _, _, delay in edges]
