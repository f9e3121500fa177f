"""Configures a router for each node of a topology, and wires them together."""

import logging
import math
from array import array
from typing import Any

import numpy as np
from numpy.typing import NDArray

from torpor.engine import SECOND, US, Coupled
from torpor.models.outputs import Atlas
from torpor.models.routing import AddressPlan, BgpTimers, Limit, Link, OspfTimers
from torpor.models.routing.bgp import BgpState, BorderState, Connection, Relation
from torpor.models.routing.disciplines import Discipline
from torpor.models.routing.frame.generator import ANY
from torpor.models.routing.frame.messages import SetBandwidth, SetProcessing
from torpor.models.routing.link import BOTH, TOWARD_A, TOWARD_B
from torpor.models.routing.ospf import MultipathState, Neighbour, OspfState
from torpor.models.routing.ospf.database import LinkStateDatabase
from torpor.models.routing.ospf.packets import HELLO_BYTES
from torpor.models.routing.protocol import TableState
from torpor.models.routing.queue import Interface, ManagedInterface, Transmitter
from torpor.models.routing.state import RouterState
from torpor.models.underlay.layout import Ends, fastest_of_pairs, least_of_pairs
from torpor.models.underlay.policy import note_contradictions, relations_at
from torpor.models.underlay.settings import Flow, RoutedLinks
from torpor.parameters import ParameterError
from torpor.topology import Topology, TopologyError
from torpor.topology.arrays import distinct

DEFAULT_BANDWIDTH = 100e6
CONGESTED_PROCESSING = 10 * US  # What congestion multiplies, if a router otherwise takes no time.
MAX_BUNDLE = 16_384  # Bytes. It stands for a train of IP fragments or TCP segments.
MAX_METRIC = 2**31 - 1
SESSION_BYTES = 200  # Of the packets that keep a BGP session alive, in each keepalive interval.


class RouterGraph:
    """Routers are numbered AS by AS, and have the ids from `first`. Self-loops are left out.

    Delays, bandwidths and metrics have a row from source to target, and one back.
    """

    def __init__(
        self,
        topology: Topology,
        links: RoutedLinks,
        limit: Limit,
        ospf: OspfTimers,
        bgp: BgpTimers,
        first: int = 0,
        discipline: Discipline | None = None,
        multipath: bool = False,
    ) -> None:
        self._first, self.discipline = first, discipline
        self._ospf_state = MultipathState if multipath else OspfState
        self.topology, self._limit, self._ospf, self._bgp = topology, limit, ospf, bgp
        self.atomic = links.model == "atomic"
        self.count = topology.node_count
        asn = np.full(self.count, -1) if topology.asn is None else topology.asn
        self._nodes = np.argsort(asn, stable=True)
        self.routers = np.argsort(self._nodes).astype(np.int32)
        numbers, self.systems = np.unique(asn[self._nodes], return_inverse=True)

        kept = np.flatnonzero(topology.source != topology.target)
        self.source = self.routers[topology.source[kept]]
        self.target = self.routers[topology.target[kept]]
        self.external = self.systems[self.source] != self.systems[self.target]
        self.ends = Ends(self.count, self.source, self.target, np.tile(self.external, 2))
        self._delays = links.both_delays(topology)[:, kept]
        self._bandwidths = links.both_bandwidths(topology, DEFAULT_BANDWIDTH)[:, kept]
        self.bandwidths = self._bandwidths.min(axis=0)  # Of the slower direction.
        self._metrics, scale = _metrics(topology.both_ways(_costs)[:, kept])
        relationships = None if topology.relationship is None else topology.relationship[kept]
        self._relations = relations_at(self.ends, relationships)
        if relationships is not None:
            systems: tuple[Any, Any] = self.systems[self.source], self.systems[self.target]
            note_contradictions(*systems, relationships, numbers)
        self._fastest, places = fastest_of_pairs(self.source, self.target, self._delays[0])
        self._least = least_of_pairs(self.source, self.target, self._delays, places)
        self.too_slow = self.bandwidths < np.where(
            self.external,
            8 * SESSION_BYTES * SECOND / (bgp.hold / 3),
            8 * 2 * HELLO_BYTES * SECOND / ospf.hello,
        )

        firsts = np.searchsorted(self.systems, np.arange(len(numbers) + 1))
        self.plan = AddressPlan(array("q", numbers), array("q", firsts), scale)
        self.borders = distinct(self.source[self.external], self.target[self.external])
        self._slowest = np.full(len(numbers), math.inf)  # Of the links inside each AS.
        inside = ~self.external & ~self.too_slow
        np.minimum.at(self._slowest, self.systems[self.source[inside]], self.bandwidths[inside])
        self._peer_interfaces = self.ends.interface(self.ends.opposite)

    @property
    def names(self) -> Any:
        names = self.topology.names
        return (
            [names[node] for node in self._nodes] if isinstance(names, list) else names[self._nodes]
        )

    def index(self, name: str) -> int:
        return int(self.routers[self.topology.index(name)])

    def ends_of(self, flow: Flow) -> tuple[int, int]:
        return self._end("source", flow.source), self._end("target", flow.target)

    def _end(self, key: str, name: str | None) -> int:
        try:
            return ANY if name is None else self.index(name)
        except TopologyError as error:
            raise ParameterError(key, str(error)) from None

    def name(self, router: int) -> str:
        return str(self.topology.names[self._nodes[router]])

    def router(self, index: int, boot_gap: int, processing: int) -> RouterState:
        system, host = self.plan.address_of(index)
        rows = self.ends.rows(index)
        links = self.ends.link[rows].tolist()
        interfaces = [self._interface(row, link) for row, link in enumerate(links, rows.start)]
        inner = [row for row, link in enumerate(links, rows.start) if not self.external[link]]
        neighbours = list(map(self._neighbour, inner))
        hosts = self.plan.firsts[system + 1] - self.plan.firsts[system]
        is_border = len(neighbours) < len(links)
        ospf = self._ospf_state(
            host, is_border, neighbours, LinkStateDatabase.empty(hosts, len(neighbours))
        )
        outward = range(rows.start + len(neighbours), rows.stop)
        border = self._border(index, outward, system * boot_gap) if is_border else None
        state = RouterState(
            system, interfaces, ospf, border, boot_at=system * boot_gap, processing=processing
        )
        state.carrier[:] = [not interface.cut for interface in interfaces]
        return state

    def table_router(self, index: int, processing: int) -> TableState:
        """For a user's protocol."""
        rows = range(*self.ends.first[index : index + 2])
        interfaces = [self._interface(row, self.ends.link.item(row)) for row in rows]
        costs = tuple(
            self.ends.outward(self._metrics, row) / self.plan.metric_scale for row in rows
        )
        carrier = bytearray(not interface.cut for interface in interfaces)
        return TableState(interfaces, costs, carrier.copy(), processing=processing, carrier=carrier)

    def atlas(self) -> Atlas:
        topology, order = self.topology, self._nodes
        columns = topology.x, topology.y, topology.asn
        x, y, systems = (None if column is None else column[order] for column in columns)
        labels = topology.labels and [topology.labels[node] for node in order]
        return Atlas(self.count, self.source, self.target, x, y, systems, labels)

    def wire(self, top: Coupled) -> None:
        """The routers must be the last models of `top` so far. Links as models follow them."""
        if not self.atomic:
            links = self._fastest
            for way, ends in enumerate([(self.source, self.target), (self.target, self.source)]):
                columns = ends[0][links], ends[1][links], self._least[way, links]
                top.connect_pairs("router.frames", "router.frames", *columns)
            return
        links = np.arange(len(self.source))
        top.populate("link", Link(self._limit, self.discipline), len(links), self._link)
        before = self._delays // 2  # With some delay on either side, ranks can part at a link.
        for way, (side, routers) in enumerate([("a", self.source), ("b", self.target)]):
            top.connect_pairs("router.frames", f"link.{side}", routers, links, before[way])
            after = self._delays[1 - way] - before[1 - way]
            top.connect_pairs(f"link.to_{side}", "router.frames", links, routers, after)

    def link_model(self, link: int) -> int:
        return self._first + self.count + link

    def slowing(
        self, processing: int | None, router: int | None, row: Any, factor: float
    ) -> list[tuple[int, Any]]:
        if router is not None:
            if processing is None:
                processing = CONGESTED_PROCESSING if factor > 1 else 0
            return [(router, SetProcessing(round(processing * factor)))]
        ends, link = self.ends, int(self.ends.link[row])
        if self.atomic:
            there, back = (self._bandwidths[:, link] / factor).tolist()
            rates = {BOTH: there} if there == back else {TOWARD_B: there, TOWARD_A: back}
            return [(self.link_model(link), SetBandwidth(*rate)) for rate in rates.items()]
        rates = {end: ends.outward(self._bandwidths, end) for end in (row, ends.opposite[row])}
        return [
            (int(ends.owner[end]), SetBandwidth(int(ends.interface(end)), rate / factor))
            for end, rate in rates.items()
        ]

    def _link(self, link: int) -> Link.State:
        there, back = self._bandwidths[:, link].tolist()
        line = Transmitter if self.discipline is None else self._managed
        return Link.State(line(bandwidth=back), line(bandwidth=there))

    def _managed(self, **fields: Any) -> Interface:
        assert self.discipline is not None
        return ManagedInterface(memory=self.discipline.Memory(), **fields)

    def _interface(self, row: int, link: int) -> Interface:
        peer, way = self.ends.peer.item(row), 0 if self.ends.at_source.item(row) else 1
        line = Interface if self.discipline is None or self.atomic else self._managed
        return line(
            bandwidth=math.inf if self.atomic else self._bandwidths.item(way, link),
            peer=peer,
            peer_interface=self._peer_interfaces.item(row),
            wire=self.link_model(link) if self.atomic else self._first + peer,
            delay=0 if self.atomic else self._delays.item(way, link) - self._least.item(way, link),
            cut=self.too_slow.item(link),
        )

    def _neighbour(self, row: int) -> Neighbour:
        """Its timers go by the slower direction, which its acknowledgements may take."""
        bandwidth = self.bandwidths.item(self.ends.link[row])
        bundle = self._bundle(bandwidth, self._ospf.hello // 10)
        return Neighbour(self.ends.outward(self._metrics, row), bandwidth, bundle)

    def _border(self, index: int, outward: range, boot_at: int) -> BorderState:
        """A session over each link that leaves the AS, and one with each other border router."""
        system, host = self.plan.address_of(index)
        first, stop = self.plan.firsts[system : system + 2]
        inside = self.borders[slice(*np.searchsorted(self.borders, (first, stop)))]
        others = [router - first for router in inside.tolist() if router != index]
        links = self.ends.link[outward]
        connections = [
            self._connection(-1, self.bandwidths[link], self._delays[:, link].max())
            for link in links
        ]
        connections += [self._connection(other, self._slowest[system] / 4, 0) for other in others]
        peers = self.systems[self.ends.peer[outward]].tolist() + [system] * len(others)
        relations = self._relations[outward].tobytes() + bytes([Relation.INTERNAL]) * len(others)
        bgp = BgpState.new(
            system, len(self.plan.numbers), peers, relations, boot_at + self._bgp.mrai * 7 // 10
        )
        cut = bytearray(self.too_slow[links].tobytes() + bytes(len(others)))
        return BorderState(host, bgp, connections, cut)

    def _connection(self, host: int, bandwidth: float, delay: int) -> Connection:
        budget = self._bundle(float(bandwidth), self._bgp.hold // 6)
        return Connection(host, budget, float(bandwidth), int(delay))

    def _bundle(self, bandwidth: float, time: int) -> int:
        """The size of a control packet that takes no longer than `time`, nor crowds its queue."""
        return int(min(MAX_BUNDLE, self._limit.bytes / 4, bandwidth * time / SECOND / 8))


def _costs(topology: Topology) -> NDArray[np.float64]:
    weights = topology.weight
    return np.ones(len(topology.source)) if weights is None else np.nan_to_num(weights, nan=1.0)


def _metrics(costs: NDArray[np.float64]) -> tuple[Any, float]:
    """Costs as whole numbers, by the least power of ten that makes them so, and that power."""
    finest = math.floor(math.log10(MAX_METRIC / (costs.max(initial=0) or 1)))
    for power in range(min(0, finest), min(finest, 300) + 1):
        scaled = costs * 10.0**power
        if np.allclose(scaled, np.rint(scaled), rtol=1e-12, atol=0):
            break
    else:
        logging.getLogger("torpor").warning(f"OSPF costs are rounded to multiples of 1e{-power}")
    return np.rint(scaled).astype(np.int32), 10.0**power
