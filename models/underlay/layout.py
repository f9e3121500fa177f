"""Links seen from their ends: which interface of which node each end is."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from torpor.topology.arrays import off_heap

Indexes = NDArray[np.int32]


class Ends:
    """The two ends of each link, sorted by node, so that a node's interfaces are a range of rows.

    Within a node they go by `rank`, which is given for each link's source end and then for each
    link's target end.
    """

    def __init__(self, nodes: int, source: Indexes, target: Indexes, rank: NDArray[Any]) -> None:
        owners = np.concatenate([source, target])
        order = np.lexsort((rank, owners))
        self.owner = off_heap(owners[order])
        self.peer = off_heap(np.concatenate([target, source])[order])
        self.at_source = order < len(source)
        self.link = off_heap((order % max(1, len(source))).astype(np.int32))
        self.first = np.searchsorted(self.owner, np.arange(nodes + 1))

    def rows(self, node: int) -> slice:
        return slice(self.first[node], self.first[node + 1])

    def between(self, node: int, other: int) -> list[int]:
        """The rows of the node's ends of its links to another."""
        found = np.flatnonzero(self.peer[self.rows(node)] == other) + self.first[node]
        return [int(row) for row in found]

    def outward(self, columns: NDArray[Any], row: int) -> Any:
        """The value on the way out of an end, of a column for each direction of the links."""
        return columns.item(0 if self.at_source[row] else 1, self.link[row])

    def interface(self, row: Any) -> Any:
        return row - self.first[self.owner[row]]

    @cached_property
    def opposite(self) -> Indexes:
        """For each row, the row of the link's other end."""
        rows = np.empty((2, len(self.link) // 2), np.int32)
        rows[self.at_source.astype(np.int8), self.link] = np.arange(len(self.link))
        return rows[(~self.at_source).astype(np.int8), self.link]


def fastest_of_pairs(
    source: Indexes, target: Indexes, delays: NDArray[np.int64]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """One link for each pair of nodes, that of least delay; and each link's place among those."""
    pairs = np.minimum(source, target).astype(np.int64) << 32 | np.maximum(source, target)
    order = np.lexsort((delays, pairs))
    is_first = np.diff(pairs[order], prepend=-1) != 0
    places = np.empty(len(pairs), np.intp)
    places[order] = np.cumsum(is_first) - 1
    return order[is_first], places


def least_of_pairs(
    source: Indexes, target: Indexes, delays: NDArray[np.int64], places: NDArray[np.intp]
) -> NDArray[np.int64]:
    """For each direction of each link, the least delay of any that runs beside it."""
    arcs = 2 * places + np.stack([source > target, source <= target])
    least = np.full(2 * (places.max(initial=0) + 1), np.iinfo(np.int64).max)
    np.minimum.at(least, arcs.ravel(), delays.ravel())
    return least[arcs]
