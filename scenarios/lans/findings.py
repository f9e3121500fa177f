"""Gathers what the subnetworks and the units have counted."""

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

    def __init__(self, internet: Internet, simulation: Simulation) -> None:
        self._internet, self._now = internet, simulation.now
        starts = (load.start for s in simulation.states("subnetwork") for load in s.sources.loads)
        self._span = self._now - min(starts, default=0)  # Of the means over time.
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
        self.subnetworks = {
            each.name: {fate: self._fates[fate][at] for fate in FATES} | media[at]
            for at, each in enumerate(internet.subnetworks)
        }

    def results(self) -> Row:
        return {
            **{fate: self._fates[fate].total() for fate in FATES},
            "throughput_bps": self._rate(sum(self.throughput.sums)),
            "mean_delay_s": self._delay.mean / SECOND if self._delay.count else None,
            "drops": dict(sorted(self._causes.items())),
            "subnetworks": self.subnetworks,
            "units": self.units,
        }

    def stations(self, simulation: Simulation) -> Iterator[Row]:
        for at, s in enumerate(simulation.states("subnetwork")):
            for station in range(s.medium.stations):
                figures = s.stations.figures(station, self._now)
                name = self._internet.station_name(at, station)
                yield {"name": name, "sent": int(figures.sent)} | self._row([figures], "dropped")

    def _subnetwork(self, at: int, s: SubnetworkState) -> Row:
        figures = [s.stations.figures(station, self._now) for station in range(s.medium.stations)]
        self._at_ports |= {(at, station): figures[station] for station in s.attachments}
        self._fates["sent"][at] = int(sum(each.sent for each in figures))
        self._fates["delivered"].update(s.delivered)
        self._account(s)
        self._delay.merge(s.delay)
        self.throughput.merge(s.throughput)
        return self._row(figures, "frames_lost") | dict(s.medium.counters())

    def _unit(self, number: int, s: InterworkingUnit.State) -> Row:
        """Its processor's figures, with those of the stations that are its ports."""
        self._account(s)
        ports = [self._at_ports[port] for port in self._internet.ports[number]]
        ahead = sum(job.packet.size * max(0, job.start - self._now) for job in s.jobs)
        own = Figures(dropped=s.dropped, peak_bytes=s.peak_bytes, byte_time=s.byte_time - ahead)
        row = self._row([own, *ports], "dropped")
        if row["mean_delay_s"] is not None:
            row["mean_delay_s"] += (s.processing + s.waited / s.processed) / SECOND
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
            "peak_buffer_bytes": int(max(each.peak_bytes for each in figures)),
        }

    def _rate(self, size: float) -> float | None:
        return 8 * size * SECOND / self._span if self._span > 0 else None
