"""Gossip and Kademlia, against Dijkstra and brute force."""

from dataclasses import dataclass, field, replace

import networkx as nx
import numpy as np
import pytest

import torpor
from torpor import SECOND, Network, Simulation
from torpor.scenarios import gossip, kademlia

SETTLED = 100 * SECOND


class TimedPeer(gossip.Peer):
    @dataclass(slots=True)
    class State(gossip.Peer.State):
        arrival: int | None = None

    def published_at(self, message):
        return SETTLED

    def receive(self, s, node, message):
        s.arrival = s.arrival or node.now
        super().receive(s, node, message)


def test_over_the_mesh_alone_a_message_takes_the_shortest_paths():
    graph = gossip.random_graph(1500, 12)
    with Simulation(Network(graph, TimedPeer(4, 0, 0, 1, 0))) as simulation:
        simulation.run()
        states = list(simulation.states("node"))
    mesh = nx.MultiGraph()
    for one, other, delay in zip(graph.source, graph.target, graph.delays_ns(), strict=True):
        assert (other in states[one].mesh) == (one in states[other].mesh)
        mesh.add_edges_from([(one, other)] * (other in states[one].mesh), weight=delay)
    assert mesh.number_of_edges() < 0.6 * graph.link_count
    arrivals = {at: s.arrival - SETTLED for at, s in enumerate(states)}
    assert arrivals == nx.single_source_dijkstra_path_length(mesh, 0)


def test_announcements_mend_what_a_lossy_mesh_misses():
    thin = {"nodes": 600, "degree": 2, "peers": 10, "loss": 0.3, "messages": 5}
    alone, mended = (torpor.run("gossip", thin | {"lazy": lazy}).results for lazy in (0, 6))
    assert alone["coverage"] < 0.9 < 0.99 < mended["coverage"]
    assert alone["pulled"] == 0 < mended["pulled"]


def test_gossip_reaches_nearly_all_that_are_up_under_churn():
    churn = {"nodes": 300, "session": "20s", "downtime": "5s", "messages": 12, "interval": "5s"}
    assert 0.8 - 0.03 < torpor.run("gossip", churn).results["coverage"] < 0.95


class CheckedPeer(kademlia.Peer):
    @dataclass(slots=True)
    class State(kademlia.Peer.State):
        found: list = field(default_factory=list)

    def conclude(self, s, node, lookup):
        s.found.append((lookup.key, lookup.nearest[: self.k]))
        super().conclude(s, node, lookup)


def test_a_lookup_finds_the_k_nodes_that_are_truly_closest():
    ids = np.sort(np.random.default_rng(5).integers(2**64, size=2000, dtype=np.uint64))
    peer = CheckedPeer(ids, 8, 3, SECOND, 10**6 * SECOND, 300, SECOND)
    with Simulation(Network(len(ids), peer)) as simulation:
        simulation.run(5 * SECOND)
        lookups = [each for s in simulation.states("node") for each in s.found]
        counted = simulation.readings().count("found")
    truth = [np.argsort(ids ^ np.uint64(key))[:8].tolist() for key, _ in lookups]
    assert len(lookups) == 300
    assert sum(found == best for (_, found), best in zip(lookups, truth, strict=True)) >= 297
    assert counted == sum(f[0] == best[0] for (_, f), best in zip(lookups, truth, strict=True))


def test_hops_grow_as_the_logarithm_of_the_nodes():
    small, middle, large = (
        torpor.run("kademlia", {"nodes": nodes, "k": 4, "lookups": 400}).results["mean_hops"]
        for nodes in (100, 1000, 10_000)
    )
    assert 0.5 < middle - small == pytest.approx(large - middle, rel=0.25)


def test_a_node_that_joins_learns_its_neighbourhood_from_messages():
    scenario = replace(kademlia.Kademlia(), nodes=500, lookups=0)
    network = scenario.build()
    network.restart(77, at=SECOND)
    with Simulation(network) as simulation:
        before = simulation.state("node[77]").buckets
        simulation.run(SECOND)
        assert sum(map(len, simulation.state("node[77]").buckets.values())) == scenario.alpha
        simulation.run(9 * SECOND)
        after = simulation.state("node[77]").buckets
    assert {bits: len(each) for bits, each in after.items()} == {
        bits: len(each) for bits, each in before.items()
    }
