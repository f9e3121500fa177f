"""What `count` and `measure` add to.

All sums are exact, so they do not depend on the order of their terms, nor on how models are split
over ranks. A float is a whole number of some power of a half, and that number is what is added.
"""

from __future__ import annotations

import math
from numbers import Integral, Real
from typing import Any

from torpor.engine.contract.bins import paired
from torpor.engine.contract.errors import ContractError
from torpor.store import native

MOST_NAMES = 1000
FIRST_INTERVAL, MOST_INTERVALS = 15_625, 128  # It doubles, and comes to whole milliseconds.
DROPPED_BITS = 43  # Of a float's 52, which leaves bins that are 0.2% wide at most.


class Gauge:
    """The values of one name. `sums` count in units of 2 ** -shift, and `squares` in its square.

    `counts` and `sums` have an item for each interval of time. Only a measure has the rest.
    """

    def __init__(self, is_measure: bool) -> None:
        self.is_measure = is_measure
        self.is_whole = True  # Whether all were integers.
        self.shift = 0
        self.interval = FIRST_INTERVAL
        self.counts: list[int] = []
        self.sums: list[int] = []
        self.squares = 0
        self.minimum: Any = math.inf
        self.maximum: Any = -math.inf
        self.bins: dict[int, int] = {}  # By the leading bits of the value as a float.

    def add(self, time: int, value: Any) -> None:
        if type(value) is not int:
            value = _number(value)
        units = value if type(value) is int and self.shift == 0 else self._in_units(value)
        position = self._position(time)
        self.counts[position] += 1
        self.sums[position] += units
        if self.is_measure:
            self.squares += units * units
            if value < self.minimum:
                self.minimum = value
            if value > self.maximum:
                self.maximum = value
            key = native.bits_of(value + 0.0) >> DROPPED_BITS  # Adding zero makes -0.0 plain.
            self.bins[key] = self.bins.get(key, 0) + 1

    def dump(self) -> tuple[Any, ...]:
        series = self.interval, self.counts, self.sums
        spread = self.squares, self.minimum, self.maximum, self.bins
        return self.is_measure, self.is_whole, self.shift, *series, *spread

    def absorb(self, dump: tuple[Any, ...]) -> None:
        _, is_whole, shift, interval, counts, sums, squares, minimum, maximum, bins = dump
        self.is_whole = self.is_whole and is_whole
        self._refine(shift)
        while self.interval < interval:
            self._widen()
        finer: Any = self.shift - shift
        for at in range(len(counts)):
            position = self._position(at * interval)
            self.counts[position] += counts[at]
            self.sums[position] += sums[at] << finer
        self.squares += squares << 2 * finer
        self.minimum, self.maximum = min(self.minimum, minimum), max(self.maximum, maximum)
        for key, count in bins.items():
            self.bins[key] = self.bins.get(key, 0) + count

    def reach(self, time: int) -> None:
        """Have the series go on to this time."""
        self._position(time)

    def _in_units(self, value: Any) -> Any:
        self.is_whole = self.is_whole and type(value) is int
        units, denominator = value.as_integer_ratio()
        shift = denominator.bit_length() - 1
        self._refine(shift)
        return units << (self.shift - shift)

    def _refine(self, shift: int) -> None:
        if shift > self.shift:
            finer: Any = shift - self.shift
            self.sums = [units << finer for units in self.sums]
            self.squares, self.shift = self.squares << 2 * finer, shift

    def _position(self, time: int) -> int:
        while time // self.interval >= MOST_INTERVALS:
            self._widen()
        position = time // self.interval
        while position >= len(self.counts):
            self.counts.append(0)
            self.sums.append(0)
        return position

    def _widen(self) -> None:
        self.interval *= 2
        self.counts, self.sums = paired(self.counts), paired(self.sums)


class Gauges:
    """Those of one rank, by name."""

    def __init__(self) -> None:
        self.by_name: dict[str, Gauge] = {}

    def named(self, name: str, is_measure: bool) -> Gauge:
        gauge = self.by_name.get(name) if isinstance(name, str) else None
        if gauge is None:
            self._refuse_unfit(name)
            gauge = self.by_name[str(name)] = Gauge(is_measure)
        elif gauge.is_measure != is_measure:
            raise ContractError(f"'{name}' is both counted and measured; give one another name")
        return gauge

    def dump(self) -> dict[str, tuple[Any, ...]]:
        return {name: gauge.dump() for name, gauge in self.by_name.items()}

    def absorb(self, dump: dict[str, tuple[Any, ...]]) -> None:
        for name, each in dump.items():
            self.named(name, each[0]).absorb(each)

    def _refuse_unfit(self, name: Any) -> None:
        if not isinstance(name, str):
            raise ContractError(f"a count or a measure is named by text, not by {name!r}")
        if len(self.by_name) >= MOST_NAMES:
            raise ContractError(
                f"'{name}' is one name too many: a run has up to {MOST_NAMES:,} counts and "
                "measures. Keep the figures of each model in its State"
            )


class Books:
    """A rank's gauges, with those from before the `warm_up` kept apart.

    So are those of an instant at which the run pauses, since a branch may start to count from it.
    """

    def __init__(self) -> None:
        self.warm_up, self._instant = 0, 0
        self._early, self._later, self._at_instant = Gauges(), Gauges(), Gauges()

    def of(self, now: int, pause: int) -> Gauges:
        if now != pause:
            return self._early if now < self.warm_up else self._later
        if now != self._instant:
            (self._early if self._instant < self.warm_up else self._later).absorb(
                self._at_instant.dump()
            )
            self._instant, self._at_instant = now, Gauges()
        return self._at_instant

    def count_from(self, time: int) -> None:
        """It is not past."""
        if time != self.warm_up:
            self._early.absorb(self._later.dump())
            self.warm_up, self._later = time, Gauges()

    def dumps(self, with_warm_up: bool) -> list[dict[str, Any]]:
        parts = [self._later] + [self._early] * with_warm_up
        parts += [self._at_instant] * (with_warm_up or self._instant >= self.warm_up)
        return [each.dump() for each in parts]

    def dump(self) -> dict[str, Any]:
        """For the clock of a checkpoint."""
        apart = self.warm_up, self._early.dump(), self._instant, self._at_instant.dump()
        return {"gauges": self._later.dump(), "warm_up": apart}

    def load(self, clock: dict[str, Any]) -> None:
        self.warm_up, early, self._instant, at_instant = clock["warm_up"]
        self._early.absorb(early)
        self._later.absorb(clock["gauges"])
        self._at_instant.absorb(at_instant)


def lowest_in(bin: int) -> float:
    """The value in a bin that is nearest to zero."""
    bits: Any = bin
    return native.float_of(bits << DROPPED_BITS)


def _number(value: Any) -> Any:
    if type(value) is not float:
        if isinstance(value, Integral) or type(value).__name__ == "bool":  # numpy's is no Integral.
            return int(value)
        value = float(value) if isinstance(value, Real) else value
    if type(value) is not float or not math.isfinite(value):
        raise ContractError(f"count and measure take finite numbers, not {value!r}")
    return value
