"""Keeps the whole process under a limit on its RSS, mapped pages included."""

import math
from collections.abc import Callable

from torpor.store.disk import columns
from torpor.store.errors import MemoryLimitError
from torpor.store.pager.repository import DataRepository
from torpor.store.pager.watch import COPIES
from torpor.store.system import (
    Gauge,
    Usage,
    available_bytes,
    container_free_bytes,
    return_free_heap,
)

MIB = 2**20
LEAST_ROOM = 26 * MIB  # Beyond what the process holds at the start.
SMALLEST_THRESHOLD = MIB
LAST_BYTES = MIB // 2  # A run stops this far under its limit.
WORKING_BYTES = 2 * MIB  # For what comes and goes, such as a checkpoint.
RANKING_BYTES = 28  # For each resident, while they are ranked or rehashed with no look in between.
# The most heap for an accounted byte: the allocator rounds up and leaves gaps.
HEAP_FACTOR = 1.35
# What one access to a model can add to the RSS: the system maps many pages at each fault.
BYTES_PER_ACCESS = 2**16
LONG_COLUMN = 16 * MIB  # An event may fault in each such column, and do so for long.


class MemoryBudget:
    """Shares out the room under `limit`, and watches the process to see that the shares hold.

    The schedule, the database's mapped pages and the mapped columns have fixed shares, and a margin
    stays free. Resident models get the rest, up to `ceiling`, or all they want if not `paged`.
    What the rest is shows only as they take it, so the threshold rises while the heap has room.
    """

    def __init__(
        self,
        data: DataRepository,
        limit: int | None,
        ceiling: int | None,
        paged: bool,
        sharers: int = 1,
    ) -> None:
        self._data, self._ceiling, self._paged = data, ceiling or 2**62, paged
        columns.release()
        return_free_heap()
        self._gauge = Gauge()
        memory = self._gauge.read()
        self.limit = settle_limit(limit, memory.rss, sharers)
        self._binding = paged or limit is not None
        room = self._room = self.limit - memory.rss
        self._margin = min(3 * MIB + room // 32, 128 * MIB)
        self._slack = self._margin // 2  # How far into the margin the process may stray.
        self._database_share = min(2 * MIB + room // 24, 256 * MIB)
        self._columns_share = room // 4
        self._libraries = self._floor = memory.mapped  # `_floor` is what `unmap` leaves mapped.
        self._highest = self._allowed = 0
        self._last_rss = self._room_made_at = memory.rss
        self._interval = 1
        self._growth = 0.0  # Bytes for each access, at the recent worst,
        self._faults = 1  # and how many faults one may make when the run turns to random wakes.
        # What holds the memory, and how many bytes more would do.
        self.explain: Callable[[], tuple[str, int]] = lambda: ("the cause is unknown", 0)
        data.spill.allowance = room // 32 if self._binding else room
        data.watch.look = self.watch
        if limit is not None:
            data.watch.require = self._require

    def set_ceiling(self, ceiling: int | None) -> None:
        """Page from now on, under this or, with None, under what the limit leaves."""
        self._ceiling, self._paged, self._binding = ceiling or 2**62, True, True
        self.watch(may_unload=True)

    def make_way(self) -> None:
        """Give the models' room to what follows a run, such as its results."""
        if self._paged and self._gauge.read().rss > self.limit - LEAST_ROOM:
            self._start_afresh()

    def watch(self, may_unload: bool) -> int:
        """Look at the process and act. Returns how many accesses may pass before the next look."""
        memory = self._gauge.read()
        self._growth = max(0.9 * self._growth, (memory.rss - self._last_rss) / self._interval)
        ranking = RANKING_BYTES * self._data.resident.count
        self._margin = max(self._margin, self._slack + ranking)
        tight = memory.rss > self.limit - self._margin
        if tight or memory.mapped - self._floor > self._database_share:
            self._drop_mappings(tight)
            memory = self._gauge.read()
        if may_unload and self._paged:
            self._adapt(memory.rss - memory.mapped)
            if memory.rss > self.limit - self._margin + self._slack:
                memory = self._start_afresh()
        if self._binding and memory.rss > self.limit - LAST_BYTES:
            raise self.overrun()
        self._last_rss = memory.rss
        most = max(self._faults * BYTES_PER_ACCESS, 2 * self._growth)
        safe = (self.limit - memory.rss) // 2 // most
        self._interval = int(min(max(1, safe), 2 * self._interval, 4096))
        return self._interval

    def strain(self) -> int:
        """How often what cannot be paged has halved the room that is left, up to three times."""
        held = (1 + COPIES) * self._data.largest_bytes
        if not self._paged:
            held = max(held, self._last_rss - (self.limit - self._room))
        return sum(self._binding and held > self._room * (1 - 2**-n) for n in (1, 2, 3))

    def make_room(self) -> None:
        """Something that cannot be paged has grown, and may grow by as much again."""
        self.watch(may_unload=True)
        before, self._room_made_at = self._room_made_at, self._last_rss
        stride = min(self._last_rss - before, WORKING_BYTES)
        if self._binding and self._last_rss + stride + WORKING_BYTES > self.limit:
            raise self.overrun()

    def overrun(self) -> MemoryLimitError:
        """Finding the cause must neither raise it again nor map more of the store."""
        self._data.watch.look, self._data.watch.require = self._keep_unmapped, int
        cause, more = self.explain()
        mend = f"try --memory {as_limit(self.limit + more)}" if more else "raise --memory"
        return MemoryLimitError(
            f"the process needs more than the {self.limit / MIB:.0f} MiB allowed"
            f"{', though models are paged' if self._paged else ' with the threshold off'}: "
            f"{cause}; {mend}"
        )

    def _require(self, size: int) -> None:
        """So much is about to be taken, with no look in between."""
        if self._gauge.read().rss + size > self.limit - self._margin:
            self._drop_mappings(True)
            columns.release()
            if self._gauge.read().rss + size > self.limit - LAST_BYTES:
                raise self.overrun()

    def _keep_unmapped(self, may_unload: bool) -> int:
        self._drop_mappings(True)
        return 16

    def _drop_mappings(self, tight: bool) -> None:
        self._data.database.unmap()
        if tight:
            return_free_heap()
        self._gauge.note_unmapped()
        memory = self._gauge.read()
        still_tight = tight and memory.rss > self.limit - self._margin - self._database_share // 2
        if still_tight or memory.mapped - self._libraries > self._columns_share:
            columns.release()
            self._gauge.note_unmapped()
            memory = self._gauge.read()
        self._floor, self._faults = memory.mapped, 1 + columns.count_larger(LONG_COLUMN) // 2

    def _adapt(self, private: int) -> None:
        """Python seldom returns freed memory, so a heap that does not grow calls for nothing."""
        data = self._data
        mapped_columns = min(self._columns_share, columns.total_bytes() + 4 * data.expected_ids)
        mapped = self._libraries + self._database_share + mapped_columns
        target = self.limit - mapped - self._margin
        if private > max(target, self._highest):
            excess, self._highest = private - max(target, self._highest), private
            self._allowed = min(self._allowed, data.resident_bytes * 9 // 8) - excess
        elif private < target:
            room, self._highest = target - private - self._yet_to_come(), 0
            self._allowed = max(self._allowed, data.resident_bytes + int(room / HEAP_FACTOR))
        # With less, a hub would leave at every event, and free nothing for long.
        self._allow(max(self._allowed, min(3 * data.largest_bytes // 2, 2 * self._room // 3)))

    def _yet_to_come(self) -> int:
        """Heap that models have taken serves little else, so others' room is kept free.

        Until paging is in full swing the store's buffers are empty, and the states may be of other
        stuff than they will be: Python keeps small objects and large ones in heaps of their own.
        """
        data = self._data
        early = self._room // 4 if data.loads <= data.resident.count // 8 else 0
        packing = min(data.largest_bytes, self._room // 3)  # It is done with no look in between.
        return WORKING_BYTES + data.spill.spare_bytes + early + packing

    def _start_afresh(self) -> Usage:
        """The last resort. Only when nearly all states are gone does Python return their memory."""
        allowed = self._allowed
        self._allow(0)
        self._drop_mappings(True)
        self._allow(allowed * 3 // 4)
        return self._gauge.read()

    def _allow(self, size: int) -> None:
        self._allowed = max(size, SMALLEST_THRESHOLD)
        if (threshold := min(self._ceiling, self._allowed)) != self._data.threshold:
            self._data.set_threshold(threshold)


def settle_limit(limit: int | None, rss: int, sharers: int = 1) -> int:
    """The limit to keep: the one given or half of what is free, and at most the container's.

    What is free is divided among the `sharers`, the ranks on this machine.
    """
    container = container_free_bytes() / sharers
    if limit is None:
        free = min(available_bytes() / sharers, container)
        return rss + int(min(container, max(free // 2 - rss, LEAST_ROOM)))
    refuse_too_small(limit, rss + LEAST_ROOM)
    return int(min(limit, rss + container))


def refuse_too_small(limit: int, needed: int) -> None:
    if limit < needed:
        raise MemoryLimitError(
            f"--memory is too small to start with; the smallest that works is {as_limit(needed)}",
            needed,
        )


def as_limit(needed: int) -> str:
    """With a little to spare, since the RSS differs between runs."""
    return f"{2 * math.ceil(needed * 1.02 / MIB / 2)}MiB"
