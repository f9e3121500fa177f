"""The decision process (RFC 4271, section 9): which route is best, and who is told of it."""

from __future__ import annotations

from array import array
from typing import Any

from torpor.models.routing.bgp.messages import Update
from torpor.models.routing.bgp.state import NO_ROUTE, OWN_ROUTE, BgpState, Relation, SessionState

CUSTOMER, PEER, PROVIDER, SIBLING, INTERNAL, PLAIN = map(int, Relation)
ESTABLISHED = int(SessionState.ESTABLISHED)

# Bits of `marks`, for one prefix. The last two are also bits of `owed`, for any prefix.
ADVERTISED = 1
CHANGED = 2  # It waits for the MRAI timer.
DUE = 4

WITHDRAWN = -1
WITHDRAWAL_BYTES = 4  # For each prefix,
EMPTY_BYTES, WITHDRAWALS = (
    23,
    1018,
)  # in an UPDATE of its own, which holds so many in its 4,096 (4.3).
ROUTE_BYTES = 45  # An UPDATE with its header, origin, next hop and one prefix,
AS_BYTES = 4  # and each AS of its path.


class Rib:
    """A view of a BgpState for one transition. `changed` says whether a best route did."""

    def __init__(self, s: BgpState) -> None:
        self.s = s
        self.changed = False
        self.sessions, self.prefixes, self.system = len(s.peers), len(s.best), s.system
        self.relations, self.states, self.owed, self.marks = s.relations, s.states, s.owed, s.marks
        self.distances, self.received, self.best = s.distances, s.received, s.best
        self.cells, self.used, self.garbage = s.cells, s.used, s.garbage

    def originate(self, prefix: int) -> None:
        """Section 9.4."""
        self.best[prefix] = OWN_ROUTE
        self._disseminate(prefix)

    def set_distance(self, session: int, distance: int) -> None:
        """Section 9.1.2: a new cost to an exit calls for a new choice."""
        if distance != self.distances[session]:
            self.distances[session] = distance
            for prefix in range(self.prefixes):
                if self.received[session * self.prefixes + prefix]:
                    self._select(prefix, session, False)

    def learn(self, session: int, routes: bytes) -> None:
        cells = memoryview(routes).cast("i")
        self._reserve(len(cells))
        at = 0
        while at < len(cells):
            prefix, length = cells[at], cells[at + 2]
            relation = self.relations[session]
            self.cells[self.used] = cells[at + 1] if relation >= SIBLING else relation
            self.cells[self.used + 1] = length
            usable = length != WITHDRAWN
            for hop in range(length):
                self.cells[self.used + 2 + hop] = cells[at + 3 + hop]
                if cells[at + 3 + hop] == self.system:  # Section 9.1.2: a loop.
                    usable = False
            self._replace(session, prefix, self.used if usable else 0)
            at += 3 + max(length, 0)
        self._save_counts()

    def forget(self, session: int) -> None:
        """A session has closed, and all its routes go with it."""
        self.owed[session] = 0
        for prefix in range(self.prefixes):
            self.marks[session * self.prefixes + prefix] = 0
            self._replace(session, prefix, 0)
        self._save_counts()

    def offer_all(self, session: int) -> None:
        """A session has been established."""
        for prefix in range(self.prefixes):
            self._note_change(session, prefix)

    def has_changes(self, session: int) -> bool:
        return self.owed[session] & CHANGED != 0

    def has_updates(self, session: int) -> bool:
        return self.owed[session] & DUE != 0

    def release(self, session: int) -> None:
        """The MRAI timer allows it (9.2.1.1): all that has changed is now due."""
        for at in range(session * self.prefixes, (session + 1) * self.prefixes):
            if self.marks[at] & CHANGED:
                self.marks[at] = self.marks[at] & ADVERTISED | DUE
        self.owed[session] = self.owed[session] & ~CHANGED | DUE

    def take_update(self, session: int, budget: int) -> Any:
        """Section 9.2: the routes that are due, at least one and about `budget` bytes; or None."""
        routes: list[int] = []
        size = withdrawn = 0
        self.owed[session] &= ~DUE
        for prefix in range(self.prefixes):
            at = session * self.prefixes + prefix
            if not self.marks[at] & DUE:
                continue
            if size >= budget and size > 0:
                self.owed[session] |= DUE
                break
            if self._is_exported(session, prefix):
                size += self._advertise(session, prefix, routes)
                self.marks[at] = ADVERTISED
            else:
                if self.marks[at] & ADVERTISED:
                    routes += (prefix, 0, WITHDRAWN)
                    size += WITHDRAWAL_BYTES + (0 if withdrawn % WITHDRAWALS else EMPTY_BYTES)
                    withdrawn += 1
                self.marks[at] = 0
        return Update(size, array("i", routes).tobytes()) if routes else None

    def _advertise(self, session: int, prefix: int, routes: list[int]) -> int:
        start = self._start(self.best[prefix], prefix)
        length = self.cells[start + 1]
        rank = self.cells[start] if SIBLING <= self.relations[session] <= INTERNAL else CUSTOMER
        external = self.relations[session] != INTERNAL
        routes += (prefix, rank, length + external)
        if external:  # Section 5.1.2.
            routes.append(self.system)
        for hop in range(length):
            routes.append(self.cells[start + 2 + hop])
        return ROUTE_BYTES + AS_BYTES * (length + external)

    def _replace(self, session: int, prefix: int, start: int) -> None:
        """Put the route at `start`, just past the used cells, in place of the session's last."""
        old = self.received[session * self.prefixes + prefix]
        if self._is_same(old, start):
            return
        self.received[session * self.prefixes + prefix] = start
        self.garbage += 2 + self.cells[old + 1] if old else 0
        self.used += 2 + self.cells[start + 1] if start else 0
        self._select(prefix, session, True)

    def _select(self, prefix: int, session: int, is_new: bool) -> None:
        """Phase 2, after a change in one session's route, or in its distance."""
        before = chosen = self.best[prefix]
        if before == OWN_ROUTE:
            return
        if before == session:
            chosen = NO_ROUTE
            for other in range(self.sessions):
                if self._is_better(prefix, other, chosen):
                    chosen = other
        elif self._is_better(prefix, session, before):
            chosen = session
        self.best[prefix] = chosen
        if chosen != before or (is_new and chosen == session):
            self._disseminate(prefix)

    def _is_better(self, prefix: int, session: int, other: int) -> bool:
        """Section 9.1.2.2: rank, path length, external before internal, nearest exit, session."""
        start = self._start(session, prefix)
        if start == 0 or other == NO_ROUTE:
            return start != 0
        rival = self._start(other, prefix)
        if self.cells[start] != self.cells[rival]:
            return self.cells[start] < self.cells[rival]
        if self.cells[start + 1] != self.cells[rival + 1]:
            return self.cells[start + 1] < self.cells[rival + 1]
        if self.distances[session] != self.distances[other]:
            return self.distances[session] < self.distances[other]
        return session < other

    def _disseminate(self, prefix: int) -> None:
        """Phase 3."""
        self.changed = True
        for session in range(self.sessions):
            if self.states[session] == ESTABLISHED:
                self._note_change(session, prefix)

    def _note_change(self, session: int, prefix: int) -> None:
        at = session * self.prefixes + prefix
        if self.marks[at] & ADVERTISED or self._is_exported(session, prefix):
            self.marks[at] |= CHANGED
            self.owed[session] |= CHANGED

    def _is_exported(self, session: int, prefix: int) -> bool:
        """Valley-free: a peer or a provider hears only of customers' routes, and of its own."""
        source = self.best[prefix]
        if source == NO_ROUTE or source == session:  # noqa: SIM109
            return False
        if self.relations[session] == INTERNAL:  # Section 9.2: the mesh is full.
            return source != OWN_ROUTE and self.relations[source] != INTERNAL
        if PEER <= self.relations[session] <= PROVIDER:
            return self.cells[self._start(source, prefix)] == CUSTOMER
        return True

    def _start(self, session: int, prefix: int) -> int:
        return 1 if session == OWN_ROUTE else self.received[session * self.prefixes + prefix]

    def _is_same(self, start: int, other: int) -> bool:
        if start == 0 or other == 0:
            return start == other
        for offset in range(2 + self.cells[start + 1]):
            if self.cells[start + offset] != self.cells[other + offset]:
                return False
        return True

    def _reserve(self, count: int) -> None:
        """Make room for more cells. The routes move to a new array, without the garbage."""
        if self.used + count <= len(self.cells):
            return
        live = self.used - self.garbage
        self.s.cells = array("i", [0]) * (live + live // 4 + count)
        old = self.cells
        self.cells, self.used, self.garbage = self.s.cells, 3, 0
        for at in range(len(self.received)):
            start = self.received[at]
            if start:
                self.received[at] = self.used
                for offset in range(2 + old[start + 1]):
                    self.cells[self.used + offset] = old[start + offset]
                self.used += 2 + old[start + 1]

    def _save_counts(self) -> None:
        self.s.used, self.s.garbage = self.used, self.garbage
