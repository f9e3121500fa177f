"""A topology's own columns in handlers, and delays between regions by name."""

import math
import random
from dataclasses import dataclass

import networkx as nx
import pandas as pd
import pytest

import torpor
from tests.nodes.kit import Logger, logs_of
from torpor import MS, ContractError, ModelError, Network, Routed, Topology, read_delays


class Reader(Logger):
    def start(self, s, node):
        s.log = [dict(node.data), {peer: dict(node.link(peer)) for peer in node.neighbours}]


def attributed(seed):
    rng, graph = random.Random(seed), nx.gnm_random_graph(30, 70, seed).to_directed()
    for node, data in graph.nodes.items():
        data |= {"stake": rng.randrange(2**40), "owner": f"=é{node}", "is_open": node % 3 == 0}
    for data in graph.edges.values():
        data |= {"fee": rng.random(), "colour": rng.choice(["red", "007"])}
    return graph


@pytest.mark.parametrize("options", [{}, {"overlay": True, "delay": MS}])
@pytest.mark.parametrize("seed", range(3))
def test_a_handler_reads_what_networkx_has_for_its_node_and_each_direction(seed, options):
    graph = attributed(seed)
    found = logs_of(Network(Topology.from_networkx(graph), Reader(), **options), threshold=30_000)
    for node, (own, links) in enumerate(found):
        assert own == graph.nodes[node]
        for peer, link in links.items():
            assert {key: link[key] for key in ("fee", "colour")} == graph.edges[node, peer]
        assert links.keys() == graph[node].keys()


def test_a_node_can_read_its_id(tmp_path):
    (file := tmp_path / "links.csv").write_text("source,target\np2,p10\np10,p1\n")

    class Named(Logger):
        def start(self, s, node):
            s.log = [node.data["id"]]

    topology = torpor.read_topology(file)
    assert logs_of(Network(topology, Named())) == [[name] for name in topology.names]


@pytest.mark.parametrize("over", [None, Routed()])
def test_of_parallel_links_the_fastest_counts_and_a_missing_number_is_nan(tmp_path, over):
    rows = "a,b,9,1,5\nb,c,1,,6\na,b,2,3,7\na,b,4,8,8\n"
    (file := tmp_path / "links.csv").write_text(f"source,target,delay_ms,fee,weight\n{rows}")

    class Fees(Logger):
        def start(self, s, node):
            s.log = [(node.link(p)["fee"], node.link(p)["weight"]) for p in node.neighbours]

    found = logs_of(Network(torpor.read_topology(file), Fees(), over=over))
    assert found == [[(3, 7)], [(3, 7), (math.nan, 6)], [(math.nan, 6)]]


@pytest.mark.parametrize(
    ("read", "cause"),
    [
        (lambda node: node.data["stak"], "no column 'stak'; did you mean 'stake'"),
        (lambda node: node.link(node.index), "no link"),
        (lambda node: node.data.__setitem__("stake", 1), "__setitem__"),
    ],
)
def test_a_wrong_reading_is_named(read, cause):
    network = Network(Topology.from_networkx(attributed(0)), Logger(lambda _, s, node: read(node)))
    with pytest.raises(ModelError, match=cause):
        logs_of(network)


@dataclass(frozen=True)
class Delays(Logger):
    def start(self, s, node):
        s.log = [node.delay_to(peer) // MS for peer in node.neighbours]


TABLE = {"east": {"east": 2, "west": 70}, "west": {"west": 3, "east": 71}}


@pytest.mark.parametrize("delay", [read_delays(TABLE, "ms"), pd.DataFrame(TABLE).T * MS])
def test_regions_go_by_name(delay):
    network = Network(4, Delays(), delay=delay, regions=["West", "east", "west", "east "])
    assert logs_of(network) == [[71, 3, 71], [70, 70, 2], [3, 71, 71], [70, 2, 70]]


@pytest.mark.parametrize(
    ("delay", "regions", "cause"),
    [
        (read_delays(TABLE, "ms"), ["east", "wets"], "no region 'wets'; did you mean 'west'"),
        (read_delays({"a": {"b": 5}}, "ms"), ["a", "a"], "no delay from a to a; .*within="),
        (read_delays(TABLE, "ms"), "region", "no column 'region'"),
        ([[MS, MS], [MS, MS]], ["a", "b"], "read_delays"),
        (TABLE, ["east", "west"], "read_delays"),
        ("pings.csv", ["east", "west"], "read_delays"),
    ],
)
def test_wrong_regions_are_refused(delay, regions, cause):
    with pytest.raises(ContractError, match=cause):
        Network(2, Delays(), delay=delay, regions=regions)
