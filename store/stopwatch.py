"""Divides wall time between the parts of the simulator's work, in constant memory."""

from __future__ import annotations

import time
from array import array

from torpor.store import native

PARTS = ("load", "execute", "unload", "schedule", "commit", "weigh")
LOAD, EXECUTE, UNLOAD, SCHEDULE, COMMIT, WEIGH = range(len(PARTS))
IDLE = len(PARTS)  # Outside the loop.

SHARE_BINS = 50
LATENCY_BINS = 512  # Eight for each power of two, so each is at most an eighth wide.
_LATENCY_BINS = LATENCY_BINS  # A C variable, which other modules cannot import.
EXPONENT_OF_EIGHT = 1026  # In the bits of a float, which give a logarithm with no loop.


class Stopwatch:
    """By part: the nanoseconds `spent`, a histogram of `latencies`, and one of `shares` of a cycle.

    A part that interrupts another, as an unload does a load, takes its time out of the other's.
    """

    def __init__(self) -> None:
        self.spent = array("q", [0]) * (IDLE + 1)
        self.latencies = array("q", [0]) * (IDLE * LATENCY_BINS)
        self.shares = array("q", [0]) * (IDLE * SHARE_BINS)
        self.lap = 0  # The time of the piece of work that was last finished.
        self._at_finish = array("q", [0]) * (IDLE + 1)
        self._at_cycle = array("q", [0]) * (IDLE + 1)
        self._part = IDLE
        self._tick = sorted([_time_a_tick() for _ in range(5)])[2]
        self._since = native.ticks()

    def switch(self, part: int) -> int:
        """Go over to a part, and return the one that was running."""
        now, previous = native.ticks(), self._part
        elapsed = int(max(0, now - self._since) * self._tick + 0.5)
        self.spent[previous] += elapsed
        self._since, self._part = now, part
        return previous

    def finish(self, following: int) -> None:
        """As `switch`, at the end of one piece of work, whose latency is noted."""
        part = self.switch(following)
        self.lap = self.spent[part] - self._at_finish[part]
        self._at_finish[part] = self.spent[part]
        doublings = (native.bits_of(self.lap | 8) >> 52) - EXPONENT_OF_EIGHT
        self.latencies[part * _LATENCY_BINS + 8 * doublings + (self.lap >> doublings)] += 1

    def end_cycle(self) -> None:
        self.switch(self._part)
        total = 0
        for part in range(IDLE):
            total += self.spent[part] - self._at_cycle[part]
        for part in range(IDLE):
            share = SHARE_BINS * (self.spent[part] - self._at_cycle[part]) // (total + 1)
            self.shares[part * SHARE_BINS + share] += 1
            self._at_cycle[part] = self.spent[part]


def _time_a_tick() -> float:
    """In nanoseconds. The system's own clock takes too long to read ten times for each event."""
    started, first = time.monotonic_ns(), native.ticks()
    while time.monotonic_ns() - started < 200_000:
        pass
    return (time.monotonic_ns() - started) / (native.ticks() - first)


def latency_of(bin: int) -> float:
    """The middle of a bin, in nanoseconds."""
    doublings = max(0, bin // 8 - 1)
    return (bin - 8 * doublings + 0.5) * (1 << doublings)
