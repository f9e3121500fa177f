"""A scenario in which every message is in flight at once."""

from dataclasses import dataclass

import torpor
from torpor import SECOND


@dataclass(frozen=True)
class Talker(torpor.Atomic):
    models: int
    messages: int

    inputs = ("in",)
    outputs = ("out",)

    @dataclass(slots=True)
    class State:
        heard: int = 0

    def start(self, s, ctx):
        ctx.hold(0)

    def output(self, s, ctx):
        for number in range(self.messages):
            target, delay = ctx.random.integer(self.models), ctx.random.exponential(SECOND)
            ctx.send("out", (ctx.id, number), target, delay)

    def external(self, s, bag, ctx):
        s.heard += len(bag["in"])


@dataclass(frozen=True)
class Burst(torpor.Scenario):
    models: int = 100_000
    messages: int = 50

    def build(self):
        top = torpor.Coupled()
        top.populate("talker", Talker(self.models, self.messages), self.models)
        top.connect("talker.out", "talker.in", delay=SECOND)
        return top

    def results(self, simulation):
        return {"heard": sum(talker.heard for talker in simulation.states())}
