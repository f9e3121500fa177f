"""What the models of a run have counted and measured."""

import math
from collections.abc import Iterable
from hashlib import blake2b
from typing import Any

from torpor.engine.contract.bins import check_share, value_at
from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.time import SECOND
from torpor.engine.watching.gauges import Gauge, Gauges, lowest_in


class Measure:
    """The values of one name. What is undefined for so few of them is None."""

    def __init__(self, gauge: Gauge) -> None:
        count = self.count = sum(gauge.counts)
        units, unit, kind = sum(gauge.sums), 1 << gauge.shift, int if gauge.is_whole else float
        self.total: float = _value(gauge, units)
        self.mean = units / (count * unit) if count else None
        self.minimum: float | None = kind(gauge.minimum) if count else None
        self.maximum: float | None = kind(gauge.maximum) if count else None
        self.deviation: float | None = None
        if count > 1:
            spread = (count * gauge.squares - units * units) << 128
            self.deviation = math.isqrt(spread // (count * (count - 1))) / (unit << 64)
        self._bins = sorted((lowest_in(bin), count) for bin, count in gauge.bins.items())

    def quantile(self, share: float) -> float | None:
        """The least value that `share` of all do not exceed, to within 0.2%."""
        check_share(share)
        if self.minimum is None or self.maximum is None:
            return None
        within = math.ceil(round(share * self.count, 6))
        value = value_at(within - 1, self._bins) if within < self.count else None
        return float(self.maximum if value is None else min(max(value, self.minimum), self.maximum))

    def histogram(self) -> list[tuple[float, int]]:
        """The values in ascending order, each to within 0.2%, with how often it came."""
        return list(self._bins)

    def summary(self) -> dict[str, Any]:
        moments = {"count": self.count, "mean": self.mean, "deviation": self.deviation}
        ranks = {"minimum": self.minimum, "median": self.quantile(0.5), "p99": self.quantile(0.99)}
        return moments | ranks | {"maximum": self.maximum}


class Readings:
    """Those of all ranks together, up to the time `now`."""

    def __init__(self, dumps: Iterable[dict[str, Any]], now: int) -> None:
        gauges = Gauges()
        for dump in dumps:
            gauges.absorb(dump)
        self._gauges = dict(sorted(gauges.by_name.items()))
        for gauge in self._gauges.values():
            gauge.reach(max(0, now - 1))
        last = max((g.interval * (len(g.counts) - 1) for g in self._gauges.values()), default=0)
        for gauge in self._gauges.values():
            gauge.reach(last)

    def count(self, name: str) -> Any:
        """The sum of what was counted under this name, or 0."""
        gauge = self._gauge(name, False)
        return _value(gauge, sum(gauge.sums))

    def measure(self, name: str) -> Measure:
        return Measure(self._gauge(name, True))

    def results(self) -> dict[str, Any]:
        """Each count, and a summary of each measure, by name."""
        return {
            name: self.measure(name).summary() if gauge.is_measure else self.count(name)
            for name, gauge in self._gauges.items()
        }

    def digest(self) -> int:
        """Of all but the times. It is 0 if nothing has been counted or measured."""
        sums = [
            (name, sum(each.counts), sum(each.sums), each.shift, sorted(each.bins.items()))
            for name, each in self._gauges.items()
        ]
        return int.from_bytes(blake2b(ascii(sums).encode(), digest_size=8).digest()) * bool(sums)

    def histograms(self) -> dict[str, list[tuple[float, int]]]:
        """That of each measure, by name."""
        measures = (item for item in self._gauges.items() if item[1].is_measure)
        return {name: Measure(gauge).histogram() for name, gauge in measures}

    def series(self) -> dict[str, Any] | None:
        """For equal intervals from time 0, the sum of each count and the mean of each measure."""
        counts: dict[str, Any] = {}
        means: dict[str, Any] = {}
        for name, gauge in self._gauges.items():
            if gauge.is_measure:
                pairs = zip(gauge.sums, gauge.counts, strict=True)
                means[name] = [units / (n << gauge.shift) if n else None for units, n in pairs]
            else:
                counts[name] = [_value(gauge, units) for units in gauge.sums]
        for gauge in self._gauges.values():
            return {"interval_s": gauge.interval / SECOND, "counts": counts, "means": means}
        return None

    def _gauge(self, name: str, is_measure: bool) -> Gauge:
        gauge = self._gauges.get(name) or Gauge(is_measure)
        if gauge.is_measure != is_measure:
            verb = "measure" if gauge.is_measure else "count"
            raise ContractError(f"'{name}' is a {verb}; read it with {verb}('{name}')")
        return gauge


def _value(gauge: Gauge, units: int) -> Any:
    return units if gauge.is_whole else units / (1 << gauge.shift)
