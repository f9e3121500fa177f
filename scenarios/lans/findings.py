"""Gathers what the subnetworks and the units have counted."""

from array import array
from collections import Counter
from collections.abc import Iterator
from typing import Any

from torpor.engine import SECOND, Simulation, Tally, TimeSeries
from torpor.models.lan import InterworkingUnit
from torpor.models.lan.stations import Figures
from torpor.models.lan.subnetwork import SubnetworkState
from torpor.scenarios.lans.internet import Internet

FATES = ("sent", "delivered", "dropped", "in_flight")
Row = dict[str, Any]


class Findings:
    """A packet's fate is credited to the subnetwork that it came from, wherever it was met."""

    def __init__(self, internet: Internet, simulation: Simulation, baseline: Row | None) -> None:
        """It leaves out the `baseline`, which is the `totals` of an earlier one."""
        self._internet, self._now, self._baseline = internet, simulation.now, baseline
        self._figures: dict[Any, array[float]] = {}
        self._is_for_baseline = baseline is None and simulation.warm_up > 0
        starts = (load.start for s in simulation.states("subnetwork") for load in s.sources.loads)
        self._span = self._now - max(min(starts, default=0), simulation.warm_up)  # Of the means.
        self._fates: dict[str, Counter[int]] = {fate: Counter() for fate in FATES}
        self._causes: Counter[str] = Counter()
        self._delay = Tally()
        self._at_ports: dict[tuple[int, int], Figures] = {}
        self.throughput = TimeSeries(max_bins=64)
        media = [self._subnetwork(*each) for each in enumerate(simulation.states("subnetwork"))]
        self.units = {
            internet.units[number].name: self._unit(number, state)
            for number, state in enumerate(simulation.states("unit"))
        }
        self._bytes, self._waited = sum(self.throughput.sums), self._delay.mean * self._delay.count
        self._delays, self._mean_delay = self._delay.count, self._delay.mean
        if baseline is not None:
            self._leave_out(baseline)
        self.subnetworks = {
            each.name: {fate: self._fates[fate][at] for fate in FATES} | media[at]
            for at, each in enumerate(internet.subnetworks)
        }

    def results(self) -> Row:
        return {
            **{fate: self._fates[fate].total() for fate in FATES},
            "throughput_bps": self._rate(self._bytes),
            "mean_delay_s": self._mean_delay / SECOND if self._delays else None,
            "drops": dict(sorted(self._causes.items())),
            "subnetworks": self.subnetworks,
            "units": self.units,
        }

    def totals(self) -> Row:
        sums = {"bytes": self._bytes, "waited": self._waited, "delays": self._delays}
        tables = {"fates": self._fates, "causes": self._causes}
        return sums | tables | {"figures": self._figures}

    def _leave_out(self, baseline: Row) -> None:
        for fate in ("delivered", "dropped"):
            self._fates[fate] -= baseline["fates"][fate]
        self._causes -= baseline["causes"]
        self._bytes, self._delays = (
            self._bytes - baseline["bytes"],
            self._delays - baseline["delays"],
        )
        self._mean_delay = (self._waited - baseline["waited"]) / max(1, self._delays)

    def _since(self, key: Any, rows: list[Any]) -> list[Any]:
        """Rows of sums, less those of the baseline. With none, they are kept for one."""
        if self._baseline is None:
            if self._is_for_baseline:
                self._figures[key] = array("d", [each for row in rows for each in row])
            return rows
        before = iter(self._baseline["figures"][key])
        return [[each - next(before) for each in row] for row in rows]

    def _figures_of(self, at: int, s: SubnetworkState) -> list[Figures]:
        rows = [s.stations.figures(station, self._now) for station in range(s.medium.stations)]
        return [Figures(*row) for row in self._since(at, rows)]

    def stations(self, simulation: Simulation) -> Iterator[Row]:
        for at, s in enumerate(simulation.states("subnetwork")):
            for station, figures in enumerate(self._figures_of(at, s)):
                name = self._internet.station_name(at, station)
                yield {"name": name, "sent": int(figures.sent)} | self._row([figures], "dropped")

    def _subnetwork(self, at: int, s: SubnetworkState) -> Row:
        figures = self._figures_of(at, s)
        self._at_ports |= {(at, station): figures[station] for station in s.attachments}
        self._fates["sent"][at] = int(sum(each.sent for each in figures))
        self._fates["delivered"].update(s.delivered)
        self._account(s)
        self._delay.merge(s.delay)
        self.throughput.merge(s.throughput)
        return self._row(figures, "frames_lost") | self._counters(at, dict(s.medium.counters()))

    def _counters(self, at: int, counters: Row) -> Row:
        """Of a medium's own figures, only the counts can leave a warm-up out."""
        counts = {key: each for key, each in counters.items() if type(each) is int}
        (later,) = self._since(("medium", at), [list(counts.values())])
        known = counters if self._baseline is None else dict.fromkeys(counters)
        return known | dict(zip(counts, map(int, later), strict=True))

    def _unit(self, number: int, s: InterworkingUnit.State) -> Row:
        """Its processor's figures, with those of the stations that are its ports."""
        self._account(s)
        ports = [self._at_ports[port] for port in self._internet.ports[number]]
        ahead = sum(job.packet.size * max(0, job.start - self._now) for job in s.jobs)
        own = Figures(dropped=s.dropped, peak_bytes=s.peak_bytes, byte_time=s.byte_time - ahead)
        sums, (waited, processed) = self._since(("unit", number), [own, (s.waited, s.processed)])
        row = self._row([Figures(*sums), *ports], "dropped")
        if row["mean_delay_s"] is not None:
            row["mean_delay_s"] += (s.processing + waited / max(1, processed)) / SECOND
        return row

    def _account(self, s: SubnetworkState | InterworkingUnit.State) -> None:
        self._fates["dropped"].update(s.losses.by_origin)
        self._causes.update(s.losses.by_cause)
        for origin, count in s.holding(self._now):
            self._fates["in_flight"][origin] += count

    def _row(self, figures: list[Figures], losses: str) -> Row:
        total = Figures(*map(sum, zip(*figures, strict=True)))
        return {
            "frames": int(total.frames),
            losses: int(total.dropped),
            "throughput_bps": self._rate(total.bytes),
            "mean_delay_s": total.delay / total.frames / SECOND if total.frames else None,
            "mean_buffer_bytes": total.byte_time / self._span if self._span > 0 else None,
            "peak_buffer_bytes": None
            if self._baseline
            else int(max(each.peak_bytes for each in figures)),
        }

    def _rate(self, size: float) -> float | None:
        return 8 * size * SECOND / self._span if self._span > 0 else None
