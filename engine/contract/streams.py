"""Random streams: one for each model, keyed by the seed and the model's id."""

from __future__ import annotations

import math
from collections.abc import Sequence
from operator import index
from typing import TypeVar

from torpor.engine.contract.errors import ContractError
from torpor.store import native

T = TypeVar("T")

# The constants of SplitMix64 (Steele, Lea and Flood, 2014). MASK is free when compiled.
MASK = 0xFFFFFFFFFFFFFFFF
GAMMA = 0x9E3779B97F4A7C15
FIRST_MULTIPLIER = 0xBF58476D1CE4E5B9
SECOND_MULTIPLIER = 0x94D049BB133111EB
UNIT = 2.0**-53


def _mix(bits: int) -> int:
    bits = ((bits ^ (bits >> 30)) * FIRST_MULTIPLIER) & MASK
    bits = ((bits ^ (bits >> 27)) * SECOND_MULTIPLIER) & MASK
    return bits ^ (bits >> 31)


class Stream:
    """A counter-based generator: draw n is a hash of the key and n, so n is all of its state.

    No model's draws depend on what other models do, or on the order in which they run. Arguments
    become Python numbers first, as they would in C, so numpy's precision never enters a result.
    """

    def __init__(self, seed: int, id: int = 0) -> None:
        self._seed = _mix((index(seed) % 2**64 + GAMMA) & MASK)
        self._key = self._draws = 0
        select(self, index(id), 0)

    def uniform(self, low: float = 0.0, high: float = 1.0) -> float:
        """A number from `low` up to, but not including, `high`."""
        return float(low) + (float(high) - float(low)) * self._unit()

    def integer(self, stop: int) -> int:
        """One of 0, 1, ..., stop - 1, each as likely."""
        count = stop if type(stop) is int else index(stop)
        if not 0 < count < 2**64:
            raise ContractError(f"integer(stop) needs a stop from 1 to 2 ** 64 - 1, not {stop}")
        span = count
        excess = (MASK - span + 1) % span
        bits = self._next()
        while bits < excess:  # Without this, the low values would be slightly more likely.
            bits = self._next()
        return bits % span

    def choice(self, items: Sequence[T]) -> T:
        if len(items) == 0:
            raise ContractError("choice() needs at least one item")
        return items[self.integer(len(items))]

    def exponential(self, mean: float) -> float:
        if not mean >= 0:
            raise ContractError(f"exponential(mean) needs a mean of zero or more, not {mean}")
        logarithm = native.log(1.0 - self._unit())
        return -float(mean) * logarithm

    def normal(self, mean: float = 0.0, deviation: float = 1.0) -> float:
        """By Box and Muller's method. Its second value is dropped, as keeping it would be state."""
        if not deviation >= 0:
            raise ContractError(f"normal() needs a deviation of zero or more, not {deviation}")
        radius = math.sqrt(-2.0 * native.log(1.0 - self._unit()))
        return float(mean) + float(deviation) * radius * math.cos(math.tau * self._unit())

    def pareto(self, shape: float, minimum: float = 1.0) -> float:
        """A value that exceeds x with probability (minimum / x) ** shape."""
        if not (shape > 0 and minimum > 0):
            raise ContractError(f"pareto() needs a positive shape and minimum: {shape}, {minimum}")
        return float(minimum) * math.exp(-native.log(1.0 - self._unit()) / float(shape))

    def _next(self) -> int:
        self._draws += 1
        return _mix(self._key ^ _mix((self._draws * GAMMA) & MASK))

    def _unit(self) -> float:
        return (self._next() >> 11) * UNIT


# The rest is the kernel's, which has one Stream stand for each model in turn.


def select(stream: Stream, id: int, draws: int) -> None:
    """Make it the stream of a model, at the position that the model had reached."""
    stream._key = _mix((stream._seed + id * GAMMA) & MASK)
    stream._draws = draws


def draws_of(stream: Stream) -> int:
    return stream._draws


def digest(stream: Stream, first: int, second: int) -> int:
    """A hash of two numbers, the seed and the model. It draws nothing."""
    return _mix((_mix(stream._key ^ first) + second) & MASK)
