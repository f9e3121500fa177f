"""Conservative synchronisation.

A message takes at least the lookahead to reach another rank. So if no model of any rank can send
before the time q, all can run up to q plus the lookahead on their own. Then they swap what they
have sent, in one batch, and agree on the next window. With fixed windows q is the next event; with
announced ones it is the next message or the earliest promise.

Every rank ends each window, so between two of them the ranks make one consistent state.
"""

import time
from collections.abc import Callable
from typing import Any

from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.time import MS, NEVER
from torpor.engine.kernel.loop import Kernel
from torpor.engine.ranks.mpi import MpiTeam
from torpor.engine.ranks.wire import Wire
from torpor.units.formatting import format_time

# A window is kept to about this many events, which bounds its batches and the wait for a pulse.
MOST_EVENTS = 2**15
SECONDS_PER_PULSE = 0.1

Output = tuple[int, int, int, int, Any]  # Its time, microstep, port and source, and itself.


class Windows:
    """`outputs` gathers what leaves the top model on this rank; `emit` gets all of it on rank 0."""

    def __init__(
        self, kernel: Kernel, team: MpiTeam, wire: Wire, lookahead: int, emit: Callable[..., None]
    ) -> None:
        assert kernel.mail.border is not None
        self.count = 0
        self.lookahead = lookahead
        self.outputs: list[Output] = []
        self._kernel, self._team, self._wire, self._emit = kernel, team, wire, emit
        self._border = kernel.mail.border
        self._span = MS
        self._next = self._quiet = self._events = 0

    def run(self, until: int) -> bool:
        """Run for a while. True if every rank is through `until`, or has nothing left to do."""
        kernel, pulse_at = self._kernel, time.monotonic() + SECONDS_PER_PULSE
        pulse = self._synchronise(0, False)
        while not pulse:
            end = min(kernel.turn.pause, kernel.turn.end if until == NEVER else until)
            if self._next == NEVER or self._next > end:
                return True
            # A promise says nothing of ctx.finish, which must reach all ranks in time.
            quiet = self._next if until == NEVER else self._quiet
            self._border.safe = min(NEVER, quiet + self.lookahead)
            last = min(self._border.safe, self._next + self._span) - 1
            limited, before = last + 1 < self._border.safe, kernel.events
            kernel.run(min(last, end), 2**62)
            pulse = self._synchronise(kernel.events - before, time.monotonic() > pulse_at)
            self.count += 1
            if self._events > 2 * MOST_EVENTS:
                self._span = max(1, min(self._span, self.lookahead) // 2)
            elif limited and self._events < MOST_EVENTS:
                self._span *= 2
            if until == NEVER and kernel.turn.end < min(last, end):
                self._refuse_late_finish()
        return False

    def deliver(self) -> None:
        """Swap what models have sent as they started."""
        self._synchronise(0, False)

    def _synchronise(self, events: int, wants_pulse: bool) -> bool:
        kernel, promises = self._kernel, self._kernel.promises
        soonest = min(kernel.next_time(), self._border.earliest)
        quiet = soonest
        if promises is not None:
            quiet = min(promises.earliest(), kernel.mail.agenda.time, self._border.earliest)
        numbers = soonest, quiet, kernel.turn.end, events, wants_pulse
        columns, letters = self._team.exchange(numbers, self._letters())
        self._next, self._quiet, kernel.turn.end = map(min, columns[:3])
        self._events = max(columns[3])
        outputs: list[Output] = []
        for letter in filter(None, letters):
            batch, their_outputs, notices = self._wire.unpack(letter)
            kernel.mail.notices.receive(notices)
            outputs += their_outputs
            if batch is not None:
                kernel.mail.receive(*batch)
        for when, _, port, _, value in sorted(outputs, key=lambda output: output[:4]):
            self._emit(when, port, value)
        return any(columns[4])

    def _letters(self) -> list[bytes]:
        letters, notices = [], self._kernel.mail.notices
        fresh, notices.fresh = notices.fresh, []
        for rank, batch in enumerate(self._border.take()):
            outputs, self.outputs = self.outputs, []  # So they go to the first.
            parts = batch, outputs, [] if rank == self._team.rank else fresh
            letters.append(self._wire.pack(parts, rank) if any(parts) else b"")
        return letters

    def _refuse_late_finish(self) -> None:
        if max(self._team.gather(self._kernel.now)) > self._kernel.turn.end:
            raise ContractError(
                f"ctx.finish asked for {format_time(self._kernel.turn.end)}, which a rank had "
                f"passed; give it a delay of {format_time(self.lookahead)} or more, or use --until"
            )
