"""Random streams: one for each model, keyed by the seed and the model's id."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, MutableSequence, Sequence, Set
from copy import copy
from itertools import accumulate
from operator import index
from typing import Any, TypeVar

import numpy as np

from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.time import Delay, nanoseconds
from torpor.store import native

T = TypeVar("T")
INDEXED = (list, tuple, range, Sequence, np.ndarray)

# The constants of SplitMix64 (Steele, Lea and Flood, 2014). MASK is free when compiled.
MASK = 0xFFFFFFFFFFFFFFFF
GAMMA = 0x9E3779B97F4A7C15
FIRST_MULTIPLIER = 0xBF58476D1CE4E5B9
SECOND_MULTIPLIER = 0x94D049BB133111EB
UNIT = 2.0**-53
FAR = 2**63  # Below this, a start and a length add up within 64 bits.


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

    def uniform(self, low: Delay = 0.0, high: Delay = 1.0) -> float:
        """A number from `low` up to, but not including, `high`."""
        return _number(low) + (_number(high) - _number(low)) * self._unit()

    def integer(self, low: Any = None, high: Any = None, *, stop: Any = None) -> int:
        """One of low, low + 1, ..., high - 1, each as likely. With one number, from 0 up to it."""
        if stop is not None:
            high = stop
        elif high is None:
            low, high = 0, low
        if high is None:
            raise ContractError("integer() needs a stop, or a low and a high")
        first = low if type(low) is int else _whole(0 if low is None else low)
        count = (high if type(high) is int else _whole(high)) - first
        if count <= 0:
            raise ContractError(f"integer() needs a stop above {first}, not {high}")
        drawn: int = self._below(count) if count <= MASK else self._far_below(count)
        return first + drawn

    def choice(self, items: Sequence[T], weights: Iterable[float] | None = None) -> T:
        """One of the items: each as likely, or in proportion to its weight."""
        if len(items) == 0:
            raise ContractError("choice() needs at least one item")
        if weights is None:
            if type(items) is not list and isinstance(items, Set):
                items = list(items)
            return items[self._below(len(items))]
        shares = [float(weight) for weight in weights]
        if len(shares) != len(items):
            raise ContractError(f"choice() needs {len(items)} weights, not {len(shares)}")
        sums = list(accumulate(shares))
        total = sums[len(sums) - 1]
        if min(shares) < 0 or not 0 < total < math.inf:
            raise ContractError("choice() needs finite weights of zero or more, and not all zero")
        # Rounding can bring the point up to the total, which belongs to the last with a weight.
        return items[min(bisect_right(sums, total * self._unit()), bisect_left(sums, total))]

    def sample(self, items: Collection[T], count: int) -> list[T]:
        """So many different items, in random order. Of a long sequence it reads only those."""
        pool: Any = items if isinstance(items, INDEXED) else list(items)
        size = len(pool)
        if not 0 <= index(count) <= size:
            raise ContractError(f"sample() needs a count from 0 to the {size} items, not {count}")
        wanted = index(count)
        if size < 4 * wanted:
            chosen = list(pool)
            for position in range(wanted):
                other = position + self._below(size - position)
                chosen[position], chosen[other] = chosen[other], chosen[position]
            return chosen[:wanted]
        places: dict[Any, None] = {}  # In the order drawn. Few are drawn twice.
        is_span = type(pool) is range and pool.step == 1 and 0 <= pool.start < FAR
        first = pool.start if is_span else 0  # A range's own indexing is slow.
        while len(places) < wanted:
            places[first + self._below(size)] = None
        return list(places) if is_span else [pool[place] for place in places]

    def shuffle(self, items: MutableSequence[Any]) -> None:
        """Put the items in random order, in place."""
        for position, item in enumerate(self.sample(copy(items), len(items))):
            items[position] = item

    def exponential(self, mean: Delay) -> float:
        scale = _number(mean)
        if not scale >= 0:
            raise ContractError(f"exponential(mean) needs a mean of zero or more, not {mean}")
        logarithm = native.log(1.0 - self._unit())
        return -scale * logarithm

    def normal(self, mean: Delay = 0.0, deviation: Delay = 1.0) -> float:
        """By Box and Muller's method. Its second value is dropped, as keeping it would be state."""
        if not _number(deviation) >= 0:
            raise ContractError(f"normal() needs a deviation of zero or more, not {deviation}")
        radius = math.sqrt(-2.0 * native.log(1.0 - self._unit()))
        return _number(mean) + _number(deviation) * radius * math.cos(math.tau * self._unit())

    def pareto(self, shape: float, minimum: Delay = 1.0) -> float:
        """A value that exceeds x with probability (minimum / x) ** shape."""
        if not (shape > 0 and _number(minimum) > 0):
            raise ContractError(f"pareto() needs a positive shape and minimum: {shape}, {minimum}")
        return _number(minimum) * math.exp(-native.log(1.0 - self._unit()) / float(shape))

    def lognormal(self, mean: float = 0.0, deviation: float = 1.0) -> float:
        """A value whose natural logarithm is normal, with this mean and deviation."""
        if not deviation >= 0:
            raise ContractError(f"lognormal() needs a deviation of zero or more, not {deviation}")
        return math.exp(self.normal(mean, deviation))

    def weibull(self, shape: float, scale: Delay = 1.0) -> float:
        """A value that exceeds x with probability exp(-(x / scale) ** shape)."""
        if not (shape > 0 and _number(scale) > 0):
            raise ContractError(f"weibull() needs a positive shape and scale: {shape}, {scale}")
        return _number(scale) * math.pow(self.exponential(1.0), 1.0 / float(shape))

    def _below(self, span: int) -> int:
        excess = (MASK - span + 1) % span
        bits = self._next()
        while bits < excess:  # Without this, the low values would be slightly more likely.
            bits = self._next()
        return bits % span

    def _far_below(self, span: int) -> int:
        """For a span past 64 bits. It draws that many bits until they are below it."""
        length = (span - 1).bit_length()
        while True:
            words = [self._next().to_bytes(8, "big") for _ in range(0, length, 64)]
            bits = int.from_bytes(b"".join(words), "big") >> -length % 64
            if bits < span:
                return bits

    def _next(self) -> int:
        self._draws += 1
        return _mix(self._key ^ _mix((self._draws * GAMMA) & MASK))

    def _unit(self) -> float:
        return (self._next() >> 11) * UNIT


def _number(value: Any) -> float:
    return float(nanoseconds(value) if type(value) is str else value)


def _whole(value: Any) -> Any:
    return nanoseconds(value) if type(value) is str else index(value)


# The rest is the kernel's, which has one Stream stand for each model in turn.


def select(stream: Stream, id: int, draws: int) -> None:
    """Make it the stream of a model, at the position that the model had reached."""
    stream._key = _mix((stream._seed + id * GAMMA) & MASK)
    stream._draws = draws


def draws_of(stream: Stream) -> int:
    return stream._draws


def move_to(stream: Stream, position: tuple[int, int]) -> None:
    stream._key, stream._draws = position


def position_of(stream: Stream) -> tuple[int, int]:
    return stream._key, stream._draws


def digest(stream: Stream, first: int, second: int) -> int:
    """A hash of two numbers, the seed and the model. It draws nothing."""
    return _mix((_mix(stream._key ^ first) + second) & MASK)
