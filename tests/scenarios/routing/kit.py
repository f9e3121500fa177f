"""Runs routed networks, and checks their tables against networkx."""

import networkx as nx
import numpy as np
import pytest

from torpor import NEVER, Simulation, Topology
from torpor.models.routing.forwarding import next_hop
from torpor.models.routing.ospf.spf import metric_of
from torpor.models.routing.packets import NO_ROUTE
from torpor.scenarios.routing.ospf import Ospf


def topology_of(count, links, asn=None, **columns):
    source, target = np.array(links, np.int32).reshape(-1, 2).T
    columns = {name: np.array(values, float) for name, values in columns.items()}
    if "relationship" in columns:
        columns["relationship"] = columns["relationship"].astype(np.int8)
    asn = None if asn is None else np.array(asn)
    return Topology(names=np.arange(count), asn=asn, source=source, target=target, **columns)


def graph_of(topology, without_links=(), without_nodes=()):
    """A multigraph with nodes named as text, and `asn` and `weight` on them all."""
    names = [str(name) for name in topology.names]
    graph = nx.MultiGraph()
    for at, name in enumerate(names):
        graph.add_node(name, asn=-1 if topology.asn is None else int(topology.asn[at]))
    for at, (a, b) in enumerate(zip(topology.source, topology.target, strict=True)):
        weight = np.nan if topology.weight is None else topology.weight[at]
        if {names[a], names[b]} not in [set(map(str, link)) for link in without_links]:
            graph.add_edge(names[a], names[b], weight=1 if np.isnan(weight) else weight)
    graph.remove_nodes_from(map(str, without_nodes))
    return graph


class Run:
    def __init__(self, topology, settings=None, until=NEVER, seed=0):
        self.scenario = Ospf.configured({"topology": topology, "packets": 0} | (settings or {}))
        with Simulation(self.scenario.build(), seed=seed) as simulation:
            self.outcomes = []
            simulation.listen("packets", lambda time, outcome: self.outcomes.append(outcome))
            simulation.run(until)
            self.results = self.scenario.results(simulation)
            self.routers = list(simulation.states("router"))
            self.plan = simulation.state("addresses")
            self.names = [simulation.models.name_of(id)[7:-1] for id in range(len(self.routers))]
        self.index = {name: at for at, name in enumerate(self.names)}

    def router(self, name):
        return self.routers[self.index[str(name)]]

    def costs(self, name):
        ospf = self.router(name).ospf
        first = self.index[name] - ospf.host
        return {
            self.names[first + host]: metric_of(ospf.distances[host]) / self.plan.metric_scale
            for host, interface in enumerate(ospf.interfaces)
            if interface >= 0 or host == ospf.host
        }

    def path(self, source, target):
        """The routers that a datagram would visit, by their tables; None if one has no route."""
        at, goal, exit, seen = self.index[str(source)], self.index[str(target)], -1, []
        while at != goal:
            assert (at, exit) not in seen, "a forwarding loop"
            seen.append((at, exit))
            interface, exit = next_hop(self.routers[at], *self.plan.address_of(goal), exit)
            if interface == NO_ROUTE:
                return None
            assert not self.routers[at].interfaces[interface].cut
            at = self.routers[at].interfaces[interface].peer
        return [self.names[at] for at, _ in seen] + [str(target)]

    def check_ospf(self, graph, stride=1):
        """Costs are Dijkstra's, and forwarding follows paths of those costs."""
        assert self.results["converged"]
        areas = {}
        for name, asn in graph.nodes(data="asn"):
            areas.setdefault(asn, []).append(name)
        for members in areas.values():
            area = nx.MultiGraph(graph.subgraph(members))
            for name in members[::stride]:
                expected = nx.single_source_dijkstra_path_length(area, name)
                assert self.costs(name) == pytest.approx(expected)
                for other in list(expected)[:: stride * stride]:
                    length = nx.path_weight(area, self.path(name, other), "weight")
                    assert length == pytest.approx(expected[other])
