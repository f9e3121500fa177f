"""The sessions' state machine and timers (RFC 4271, section 8). It knows no transport."""

from __future__ import annotations

from typing import Any

from torpor.engine import NEVER
from torpor.models.routing.bgp.messages import Keepalive, Open, Update
from torpor.models.routing.bgp.rib import Rib
from torpor.models.routing.bgp.state import BgpState, BgpTimers, Relation, SessionState

IDLE, OPEN_SENT, OPEN_CONFIRM, ESTABLISHED = map(int, SessionState)
INTERNAL = int(Relation.INTERNAL)

# Bits of `owed`, beside those of the Rib.
OWES_OPEN = 8
OWES_KEEPALIVE = 16

OPEN, KEEPALIVE = Open(), Keepalive()


class Sessions:
    """A view of a BgpState for one transition."""

    def __init__(self, s: BgpState, timers: BgpTimers, now: int) -> None:
        self.rib = Rib(s)
        self._s, self._now, self._mrai, self._hold = s, now, timers.mrai, timers.hold
        self._runs_at = s.runs_at
        self._states, self._owed, self._heard, self._allowed = s.states, s.owed, s.heard, s.allowed

    def open(self, session: int) -> None:
        """The transport is up, perhaps anew."""
        self.close(session)
        self._states[session] = OPEN_SENT
        self._owed[session] = OWES_OPEN
        if self._s.keepalive_at == NEVER:
            self._s.keepalive_at = self._now + self._hold // 3

    def close(self, session: int) -> None:
        if self._states[session] != IDLE:
            self._states[session] = IDLE
            self.rib.forget(session)

    def receive(self, session: int, message: Any) -> None:
        state = self._states[session]
        self._heard[session] = self._now
        if type(message) is Update:
            if state == ESTABLISHED:
                self.rib.learn(session, message.routes)
        elif type(message) is Keepalive:
            if state == OPEN_CONFIRM:
                self._states[session], self._allowed[session] = ESTABLISHED, self._now
                self.rib.offer_all(session)
        elif state != IDLE:
            self._states[session] = OPEN_CONFIRM
            if state != OPEN_SENT:  # The OPEN before this one was from a session that has closed.
                self.rib.forget(session)
            self._owed[session] |= OWES_KEEPALIVE

    def expire(self) -> list[int]:
        """Run the keepalive timer, and return the sessions whose hold timer has ended."""
        greeting = self._s.keepalive_at <= self._now
        if greeting:
            self._s.keepalive_at = self._now + self._hold // 3
        silent = []
        for session in range(len(self._states)):
            if self._states[session] >= OPEN_CONFIRM:
                if self._heard[session] + self._hold <= self._now:
                    silent.append(session)
                elif greeting:
                    self._owed[session] |= OWES_KEEPALIVE
        return silent

    def ready(self) -> list[int]:
        """The sessions that have something to send now."""
        found = []
        for session in range(len(self._states)):
            if self.rib.has_changes(session):
                self._allowed[session] = self._next_run(session)
                if self._allowed[session] == self._now:
                    self.rib.release(session)
                    self._allowed[session] += self._mrai
            if self._owed[session] >= OWES_OPEN or self.rib.has_updates(session):
                found.append(session)
        return found

    def take(self, session: int, budget: int) -> list[Any]:
        """The messages to send now, with updates of about `budget` bytes."""
        messages: list[Any] = []
        if self._owed[session] & OWES_OPEN:
            messages.append(OPEN)
        if self._owed[session] & OWES_KEEPALIVE:
            messages.append(KEEPALIVE)
        self._owed[session] &= OWES_OPEN - 1
        update = self.rib.take_update(session, budget) if self.rib.has_updates(session) else None
        if update is not None:
            messages.append(update)
        return messages

    def due(self) -> int:
        """The earliest timer."""
        time: int = self._s.keepalive_at
        for session in range(len(self._states)):
            if self._states[session] >= OPEN_CONFIRM:
                time = min(time, self._heard[session] + self._hold)
            if self.rib.has_changes(session):
                time = min(time, self._allowed[session])
        return time

    def is_settled(self, cut: bytes | bytearray) -> bool:
        """Whether nothing is left to do. For observers, who know which sessions' links are cut."""
        for session in range(len(self._states)):
            state = self._states[session]
            if cut[session]:
                if state >= OPEN_CONFIRM:
                    return False
            elif OPEN_SENT <= state <= OPEN_CONFIRM:
                return False
            if self.rib.has_changes(session) or self.rib.has_updates(session):
                return False
        return True

    def _next_run(self, session: int) -> int:
        """When changes may next be sent: once the MRAI has passed, and then at the AS's next run.

        Routers of one AS that advertise in the same runs exchange their news in one burst, and tell
        other ASes a fifth of the interval later. That takes fewer messages, and far fewer loads.
        """
        time = max(self._now, self._allowed[session])
        if self._runs_at < 0 or self._mrai == 0:
            return time
        offset = 0 if self.rib.relations[session] == INTERNAL else self._mrai // 5
        return time + (self._runs_at + offset - time) % self._mrai
