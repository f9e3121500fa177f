import math

import networkx as nx
import pytest
from numpy.testing import assert_array_equal

from torpor.topology import Relationship, Topology, TopologyError


def test_attributes_of_nodes_and_edges_become_columns():
    graph = nx.Graph()
    graph.add_node(7, label="Oslo", pos=(1, 2), asn=224)
    graph.add_edge(7, 3, delay_ms=2.5, bandwidth="10Mbps", weight=4, dist_km=12, colour="red")
    graph.add_edge(3, 5, delay="1s")
    topology = Topology.from_networkx(graph)
    assert topology.names.tolist() == [7, 3, 5]
    assert topology.labels == ["Oslo", "", ""]
    assert topology.asn.tolist() == [224, -1, -1]
    assert_array_equal(topology.y, [2, math.nan, math.nan])
    assert topology.delay_s.tolist() == [0.0025, 1]
    assert_array_equal(topology.bandwidth_bps, [1e7, math.nan])
    assert_array_equal(topology.weight, [4, math.nan])
    assert_array_equal(topology.length_km, [12, math.nan])


def test_the_zoos_link_speed_is_read_from_its_raw_value():
    graph = nx.Graph([(1, 2, {"LinkSpeed": "10", "LinkSpeedUnits": "G", "LinkSpeedRaw": 1e10})])
    assert Topology.from_networkx(graph).bandwidth_bps.tolist() == [1e10]


def test_nodes_that_are_not_integers_are_named_by_their_text():
    assert Topology.from_networkx(nx.grid_2d_graph(1, 2)).names == ["(0, 0)", "(0, 1)"]


def test_opposite_arcs_are_one_link(ends):
    topology = Topology.from_networkx(nx.DiGraph([(1, 2), (2, 1), (2, 3)]))
    assert ends(topology) == [(1, 2), (2, 3)]
    assert "one-way arcs read as two-way links: 1" in topology.notes


def test_a_relationship_names_its_provider_whichever_end_comes_first():
    graph = nx.Graph()
    graph.add_edge(1, 2, provider=2)
    graph.add_edge(2, 3, provider=2)
    graph.add_edge(3, 4, relationship="peer")
    assert Topology.from_networkx(graph).relationship.tolist() == [
        Relationship.CUSTOMER_TO_PROVIDER,
        Relationship.PROVIDER_TO_CUSTOMER,
        Relationship.PEER,
    ]


def test_a_bare_delay_takes_the_unit_given():
    graph = nx.Graph([(1, 2, {"delay": 5})])
    assert Topology.from_networkx(graph, delay_unit="us").delays_ns().tolist() == [5000]


@pytest.mark.parametrize(
    ("edges", "cause"),
    [
        ([], "no nodes"),
        ([(1, "1")], "2 nodes are written '1'"),
        ([(1, 2, {"delay": 5})], "from 1 to 2: delay 5 has no unit"),
        ([(1, 2, {"delay_s": -1})], "is negative"),
        ([(1, 2, {"delay_s": math.inf})], "is too large"),
        ([(1, 2, {"weight": [1]})], "is not a number"),
        ([(1, 2, {"provider": 3})], "one of its ends"),
    ],
)
def test_a_bad_graph_is_refused(edges, cause):
    with pytest.raises(TopologyError, match=cause):
        Topology.from_networkx(nx.Graph(edges))
