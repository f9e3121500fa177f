"""A link's delay, cost and bandwidth may differ by direction."""

import random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import torpor
from tests.command import torpor as command
from tests.nodes.kit import logs
from tests.scenarios.routing.kit import Run
from torpor import MS, Topology
from torpor.topology import read_topology, write_topology

TRIANGLE = "source,target,cost\na,b,1\nb,a,100\nb,c,5\nc,b,5\na,c,5\nc,a,5\n"


def random_graph(seed):
    """Some pairs have parallel links, and more arcs one way than the other."""
    rng, graph = random.Random(seed), nx.MultiDiGraph()
    graph.add_nodes_from(range(6))
    for one, other in [*nx.path_graph(6).edges, *(rng.sample(range(6), 2) for _ in range(5))]:
        for ends in [(one, other), (other, one), (one, other)][: rng.choice((2, 2, 3))]:
            graph.add_edge(*ends, weight=rng.randint(1, 20), delay_s=rng.randint(1, 20) / 1000)
    return graph


def distances(graph, key):
    return dict(nx.shortest_path_length(nx.relabel_nodes(graph, str), weight=key))


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.sampled_from(["interface", "atomic"]))
def test_floods_and_routes_follow_dijkstra_on_the_arcs(seed, model):
    graph = random_graph(seed)
    topology = Topology.from_networkx(graph)
    arrivals = distances(graph, "delay_s")["3"].values()
    flood = torpor.run("flood", {"source": 3}, topology=topology).results
    assert flood["mean_arrival_s"] == pytest.approx(sum(arrivals) / 6)
    run = Run(topology, {"link.model": model})
    assert {name: run.costs(name) for name in run.names} == distances(graph, "weight")


@pytest.mark.parametrize("suffix", [".graphml", ".json", ".csv", ".txt", ".brite"])
@pytest.mark.parametrize("seed", range(3))
def test_the_writers_and_networkx_keep_both_directions(tmp_path, suffix, seed):
    graph, path = random_graph(seed), tmp_path / f"network{suffix}"
    write_topology(Topology.from_networkx(graph), path)
    back = read_topology(path).to_networkx()
    for key in ("delay_s",) if suffix == ".brite" else ("delay_s", "weight"):
        assert distances(back, key)["0"] == pytest.approx(distances(graph, key)["0"])
        assert distances(back, key)["5"] == pytest.approx(distances(graph, key)["5"])


@pytest.mark.parametrize("model", ["interface", "atomic"])
def test_a_packet_takes_the_delay_and_bandwidth_of_its_direction(model):
    links = [
        {"source": "a", "target": "b", "delay": "3ms", "bandwidth": "8Mbps"},
        {"source": "b", "target": "a", "delay": "7ms", "bandwidth": "1Mbps"},
    ]
    flows = [{"source": one, "target": other} for one, other in ("ab", "ba")]
    settings = {
        "link.model": model,
        "processing": 0,
        "traffic": [
            flow | {"interval": "9s", "size": 1000, "start": "5s", "packets": 2} for flow in flows
        ],
        "events": [{"at": "9s", "action": "congest", "link": "a,b", "slowdown": 2}],
    }
    run = Run({"links": links, "directed": True}, settings)
    delays = sorted((each.time - each.data.sent) / MS for each in run.outcomes)
    assert delays == [3 + 1, 3 + 2, 7 + 8, 7 + 16]


def test_a_nodes_message_takes_the_delay_of_its_direction():
    graph = nx.DiGraph([(0, 1, {"delay": "3ms"}), (1, 0, {"delay": "7ms"})])

    def ask(self, s, node):
        node.ask(1, self.note).then(self.note)

    assert logs(ask, Topology.from_networkx(graph)) == [[(10 * MS, None)], [(3 * MS,)]]


def test_a_plain_list_with_both_directions_is_read_as_directed(tmp_path):
    (file := tmp_path / "net.csv").write_text(TRIANGLE)
    assert "both directions" in command("topology", "info", file).stderr
    command("run", "ospf", "--topology", file, "--out", tmp_path / "run")
    assert torpor.routes(tmp_path / "run", "b")["routes"]["a"] == {"cost": 10, "next_hop": "c"}
    assert torpor.resume(tmp_path / "run", until="30s").results["converged"]
