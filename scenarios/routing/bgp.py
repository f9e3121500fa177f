from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from torpor.engine import SECOND, Coupled, Simulation, Time
from torpor.models.routing import BgpTimers, Speaker
from torpor.models.routing.bgp import BgpState
from torpor.models.routing.bgp.speaker import PREFIX
from torpor.models.routing.bgp.state import as_path
from torpor.runs import Atlas, Links, Scenario, ScenarioError, Trace, about, parameter
from torpor.scenarios.routing import observation
from torpor.scenarios.routing.layout import Ends, fastest_of_pairs, least_of_pairs
from torpor.scenarios.routing.policy import note_contradictions, relations_at
from torpor.scenarios.routing.settings import Event
from torpor.scenarios.routing.timeline import Timeline
from torpor.topology import Barabasi, Topology
from torpor.topology.connectivity import component_roots
from torpor.topology.names import as_number


class AsGraph:
    """The topology's ASes, with the fastest link between each pair. Without ASes, its nodes."""

    def __init__(self, topology: Topology, link: Links) -> None:
        self._topology = topology
        self._has_numbers = topology.asn is not None and bool((topology.asn >= 0).any())
        self.names: Any = topology.names
        source, target = topology.source, topology.target
        if topology.asn is not None and self._has_numbers:
            self.names, systems = np.unique(topology.asn, return_inverse=True)
            source, target = systems.astype(np.int32)[source], systems.astype(np.int32)[target]
        delays, relationships = link.both_delays(topology), topology.relationship
        links, places = fastest_of_pairs(source, target, delays[0])
        if len(links) < len(source):
            delays = least_of_pairs(source, target, delays, places)
        if relationships is not None:
            relationships = note_contradictions(source, target, relationships, self.names)
        links = links[source[links] != target[links]]
        self.source, self.target, self.delays = source[links], target[links], delays[:, links]
        peers = np.concatenate([self.target, self.source])
        self.ends = Ends(len(self.names), self.source, self.target, rank=peers)
        chosen = None if relationships is None else relationships[links]
        self._relations = relations_at(self.ends, chosen)

    def index(self, name: str) -> int:
        if not self._has_numbers:
            return self._topology.index(name)
        number = as_number(name)
        found = np.flatnonzero(self.names == (-2 if number is None else number))
        if not len(found):
            examples = ", ".join(map(str, self.names[:3]))
            raise ScenarioError(f"the topology has no AS {name}; its numbers are like {examples}")
        return int(found[0])

    def speaker(self, system: int) -> Speaker.State:
        rows = self.ends.rows(system)
        peers = self.ends.peer[rows].tolist()
        bgp = BgpState.new(system, 1, peers, self._relations[rows].tobytes())
        return Speaker.State(bgp, bytearray(len(peers)))


@dataclass(frozen=True)
class Bgp(Scenario):
    """One BGP speaker for each AS learns a route to the origin's prefix."""

    topology: Topology = parameter(
        help="By default, 1,000 ASes.", factory=Barabasi(1000, level="as").generate
    )
    origin: str | None = parameter(None, "The AS that has the prefix; by default the first.")
    mrai: Time = parameter(BgpTimers().mrai, "Least time between two updates to a peer.")
    hold: Time = parameter(
        BgpTimers().hold, "Hold time; keepalives go at a third.", minimum=3 * SECOND
    )
    patience: Time = parameter("1h", "How long to wait for convergence.", positive=True)
    link: Links = parameter(factory=Links)
    events: tuple[Event, ...] = ()

    def build(self) -> Coupled:
        graph, count = self._graph, len(self._graph.names)
        top = Coupled(outputs=observation.OUTPUTS)
        speaker = Speaker(BgpTimers(self.mrai, self.hold), self._origin)
        top.populate("as", speaker, count, graph.speaker, graph.names)
        top.connect_pairs("as.messages", "as.messages", graph.source, graph.target, graph.delays[0])
        top.connect_pairs("as.messages", "as.messages", graph.target, graph.source, graph.delays[1])
        observation.add_frame(top, self.timeline.orders, self.patience, count, flows=0)
        return top

    def results(self, simulation: Simulation) -> dict[str, Any]:
        paths = (as_path(speaker.bgp, PREFIX) for speaker in simulation.states("as"))
        lengths = Counter(len(path) for path in paths if path is not None)
        reached, connected = lengths.total(), self._connected(simulation.now)
        found = observation.convergence(simulation.state("transducer"))
        reason = "policy" if found["converged"] else "not_converged"
        return {
            "reached": reached,
            "path_lengths": {str(hops): lengths[hops] for hops in sorted(lengths)},
            **found,
            "unreachable": {
                "disconnected": len(self._graph.names) - max(connected, reached),
                reason: max(0, connected - reached),
            },
        }

    def traces(self) -> dict[str, Trace]:
        return {"convergence": observation.CONVERGENCE_TRACE}

    def atlas(self) -> Atlas | None:
        if self._graph.names is self.topology.names:
            return super().atlas()
        return Atlas(len(self._graph.names), self._graph.source, self._graph.target)

    @cached_property
    def _graph(self) -> AsGraph:
        return AsGraph(self.topology, self.link)

    @cached_property
    def _origin(self) -> int:
        with about("origin"):
            return 0 if self.origin is None else self._graph.index(self.origin)

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self._graph.ends, self._graph.index, self.events)

    def _connected(self, time: int) -> int:
        """How many ASes have a path of working links to the origin, whatever the policy."""
        graph = self._graph
        links, failed = self.timeline.outages(time)
        ends = np.delete(graph.source, list(links)), np.delete(graph.target, list(links))
        roots = component_roots(len(graph.names), *ends)
        return 0 if self._origin in failed else int((roots == roots[self._origin]).sum())
