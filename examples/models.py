"""A model of one's own: a token that goes round a ring.

torpor run examples/models.py --set stations=100000 --until 1s --threshold 1MB
"""

from dataclasses import dataclass

import numpy as np

import torpor
from torpor import US


class Station(torpor.Atomic):
    inputs = ("token",)
    outputs = ("token",)

    @dataclass(slots=True)
    class State:
        visits: int = 0

    def start(self, s: State, ctx: torpor.Context) -> None:
        if ctx.index == 0:
            ctx.hold(0)

    def external(self, s: State, bag: torpor.Bag, ctx: torpor.Context) -> None:
        s.visits += 1
        ctx.hold(ctx.random.exponential(5 * US))

    def output(self, s: State, ctx: torpor.Context) -> None:
        ctx.send("token", None)


@dataclass(frozen=True)
class Ring(torpor.Scenario):
    """A token goes round a ring of stations."""

    stations: int = torpor.parameter(1000, "Number of stations.", minimum=1)
    hop: torpor.Time = torpor.parameter("5us", "Delay from one station to the next.")

    until = 100 * torpor.MS

    def build(self) -> torpor.Coupled:
        ring = torpor.Coupled()
        ring.populate("station", Station(), self.stations)
        each = np.arange(self.stations)
        ring.connect_pairs("station.token", "station.token", each, np.roll(each, -1), self.hop)
        return ring

    def results(self, simulation: torpor.Simulation) -> dict[str, int]:
        return {"visits": sum(station.visits for station in simulation.states("station"))}
