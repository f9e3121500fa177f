"""The shortest-path tree (RFC 2328, 16.1): Dijkstra's algorithm over one router's database."""

from __future__ import annotations

from array import array
from typing import Any

UNREACHED = 2**63 - 1
# The low bits of a distance count hops. That breaks ties, so links of cost 0 make no loops.
HOP_BITS = 16


class Tree:
    """`distances` and `interfaces` by host number; an unreachable host has the interface -1."""

    def __init__(self, database: Any, root: int, adjacent: list[tuple[int, int, int]]) -> None:
        """`adjacent` has the host, metric and interface of each of the root's full neighbours."""
        hosts = len(database.starts)
        self.distances = array("q", [UNREACHED]) * hosts
        self.interfaces = array("i", [-1]) * hosts
        self.nearest_border = -1
        self._starts, self._cells = database.starts, database.cells
        self._distances, self._interfaces = self.distances, self.interfaces
        self._heap = array("i", [0]) * hosts
        self._places = array("i", [-1]) * hosts  # Of each host in the heap.
        self._count = 0

        self._distances[root] = 0
        for host, metric, interface in adjacent:
            self._consider(root, host, metric, interface)
        while self._count > 0:
            self._expand(self._pop())

    def _expand(self, host: int) -> None:
        start = self._starts[host]
        if self._cells[start + 2] and self.nearest_border < 0:
            self.nearest_border = host
        for link in range(self._cells[start + 3]):
            at = start + 4 + 2 * link
            self._consider(host, self._cells[at], self._cells[at + 1], self._interfaces[host])

    def _consider(self, parent: int, host: int, metric: int, interface: int) -> None:
        distance = self._distances[parent] + (metric << HOP_BITS) + 1
        if distance < self._distances[host] and self._links_back(host, parent):
            self._distances[host] = distance
            self._interfaces[host] = interface
            if self._places[host] < 0:
                self._places[host] = self._count
                self._count += 1
            self._rise(host, self._places[host])

    def _links_back(self, host: int, parent: int) -> bool:
        """Step 2b: a link counts only if both of its ends advertise it."""
        start = self._starts[host]
        for link in range(self._cells[start + 3]):
            if self._cells[start + 4 + 2 * link] == parent:
                return True
        return False

    def _pop(self) -> int:
        nearest = self._heap[0]
        self._count -= 1
        hole, child = 0, 1
        while child < self._count:
            if child + 1 < self._count and self._nearer(self._heap[child + 1], self._heap[child]):
                child += 1
            self._put(self._heap[child], hole)
            hole, child = child, 2 * child + 1
        self._rise(self._heap[self._count], hole)
        return nearest

    def _rise(self, host: int, hole: int) -> None:
        while hole > 0 and self._nearer(host, self._heap[(hole - 1) >> 1]):
            self._put(self._heap[(hole - 1) >> 1], hole)
            hole = (hole - 1) >> 1
        self._put(host, hole)

    def _nearer(self, host: int, other: int) -> bool:
        return self._distances[host] < self._distances[other]

    def _put(self, host: int, place: int) -> None:
        self._heap[place] = host
        self._places[host] = place


def metric_of(distance: int) -> int:
    return distance >> HOP_BITS
