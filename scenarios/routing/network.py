"""Configures a router for each node of a topology, and wires them together."""

import logging
import math
from array import array
from typing import Any

import numpy as np
from numpy.typing import NDArray

from torpor.engine import SECOND, Coupled
from torpor.models.routing import AddressPlan, BgpTimers, Limit, Link, OspfTimers
from torpor.models.routing.bgp import BgpState, BorderState, Connection, Relation
from torpor.models.routing.frame.messages import SetBandwidth, SetProcessing
from torpor.models.routing.link import Transmitter
from torpor.models.routing.ospf import Neighbour, OspfState
from torpor.models.routing.ospf.database import LinkStateDatabase
from torpor.models.routing.ospf.packets import HELLO_BYTES
from torpor.models.routing.state import Interface, RouterState
from torpor.runs import Atlas
from torpor.scenarios.routing.layout import Ends, fastest_of_pairs
from torpor.scenarios.routing.policy import relations_at
from torpor.scenarios.routing.settings import RoutedLinks
from torpor.topology import Topology

DEFAULT_BANDWIDTH = 100e6
MAX_BUNDLE = 16_384  # Bytes. It stands for a train of IP fragments or TCP segments.
MAX_METRIC = 2**31 - 1
SESSION_BYTES = 200  # Of the packets that keep a BGP session alive, in each keepalive interval.


class Network:
    """Routers are numbered AS by AS, and have the ids from `first`. Self-loops are left out."""

    def __init__(
        self,
        topology: Topology,
        links: RoutedLinks,
        limit: Limit,
        ospf: OspfTimers,
        bgp: BgpTimers,
        first: int = 0,
    ) -> None:
        self._first = first
        self.topology, self._limit, self._ospf, self._bgp = topology, limit, ospf, bgp
        self.atomic = links.model == "atomic"
        self.count = topology.node_count
        asn = np.full(self.count, -1) if topology.asn is None else topology.asn
        self._nodes = np.argsort(asn, stable=True)
        self._routers = np.argsort(self._nodes).astype(np.int32)
        numbers, self.systems = np.unique(asn[self._nodes], return_inverse=True)

        kept = np.flatnonzero(topology.source != topology.target)
        self.source = self._routers[topology.source[kept]]
        self.target = self._routers[topology.target[kept]]
        self.external = self.systems[self.source] != self.systems[self.target]
        self.ends = Ends(self.count, self.source, self.target, np.tile(self.external, 2))
        self.delays = links.delays(topology)[kept]
        self.bandwidths = links.bandwidths(topology, DEFAULT_BANDWIDTH)[kept]
        self._metrics, scale = _metrics(topology.weight, kept)
        relationships = None if topology.relationship is None else topology.relationship[kept]
        self._relations = relations_at(self.ends, relationships)
        self._fastest, places = fastest_of_pairs(self.source, self.target, self.delays)
        self._extra_delays = self.delays - self.delays[self._fastest[places]]
        self.too_slow = self.bandwidths < np.where(
            self.external,
            8 * SESSION_BYTES * SECOND / (bgp.hold / 3),
            8 * 2 * HELLO_BYTES * SECOND / ospf.hello,
        )

        firsts = np.searchsorted(self.systems, np.arange(len(numbers) + 1))
        self.plan = AddressPlan(array("q", numbers), array("q", firsts), scale)
        self.borders = np.union1d(self.source[self.external], self.target[self.external])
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
        return int(self._routers[self.topology.index(name)])

    def name(self, router: int) -> str:
        return str(self.topology.names[self._nodes[router]])

    def router(self, index: int, boot_gap: int, processing: int) -> RouterState:
        system, host = self.plan.address_of(index)
        rows = self.ends.rows(index)
        links = self.ends.link[rows].tolist()
        interfaces = [self._interface(row, link) for row, link in enumerate(links, rows.start)]
        neighbours = [self._neighbour(link) for link in links if not self.external[link]]
        hosts = self.plan.firsts[system + 1] - self.plan.firsts[system]
        is_border = len(neighbours) < len(links)
        ospf = OspfState(
            host, is_border, neighbours, LinkStateDatabase.empty(hosts, len(neighbours))
        )
        outward = range(rows.start + len(neighbours), rows.stop)
        border = self._border(index, outward, system * boot_gap) if is_border else None
        state = RouterState(system, interfaces, ospf, border, system * boot_gap, processing)
        state.carrier[:] = [not interface.cut for interface in interfaces]
        return state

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
            for ends in ((self.source, self.target), (self.target, self.source)):
                columns = ends[0][links], ends[1][links], self.delays[links]
                top.connect_pairs("router.frames", "router.frames", *columns)
            return
        links = np.arange(len(self.source))
        top.populate("link", Link(self._limit), len(links), self._link)
        before = self.delays // 2  # With some delay on either side, ranks can part at a link.
        for side, routers in (("a", self.source), ("b", self.target)):
            top.connect_pairs("router.frames", f"link.{side}", routers, links, before)
            after = self.delays - before
            top.connect_pairs(f"link.to_{side}", "router.frames", links, routers, after)

    def link_model(self, link: int) -> int:
        return self._first + self.count + link

    def slowing(
        self, processing: int, router: int | None, row: Any, factor: float
    ) -> list[tuple[int, Any]]:
        if router is not None:
            return [(router, SetProcessing(round(processing * factor)))]
        ends, link = self.ends, int(self.ends.link[row])
        bandwidth = float(self.bandwidths[link]) / factor
        if self.atomic:
            return [(self.link_model(link), SetBandwidth(0, bandwidth))]
        return [
            (int(ends.owner[end]), SetBandwidth(int(ends.interface(end)), bandwidth))
            for end in (row, ends.opposite[row])
        ]

    def _link(self, link: int) -> Link.State:
        bandwidth = float(self.bandwidths[link])
        return Link.State(Transmitter(bandwidth=bandwidth), Transmitter(bandwidth=bandwidth))

    def _interface(self, row: int, link: int) -> Interface:
        peer = self.ends.peer.item(row)
        return Interface(
            bandwidth=math.inf if self.atomic else self.bandwidths.item(link),
            peer=peer,
            peer_interface=self._peer_interfaces.item(row),
            wire=self.link_model(link) if self.atomic else self._first + peer,
            delay=0 if self.atomic else self._extra_delays.item(link),
            cut=self.too_slow.item(link),
        )

    def _neighbour(self, link: int) -> Neighbour:
        bandwidth = self.bandwidths.item(link)
        bundle = self._bundle(bandwidth, self._ospf.hello // 10)
        return Neighbour(self._metrics.item(link), bandwidth, bundle)

    def _border(self, index: int, outward: range, boot_at: int) -> BorderState:
        """A session over each link that leaves the AS, and one with each other border router."""
        system, host = self.plan.address_of(index)
        first, stop = self.plan.firsts[system : system + 2]
        inside = self.borders[slice(*np.searchsorted(self.borders, (first, stop)))]
        others = [router - first for router in inside.tolist() if router != index]
        links = self.ends.link[outward]
        connections = [
            self._connection(-1, self.bandwidths[link], self.delays[link]) for link in links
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


def _metrics(weights: NDArray[np.float64] | None, kept: NDArray[np.intp]) -> tuple[Any, float]:
    """Costs as whole numbers, by the least power of ten that makes them so, and that power."""
    costs = np.ones(len(kept)) if weights is None else np.nan_to_num(weights[kept], nan=1.0)
    finest = math.floor(math.log10(MAX_METRIC / (costs.max(initial=0) or 1)))
    for power in range(min(0, finest), min(finest, 300) + 1):
        scaled = costs * 10.0**power
        if np.allclose(scaled, np.rint(scaled), rtol=1e-12, atol=0):
            break
    else:
        logging.getLogger("torpor").warning(f"OSPF costs are rounded to multiples of 1e{-power}")
    return np.rint(scaled).astype(np.int32), 10.0**power
