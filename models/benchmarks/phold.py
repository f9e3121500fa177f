"""PHOLD: a fixed number of events that hop between processes at random."""

from dataclasses import dataclass

from torpor.engine import Atomic, Bag, Context, Time


@dataclass(frozen=True)
class LogicalProcess(Atomic):
    """Answers each event with a new one, an exponential time later than the coupling's delay.

    With probability `remote` it goes to any of the `count` processes, and otherwise to itself.
    """

    count: int
    remote: float
    mean: Time

    inputs = ("in",)
    outputs = ("out",)

    @dataclass(slots=True)
    class State:
        handled: int = 0
        owed: int = 1

    def start(self, s: State, ctx: Context) -> None:
        ctx.hold(0)

    def external(self, s: State, bag: Bag, ctx: Context) -> None:
        s.owed = len(bag["in"])
        s.handled += s.owed
        ctx.hold(0)

    def output(self, s: State, ctx: Context) -> None:
        for _ in range(s.owed):
            target = ctx.id
            if ctx.random.uniform() < self.remote:
                target += ctx.random.integer(self.count) - ctx.index
            ctx.send("out", None, target, ctx.random.exponential(self.mean))
