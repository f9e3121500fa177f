from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from torpor.engine import NEVER, SECOND, Coupled, Simulation, Time
from torpor.models.routing import BgpTimers, Speaker
from torpor.models.routing.bgp.speaker import PREFIX
from torpor.models.routing.bgp.state import as_path
from torpor.models.underlay import observation
from torpor.models.underlay.settings import Event
from torpor.models.underlay.timeline import Timeline
from torpor.runs import Atlas, Links, Trace, Unsteady, about, parameter
from torpor.scenarios.routing.as_graph import AsGraph, Speakers, progress, refuse_bandwidth
from torpor.topology import Topology
from torpor.topology.connectivity import component_roots

ASES = {"generator": "barabasi", "nodes": 1000, "level": "as"}


@dataclass(frozen=True)
class Bgp(Unsteady):
    """One BGP speaker for each AS learns a route to the origin's prefix."""

    topology: Topology = parameter(help="By default, 1,000 ASes.", factory=ASES.copy)
    origin: str | None = parameter(None, "The AS that has the prefix; by default the first.")
    mrai: Time = parameter(BgpTimers().mrai, "Least time between two updates to a peer.")
    hold: Time = parameter(
        BgpTimers().hold, "Hold time; keepalives go at a third.", minimum=3 * SECOND
    )
    patience: Time = parameter("1h", "How long to wait for convergence.", positive=True)
    link: Links = parameter(factory=Links)
    events: tuple[Event, ...] = ()

    def check_settings(self) -> None:
        refuse_bandwidth(self)

    def build(self) -> Coupled:
        graph, orders = self._graph, self.timeline.orders
        speaker = Speaker(BgpTimers(self.mrai, self.hold), self._origin, graph.delay_from)
        speakers = Speakers("as", speaker, Speaker.State, 1)
        first_failure = orders[0].time if orders else NEVER
        return graph.model([speakers], orders, self.patience, first_failure)

    def results(self, simulation: Simulation) -> dict[str, Any]:
        paths = (as_path(speaker.bgp, PREFIX) for speaker in simulation.states("as"))
        lengths = Counter(len(path) for path in paths if path is not None)
        reached, connected = lengths.total(), self._connected(simulation.now)
        seen = simulation.state("transducer")
        found = observation.convergence(seen) | progress(seen, self.timeline.orders, simulation.now)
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
        return self._graph.atlas(super().atlas())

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
