"""Tokens walk at random between stations. The scenario is plain Python, and the kind compiled."""

from dataclasses import dataclass

import torpor
from walkers.station import Station


@dataclass(frozen=True)
class Walk(torpor.Scenario):
    """Each station starts one token."""

    stations: int = torpor.parameter(10_000, "Number of stations.", minimum=1)
    growth: int = torpor.parameter(1, "Each hop multiplies a token's value by this.")

    until = "100ms"

    def build(self):
        top = torpor.Coupled()
        top.populate("station", Station(self.stations, self.growth), self.stations)
        top.connect("station.tokens", "station.tokens", delay="1ms")
        return top

    def results(self, simulation):
        return {"visits": int(simulation.column("station", "visits").sum())}
