# cython: annotation_typing=True, overflowcheck=True, boundscheck=True, wraparound=True
"""Observes a routed network, starts its traffic, and says when the experiment is over."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from torpor.engine import (
    MS,
    NEVER,
    Atomic,
    ContractError,
    Count,
    Quantiles,
    Tally,
    Time,
    TimeSeries,
)
from torpor.engine.contract.bag import Bag
from torpor.engine.contract.context import Context
from torpor.models.routing.frame.messages import FRAME_DELAY, Activity, Busy, FlowEnded
from torpor.models.routing.packets import Outcome, Parcel


class Episode(NamedTuple):
    """A spell of routing work: when it began, and when the last route changed."""

    start: Time
    end: Time
    converged: bool


@dataclass(frozen=True)
class Transducer(Atomic):
    """The network has converged when no router has work under way, acknowledgements included.

    If that takes longer than `patience`, the episode is given up and the experiment goes on.
    """

    patience: int
    # From when until when nodes count on routes that have converged for the first time.
    relied_on: tuple[int, int] = (NEVER, NEVER)

    inputs = ("reports", "work")
    outputs = ("go", "outcomes", "episodes")

    @dataclass(slots=True)
    class State:
        work: int  # At first, one for each model that will report an Activity.
        flows: int  # That have not ended, with the hosts and nodes that are at work.
        operators: int  # That have not ended.
        since: Time | None = 0  # The start of the episode under way.
        routes_changed: Time = 0
        episodes: list[Episode] = field(default_factory=list)
        expected: int = 0  # Packets of the flows that have ended, and those that hosts told of.
        delivered: Count = field(default_factory=Count)
        drops: dict[str, int] = field(default_factory=dict)
        delay: Tally = field(default_factory=Tally)
        delays: Quantiles = field(default_factory=Quantiles)
        throughput: TimeSeries = field(default_factory=lambda: TimeSeries(10 * MS, 128))
        first_sent: Time = NEVER
        last_delivered: Time = 0  # Or, if that is later, when a packet that was lost was sent.
        outbox: tuple[tuple[str, Any], ...] = ()

    def start(self, s: State, ctx: Context) -> None:
        ctx.hold(self.patience)

    def external(self, s: State, bag: Bag, ctx: Context) -> None:
        s.flows += sum(bag["work"])
        was_at_rest, routes_changed = s.work == 0, s.routes_changed
        for report in bag["reports"]:
            if isinstance(report, Outcome):
                self._record(s, report, ctx)
            elif isinstance(report, Activity):
                s.work += report.change
                s.routes_changed = max(s.routes_changed, report.routes_changed)
            elif isinstance(report, Busy):
                s.flows += report.change
                s.expected += report.sent
            elif isinstance(report, FlowEnded):
                s.flows -= 1
                s.expected += report.sent
            else:
                s.operators -= 1
        start, stop = self.relied_on
        if not s.episodes and routes_changed <= start < s.routes_changed < stop:
            raise ContractError(
                "the routers were still learning their routes when the nodes started; raise "
                "over.warm_up above the convergence_s that the scenario ospf gives for them"
            )
        if s.since is not None and s.work == 0:
            self._end_episode(s, converged=True)
        elif s.since is None and s.work > 0 and was_at_rest:
            s.since = ctx.now - FRAME_DELAY
        self._schedule(s, ctx)
        ctx.defer_check()

    def output(self, s: State, ctx: Context) -> None:
        for port, value in s.outbox:
            ctx.send(port, value)

    def internal(self, s: State, ctx: Context) -> None:
        s.outbox = ()
        if s.since is not None and ctx.now >= s.since + self.patience:
            self._end_episode(s, converged=False)
        self._schedule(s, ctx)

    def _record(self, s: State, outcome: Outcome, ctx: Context) -> None:
        data, cause, time = outcome.data, outcome.cause, outcome.time
        if type(data.cargo) is Parcel:  # They are many, and this spares each an event.
            ctx.send("outcomes", outcome)
        else:
            s.outbox += (("outcomes", outcome),)
        if data.sent < s.first_sent:
            s.first_sent = data.sent
        if cause != "delivered":
            s.drops[cause] = s.drops.get(cause, 0) + 1
            if data.cargo is None or data.flow < 0:  # A transfer has an end of its own.
                s.last_delivered = max(s.last_delivered, data.sent)
            return
        s.delivered.add(data.size)
        s.delay.add(time - data.sent)
        s.delays.add(time - data.sent)
        s.throughput.add(time, data.size)
        if time > s.last_delivered:
            s.last_delivered = time

    def _end_episode(self, s: State, converged: bool) -> None:
        assert s.since is not None
        episode = Episode(s.since, max(s.since, s.routes_changed), converged)
        s.outbox += (
            (("episodes", episode),) if s.episodes else (("episodes", episode), ("go", None))
        )
        s.episodes.append(episode)
        s.since = None

    def _schedule(self, s: State, ctx: Context) -> None:
        if s.outbox:
            ctx.hold(0)
        elif s.since is not None:
            ctx.hold(s.since + self.patience - ctx.now)
        else:
            ctx.hold(NEVER)
            has_ended = s.operators == s.flows == 0
            if has_ended and s.delivered.count + sum(s.drops.values()) == s.expected:
                ctx.finish(FRAME_DELAY)
