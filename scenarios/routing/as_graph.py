"""A topology seen as ASes, and their speakers as a model."""

from array import array
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from torpor.engine import Coupled
from torpor.models.routing import Speaker, Transducer
from torpor.models.routing.bgp import BgpState, Relation
from torpor.models.routing.bgp.state import SessionState, SparseBgpState
from torpor.models.routing.frame.messages import FRAME_DELAY
from torpor.models.routing.frame.operator import Order
from torpor.models.underlay import observation
from torpor.models.underlay.layout import Ends, fastest_of_pairs, least_of_pairs
from torpor.models.underlay.policy import note_contradictions, relations_at
from torpor.runs import Atlas, Links, ScenarioError
from torpor.scenarios.idle import refuse_idle
from torpor.topology import Topology
from torpor.topology.arrays import off_heap
from torpor.topology.names import as_number

FEW_PREFIXES = 4
AWAITED = bytes([SessionState.AWAITED])


class Speakers(NamedTuple):
    """A population, with a speaker for each AS."""

    name: str
    speaker: Speaker
    make_state: Callable[[BgpState, bytearray], Speaker.State]
    prefixes: int


class AsGraph:
    """The topology's ASes, with the fastest link between each pair. Without ASes, its nodes."""

    def __init__(self, topology: Topology, link: Links) -> None:
        self._topology = topology
        self.has_numbers = topology.asn is not None and bool((topology.asn >= 0).any())
        self.names: Any = topology.names
        source, target = topology.source, topology.target
        if topology.asn is not None and self.has_numbers:
            self.names, systems = np.unique(topology.asn, return_inverse=True)
            source, target = systems.astype(np.int32)[source], systems.astype(np.int32)[target]
        delays, relationships = link.both_delays(topology), topology.relationship
        links, places = fastest_of_pairs(source, target, delays[0])
        if len(links) < len(source):
            delays = least_of_pairs(source, target, delays, places)
        if relationships is not None:
            relationships = note_contradictions(source, target, relationships, self.names)
        links = links[source[links] != target[links]]
        self.source, self.target = off_heap(source[links]), off_heap(target[links])
        self.delays = off_heap(delays[:, links])
        peers = np.concatenate([self.target, self.source])
        self.ends = Ends(len(self.names), self.source, self.target, rank=peers)
        chosen = None if relationships is None else relationships[links]
        self.relations = relations_at(self.ends, chosen)

    def index(self, name: str) -> int:
        if not self.has_numbers:
            return self._topology.index(name)
        number = as_number(name)
        found = np.flatnonzero(self.names == (-2 if number is None else number))
        if not len(found):
            examples = ", ".join(map(str, self.names[:3]))
            raise ScenarioError(f"the topology has no AS {name}; its numbers are like {examples}")
        return int(found[0])

    def atlas(self, of_topology: Atlas | None) -> Atlas | None:
        if self.names is self._topology.names:
            return of_topology
        return Atlas(len(self.names), self.source, self.target)

    def delay_from(self, system: int, session: int) -> int:
        row = self.ends.first[system] + session
        return int(self.ends.outward(self.delays[::-1], row))

    def tiers(self) -> NDArray[np.int32]:
        """The longest chain of customers below each AS. Above a circle, all share the top."""
        tiers, is_transit = np.zeros(len(self.names), np.int32), self.relations == Relation.CUSTOMER
        providers, customers = self.ends.owner[is_transit], self.ends.peer[is_transit]
        while len(providers):
            is_provider = np.zeros(len(tiers), bool)
            is_provider[providers] = True
            tiers += is_provider
            if (is_higher := is_provider[customers]).all():
                break
            providers, customers = providers[is_higher], customers[is_higher]
        return tiers

    def model(
        self,
        populations: Sequence[Speakers],
        orders: tuple[Order, ...],
        patience: int,
        first_failure: int,
    ) -> Coupled:
        """Unless a link fails that early, the first handshakes are awaited, and cost no events."""
        count, top = len(self.names), Coupled(outputs=observation.OUTPUTS)
        round_trips = off_heap(self.delays.sum(axis=0))
        are_awaited = first_failure > round_trips.max(initial=0)
        first, peers, relations = self.ends.first.data, self.ends.peer.data, self.relations.data

        def state_of(speakers: Speakers, system: int) -> Speaker.State:
            rows = slice(first[system], first[system + 1])
            kind = SparseBgpState if speakers.prefixes > FEW_PREFIXES else BgpState
            bgp = kind.new(system, speakers.prefixes, peers[rows], relations[rows].tobytes())
            state = speakers.make_state(bgp, bytearray(len(bgp.peers)))
            if are_awaited:
                bgp.states[:], state.settled = AWAITED * len(bgp.peers), True
                bgp.heard = array("q", round_trips.take(self.ends.link[rows]).tobytes())
            return state

        for each in populations:
            top.populate(each.name, each.speaker, count, partial(state_of, each), self.names)
            port = f"{each.name}.messages"
            top.connect_pairs(port, port, self.source, self.target, self.delays[0])
            top.connect_pairs(port, port, self.target, self.source, self.delays[1])
        at_work = 0 if are_awaited else count * len(populations)
        observation.add_frame(top, orders, patience, at_work, flows=0)
        return top


def refuse_bandwidth(scenario: object) -> None:
    refuse_idle(scenario, ["link.bandwidth"], "here, where links only delay messages; leave it out")


def progress(seen: Transducer.State, orders: Sequence[Order], now: int) -> dict[str, Any]:
    """A run has converged when all is quiet for good. The transducer hears of an order late."""
    are_reported = all(order.time + FRAME_DELAY <= now for order in orders)
    return {
        "converged": seen.work == 0 and bool(seen.episodes) and are_reported,
        "events_to_come": len({order.time for order in orders if order.time > now}),
    }
