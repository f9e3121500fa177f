import math
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from torpor.topology import Relationship, Topology, TopologyError

NAN = math.nan


def path_of(count, **columns):
    nodes = np.arange(count, dtype=np.int32)
    arrays = {name: np.array(values, float) for name, values in columns.items()}
    return Topology(names=nodes.astype(np.int64), source=nodes[:-1], target=nodes[1:], **arrays)


@given(st.lists(st.tuples(st.integers(0, 24), st.integers(0, 24)), max_size=40))
def test_the_summary_agrees_with_networkx(edges):
    multigraph = nx.empty_graph(25, nx.MultiGraph)
    multigraph.add_edges_from(edges)
    simple = nx.Graph((a, b) for a, b in edges if a != b)
    loops = nx.number_of_selfloops(multigraph)
    assert Topology.from_networkx(multigraph).summary() == {
        "format": "networkx",
        "nodes": 25,
        "links": len(simple.edges),
        "parallel_links": len(edges) - loops - len(simple.edges),
        "self_loops": loops,
        "ases": 0,
        "components": nx.number_connected_components(multigraph),
    }


def test_a_delay_is_the_files_else_by_length_else_by_coordinates_else_the_users():
    topology = path_of(
        5,
        x=[0, 0, 0, 300, NAN],
        y=[0, 0, 0, 400, NAN],
        delay_s=[7.6e-9, NAN, NAN, NAN],
        length_km=[1, 2000, NAN, NAN],
    )
    assert topology.with_default_delay(3).delays_ns().tolist() == [8, 10**7, 2_500_000, 3 * 10**9]


def test_geographic_delay_follows_the_great_circle():
    graph = nx.Graph([("equator", "pole")])
    graph.add_node("equator", lon=30, lat=0)
    graph.add_node("pole", lon=-100, lat=90)
    quarter_km = 6371 * math.pi / 2
    assert Topology.from_networkx(graph).delays_ns()[0] == round(quarter_km / 200_000 * 1e9)


def test_a_delay_that_nanoseconds_cannot_count_is_refused():
    with pytest.raises(TopologyError, match="too long"):
        path_of(2, x=[0, 1e300], y=[0, 0]).delays_ns()


def test_a_node_is_found_by_its_id_as_number_or_text(read):
    assert read("30 10\n").index(30) == read("30 10\n").index("30") == 1
    assert read("30 hub\n").index(30) == 0
    assert read("30 hub\n").index("hub") == 1


@pytest.mark.parametrize("name", [20, "Oslo", 2**70])
def test_an_unknown_node_is_named(read, name):
    with pytest.raises(TopologyError, match=f"no node '{name}'"):
        read("30 10\n").index(name)


def test_columns_that_do_not_fit_together_are_refused():
    with pytest.raises(TopologyError, match="delay_s has 1 rows, not 2"):
        path_of(3, delay_s=[1])
    with pytest.raises(TopologyError, match="node indexes below 1"):
        Topology(names=["a"], source=np.array([0]), target=np.array([1]))


def test_reversing_a_relationship_swaps_provider_and_customer():
    assert Relationship.PROVIDER_TO_CUSTOMER.reversed() is Relationship.CUSTOMER_TO_PROVIDER
    assert Relationship.PEER.reversed() is Relationship.PEER
    assert Relationship.SIBLING.reversed() is Relationship.SIBLING


def test_importing_the_package_loads_neither_networkx_nor_scipy():
    code = "import sys, torpor.topology; print({'networkx', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
