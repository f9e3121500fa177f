"""The time that loading and unloading take, for the profile and the alarm of thrashing."""

from __future__ import annotations

from collections.abc import Callable

from torpor.store import native
from torpor.store.pager.record import Record
from torpor.store.stopwatch import Stopwatch


class PagingCosts:
    """A profiler fills in `stopwatch`, and `on_unload`, which gets each record and its bytes."""

    def __init__(self) -> None:
        self.ticks = 0
        self.stopwatch: Stopwatch | None = None
        self.on_unload: Callable[[Record, int], None]
        self._depth = 0

    def clock(self) -> int:
        """The time now, in the unit of `ticks`."""
        return native.ticks()

    def begin(self, part: int) -> int:
        """Returns what `end` takes."""
        self._depth += 1
        if self._depth == 1:
            self.ticks -= native.ticks()
        return 0 if self.stopwatch is None else self.stopwatch.switch(part)

    def end(self, interrupted: int, is_done: bool) -> None:
        """Work that came to nothing has no latency."""
        self._depth -= 1
        if self._depth == 0:
            self.ticks += native.ticks()
        if self.stopwatch is not None and is_done:
            self.stopwatch.finish(interrupted)
        elif self.stopwatch is not None:
            self.stopwatch.switch(interrupted)

    def note_unload(self, record: Record, size: int) -> None:
        if self.stopwatch is not None:
            self.on_unload(record, size)

    def end_cycle(self) -> None:
        if self.stopwatch is not None:
            self.stopwatch.end_cycle()
