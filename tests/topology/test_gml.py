import math

import networkx as nx
import pytest
from numpy.testing import assert_array_equal

ZOO = """graph [
  Network "R&E [test]"
  node [ id 0 label "Z&#252;rich &amp; C&NL&notes" Longitude 8.5 Latitude 47.4 Internal 1 ]
  node [ id 5 label "None" hyperedge 1 ]
  node [ id 9 label "None" Longitude -3 Latitude 40 ]
  edge [ source 5 target 0 id "e0" LinkSpeed "2-10" LinkSpeedUnits "G" LinkSpeedRaw 1.0E10 ]
  edge [ source 0 target 5 LinkSpeed "64" LinkSpeedUnits "K" ]
  edge [ source 9 target 9 LinkLabel "OC-192" ]
]
"""
SPELLINGS = {
    "zoo": ZOO,
    "multigraph": ZOO.replace("graph [", "graph [ multigraph 1 directed 0"),
    "one line": ZOO.replace("\n", " "),
    "igraph": 'Creator "igraph"\nVersion 1\n' + ZOO.replace(" [ ", "\n[\n"),
    "title and comments": "Our backbone\n# draft\n" + ZOO.replace("]\n", "] # done\n"),
    "decimal commas": ZOO.replace("8.5", "8,500").replace("47.4", "47,4"),
    "capitals": ZOO.replace("node", "Node").replace("source", "SOURCE"),
}


@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_the_zoos_quirks_are_read_in_every_spelling(read, ends, text):
    topology = read(text)
    assert topology.format == "gml"
    assert topology.labels == ["Zürich & C&NL&notes", "None", "None"]
    assert ends(topology) == [(5, 0), (0, 5), (9, 9)]
    assert topology.geographic
    assert_array_equal(topology.x, [8.5, math.nan, -3])
    assert_array_equal(topology.bandwidth_bps, [1e10, 64e3, math.nan])


def test_what_is_missing_is_counted(read):
    assert set(read(ZOO).notes) == {
        "junctions (hyperedges) read as nodes: 1",
        "nodes with no coordinates: 1",
        "links with no bandwidth: 1",
    }


@pytest.mark.parametrize("label", ['the "Hub" site', "two\n# lines\n", ""])
def test_a_string_may_hold_quotes_or_lines(read, label):
    topology = read(f'graph [ node [ id 0 label "{label}"\n] node [ id 1 label "b" ] ]')
    assert topology.labels == [label, "b"]


def test_networkx_output_keeps_its_attributes(read):
    graph = nx.Graph()
    graph.add_node("Å", pos=(3.0, 4.0), asn=4_200_000_000)
    graph.add_edge("Å", "b", delay_s=1e-7, bandwidth_bps=10**10, weight=3, relationship=-1)
    topology = read("\n".join(nx.generate_gml(graph)))
    assert topology.labels == ["Å", "b"]
    assert (topology.x[0], topology.y[0], topology.asn[0]) == (3, 4, 4_200_000_000)
    assert (topology.delay_s[0], topology.bandwidth_bps[0]) == (1e-7, 1e10)
    assert (topology.weight[0], topology.relationship[0]) == (3, -1)


def test_opposite_arcs_are_one_link_and_a_difference_is_kept(read, ends):
    graph = nx.MultiDiGraph([(0, 1, {"weight": 1}), (0, 1, {"weight": 2}), (1, 0, {"weight": 5})])
    topology = read("\n".join(nx.generate_gml(graph)))
    assert ends(topology) == [(0, 1), (0, 1)]
    assert topology.weight.tolist() == [1, 2]
    assert topology.reverse_weight is not None


def test_a_bare_delay_needs_a_unit_or_to_be_skipped(read, refusal):
    text = ZOO.replace('LinkLabel "OC-192"', "delay 5")
    assert "--delay-unit" in refusal(text)
    assert read(text, delay_unit="ms").delay_s[2] == 0.005
    assert read(text, skip_attributes="Delay").delay_s is None


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("target 9", "target 4", "line 8: a link ends at node '4', which is not declared"),
        ("id 9", "id 0", "line 5: node '0' was already declared on line 3"),
        ("id 9", "", "line 5: a node's id is missing"),
        ("id 9", "id 9 id 8", "line 5: expected one id"),
        ("source 9", "source 9 delay_s -1", "line 8: the link from '9' to '9': delay_s -1 is neg"),
        ("source 9", "source 9 delay_s INF", "line 8: the link from '9' to '9': delay_s 'INF'"),
        ("source 9", "source 9 relationship 0", "line 8: the link from '9' to '9': some links"),
        ("Latitude 40", "Latitude north", "line 5: node '9': Latitude 'north' is not a number"),
        ("hyperedge 1 ]", "hyperedge 1", "line 5: this node is inside another list"),
        ("hyperedge 1 ]", "] ]", "line 5: 'node' comes after the graph's closing"),
        ('"None" hyperedge', '"None hyperedge', "line 4: the quotation mark after 'label'"),
    ],
)
def test_a_mistake_is_refused_with_its_line(refusal, old, new, message):
    assert message in refusal(ZOO.replace(old, new))
