"""Statistics in constant memory. Each is a dataclass, so it can be a field of a State."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from torpor.engine.contract.bins import check_share, paired, value_at
from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.time import MS, with_times
from torpor.units import Time


@dataclass(slots=True)
class Count:
    """How many, and how much: packets and their bytes, say."""

    count: int = 0
    total: float = 0

    def add(self, amount: float = 1) -> None:
        self.count += 1
        self.total += amount

    def merge(self, other: Count) -> None:
        self.count += other.count
        self.total += other.total


@dataclass(slots=True)
class Tally:
    """Mean, variance and extremes, by Welford's method, which large offsets do not upset."""

    count: int = 0
    mean: float = 0.0
    squares: float = 0.0  # The sum of squared distances from the mean.
    minimum: float = math.inf
    maximum: float = -math.inf

    def add(self, value: float) -> None:
        """What `merge` would do with a Tally of this value alone."""
        count, distance = self.count, float(_finite(value)) - self.mean
        if count == 0:
            self.mean, self.squares = float(value), 0.0
        else:
            share = 1 / (count + 1)
            self.mean += distance * share
            self.squares += distance * distance * count * share
        self.count = count + 1
        if value < self.minimum:
            self.minimum = value
        if value > self.maximum:
            self.maximum = value

    def merge(self, other: Tally) -> None:
        if self.count == 0:
            self.mean, self.squares = other.mean, other.squares
        elif other.count:
            distance = other.mean - self.mean
            share = other.count / (self.count + other.count)
            self.mean += distance * share
            self.squares += other.squares + distance * distance * self.count * share
        self.count += other.count
        self.minimum = min(self.minimum, other.minimum)
        self.maximum = max(self.maximum, other.maximum)

    @property
    def variance(self) -> float:
        """The sample variance; NaN with fewer than two values."""
        return self.squares / (self.count - 1) if self.count > 1 else math.nan

    @property
    def deviation(self) -> float:
        return math.sqrt(self.variance)


@dataclass(slots=True)
class Histogram:
    """Counts in equal bins from `low` up to `high`, and of the values on either side."""

    low: float
    high: float
    bins: int = 20
    counts: list[int] = field(init=False)
    below: int = 0
    above: int = 0

    def __post_init__(self) -> None:
        if not (_finite(self.low) < _finite(self.high) and self.bins > 0):
            raise ContractError("a histogram needs low < high, and at least one bin")
        self.counts = [0] * self.bins

    def add(self, value: float) -> None:
        if _finite(value) < self.low:
            self.below += 1
        elif value >= self.high:
            self.above += 1
        else:
            position = int((value - self.low) * self.bins / (self.high - self.low))
            self.counts[min(position, self.bins - 1)] += 1

    @property
    def edges(self) -> list[float]:
        return [self.low + (self.high - self.low) * at / self.bins for at in range(self.bins + 1)]


@dataclass(slots=True)
class Quantiles:
    """Any quantile to within a relative `error`, from counts in bins of geometric width.

    At 1%, the 2,048 bins for each sign span 17 orders of magnitude. Past that, the bins nearest to
    zero are merged, and only their quantiles lose accuracy.
    """

    error: float = 0.01
    max_bins: int = 2048
    count: int = 0
    positive: dict[int, int] = field(default_factory=dict)
    negative: dict[int, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not (0 < self.error < 1 and self.max_bins > 0):
            raise ContractError("quantiles need an error between 0 and 1, and at least one bin")

    def add(self, value: float) -> None:
        if _finite(value) != 0:
            bins = self.positive if value > 0 else self.negative
            index = math.ceil(math.log(abs(value), self._ratio))
            bins[index] = bins.get(index, 0) + 1
            if len(bins) > self.max_bins:
                lowest = bins.pop(min(bins))
                bins[min(bins)] += lowest
        self.count += 1

    def quantile(self, share: float) -> float:
        """The value that `share` of all lie below: 0.5 gives the median. NaN if there are none."""
        check_share(share)
        zeros = self.count - sum(self.positive.values()) - sum(self.negative.values())
        ascending = [
            *((-self._middle(at), self.negative[at]) for at in sorted(self.negative, reverse=True)),
            (0.0, zeros),
            *((self._middle(at), self.positive[at]) for at in sorted(self.positive)),
        ]
        value = value_at(int(share * (self.count - 1)), ascending)
        return math.nan if value is None else value

    @property
    def _ratio(self) -> float:
        return (1 + self.error) / (1 - self.error)

    def _middle(self, index: int) -> float:
        return self._ratio**index * (1 - self.error)


@dataclass(slots=True)
class TimeSeries:
    """Sums and counts in equal intervals of time. When they run out, pairs of them merge."""

    interval: Time = MS
    max_bins: int = 512
    sums: list[float] = field(default_factory=list)
    counts: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        with_times(self)
        if self.interval <= 0 or self.max_bins <= 0:
            raise ContractError("a time series needs a positive interval, and at least one bin")

    def add(self, time: int, value: float = 1) -> None:
        if time < 0:
            raise ContractError(f"a time series starts at 0, so it has no place for {time}")
        self._add(time, _finite(value), 1)

    def merge(self, other: TimeSeries) -> None:
        """Add a series that started with the same interval."""
        while self.interval < other.interval:
            self._widen()
        for time, total, count in zip(other.times, other.sums, other.counts, strict=True):
            self._add(time, total, count)

    def _widen(self) -> None:
        self.interval *= 2
        self.sums, self.counts = paired(self.sums), paired(self.counts)

    def _add(self, time: int, total: float, count: int) -> None:
        while time >= self.interval * self.max_bins:
            self._widen()
        position = time // self.interval
        if (missing := position + 1 - len(self.sums)) > 0:
            self.sums += [0] * missing
            self.counts += [0] * missing
        self.sums[position] += total
        self.counts[position] += count

    @property
    def times(self) -> list[int]:
        """When each interval starts."""
        return [at * self.interval for at in range(len(self.sums))]

    @property
    def means(self) -> list[float]:
        pairs = zip(self.sums, self.counts, strict=True)
        return [total / count if count else math.nan for total, count in pairs]


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise ContractError(f"statistics take finite numbers, not {value}")
    return value
