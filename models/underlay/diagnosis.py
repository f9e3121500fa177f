"""Says what a routed network cannot reach, and why. It is an observer, and sees the whole graph."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from torpor.models.routing.bgp.state import NO_ROUTE
from torpor.models.routing.protocol import TableState
from torpor.models.routing.state import RouterState
from torpor.models.underlay.graph import RouterGraph
from torpor.topology.connectivity import component_roots
from torpor.units.formatting import format_rate

EXAMPLES = 5


class Gaps(NamedTuple):
    """What one router has no route to. One that is off lacks nothing."""

    is_settled: bool
    system: int  # Its own, or -1 under a user's protocol.
    routers: int  # Of its AS. Under a user's protocol it counts itself, unless it is `reached`.
    systems: Any = None  # On a border, a flag for each AS.
    reached: frozenset[int] = frozenset()


def gaps_of(router: RouterState | TableState, routers: int) -> Gaps:
    if isinstance(router, TableState):
        lacking = router.on * (routers - len(router.table))
        return Gaps(router.settled, -1, lacking, None, frozenset(router.table))
    if not router.on:
        return Gaps(router.settled, router.system, 0)
    hosts, table = len(router.ospf.database.starts), router.ospf.interfaces
    systems = router.border and np.asarray(router.border.bgp.best) == NO_ROUTE
    return Gaps(router.settled, router.system, table.count(-1) - 1 if table else hosts - 1, systems)


class Scan:
    """What the routers' own tables lack, gathered one router at a time."""

    def __init__(self, network: RouterGraph, dead_links: set[int], failed: set[int]) -> None:
        self._network, self._failed = network, failed
        self._working = np.ones(len(network.source), bool)
        self._working[list(dead_links)] = False
        self._alive = np.ones(network.count, bool)
        self._alive[list(failed)] = False
        self._unsettled: list[int] = []
        self._incomplete: list[int] = []  # Under a user's protocol.
        self._router_pairs = self._as_pairs = 0
        self._system = -1
        self._lacking: Any = None

    def add(self, index: int, gaps: Gaps) -> None:
        if not gaps.is_settled:
            self._unsettled.append(index)
        if gaps.system < 0:
            lacking = gaps.routers - (gaps.routers > 0 and index not in gaps.reached)
            self._incomplete += [index] * bool(lacking)
        else:
            lacking = gaps.routers
        self._router_pairs += lacking
        if gaps.system != self._system:
            self._close_system()
            self._system = gaps.system
        if gaps.systems is not None:
            self._lacking = gaps.systems if self._lacking is None else self._lacking & gaps.systems

    @property
    def all_are_settled(self) -> bool:
        return not self._unsettled

    def findings(self) -> dict[str, Any]:
        """`router_pairs` lack a route inside their AS; `as_pairs` lack one on every border."""
        self._close_system()
        return {
            "router_pairs": self._router_pairs,
            "as_pairs": self._as_pairs,
            "reasons": list(self._reasons()),
        }

    def _close_system(self) -> None:
        if self._system >= 0:
            others = len(self._network.plan.numbers) - 1
            self._as_pairs += others if self._lacking is None else int(self._lacking.sum())
        self._system, self._lacking = -1, None

    def _reasons(self) -> Iterator[str]:
        network = self._network
        if self._failed:
            yield f"routers that have failed: {some(map(network.name, sorted(self._failed)))}"
        if network.too_slow.any():
            links = some(map(self._link, np.flatnonzero(network.too_slow)))
            yield f"links too slow for Hellos or keepalives, and so left unused: {links}"
        parts = self._roots(self._working)
        if len(parts) > 1:
            examples = some(map(network.name, parts))
            yield f"no working link joins the network's {len(parts)} parts, with routers {examples}"
        pieces = np.bincount(network.systems[self._roots(self._working & ~network.external)])
        if len(network.plan.numbers) > 1 and (pieces > 1).any():
            split = some(network.plan.numbers[system] for system in np.flatnonzero(pieces > 1))
            yield (
                "ASes that are split inside, so that a packet may enter a piece that neither "
                f"holds its destination nor leads there: {split}"
            )
        if self._unsettled:
            slowest = some(map(self._link, np.argsort(network.bandwidths)[:1]))
            yield (
                f"routers that had not converged: {some(map(network.name, self._unsettled))}; "
                f"the slowest link is {slowest or 'none'}"
            )
        elif self._incomplete and len(parts) == 1 and not self._failed:
            routers = some(map(network.name, self._incomplete))
            yield f"routers to which the protocol has not given every route: {routers}"
        elif self._as_pairs and network.topology.relationship is not None:
            yield "valley-free export keeps routes from ASes that only a valley would reach"

    def _roots(self, links: Any) -> Any:
        """One living router of each part that these links make."""
        network = self._network
        roots = component_roots(network.count, network.source[links], network.target[links])
        return np.flatnonzero((roots == np.arange(network.count)) & self._alive)

    def _link(self, link: Any) -> str:
        network = self._network
        ends = network.name(network.source[link]), network.name(network.target[link])
        return f"{ends[0]} - {ends[1]} ({format_rate(round(network.bandwidths.item(link), 1))})"


def some(items: Iterable[Any]) -> str:
    """The first few, and how many more there are."""
    remaining = iter(items)
    shown = ", ".join(map(str, islice(remaining, EXAMPLES)))
    more = sum(1 for _ in remaining)
    return f"{shown} and {more:,} more" if more else shown
