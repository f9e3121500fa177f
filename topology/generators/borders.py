"""Which router of an AS takes each of its links to other ASes: BRITE's `edgeConn`."""

from typing import Literal, TypeAlias

import numpy as np

from ..arrays import Indexes, Integers, pieces
from .distributions import Random
from .layout import Layout

EdgeConnection: TypeAlias = Literal["random", "smallest-degree", "smallest-non-leaf", "k-degree"]


def border_routers(
    ases: Indexes, within: Layout, routers: int, rule: EdgeConnection, k: int, random: Random
) -> Indexes:
    """A router for each link end in `ases`. `within` has the graph of so many `routers` in each."""
    if rule == "random":
        ranks = random.integers(routers, size=len(ases))
    else:
        floor = {"smallest-degree": 0, "smallest-non-leaf": 2, "k-degree": k}[rule]
        ranks = _least_linked(ases, _degrees(within).reshape(-1, routers), floor, random)
    return np.array(ases * routers + ranks, np.int32)


def _degrees(graph: Layout) -> Indexes:
    degrees = np.zeros(len(graph.points), np.int32)
    for ends in pieces(graph.source, graph.target):
        np.add.at(degrees, np.concatenate(ends), np.int32(1))
    return degrees


def _least_linked(ases: Indexes, degrees: Indexes, floor: int, random: Random) -> Integers:
    """The router of least degree from `floor` up, or if there is none, of greatest degree.

    A link counts towards the degree at once, so in each turn every AS places one of its ends.
    """
    loads = random.random(degrees.shape)  # The fraction breaks ties.
    loads /= 2
    loads += degrees
    ranks = np.empty(len(ases), np.int64)
    ends_by_as = np.argsort(ases, kind="stable")
    waiting = np.flatnonzero(np.diff(ases[ends_by_as], prepend=-1))
    stops = np.append(waiting[1:], len(ases))[: len(waiting)]
    while len(waiting):
        ends = ends_by_as[waiting]
        rows = loads[ases[ends]]
        is_fit = rows >= floor
        least_fit = np.where(is_fit, rows, np.inf).argmin(axis=1)
        ranks[ends] = np.where(is_fit.any(axis=1), least_fit, rows.argmax(axis=1))
        loads[ases[ends], ranks[ends]] += 1
        has_more = waiting + 1 < stops
        waiting, stops = waiting[has_more] + 1, stops[has_more]
    return ranks
