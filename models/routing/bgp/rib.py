"""The decision process (RFC 4271, section 9): which route is best, and who is told of it."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from typing import Any

from torpor.models.routing.bgp.messages import Update
from torpor.models.routing.bgp.state import (
    NO_ROUTE,
    OWN_ROUTE,
    BgpState,
    Relation,
    SessionState,
    SparseBgpState,
)

CUSTOMER, PEER, PROVIDER, SIBLING, INTERNAL, PLAIN = map(int, Relation)
ESTABLISHED = int(SessionState.ESTABLISHED)

# Bits of `marks`, for one prefix. The last two are also bits of `owed`, for any prefix.
ADVERTISED = 1
CHANGED = 2  # It waits for the MRAI timer.
DUE = 4

# A route's attributes are one number.
RANK = 3  # Its lowest bits.
ACCEPTED = 4  # The guard has been asked. This bit is never sent.
MARK = 8  # Times one more than the AS that has made it only-to-customer (RFC 9234).

WITHDRAWN = -1
EMPTY_BYTES = 23  # An UPDATE with nothing in it,
WITHDRAWAL_BYTES = 4  # and each prefix that it withdraws,
WITHDRAWALS = 1018  # of which so many fit in its 4,096 (4.3).
ROUTE_BYTES = 45  # An UPDATE with its header, origin, next hop and one prefix,
AS_BYTES = 4  # and each AS of its path.


class Rib:
    """A view of a BgpState for one transition. `changed` says whether a best route did.

    `touched` lists those changes and `sent` counts updates, both for the prefixes that have timers.
    """

    def __init__(self, s: BgpState) -> None:
        self.s = s
        self.changed, self.sent, self._followed = False, 0, 0
        self.touched: list[int] = []
        self._guarded, self._span, self._marks_routes = b"", 1, False
        self._accepts: Any = None
        self.has_timers = False
        self._buffer: Any = None  # For the update that is being made.
        self._update: Any = None
        self.sessions, self.prefixes, self.system = len(s.peers), len(s.best), s.system
        self.relations, self.states, self.owed = s.relations, s.states, s.owed
        self.distances, self.best = s.distances, s.best
        self._is_open = self._is_sparse = False

    def _open(self) -> None:
        """Only what changes or sends routes reads the Adj-RIBs, so all else leaves them packed."""
        s = self.s
        if self._is_open:
            return
        self._is_open, self.marks, self.received = True, s.marks, s.received
        self.cells, self.used, self.garbage = s.cells, s.used, s.garbage
        if isinstance(s, SparseBgpState):
            self._is_sparse, self._rows_in, self._rows_out = True, s.rows_in, s.rows_out

    def guard(self, guarded: bytes, accepts: Any, marks_routes: bool) -> None:
        """Have a policy for some prefixes: `guarded` has a flag for each equal run of them.

        `accepts(prefix, relation, path, marker)` is asked only of a route that would be the best.
        """
        self._guarded, self._accepts, self._marks_routes = guarded, accepts, marks_routes
        self._span = self.prefixes // len(guarded)

    def use_timers(self, timers: array[int]) -> None:
        """Run the MRAI for each of the first prefixes, and not for each session."""
        self._timers, self._followed, self.has_timers = timers, len(timers), True

    def originate(self, prefix: int, path: Sequence[int] = (), attributes: int = CUSTOMER) -> None:
        """Section 9.4. It keeps this route, and tells every peer. A `path` is a claim."""
        self._open()
        self._reserve(2 + len(path))
        self._drop_own(prefix)
        self.best[prefix] = OWN_ROUTE + 1 - self.used if path else OWN_ROUTE
        for cell in (attributes, len(path), *path) if path else ():
            self.cells[self.used] = cell
            self.used += 1
        self._save_counts()
        self._disseminate(prefix)

    def leak(self, prefix: int) -> None:
        """Pass the best route off as its own, if it has one."""
        self._open()
        if self.best[prefix] >= 0:
            start = self._start(self.best[prefix], prefix)
            self.originate(prefix, self._path(start), self.cells[start] // MARK * MARK)

    def withdraw(self, prefix: int) -> None:
        """Give up its own route, for the best that it has been told of."""
        self._open()
        if self.best[prefix] <= OWN_ROUTE:
            self._drop_own(prefix)
            self.best[prefix] = self._best_accepted(prefix)
            self._save_counts()
            self._disseminate(prefix)

    def has_routes(self) -> bool:
        for prefix in range(self.prefixes):  # noqa: SIM110 - compiled, a loop is far faster
            if self.best[prefix] != NO_ROUTE:
                return True
        return False

    def set_distance(self, session: int, distance: int) -> None:
        """Section 9.1.2: a new cost to an exit calls for a new choice."""
        if distance != self.distances[session]:
            self._open()
            self.distances[session] = distance
            for prefix in range(self.prefixes):
                if self._start(session, prefix):
                    self._select(prefix, session, False)

    def learn(self, session: int, routes: bytes) -> None:
        self._open()
        cells = memoryview(routes).cast("i")
        self._reserve(len(cells))
        at = 0
        while at < len(cells):
            prefix, length = cells[at], cells[at + 2]
            relation = self.relations[session]
            rank = cells[at + 1] & RANK if relation >= SIBLING else relation
            self.cells[self.used] = cells[at + 1] & ~RANK | rank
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
        self._open()
        self.owed[session] = 0
        for prefix in range(self.prefixes):
            self.marks[self._row_out(session) + prefix] = 0
            self._replace(session, prefix, 0)
        self._save_counts()

    def offer_all(self, session: int) -> None:
        """A session has been established."""
        self._open()
        for prefix in range(self.prefixes):
            self._note_change(session, prefix)

    def has_changes(self, session: int) -> bool:
        return self.owed[session] & CHANGED != 0

    def has_updates(self, session: int) -> bool:
        return self.owed[session] & DUE != 0

    def release(self, session: int) -> None:
        """The MRAI timer allows it (9.2.1.1): all that has changed is now due."""
        self._open()
        row = self._row_out(session)
        for at in range(row, row + self.prefixes):
            if self.marks[at] & CHANGED:
                self.marks[at] = self.marks[at] & ADVERTISED | DUE
        self.owed[session] = self.owed[session] & ~CHANGED | DUE

    def release_ripe(self, session: int, now: int, mrai: int, turn: int) -> int:
        """The same by prefix. Those with no timer wait for a `turn`. Returns when more is ripe."""
        self._open()
        row, later = self._row_out(session), 0
        self.owed[session] &= ~CHANGED
        for prefix in range(self.prefixes):
            if self.marks[row + prefix] & CHANGED:
                ripe = self._ripe_at(row, prefix, now, mrai) if prefix < self._followed else turn
                if ripe == now:
                    self.marks[row + prefix] = self.marks[row + prefix] & ADVERTISED | DUE
                    self.owed[session] |= DUE
                elif later == 0 or ripe < later:
                    later = ripe
                    self.owed[session] |= CHANGED
        return later

    def take_update(self, session: int, budget: int) -> Any:
        """Section 9.2: the routes that are due, at least one and about `budget` bytes; or None."""
        self._open()
        self._make_room(session)
        size = withdrawn = 0
        self.owed[session] &= ~DUE
        row = self._row_out(session)
        for prefix in range(self.prefixes):
            at = row + prefix
            if not self.marks[at] & DUE:
                continue
            if size >= budget and size > 0:
                self.owed[session] |= DUE
                break
            if self._is_exported(session, prefix):
                size += self._advertise(session, prefix)
                self.marks[at] = ADVERTISED
            else:
                if self.marks[at] & ADVERTISED:
                    self._write_head(prefix, 0, WITHDRAWN)
                    size += WITHDRAWAL_BYTES + (0 if withdrawn % WITHDRAWALS else EMPTY_BYTES)
                    withdrawn += 1
                self.marks[at] = 0
        if not self._written:
            return None
        routes = bytes(self._buffer[: 4 * self._written])
        if self._update is None or routes != self._update[1]:  # Most peers are told the same.
            self._update = tuple.__new__(Update, (size, routes))
        return self._update

    def _ripe_at(self, row: int, prefix: int, now: int, mrai: int) -> int:
        """A timer that is not running starts. A peer that has no route need not wait for it."""
        if self._timers[prefix] <= now:
            self._timers[prefix] = now + mrai
        if self._timers[prefix] == now + mrai or not self.marks[row + prefix] & ADVERTISED:
            return now
        return self._timers[prefix]

    def _make_room(self, session: int) -> None:
        """For an update to one session."""
        needed = self._written = 0
        row = self._row_out(session)
        for prefix in range(self.prefixes):
            if self.marks[row + prefix] & DUE:
                needed += 4
                if self.best[prefix] != NO_ROUTE:
                    needed += self.cells[self._start(self.best[prefix], prefix) + 1]
        if self._buffer is None or 4 * needed > len(self._buffer):
            self._buffer = bytearray(4 * needed + 64)
            self._out = memoryview(self._buffer).cast("i")

    def _advertise(self, session: int, prefix: int) -> int:
        start, relation = self._start(self.best[prefix], prefix), self.relations[session]
        length, marker = self.cells[start + 1], self.cells[start] // MARK
        rank = self.cells[start] & RANK if SIBLING <= relation <= INTERNAL else CUSTOMER
        if self._marks_routes and not marker and self._is_guarded(prefix):
            marker = self._new_marker(prefix, relation)
        external = relation != INTERNAL
        self._write_head(prefix, marker * MARK | rank, length + external)
        if external:  # Section 5.1.2.
            self._write(self.system)
        for hop in range(length):
            self._write(self.cells[start + 2 + hop])
        return ROUTE_BYTES + AS_BYTES * (length + external)

    def _new_marker(self, prefix: int, relation: int) -> int:
        """RFC 9234, section 5: ingress rule 3, applied as the route leaves, and egress rule 1."""
        source = self.best[prefix]
        if source >= 0 and PEER <= self.relations[source] <= PROVIDER:
            return self.cells[self._start(source, prefix) + 2] + 1
        return self.system + 1 if relation <= PEER else 0

    def _write_head(self, prefix: int, attributes: int, length: int) -> None:
        self.sent += prefix < self._followed
        self._write(prefix)
        self._write(attributes)
        self._write(length)

    def _write(self, cell: int) -> None:
        self._out[self._written] = cell
        self._written += 1

    def _replace(self, session: int, prefix: int, start: int) -> None:
        """Put the route at `start`, just past the used cells, in place of the session's last."""
        old = self._start(session, prefix)
        if self._is_same(old, start):
            return
        if self._is_sparse and not self._rows_in[session]:
            self._add_row_in(session)
        self.received[self._row_in(session) + prefix] = start
        self.garbage += 2 + self.cells[old + 1] if old else 0
        self.used += 2 + self.cells[start + 1] if start else 0
        self._select(prefix, session, True)

    def _select(self, prefix: int, session: int, is_new: bool) -> None:
        """Phase 2, after a change in one session's route, or in its distance."""
        before = chosen = self.best[prefix]
        if before <= OWN_ROUTE:
            return
        if before == session:
            chosen = self._best_accepted(prefix)
        elif self._is_better(prefix, session, before) and self._passes_guard(prefix, session):
            chosen = session
        self.best[prefix] = chosen
        if chosen != before or (is_new and chosen == session):
            self._disseminate(prefix)

    def _best_accepted(self, prefix: int) -> int:
        while True:
            chosen = NO_ROUTE
            for session in range(self.sessions):
                if self._is_better(prefix, session, chosen):
                    chosen = session
            if chosen == NO_ROUTE or self._passes_guard(prefix, chosen):
                return chosen

    def _passes_guard(self, prefix: int, session: int) -> bool:
        """A route that is refused is forgotten."""
        start = self._start(session, prefix)
        if not self._is_guarded(prefix) or self.cells[start] & ACCEPTED:
            return True
        marker = self.cells[start] // MARK - 1
        if self._accepts(prefix, self.relations[session], self._path(start), marker):
            self.cells[start] |= ACCEPTED
            return True
        self.received[self._row_in(session) + prefix] = 0
        self.garbage += 2 + self.cells[start + 1]
        return False

    def _is_guarded(self, prefix: int) -> bool:
        return len(self._guarded) > 0 and self._guarded[prefix // self._span] != 0

    def _path(self, start: int) -> list[int]:
        return [self.cells[start + 2 + hop] for hop in range(self.cells[start + 1])]

    def _drop_own(self, prefix: int) -> None:
        if self.best[prefix] < OWN_ROUTE:
            self.garbage += 2 + self.cells[self._start(self.best[prefix], prefix) + 1]

    def _is_better(self, prefix: int, session: int, other: int) -> bool:
        """Section 9.1.2.2: rank, path length, external before internal, nearest exit, session."""
        start = self._start(session, prefix)
        if start == 0 or other == NO_ROUTE:
            return start != 0
        rival = self._start(other, prefix)
        if self.cells[start] & RANK != self.cells[rival] & RANK:
            return self.cells[start] & RANK < self.cells[rival] & RANK
        if self.cells[start + 1] != self.cells[rival + 1]:
            return self.cells[start + 1] < self.cells[rival + 1]
        if self.distances[session] != self.distances[other]:
            return self.distances[session] < self.distances[other]
        return session < other

    def _disseminate(self, prefix: int) -> None:
        """Phase 3."""
        self.changed = True
        if prefix < self._followed:
            self.touched.append(prefix)
        for session in range(self.sessions):
            if self.states[session] == ESTABLISHED:
                self._note_change(session, prefix)

    def _note_change(self, session: int, prefix: int) -> None:
        is_known = self.marks[self._row_out(session) + prefix] & ADVERTISED
        if is_known or self._is_exported(session, prefix):
            if self._is_sparse and not self._rows_out[session]:
                self._rows_out[session] = len(self.marks) // self.prefixes
                self.marks.extend(bytes(self.prefixes))
            self.marks[self._row_out(session) + prefix] |= CHANGED
            self.owed[session] |= CHANGED

    def _is_exported(self, session: int, prefix: int) -> bool:
        """Valley-free: a peer or a provider hears only of customers' routes, and of its own."""
        source = self.best[prefix]
        if source == NO_ROUTE or source == session:  # noqa: SIM109
            return False
        if self.relations[session] == INTERNAL:  # Section 9.2: the mesh is full.
            return source >= 0 and self.relations[source] != INTERNAL
        if PEER <= self.relations[session] <= PROVIDER:
            attributes = self.cells[self._start(source, prefix)]
            if self._marks_routes and attributes >= MARK and self._is_guarded(prefix):
                return False  # RFC 9234, section 5: egress rule 2.
            return attributes & RANK == CUSTOMER
        return True

    def _start(self, session: int, prefix: int) -> int:
        if session <= OWN_ROUTE:
            return 1 + OWN_ROUTE - session
        return self.received[self._row_in(session) + prefix]

    def _row_in(self, session: int) -> int:
        """Where a session's prefixes start in `received`,"""
        return (self._rows_in[session] if self._is_sparse else session) * self.prefixes

    def _row_out(self, session: int) -> int:
        """and in `marks`."""
        return (self._rows_out[session] if self._is_sparse else session) * self.prefixes

    def _add_row_in(self, session: int) -> None:
        self._rows_in[session] = len(self.received) // self.prefixes
        length, self.received = len(self.received) + self.prefixes, self.best
        self.received = _lengthened(self.s.received, length)

    def _is_same(self, start: int, other: int) -> bool:
        if start == 0 or other == 0:
            return start == other
        for offset in range(1, 2 + self.cells[start + 1]):
            if self.cells[start + offset] != self.cells[other + offset]:
                return False
        return self.cells[start] | ACCEPTED == self.cells[other] | ACCEPTED

    def _reserve(self, count: int) -> None:
        """Make room for more cells. The routes move to a new array, without the garbage."""
        if self.used + count <= len(self.cells):
            return
        live = self.used - self.garbage
        if self._is_sparse and self.garbage <= live // 8:  # Spare room would have to be paged.
            self.cells = self.best
            self.cells = _lengthened(self.s.cells, self.used + count)
            return
        self.s.cells = array("i", [0]) * (live + count + (0 if self._is_sparse else live // 4))
        old = self.cells
        self.cells, self.used, self.garbage = self.s.cells, 3, 0
        for at in range(len(self.received)):
            if self.received[at]:
                self.received[at] = self._moved(old, self.received[at])
        for prefix in range(self.prefixes):
            if self.best[prefix] < OWN_ROUTE:
                start = self._moved(old, self._start(self.best[prefix], prefix))
                self.best[prefix] = OWN_ROUTE + 1 - start

    def _moved(self, old: Any, start: int) -> int:
        first = self.used
        for offset in range(2 + old[start + 1]):
            self.cells[first + offset] = old[start + offset]
        self.used += 2 + old[start + 1]
        return first

    def _save_counts(self) -> None:
        self.s.used, self.s.garbage = self.used, self.garbage


def _lengthened(cells: array[int], length: int) -> array[int]:
    """In place. Compiled, the Rib has views of its arrays, and must first look away from this."""
    cells.frombytes(bytes(cells.itemsize * (length - len(cells))))
    return cells
