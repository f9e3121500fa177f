"""An AS as one BGP speaker, on links that only delay messages.

Its sessions stand for TCP's. What comes over a link that has silently failed is kept, and is heard
when the link works again, unless the session has ended by then.
"""

from array import array
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from torpor.engine import NEVER, Atomic, Bag, Context, Time
from torpor.models.routing.bgp.messages import Keepalive, Reset
from torpor.models.routing.bgp.sessions import Sessions
from torpor.models.routing.bgp.state import NO_ROUTE, BgpState, BgpTimers, SessionState
from torpor.models.routing.frame.messages import Activity, SetLink

PREFIX = 0  # The origin's.


class Envelope(NamedTuple):
    sender: int
    messages: tuple[Any, ...]
    counted: bool  # As work under way. Keepalives alone are not, since they never end.


class Originate(NamedTuple):
    """A command, as are the next two. The speaker claims that `path` lies beyond it."""

    prefix: int
    path: tuple[int, ...] = ()


class LeakRoute(NamedTuple):
    prefix: int


class Retract(NamedTuple):
    prefix: int


@dataclass(frozen=True)
class Speaker(Atomic):
    """Member i of a population speaks for AS i. Its `peers` are sorted, and coupled to it.

    With `delay_from(system, session)`, the delay of what comes in, its sessions are quiet: they
    cost no events, and a silent failure is noticed just when it would be with keepalives.
    """

    timers: BgpTimers
    origin: int
    delay_from: Callable[[int, int], int] | None = None

    inputs = ("messages", "commands")
    outputs = ("messages", "reports")

    @dataclass(slots=True)
    class State:
        bgp: BgpState
        cut: bytearray  # By session.
        # With the ASes to send each to. One with none has come over a cut link, and is kept.
        outbox: "list[tuple[Envelope, array[int]]] | None" = None
        settled: bool = False
        work: int = 0  # The change not yet reported.
        routes_changed: Time = 0
        report: bool = False

    def start(self, s: State, ctx: Context) -> None:
        if s.settled and ctx.index != self.origin:  # Its handshakes are awaited.
            return
        sessions = self._sessions(s, ctx)
        for session in range(0 if s.settled else len(s.cut)):
            sessions.open(session)
        if ctx.index == self.origin:
            sessions.rib.originate(PREFIX)
        self._conclude(s, sessions, ctx)

    def external(self, s: State, bag: Bag, ctx: Context) -> None:
        sessions = self._sessions(s, ctx)
        sessions.catch_up()
        for command in bag["commands"]:
            self._obey(s, sessions, command, ctx)
        peers, cut = s.bgp.peers, s.cut
        for sender, messages, counted in bag["messages"]:
            s.work -= counted
            session = bisect_left(peers, sender)
            if not cut[session]:
                _hear(sessions, session, messages)
            elif s.bgp.states[session] != SessionState.IDLE:
                s.outbox = [*(s.outbox or ()), (Envelope(sender, messages, False), array("i"))]
        self._conclude(s, sessions, ctx)

    def output(self, s: State, ctx: Context) -> None:
        first = ctx.id - ctx.index
        for envelope, peers in s.outbox or ():
            for peer in peers:
                ctx.send("messages", envelope, first + peer)
        if s.report:
            ctx.send("reports", Activity(s.work, s.routes_changed))

    def internal(self, s: State, ctx: Context) -> None:
        sessions = self._sessions(s, ctx)
        sessions.catch_up()
        self._run_timers(s, sessions, ctx)

    def confluent(self, s: State, bag: Bag, ctx: Context) -> None:
        """A handshake that ends now does so with the messages, as its KEEPALIVE would."""
        self._run_timers(s, self._sessions(s, ctx), ctx)
        self.external(s, bag, ctx)

    def _sessions(self, s: State, ctx: Context) -> Sessions:
        return Sessions(s.bgp, self.timers, ctx.now, None if self.delay_from is None else s.cut)

    def _run_timers(self, s: State, sessions: Sessions, ctx: Context) -> None:
        _note_sent(s)
        for session in sessions.expire():
            sessions.close(session)
            if not s.cut[session]:
                self._reconnect(s, sessions, session)
        self._conclude(s, sessions, ctx)

    def _obey(self, s: State, sessions: Sessions, command: Any, ctx: Context) -> None:
        match command:
            case Originate(prefix, path):
                sessions.rib.originate(prefix, path)
            case LeakRoute(prefix):
                sessions.rib.leak(prefix)
            case Retract(prefix):
                sessions.rib.withdraw(prefix)
            case SetLink(session, works, signalled) if works:
                self._mend(s, sessions, session, signalled, ctx)
            case SetLink(session, _, signalled):
                if not s.cut[session]:
                    heard = self._last_keepalive(s, sessions, session)
                    s.bgp.heard[session] = max(s.bgp.heard[session], heard)
                s.cut[session] = True
                if signalled:
                    sessions.close(session)
            case _:
                self._set_power(s, sessions, command.on, ctx)

    def _set_power(self, s: State, sessions: Sessions, on: bool, ctx: Context) -> None:
        """Its links fail and recover as well."""
        for session in range(0 if on else len(s.cut)):
            sessions.close(session)
        if ctx.index == self.origin and on:
            sessions.rib.originate(PREFIX)
        elif ctx.index == self.origin:
            s.bgp.best[PREFIX] = NO_ROUTE

    def _mend(
        self, s: State, sessions: Sessions, session: int, signalled: bool, ctx: Context
    ) -> None:
        """Only if the outage was signalled do both ends know to start a new session."""
        s.cut[session], entries = False, s.outbox or []
        kept = [entry for entry in entries if entry[0].sender == s.bgp.peers[session]]
        s.outbox = [entry for entry in entries if entry not in kept] or None
        if signalled:
            sessions.open(session)
        elif s.bgp.states[session] == SessionState.IDLE:
            self._reconnect(s, sessions, session)
        else:
            if self._last_keepalive(s, sessions, session) > s.bgp.heard[session]:
                s.bgp.heard[session] = ctx.now  # It would have been kept.
            for envelope, _ in kept:
                _hear(sessions, session, envelope.messages)

    def _last_keepalive(self, s: State, sessions: Sessions, session: int) -> int:
        """Of those that a quiet session is spared."""
        if self.delay_from is None:
            return 0
        return sessions.last_keepalive(self.delay_from(s.bgp.system, session))

    def _reconnect(self, s: State, sessions: Sessions, session: int) -> None:
        reset = Envelope(s.bgp.system, (Reset(),), True), array("i", [s.bgp.peers[session]])
        s.outbox, s.work = [*(s.outbox or ()), reset], s.work + 1
        sessions.open(session)

    def _conclude(self, s: State, sessions: Sessions, ctx: Context) -> None:
        for messages, receivers in sessions.take_all(s.bgp.peers).items():
            counted = type(messages[0]) is not Keepalive or len(messages) > 1
            s.outbox = s.outbox or []
            s.outbox.append((Envelope(s.bgp.system, messages, counted), receivers))
            s.work += counted * len(receivers)
        if sessions.rib.changed:
            s.routes_changed, s.report = ctx.now, True
        settled = sessions.is_settled(s.cut)
        s.work += s.settled - settled
        s.settled = settled
        s.report = s.report or s.work != 0
        if sessions.are_quiet:  # At once, since a second wake may need a second load.
            self.output(s, ctx)
            _note_sent(s)
        is_sending = s.report or (s.outbox and any(peers for _, peers in s.outbox))
        due = ctx.now if is_sending else sessions.due()
        ctx.hold(NEVER if due == NEVER else max(0, due - ctx.now))


def _note_sent(s: Speaker.State) -> None:
    s.outbox = [entry for entry in s.outbox if not entry[1]] or None if s.outbox else None
    s.work, s.report = 0, False


def _hear(sessions: Sessions, session: int, messages: tuple[Any, ...]) -> None:
    for message in messages:
        if type(message) is Reset:
            sessions.open(session)
        else:
            sessions.receive(session, message)
