"""Duplex links. A Transmitter is one direction; the coupling's delay is the propagation time."""

from dataclasses import dataclass, field, replace
from typing import Any

from torpor.engine import NEVER, Atomic, Bag, Context, Time
from torpor.models.routing.disciplines import Discipline, marked
from torpor.models.routing.frame.messages import SetBandwidth, SetLink, lose
from torpor.models.routing.packets import BGP_PRIORITY, Frame, Outcome
from torpor.models.routing.queue import Limit, Transmitter

BOTH, TOWARD_B, TOWARD_A = 0, 1, 2  # The `interface` of a SetBandwidth for a Link.


def screened(s: Any, line: Any, frame: Frame, discipline: Discipline, ctx: Context) -> Frame | None:
    """An arriving frame as the discipline lets it in, if it does."""
    if frame.priority >= BGP_PRIORITY:
        return frame
    line.memory.largest = max(line.memory.largest, frame.size)
    signals = discipline.signals_arrival(line, frame, ctx.random)
    return _signalled(s, line, frame, ctx) if signals else frame


def thin(s: Any, line: Any, discipline: Discipline, ctx: Context) -> None:
    """Let the discipline drop frames from the head of a line, until one may leave."""
    while line.next_start() == ctx.now and line.frames[0].priority < BGP_PRIORITY:
        if not discipline.signals_departure(line, ctx.now):
            return
        if (frame := _signalled(s, line, line.frames[0], ctx)) is not None:
            line.frames[0] = frame
            return
        line.take()


def _signalled(s: Any, line: Any, frame: Frame, ctx: Context) -> Frame | None:
    if (kept := marked(frame)) is None:
        lose(s, frame, "early_drop", ctx)
    else:
        line.memory.marks += 1
    return kept


@dataclass(frozen=True)
class Link(Atomic):
    """A link as a model of its own, with a buffer for each direction.

    It costs two more events a frame than a link inside the routers' interfaces, and can be
    inspected, or shared by other models that speak in Frames.
    """

    limit: Limit = Limit()
    discipline: Discipline | None = None  # With one, the lines must be ManagedInterfaces.

    inputs = ("a", "b", "commands")
    outputs = ("to_a", "to_b", "reports")

    @dataclass(slots=True)
    class State:
        toward_a: Transmitter = field(default_factory=Transmitter)
        toward_b: Transmitter = field(default_factory=Transmitter)
        reports: tuple[Outcome, ...] = ()
        control_drops: dict[str, int] | None = None
        mended_at: Time = 0

    def external(self, s: State, bag: Bag, ctx: Context) -> None:
        for command in bag["commands"]:
            if isinstance(command, SetLink) and command.works:
                s.mended_at = ctx.now
            for direction, line in ((TOWARD_A, s.toward_a), (TOWARD_B, s.toward_b)):
                if isinstance(command, SetBandwidth) and command.interface in (BOTH, direction):
                    line.bandwidth = command.bandwidth
                elif isinstance(command, SetLink) and command.signalled and not command.works:
                    for frame in line.drain():
                        lose(s, frame, "link_down", ctx)
        for port, line in (("a", s.toward_b), ("b", s.toward_a)):
            for frame in bag[port]:
                if frame.ready < s.mended_at:  # It has met the outage on its way here.
                    lose(s, frame, "link_down", ctx)
                else:
                    self._accept(s, line, replace(frame, ready=ctx.now), ctx)
        self._schedule(s, ctx)

    def output(self, s: State, ctx: Context) -> None:
        for report in s.reports:
            ctx.send("reports", report)

    def internal(self, s: State, ctx: Context) -> None:
        s.reports = ()
        for port, line in (("to_a", s.toward_a), ("to_b", s.toward_b)):
            if self.discipline is not None:
                thin(s, line, self.discipline, ctx)
            if line.next_start() == ctx.now:
                line.occupy(frame := line.take(), ctx.now)
                ctx.send(port, frame, delay=line.free_at - ctx.now)
        self._schedule(s, ctx)

    def _accept(self, s: State, line: Transmitter, frame: Frame, ctx: Context) -> None:
        kept = frame if self.discipline is None else screened(s, line, frame, self.discipline, ctx)
        for dropped in () if kept is None else line.offer(kept, self.limit):
            lose(s, dropped, self.limit.cause_of_dropping(dropped), ctx)

    def _schedule(self, s: State, ctx: Context) -> None:
        due = ctx.now if s.reports else min(s.toward_a.next_start(), s.toward_b.next_start())
        ctx.hold(NEVER if due == NEVER else due - ctx.now)
