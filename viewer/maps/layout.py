"""Where each node of a map is drawn."""

from collections.abc import Sequence
from itertools import count as count_up
from typing import Any

import numpy as np
from numpy.typing import NDArray

from torpor.runs import Atlas

MOST_ARRANGED = 400  # Nodes that springs lay out. More go in a spiral, with the hubs in its middle.
WIDE = 2  # A window is about twice as wide as it is high.
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
GROUP_REACH = 0.55  # No two spots of a spiral are closer than 1.6.


class Seats:
    """Places for models that come and go. Each keeps its own, and a new one takes a free one."""

    def __init__(self) -> None:
        self._seats: dict[int, int] = {}

    def places(self, ids: Sequence[int]) -> NDArray[np.float64]:
        taken = {self._seats[id] for id in ids if id in self._seats}
        free = (seat for seat in count_up() if seat not in taken)
        self._seats = {id: self._seats[id] if id in self._seats else next(free) for id in ids}
        seats = list(self._seats.values())
        return _spiral(max(seats) + 1)[:, seats] * [[WIDE], [1]]


def positions(atlas: Atlas, count: int, source: Any, target: Any) -> NDArray[np.float64]:
    given = np.full((2, count), np.nan)
    if atlas.x is not None and atlas.y is not None:
        given = np.array([atlas.x[:count], atlas.y[:count]], float)
    known = np.isfinite(given).all(axis=0)
    if 2 * known.sum() > count and np.ptp(given[:, known], axis=1).max() > 0:
        return _filled_in(given, known, source, target)
    if len(source) > 0 and count <= MOST_ARRANGED:
        return _arranged(count, source, target)
    return _hubs_first(count, source, target) * [[WIDE], [1]]


def _spiral(count: int) -> NDArray[np.float64]:
    """Spots that fill a disc evenly from its middle, as a sunflower's seeds do, in no rows."""
    radii, angles = np.sqrt(np.arange(count) + 0.5), np.arange(count) * GOLDEN_ANGLE
    return np.array([radii * np.cos(angles), radii * np.sin(angles)])


def _hubs_first(count: int, source: Any, target: Any) -> NDArray[np.float64]:
    degrees = np.bincount(np.concatenate([source, target]), minlength=count)
    return _spiral(count)[:, np.argsort(np.argsort(-degrees[::-1], kind="stable"))[::-1]]


def _spread(count: int, source: Any, target: Any) -> NDArray[np.float64]:
    """A spot of the spiral for each, as near as is free to where springs would put it."""
    if count > MOST_ARRANGED or len(source) == 0:
        return _hubs_first(count, source, target)
    wanted, spots = _arranged(count, source, target), _spiral(count)
    wanted -= wanted.mean(axis=1, keepdims=True)
    wanted *= spots.std() / np.maximum(wanted.std(axis=1, keepdims=True), 1e-9)
    places, taken = np.empty_like(spots), np.zeros(count)
    for node in np.argsort(np.hypot(*wanted)):
        spot = np.argmin(np.hypot(*(spots - wanted[:, [node]])) + taken)
        places[:, node], taken[spot] = spots[:, spot], np.inf
    return places


def _arranged(count: int, source: Any, target: Any) -> NDArray[np.float64]:
    """The largest component by springs, and any others in columns to its right."""
    import networkx

    graph, places = networkx.empty_graph(count), np.zeros((2, count))
    graph.add_edges_from(zip(source.tolist(), target.tolist(), strict=True))
    parts = sorted(networkx.connected_components(graph), key=len, reverse=True)
    rows = int(np.ceil(np.sqrt(WIDE * len(parts))))
    for number, part in enumerate(parts):
        column, row = divmod(number - 1, rows)
        middle = (1.6 + 2 * (column + 0.5) / rows, 1 - 2 * (row + 0.5) / rows) if number else (0, 0)
        scale = (0.7 / rows,) * 2 if number else (1.4, 1)
        for node, place in networkx.spring_layout(
            graph.subgraph(part), iterations=200, seed=1
        ).items():
            places[:, node] = place * scale + middle
    return places


def apart(x: Any, y: Any, groups: Any, source: Any, target: Any) -> tuple[Any, Any]:
    """Groups that would cover each other get a place each, at which they keep their shapes."""
    sizes = np.bincount(groups)
    across, up = (each - (np.bincount(groups, each) / sizes)[groups] for each in (x, y))
    reach = np.zeros(len(sizes))
    np.maximum.at(reach, groups, np.maximum(abs(across), abs(up)))
    if len(sizes) < 3 or np.sum((2 * reach) ** 2) <= 2 * np.ptp(x) * np.ptp(y):
        return x, y
    between = groups[source] != groups[target]
    middles = _spread(len(sizes), groups[source[between]], groups[target[between]])[:, groups]
    scale = GROUP_REACH / np.maximum(reach, 1e-12)[groups]
    return WIDE * (middles[0] + across * scale), middles[1] + up * scale


def _filled_in(places: Any, known: Any, source: Any, target: Any) -> NDArray[np.float64]:
    """A node with no coordinates goes near its neighbours that have some, or else the middle."""
    ones, others = np.concatenate([source, target]), np.concatenate([target, source])
    ones, others = ones[known[others]], others[known[others]]
    weights = np.bincount(ones, minlength=len(known))
    angles = np.arange(len(known)) * GOLDEN_ANGLE
    for column, offset in zip(places, (np.cos(angles), np.sin(angles)), strict=True):
        near = np.bincount(ones, column[others], len(known)) / np.maximum(weights, 1)
        near = np.where(weights, near, column[known].mean()) + np.ptp(column[known]) * offset / 25
        column[~known] = near[~known]
    return np.asarray(places)
