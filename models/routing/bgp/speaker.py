"""An AS as one BGP speaker, on links that only delay messages.

Its sessions stand for TCP's. What comes over a link that has silently failed is kept, and is heard
when the link works again, unless the session has ended by then.
"""

import sys
from array import array
from bisect import bisect_left
from dataclasses import dataclass
from typing import Any, NamedTuple

from torpor.engine import NEVER, Atomic, Bag, Context
from torpor.models.routing.bgp.messages import Keepalive, Reset
from torpor.models.routing.bgp.sessions import Sessions
from torpor.models.routing.bgp.state import NO_ROUTE, BgpState, BgpTimers, SessionState
from torpor.models.routing.frame.messages import Activity, SetLink

PREFIX = 0  # The origin's, which is the only one.


class Envelope(NamedTuple):
    sender: int
    messages: tuple[Any, ...]
    counted: bool  # As work under way. Keepalives alone are not, since they never end.


@dataclass(frozen=True)
class Speaker(Atomic):
    """Member i of a population speaks for AS i. Its `peers` are sorted, and coupled to it."""

    timers: BgpTimers
    origin: int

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
        routes_changed: int = 0
        report: bool = False

    def start(self, s: State, ctx: Context) -> None:
        sessions = Sessions(s.bgp, self.timers, ctx.now)
        for session in range(len(s.cut)):
            sessions.open(session)
        if ctx.index == self.origin:
            sessions.rib.originate(PREFIX)
        self._conclude(s, sessions, ctx)

    def external(self, s: State, bag: Bag, ctx: Context) -> None:
        sessions = Sessions(s.bgp, self.timers, ctx.now)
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
        s.outbox = [entry for entry in s.outbox or () if not entry[1]] or None
        s.work, s.report = 0, False
        sessions = Sessions(s.bgp, self.timers, ctx.now)
        for session in sessions.expire():
            sessions.close(session)
            if not s.cut[session]:
                self._reconnect(s, sessions, session)
        self._conclude(s, sessions, ctx)

    def _obey(self, s: State, sessions: Sessions, command: Any, ctx: Context) -> None:
        if not isinstance(command, SetLink):  # Its power: its links fail and recover as well.
            if ctx.index == self.origin and command.on:
                sessions.rib.originate(PREFIX)
            elif not command.on:
                for session in range(len(s.cut)):
                    sessions.close(session)
                s.bgp.best[PREFIX] = NO_ROUTE
        elif command.works:
            self._mend(s, sessions, command.interface, command.signalled)
        else:
            s.cut[command.interface] = True
            if command.signalled:
                sessions.close(command.interface)

    def _mend(self, s: State, sessions: Sessions, session: int, signalled: bool) -> None:
        """Only if the outage was signalled do both ends know to start a new session."""
        s.cut[session], entries = False, s.outbox or []
        kept = [entry for entry in entries if entry[0].sender == s.bgp.peers[session]]
        s.outbox = [entry for entry in entries if entry not in kept] or None
        if signalled:
            sessions.open(session)
        elif s.bgp.states[session] == SessionState.IDLE:
            self._reconnect(s, sessions, session)
        else:
            for envelope, _ in kept:
                _hear(sessions, session, envelope.messages)

    def _reconnect(self, s: State, sessions: Sessions, session: int) -> None:
        reset = Envelope(s.bgp.system, (Reset(),), True), array("i", [s.bgp.peers[session]])
        s.outbox, s.work = [*(s.outbox or ()), reset], s.work + 1
        sessions.open(session)

    def _conclude(self, s: State, sessions: Sessions, ctx: Context) -> None:
        if ready := sessions.ready():
            self._post(s, sessions, ready)
        if sessions.rib.changed:
            s.routes_changed, s.report = ctx.now, True
        settled = sessions.is_settled(s.cut)
        s.work += s.settled - settled
        s.settled = settled
        s.report = s.report or s.work != 0
        is_sending = s.report or (s.outbox and any(peers for _, peers in s.outbox))
        due = ctx.now if is_sending else sessions.due()
        ctx.hold(NEVER if due == NEVER else due - ctx.now)

    def _post(self, s: State, sessions: Sessions, ready: list[int]) -> None:
        """Most peers get the same messages, so they share one envelope."""
        groups: dict[tuple[Any, ...], array[int]] = {}
        peers = s.bgp.peers
        for session in ready:
            messages = tuple(sessions.take(session, sys.maxsize))
            if messages not in groups:
                groups[messages] = array("i")
            groups[messages].append(peers[session])
        groups.pop((), None)
        s.outbox = s.outbox or []
        for messages, receivers in groups.items():
            counted = not all(isinstance(message, Keepalive) for message in messages)
            s.outbox.append((Envelope(s.bgp.system, messages, counted), receivers))
            s.work += counted * len(receivers)


def _hear(sessions: Sessions, session: int, messages: tuple[Any, ...]) -> None:
    for message in messages:
        if type(message) is Reset:
            sessions.open(session)
        else:
            sessions.receive(session, message)
