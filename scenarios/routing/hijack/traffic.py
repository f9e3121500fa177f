"""Where each AS's traffic ends, at the end of a run and on the way. It only reads the speakers."""

from array import array
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from torpor.models.routing.bgp.state import NO_ROUTE, OWN_ROUTE
from torpor.models.underlay.timeline import Timeline
from torpor.topology.arrays import GrowingArray, distinct
from torpor.topology.lookups import on_heap

OUTCOMES = ("to_attacker", "to_victim", "disconnected")
TO_ATTACKER, TO_VICTIM, DISCONNECTED = range(3)
CELLS_AT_ONCE = 2**21  # Of ASes times trials.
SPEAKERS_AT_ONCE = 256
CHANGES_AT_ONCE = 4096
MOST_MOMENTS = 200

Column = NDArray[Any]
Change = tuple[
    int, int, int, int
]  # The time, the AS, the prefix's place in its trial, the next hop.


class Parties(NamedTuple):
    """The rows of a trial's victim and attacker."""

    victim: int
    attacker: int


class Tables:
    """The next hops of all speakers. NO_ROUTE stands for none, and an AS's own row for its own."""

    def __init__(self, speakers: Iterable[Any], count: int, trials: int, followed: int) -> None:
        self._count, self._group = count, max(1, CELLS_AT_ONCE // count)
        self._final = [GrowingArray(np.int32) for _ in range(0, trials, self._group)]
        self._changes = [GrowingArray(np.int64) for _ in range(followed)]
        speakers = iter(speakers)
        for _ in range(0, count, SPEAKERS_AT_ONCE):
            self._take(*_extract(islice(speakers, SPEAKERS_AT_ONCE)), trials)

    def final(self) -> Iterator[Column]:
        """For each trial, by the longest match."""
        for group in self._final:
            yield from on_heap(group.finish()).reshape(self._count, -1).T

    def history(self, trial: int) -> Iterator[Change]:
        """Of a trial that is followed, in order."""
        changes = self._changes[trial].finish().reshape(-1, 4)
        order = np.argsort(changes[:, 0], kind="stable")
        for start in range(0, len(order), CHANGES_AT_ONCE):
            yield from changes[order[start : start + CHANGES_AT_ONCE]].tolist()

    def moments(self, since: int) -> list[int]:
        """When next hops changed from then on. Of many, some are chosen evenly by their order."""
        times = distinct(np.array([since]), *(changes.finish()[::4] for changes in self._changes))
        later = times[times >= since]
        chosen = np.linspace(0, len(later) - 1, min(len(later), MOST_MOMENTS)).round().astype(int)
        return list(later[chosen].tolist())

    def _take(self, by_prefix: Column, changes: Column, trials: int) -> None:
        by_length = by_prefix.reshape(len(by_prefix), trials, -1)
        hops = _longest_match(by_length)
        for number, group in enumerate(self._final):
            group.extend(hops[:, number * self._group : (number + 1) * self._group])
        trial, changes[:, 2] = np.divmod(changes[:, 2], by_length.shape[2])
        for number, column in enumerate(self._changes):
            column.extend(changes[trial == number])


def outcomes(
    hops: Column, parties: Parties, is_attacking: bool, dead: set[tuple[int, int]]
) -> Column:
    """Follow the next hops. What meets a `dead` link, or goes in a circle, is disconnected."""
    own = np.arange(len(hops), dtype=np.int32)
    ends = np.where(hops == NO_ROUTE, own, hops)
    stranded = [system for system, hop in dead if hops[system] == hop]
    ends[stranded] = stranded
    ends[parties.victim] = parties.victim
    if is_attacking:
        ends[parties.attacker] = parties.attacker
    for _ in range(len(hops).bit_length()):
        ends, before = ends[ends], ends
        if np.array_equal(ends, before):
            break
    found = np.full(len(hops), DISCONNECTED, np.int8)
    found[ends == parties.victim] = TO_VICTIM
    if is_attacking:
        found[ends == parties.attacker] = TO_ATTACKER
    return found


def next_hop_of(speaker: Any) -> int:
    """In the first trial."""
    bgp = speaker.bgp
    for chosen in reversed(bgp.best[: len(speaker.lengths)]):
        if chosen != NO_ROUTE:
            return int(bgp.system if chosen < 0 else bgp.peers[chosen])
    return NO_ROUTE


def dead_links(timeline: Timeline, time: int) -> set[tuple[int, int]]:
    return {pair for a, b in timeline.dead_pairs(time) for pair in ((a, b), (b, a))}


def _extract(speakers: Iterable[Any]) -> tuple[Column, Column]:
    """Their next hops by prefix, and their changes as rows of time, AS, prefix and next hop."""
    choices, best, history = array("i"), array("i"), array("q")
    firsts, counts = [], []
    for speaker in speakers:
        bgp = speaker.bgp
        choices.extend((bgp.system, NO_ROUTE))  # What OWN_ROUTE and NO_ROUTE lead to.
        firsts.append(len(choices))
        choices.extend(bgp.peers)
        best.extend(bgp.best)
        history.extend(speaker.history)
        counts.append(len(speaker.history) // 3)
    hop_of, first = np.asarray(choices), np.array(firsts)
    final = hop_of[first[:, None] + np.maximum(best, OWN_ROUTE).reshape(len(first), -1)]
    (time, prefix, chosen), first = np.asarray(history).reshape(-1, 3).T, first.repeat(counts)
    hop = hop_of[first + np.maximum(chosen, OWN_ROUTE)]
    return final, np.stack([time, hop_of[first + OWN_ROUTE], prefix, hop], axis=1)


def _longest_match(hops: Column) -> Column:
    """The last axis has a trial's prefixes, the shortest first."""
    chosen = hops[..., 0]
    for place in range(1, hops.shape[-1]):
        chosen = np.where(hops[..., place] == NO_ROUTE, chosen, hops[..., place])
    return chosen
