"""Observes a routed network, starts its traffic, and says when the experiment is over."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from torpor.engine import MS, NEVER, Atomic, Bag, Context, Count, Quantiles, Tally, TimeSeries
from torpor.models.routing.frame.messages import FRAME_DELAY, Activity, FlowEnded, Outcome

EPISODES_KEPT = 100


class Episode(NamedTuple):
    """A spell of routing work: when it began, and when the last route changed."""

    start: int
    end: int
    converged: bool


@dataclass(frozen=True)
class Transducer(Atomic):
    """The network has converged when no router has work under way, acknowledgements included.

    If that takes longer than `patience`, the episode is given up and the experiment goes on.
    """

    patience: int

    inputs = ("reports",)
    outputs = ("go", "outcomes", "episodes")

    @dataclass(slots=True)
    class State:
        work: int  # At first, one for each model that will report an Activity.
        flows: int  # That have not ended,
        operators: int  # and likewise.
        since: int | None = 0  # The start of the episode under way.
        routes_changed: int = 0
        episodes: list[Episode] = field(default_factory=list)
        expected: int = 0  # Packets of the flows that have ended.
        delivered: Count = field(default_factory=Count)
        drops: dict[str, int] = field(default_factory=dict)
        delay: Tally = field(default_factory=Tally)
        delays: Quantiles = field(default_factory=Quantiles)
        throughput: TimeSeries = field(default_factory=lambda: TimeSeries(10 * MS, 128))
        first_sent: int = NEVER
        last_delivered: int = 0
        outbox: tuple[tuple[str, Any], ...] = ()

    def start(self, s: State, ctx: Context) -> None:
        ctx.hold(self.patience)

    def external(self, s: State, bag: Bag, ctx: Context) -> None:
        for report in bag["reports"]:
            if isinstance(report, Activity):
                s.work += report.change
                s.routes_changed = max(s.routes_changed, report.routes_changed)
            elif isinstance(report, Outcome):
                self._record(s, report)
            elif isinstance(report, FlowEnded):
                s.flows -= 1
                s.expected += report.sent
            else:
                s.operators -= 1
        if s.since is not None and s.work == 0:
            self._end_episode(s, converged=True)
        elif s.since is None and s.work > 0 and s.episodes[-1].converged:
            s.since = ctx.now - FRAME_DELAY
        self._schedule(s, ctx)

    def output(self, s: State, ctx: Context) -> None:
        for port, value in s.outbox:
            ctx.send(port, value)

    def internal(self, s: State, ctx: Context) -> None:
        s.outbox = ()
        if s.since is not None and ctx.now >= s.since + self.patience:
            self._end_episode(s, converged=False)
        self._schedule(s, ctx)

    def _record(self, s: State, outcome: Outcome) -> None:
        s.outbox += (("outcomes", outcome),)
        s.first_sent = min(s.first_sent, outcome.data.sent)
        if outcome.cause != "delivered":
            s.drops[outcome.cause] = s.drops.get(outcome.cause, 0) + 1
            return
        s.delivered.add(outcome.data.size)
        s.delay.add(outcome.time - outcome.data.sent)
        s.delays.add(outcome.time - outcome.data.sent)
        s.throughput.add(outcome.time, outcome.data.size)
        s.last_delivered = max(s.last_delivered, outcome.time)

    def _end_episode(self, s: State, converged: bool) -> None:
        assert s.since is not None
        episode = Episode(s.since, max(s.since, s.routes_changed), converged)
        s.outbox += (
            (("episodes", episode),) if s.episodes else (("episodes", episode), ("go", None))
        )
        s.episodes[EPISODES_KEPT - 1 :] = [episode]
        s.since = None

    def _schedule(self, s: State, ctx: Context) -> None:
        accounted = s.delivered.count + sum(s.drops.values()) == s.expected
        if s.outbox:
            ctx.hold(0)
        elif s.since is not None:
            ctx.hold(s.since + self.patience - ctx.now)
        else:
            ctx.hold(NEVER)
            if s.operators == s.flows == 0 and accounted:
                ctx.finish(FRAME_DELAY)
