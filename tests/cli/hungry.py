"""Models that want memory in four ways at once: by growth, a burst, a hub and creation."""

from dataclasses import dataclass, field

from torpor import MS, SECOND, Atomic, Coupled, Scenario


@dataclass(frozen=True)
class Grower(Atomic):
    size: int

    @dataclass(slots=True)
    class State:
        log: list = field(default_factory=list)

    def start(self, s, ctx):
        ctx.hold(ctx.random.exponential(MS))

    def internal(self, s, ctx):
        s.log.append(f"{ctx.now:>{self.size}}")
        ctx.hold(ctx.random.exponential(MS))


@dataclass(frozen=True)
class Sender(Atomic):
    at: int
    messages: int
    size: int
    spread: int

    outputs = ("out",)

    def start(self, s, ctx):
        ctx.hold(self.at)

    def internal(self, s, ctx):
        for number in range(self.messages):
            ctx.send("out", f"{number:>{self.size}}", delay=ctx.random.integer(self.spread))


class Sink(Atomic):
    inputs = ("in",)


@dataclass(frozen=True)
class Maker(Atomic):
    models: int

    outputs = ("out",)

    @dataclass(slots=True)
    class State:
        made: int = 0

    def start(self, s, ctx):
        ctx.hold(0)

    def internal(self, s, ctx):
        s.made += 1
        ctx.create(f"m{s.made}", Sink())
        ctx.connect("maker.out", f"m{s.made}.in")
        if s.made < self.models:
            ctx.hold(ctx.random.exponential(SECOND / self.models / 2))


@dataclass(frozen=True)
class Hungry(Scenario):
    growth: int
    growers: int
    burst: int
    hub: int
    created: int
    message: int

    until = SECOND

    def build(self):
        top = Coupled()
        top.populate("grower", Grower(self.growth // self.growers), self.growers)
        top.add("burst", Sender(300 * MS, self.burst, self.message, SECOND))
        top.populate("spoke", Sender(600 * MS, 1, self.message, 1), self.hub)
        top.add("sink", Sink())
        top.add("maker", Maker(self.created))
        top.connect("burst.out", "sink.in")
        top.connect("spoke.out", "sink.in", delay=MS)
        return top
