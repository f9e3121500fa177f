import csv
import json
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.topology.test_in_pieces import assert_same
from torpor.runs import Scenario, parameter
from torpor.runs.folder.inputs import load_topology, save_topologies
from torpor.topology import Topology, TopologyError, read_topology, write_topology
from torpor.topology.settings import topology_from

LINKS = """\
from,to,delay_ms,owner,fee,share,zip,channel
a,b,5,"Nord, Ltd",10,0.5,0150,9007199254740993
b,c,7,NA,20,,8001,2
"""
LINK_DATA = {
    "owner": ["Nord, Ltd", "NA"],
    "fee": [10, 20],
    "share": [0.5, None],
    "zip": ["0150", "8001"],
    "channel": [2**53 + 1, 2],
}


def plain(data):
    return {
        name: [None if value != value or value == "" else value for value in column.tolist()]
        for name, column in data.items()
    }


def converted(topology, folder, suffix):
    if suffix == "networkx":
        return Topology.from_networkx(topology.to_networkx())
    if suffix == "run":

        @dataclass(frozen=True)
        class Stored(Scenario):
            network: Topology = parameter(topology)

        return load_topology(folder, "network", save_topologies(Stored(), folder)["network"])
    write_topology(topology, folder / f"out.{suffix}", force=True)
    return read_topology(folder / f"out.{suffix}")


WAYS = pytest.mark.parametrize("way", ["csv", "tsv", "json", "graphml", "networkx", "run"])


def test_other_columns_are_numbers_where_that_loses_nothing(read):
    topology = read(LINKS)
    assert plain(topology.link_data) == LINK_DATA
    assert (topology.link_data["fee"].dtype, topology.notes) == (np.int64, ())
    assert topology.link_data["owner"] == ["Nord, Ltd", "NA"]
    commas = read("from;to;cost;share;pair\n1;2;1,5;0,25;x,y\n")
    assert plain(commas.link_data) == {"share": [0.25], "pair": ["x,y"]}
    grouped = read("from;to;cost;fee;address\n1;2;1,5;\N{MINUS SIGN}1.500;192.168.100.200\n")
    assert plain(grouped.link_data) == {"fee": [-1500], "address": ["192.168.100.200"]}


@WAYS
def test_data_survives_writing_and_storing(read, tmp_path, way):
    nodes = {"stake": [3, 1, 4], "id": ["x", "", "z"], "x": [0.5, 1.5, 2.5], "a <b>": list("pqr")}
    topology = read(LINKS)
    more = {"capacity": [8, 9], "source": ["=1+1", "-x"], "data.y": [1, 2]}
    topology = topology.changed(node_data=nodes, link_data=topology.link_data | more)
    back = converted(topology, tmp_path, way)
    assert plain(back.link_data) == LINK_DATA | more
    assert plain(back.node_data) == plain(topology.node_data)
    assert (back.x, back.bandwidth_bps, back.delay_s.tolist()) == (None, None, [0.005, 0.007])


@WAYS
def test_each_direction_keeps_its_data(read, tmp_path, way):
    there = converted(read("from,to,fee,owner\na,b,1,x\nb,a,2,x\n"), tmp_path, way)
    assert plain(there.link_data) == {"fee": [1], "owner": ["x"], "reverse_fee": [2]}
    assert plain(there.reversed().link_data) == {"fee": [2], "owner": ["x"], "reverse_fee": [1]}


VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(min_size=1, max_size=3),
    lambda values: (
        st.lists(values, max_size=2) | st.dictionaries(st.text(max_size=2), values, max_size=2)
    ),
    max_leaves=3,
)


@settings(max_examples=60)
@given(st.lists(st.dictionaries(st.sampled_from(["p", "q"]), VALUES), min_size=2, max_size=3))
def test_networkx_gets_back_whatever_its_nodes_and_links_had(tmp_path, rows):
    graph = nx.Graph()
    graph.add_nodes_from(enumerate(rows))
    graph.add_edges_from((0, node, row) for node, row in enumerate(rows))
    topology = Topology.from_networkx(graph)
    for each in (topology, converted(topology, tmp_path, "json")):
        assert nx.utils.graphs_equal(each.to_networkx(), graph)


@pytest.mark.parametrize(
    "write", [nx.write_gml, nx.write_graphml, nx.write_gexf, nx.write_edgelist]
)
def test_the_attributes_that_networkx_writes_are_kept(tmp_path, write):
    graph = nx.Graph([("a", "b", {"fee": 2}), ("b", "c", {"fee": 3, "owner": "Nord"})])
    nx.set_node_attributes(graph, {"a": 0.5, "c": 2.0}, "stake")
    write(graph, tmp_path / "network")
    topology = read_topology(tmp_path / "network")
    assert plain(topology.link_data) == {"fee": [2, 3], "owner": [None, "Nord"]}
    assert write is nx.write_edgelist or plain(topology.node_data) == {"stake": [0.5, None, 2]}


def test_lightnings_graph_opens_with_its_capacities_as_data(read):
    nodes = [{"pub_key": key, "alias": key.upper(), "addresses": []} for key in ("03aa", "02bb")]
    policy = {"fee_base_msat": "1000"}
    edge = {"node1_pub": "02bb", "node2_pub": "03aa", "capacity": "7000", "node1_policy": policy}
    topology = read(json.dumps({"nodes": nodes, "edges": [edge]}))
    assert (topology.labels, topology.source[0], topology.bandwidth_bps) == (
        ["03AA", "02BB"],
        1,
        None,
    )
    assert plain(topology.link_data) == {"capacity": [7000], "node1_policy": [policy]}


def test_caida_and_brite_keep_their_last_columns(read, tmp_path):
    assert plain(read("1|2|-1|bgp\n2|3|0|mlp\n").link_data) == {"inference": ["bgp", "mlp"]}
    nodes = "Nodes: ( 2 )\n0 1 1 1 1 -1 RT_STUB\n1 2 2 1 1 -1 RT_LEAF\n"
    topology = read(f"{nodes}Edges: ( 1 )\n0 0 1 1 1 1 -1 -1 E_RT_BACKBONE U\n")
    back = converted(topology, tmp_path, "brite")
    assert plain(back.node_data) == {"type": ["RT_STUB", "RT_LEAF"]}
    assert plain(back.link_data) == {"type": ["E_RT_BACKBONE"]}


def test_a_table_of_nodes_is_joined_by_id(read, tmp_path):
    (nodes := tmp_path / "nodes.csv").write_text(
        "Our sites\nstake;ID;Label;lat;lon\n2,5;3;Quito;0;-78\n1;007;Pontianak;0;102\n4;9;;;\n"
    )
    topology = read("3 7\n7 8\n", nodes=nodes)
    assert topology.names.tolist() == [3, 7, 8, 9]
    assert plain(topology.node_data) == {"stake": [2.5, 1, None, 4]}
    assert topology.labels == ["Quito", "Pontianak", "", ""]
    assert topology.delays_s()[0] == pytest.approx(6371 * np.pi / 200_000)
    assert_same(lambda: read("3 7\n7 b\n", nodes=nodes), 24)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("id,x\n1,2\n1,3\n", "'1' has two rows"),
        ("id,p\n5,2\n", "none of its ids"),
        ("1,2\n2,3\n", "header"),
    ],
)
def test_a_table_that_cannot_be_joined_is_refused(refusal, tmp_path, table, cause):
    (tmp_path / "nodes.csv").write_text(table)
    assert cause in refusal("1 2\n", nodes=tmp_path / "nodes.csv")


def test_data_is_read_alike_in_pieces(read):
    rows = "".join(f"n{at % 70},n{at * 3 % 71},{at},t{at % 9}\n" for at in range(5000))
    assert_same(lambda: read(f"from,to,fee,tag\n{rows}"), 20_000)


def test_columns_of_a_links_two_ends_are_the_nodes_only_if_they_agree(read):
    text = "from,to,source.pop,target.pop,source.port,target.port\na,b,X,Y,1,1\nb,c,Y,Z,2,1\n"
    topology = read(text)
    assert plain(topology.node_data) == {"pop": ["X", "Y", "Z"]}
    assert plain(topology.link_data) == {"source.port": [1, 2], "target.port": [1, 1]}


@pytest.mark.parametrize("places", ["src_lat,src_lon,dst_lat,dst_lon", "Lat1,Lng1,Lat2,Lng2"])
def test_the_places_of_a_links_ends_give_its_delay(read, places):
    topology = read(f"source,target,source_name,{places}\na,b,Pole,90,0,0,25\n")
    assert topology.delays_s() == pytest.approx([6371 * np.pi / 2 / 200_000])
    assert plain(topology.link_data) == {"source_name": ["Pole"]}


def test_a_cell_is_never_written_as_a_formula(read, tmp_path):
    texts = ["=1+1", "@SUM(A1)", "-A1", "+A1"]
    topology = read("1 2\n" * 4, format="edgelist").changed(link_data={"note": texts})
    assert converted(topology, tmp_path, "csv").link_data["note"] == texts
    rows = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert {row["note"][0] for row in rows} == {" "}


def test_listed_links_have_data():
    links = [{"source": "a", "target": "b", "data": {"fee": "3"}}, ["b", "c"]]
    assert plain(topology_from({"links": links}).link_data) == {"fee": [3, None]}


def test_data_needs_a_value_for_each_row(read):
    with pytest.raises(TopologyError, match="stake has 1 rows, not 2"):
        read("1 2\n").changed(node_data={"stake": [1]})
