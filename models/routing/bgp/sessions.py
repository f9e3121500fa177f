"""The sessions' state machine and timers (RFC 4271, section 8). It knows no transport."""

from __future__ import annotations

from array import array
from typing import Any

from torpor.engine import NEVER
from torpor.models.routing.bgp.messages import Keepalive, Open, Update
from torpor.models.routing.bgp.rib import Rib
from torpor.models.routing.bgp.state import BgpState, BgpTimers, Relation, SessionState

IDLE, OPEN_SENT, OPEN_CONFIRM, ESTABLISHED, AWAITED = map(int, SessionState)
CUSTOMER, PROVIDER, INTERNAL = map(int, (Relation.CUSTOMER, Relation.PROVIDER, Relation.INTERNAL))

# Bits of `owed`, beside those of the Rib.
OWES_OPEN = 8
OWES_KEEPALIVE = 16

IDLE_TURNS = 2  # At the start of a round, in which handshakes can end.
UNLIMITED = 2**31 - 1
OPEN, KEEPALIVE = Open(), Keepalive()


class Sessions:
    """A view of a BgpState for one transition.

    Given which sessions' links are `cut`, they are quiet: they send no periodic KEEPALIVEs, which
    would always arrive, and only a session that is cut runs its hold timer.
    """

    def __init__(
        self, s: BgpState, timers: BgpTimers, now: int, cut: bytearray | None = None
    ) -> None:
        self.rib, self.are_quiet = Rib(s), cut is not None
        self._cut: Any = cut
        self._s, self._now, self._mrai, self._hold = s, now, timers.mrai, timers.hold
        self._runs_at = s.runs_at
        self._states, self._owed, self._heard, self._allowed = s.states, s.owed, s.heard, s.allowed

    def pace_by_prefix(self, timers: array[int], tier: int, tiers: int, length: int) -> None:
        """The first prefixes have MRAI `timers`. The others go out in rounds of this `length`.

        In a round the tiers take turns to tell their providers, from the lowest; then all tell
        their peers; then they tell their customers, from the highest. So most speak but once.
        """
        self.rib.use_timers(timers)
        self._tier, self._tiers, self._round = tier, tiers, length

    def open(self, session: int) -> None:
        """The transport is up, perhaps anew."""
        self.close(session)
        self._states[session] = OPEN_SENT
        self._owed[session] = OWES_OPEN
        if self._s.keepalive_at == NEVER and not self.are_quiet:
            self._s.keepalive_at = self._now + self._hold // 3

    def close(self, session: int) -> None:
        if self._states[session] != IDLE:
            self._states[session] = IDLE
            self.rib.forget(session)

    def catch_up(self) -> None:
        """Establish the sessions whose awaited handshakes have ended."""
        for session in range(len(self._states)):
            if self._states[session] == AWAITED and self._heard[session] <= self._now:
                self._states[session], self._allowed[session] = ESTABLISHED, self._heard[session]
                self.rib.offer_all(session)

    def last_keepalive(self, delay: int) -> int:
        """When the latest before now would have come over a link. All speakers began at 0."""
        period = self._hold // 3
        rounds = (self._now - delay - 1) // period
        return rounds * period + delay if rounds > 0 else 0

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
            if self._is_timed(session):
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
                self._release(session)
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

    def take_all(self, peers: Any) -> dict[tuple[Any, ...], Any]:
        """All that is ready. Most `peers` get the same messages, so those are listed together."""
        groups: dict[tuple[Any, ...], Any] = {}
        previous: list[Any] = []
        for session in self.ready():
            messages = self.take(session, UNLIMITED)
            if messages:
                if messages != previous:
                    previous, group = messages, groups.setdefault(tuple(messages), array("i"))
                group.append(peers[session])
        return groups

    def due(self) -> int:
        """The earliest timer."""
        time: int = self._s.keepalive_at
        has_routes = self.rib.has_routes()
        for session in range(len(self._states)):
            if self._is_timed(session):
                time = min(time, self._heard[session] + self._hold)
            if self._states[session] == AWAITED and has_routes:
                time = min(time, self._heard[session])
            if self.rib.has_changes(session):
                time = min(time, self._allowed[session])
        return time

    def is_settled(self, cut: bytearray) -> bool:
        """Whether nothing is left to do. For observers, who know which sessions' links are cut."""
        has_routes = self.rib.has_routes()
        for session in range(len(self._states)):
            state = self._states[session]
            if cut[session]:
                if state >= OPEN_CONFIRM:
                    return False
            elif OPEN_SENT <= state <= OPEN_CONFIRM or (state == AWAITED and has_routes):
                return False
            if self.rib.has_changes(session) or self.rib.has_updates(session):
                return False
        return True

    def _release(self, session: int) -> None:
        if self.rib.has_timers:
            turn = self._next_turn(session)
            self._allowed[session] = self.rib.release_ripe(session, self._now, self._mrai, turn)
            return
        self._allowed[session] = self._next_run(session)
        if self._allowed[session] == self._now:
            self.rib.release(session)
            self._allowed[session] += self._mrai

    def _is_timed(self, session: int) -> bool:
        """Whether its hold timer runs."""
        is_silent = not self.are_quiet or self._cut[session] != 0
        return is_silent and self._states[session] >= OPEN_CONFIRM

    def _next_turn(self, session: int) -> int:
        turn = self._tiers
        if self.rib.relations[session] == PROVIDER:
            turn = self._tier
        elif self.rib.relations[session] == CUSTOMER:
            turn = 2 * self._tiers - self._tier
        offset = (IDLE_TURNS + turn) * self._round // (IDLE_TURNS + 2 * self._tiers + 1)
        return self._now + (offset - self._now) % self._round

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
