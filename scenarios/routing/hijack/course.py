"""The course of the trials that are followed: where all traffic ends, after every change."""

from array import array
from collections.abc import Callable, Iterable, Iterator
from heapq import merge
from itertools import groupby
from operator import itemgetter

import numpy as np

from torpor.models.routing.bgp.state import NO_ROUTE
from torpor.scenarios.routing.hijack.traffic import Change, Column, Parties

NOBODY = -1


class Forest:
    """Next hops as trees, each AS with the count of those whose traffic it carries.

    A root has no next hop, or one that would close a circle. That link waits until it would not.
    """

    def __init__(self, count: int) -> None:
        self.sizes = array("i", [1]) * count
        self._hops, self._parents = array("i", [NOBODY]) * count, array("i", [NOBODY]) * count

    def point(self, system: int, hop: int) -> None:
        if hop == self._hops[system]:
            return
        self._hops[system] = hop
        if (parent := self._parents[system]) != NOBODY:
            self._parents[system] = NOBODY
            self._link(self._add(parent, -self.sizes[system]))
        self._link(system)

    def _link(self, root: int) -> None:
        top = hop = self._hops[root]
        if hop == NOBODY:
            return
        while self._parents[top] != NOBODY:
            top = self._parents[top]
        if top != root:
            self._parents[root] = hop
            self._add(hop, self.sizes[root])

    def _add(self, system: int, size: int) -> int:
        """To an AS and all above it. Returns their root."""
        sizes, parents = self.sizes, self._parents
        while True:
            sizes[system] += size
            if parents[system] == NOBODY:
                return system
            system = parents[system]


class Course:
    """How many ASes' traffic reaches an attacker, and how many a victim, summed over trials.

    `outages` has, for each time at which that changes, the links that do not work: each both ways.
    """

    def __init__(self, count: int, lengths: int, outages: dict[int, set[tuple[int, int]]]) -> None:
        self._count, self._lengths, self._outages = count, lengths, outages
        self.times = np.zeros(0, np.int64)
        self._steps = np.zeros((0, 2), np.int64)

    def add(
        self,
        changes: Iterable[Change],
        parties: Parties,
        moves: Iterable[int],
        is_attacking: Callable[[int], bool],
    ) -> None:
        """One trial, from its changes in order and the times of the attacker's `moves`."""
        others = ((time, NOBODY, 0, 0) for time in sorted({0, *moves, *self._outages}))
        instants = groupby(merge(changes, others, key=itemgetter(0)), itemgetter(0))
        rows = np.fromiter(self._replay(instants, parties, is_attacking), (np.int64, 3))
        self.times, places = np.unique(np.append(self.times, rows[:, 0]), return_inverse=True)
        steps = np.concatenate([self._steps, np.diff(rows[:, 1:], axis=0, prepend=0)])
        self._steps = np.zeros((len(self.times), 2), np.int64)
        np.add.at(self._steps, places, steps)

    def at(self, times: Iterable[int]) -> Column:
        rows = np.searchsorted(self.times, np.fromiter(times, np.int64), "right") - 1
        return self._steps.cumsum(axis=0)[rows]

    def extremes(self, since: int) -> list[int]:
        """When, from then on, the most were captured, the fewest served and the most cut off."""
        times = np.append(since, self.times[self.times > since])
        captured, served = self.at(times).T
        rows = [captured.argmax(), served.argmin(), (captured + served).argmin()]
        return list(times[rows].tolist())

    def _replay(
        self,
        instants: Iterable[tuple[int, Iterable[Change]]],
        parties: Parties,
        is_attacking: Callable[[int], bool],
    ) -> Iterator[tuple[int, int, int]]:
        (victim, attacker), forest, lengths = parties, Forest(self._count), self._lengths
        hops, dead = array("i", [NO_ROUTE]) * (self._count * lengths), set[tuple[int, int]]()
        attacks, counts = False, (0, 0)
        for time, changes in instants:
            moved = []
            for _, system, place, hop in changes:
                if system != NOBODY:
                    hops[system * lengths + place] = hop
                    moved.append(system)
                else:
                    attacks, before, dead = is_attacking(time), dead, self._outages.get(time, dead)
                    moved += [attacker, *(end for end, _ in before ^ dead)]
            for system in moved:
                hop = _longest_match(hops, system * lengths, lengths)
                keeps = system == victim or (attacks and system == attacker)
                is_lost = hop == NO_ROUTE or (system, hop) in dead
                forest.point(system, NOBODY if keeps or is_lost else hop)
            if counts != (counts := (attacks * forest.sizes[attacker], forest.sizes[victim])):
                yield time, *counts


def _longest_match(hops: "array[int]", first: int, lengths: int) -> int:
    at = first + lengths - 1
    while at > first and hops[at] == NO_ROUTE:
        at -= 1
    return hops[at]
