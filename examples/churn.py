"""A model that changes its own structure: peers join a tracker, chat for a while, and leave.

torpor run examples/churn.py --out churn --checkpoint-every 1s
"""

from dataclasses import dataclass, field

import torpor
from torpor import MS, SECOND


@dataclass(frozen=True)
class Peer(torpor.Atomic):
    gap: float

    inputs = ("replies",)
    outputs = ("pings",)

    @dataclass(slots=True)
    class State:
        patience: int

    def start(self, s: State, ctx: torpor.Context) -> None:
        ctx.hold(ctx.random.exponential(self.gap))

    def output(self, s: State, ctx: torpor.Context) -> None:
        ctx.send("pings", ctx.id)

    def external(self, s: State, bag: torpor.Bag, ctx: torpor.Context) -> None:
        s.patience -= 1
        if s.patience:
            self.start(s, ctx)
        else:
            ctx.remove(ctx.name)


class Door(torpor.Atomic):
    """Lets a new peer in about every millisecond."""

    @dataclass(slots=True)
    class State:
        joined: int = 0

    def start(self, s: State, ctx: torpor.Context) -> None:
        ctx.hold(ctx.random.exponential(MS))

    def internal(self, s: State, ctx: torpor.Context) -> None:
        s.joined += 1
        name = f"peer{s.joined}"
        peer = Peer(gap=ctx.random.uniform(10 * MS, 50 * MS))
        ctx.create(name, peer, Peer.State(patience=1 + ctx.random.integer(20)))
        ctx.connect(f"{name}.pings", "tracker.pings", delay=MS)
        ctx.connect("tracker.replies", f"{name}.replies", delay=MS)
        self.start(s, ctx)


class Tracker(torpor.Atomic):
    inputs = ("pings",)
    outputs = ("replies",)

    @dataclass(slots=True)
    class State:
        waiting: list[int] = field(default_factory=list)
        answered: int = 0

    def external(self, s: State, bag: torpor.Bag, ctx: torpor.Context) -> None:
        s.waiting += bag["pings"]
        ctx.hold(0)

    def output(self, s: State, ctx: torpor.Context) -> None:
        for peer in s.waiting:
            ctx.send("replies", None, to=peer)

    def internal(self, s: State, ctx: torpor.Context) -> None:
        s.answered += len(s.waiting)
        s.waiting.clear()


class Churn(torpor.Scenario):
    """Peers come and go."""

    until = 10 * SECOND

    def build(self) -> torpor.Coupled:
        swarm = torpor.Coupled()
        swarm.add("door", Door())
        swarm.add("tracker", Tracker())
        return swarm

    def results(self, simulation: torpor.Simulation) -> dict[str, int]:
        return {
            "joined": simulation.state("door").joined,
            "answered": simulation.state("tracker").answered,
        }
