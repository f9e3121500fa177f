"""An AS as one BGP speaker, on links that delay messages and lose none while they work."""

import sys
from array import array
from bisect import bisect_left
from dataclasses import dataclass
from typing import Any, NamedTuple

from torpor.engine import NEVER, Atomic, Bag, Context
from torpor.models.routing.bgp.messages import Keepalive
from torpor.models.routing.bgp.sessions import Sessions
from torpor.models.routing.bgp.state import NO_ROUTE, BgpState, BgpTimers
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
        outbox: "list[tuple[Envelope, array[int]]] | None" = None  # With the ASes to send each to.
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
            for message in () if cut[session] else messages:
                sessions.receive(session, message)
        self._conclude(s, sessions, ctx)

    def output(self, s: State, ctx: Context) -> None:
        first = ctx.id - ctx.index
        for envelope, peers in s.outbox or ():
            for peer in peers:
                ctx.send("messages", envelope, first + peer)
        if s.report:
            ctx.send("reports", Activity(s.work, s.routes_changed))

    def internal(self, s: State, ctx: Context) -> None:
        s.outbox, s.work, s.report = None, 0, False
        sessions = Sessions(s.bgp, self.timers, ctx.now)
        for session in sessions.expire():
            sessions.close(session)
        self._conclude(s, sessions, ctx)

    def _obey(self, s: State, sessions: Sessions, command: Any, ctx: Context) -> None:
        """Both ends of a link that works again start a new session."""
        if not isinstance(command, SetLink):  # Its power: its links fail and recover as well.
            if ctx.index == self.origin and command.on:
                sessions.rib.originate(PREFIX)
            elif not command.on:
                for session in range(len(s.cut)):
                    sessions.close(session)
                s.bgp.best[PREFIX] = NO_ROUTE
        elif command.works:
            s.cut[command.interface] = False
            sessions.open(command.interface)
        else:
            s.cut[command.interface] = True
            if command.signalled:
                sessions.close(command.interface)

    def _conclude(self, s: State, sessions: Sessions, ctx: Context) -> None:
        if ready := sessions.ready():
            self._post(s, sessions, ready)
        if sessions.rib.changed:
            s.routes_changed, s.report = ctx.now, True
        settled = sessions.is_settled(s.cut)
        s.work += s.settled - settled
        s.settled = settled
        s.report = s.report or s.work != 0
        due = ctx.now if s.outbox or s.report else sessions.due()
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
