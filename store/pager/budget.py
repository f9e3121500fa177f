"""Keeps the whole process under a limit on its RSS, mapped pages included."""

import math

from torpor.store.disk import columns
from torpor.store.disk.database import DIRTY_BYTES
from torpor.store.errors import MemoryLimitError
from torpor.store.pager.repository import DataRepository
from torpor.store.system import Gauge, available_bytes, container_free_bytes, return_free_heap

MIB = 2**20
LEAST_ROOM = 26 * MIB  # Beyond what the process holds at the start.
SMALLEST_THRESHOLD = MIB
WORKING_BYTES = DIRTY_BYTES + 4 * MIB  # Buffers of the database, the codec and the schedule.
# Heap per accounted byte: the allocator rounds up and leaves gaps, and unloading makes lists.
HEAP_FACTOR = 1.35
# What one access to a model can add to the RSS: the system maps many pages at each fault.
BYTES_PER_ACCESS = 2**16


class MemoryBudget:
    """Shares out the room under `limit`, and watches the process to see that the shares hold.

    The schedule, the database's mapped pages and the mapped columns have fixed shares, and a margin
    stays free. Resident models get the rest, up to `ceiling`, or all they want if not `paged`.
    """

    def __init__(
        self, data: DataRepository, limit: int | None, ceiling: int | None, paged: bool
    ) -> None:
        self._data, self._ceiling, self._paged = data, ceiling or 2**62, paged
        self._gauge = Gauge()
        columns.release()
        memory = self._gauge.read()
        self.limit = settle_limit(limit, memory.rss)
        self._binding = paged or limit is not None
        room = self.limit - memory.rss
        self._margin = min(4 * MIB + room // 20, 128 * MIB)
        self._database_share = min(2 * MIB + room // 16, 256 * MIB)
        self._columns_share = room // 4
        self._libraries = self._floor = memory.mapped  # `_floor` is what a commit leaves mapped.
        self._first_private = memory.rss - self._libraries
        self._highest = self._given_up = 0
        self._last_rss = memory.rss
        self._interval = 1
        self._growth = 0.0  # Bytes for each access, at the recent worst.
        data.shelf.allowance = room // 16 if self._binding else room
        data.watch = self.watch

    def set_ceiling(self, ceiling: int | None) -> None:
        """Page from now on, under this or, with None, under what the limit leaves."""
        self._ceiling, self._paged, self._binding = ceiling or 2**62, True, True
        self.watch(may_unload=True)

    def watch(self, may_unload: bool) -> int:
        """Look at the process and act. Returns how many accesses may pass before the next look."""
        memory = self._gauge.read()
        self._growth = max(0.9 * self._growth, (memory.rss - self._last_rss) / self._interval)
        tight = memory.rss > self.limit - self._margin
        if tight or memory.mapped - self._floor > self._database_share:
            self._drop_mappings(tight)
            memory = self._gauge.read()
        if may_unload and self._paged:
            self._adapt(memory.rss - memory.mapped)
        if self._binding and memory.rss > self.limit:
            raise MemoryLimitError(
                f"the process needs more than the {self.limit / MIB:.0f} MiB allowed"
                + (", though models are paged" if self._paged else " with the threshold off")
                + "; raise --memory"
            )
        self._last_rss = memory.rss
        safe = (self.limit - memory.rss) // 2 // max(BYTES_PER_ACCESS, 2 * self._growth)
        self._interval = int(min(max(1, safe), 2 * self._interval, 4096))
        return self._interval

    def _drop_mappings(self, tight: bool) -> None:
        self._data.database.commit()
        if tight:
            return_free_heap(0)
        memory = self._gauge.read()
        still_tight = tight and memory.rss > self.limit - self._margin - self._database_share // 2
        if still_tight or memory.mapped - self._libraries > self._columns_share:
            columns.release()
            memory = self._gauge.read()
        self._floor = memory.mapped

    def _adapt(self, private: int) -> None:
        """Start from what the other shares leave, and give way if the heap outgrows the plan.

        Python seldom returns freed memory, so a high RSS that does not rise calls for nothing.
        """
        data = self._data
        mapped_columns = min(self._columns_share, columns.total_bytes() + 4 * data.expected_ids)
        target = self.limit - self._libraries - self._database_share - mapped_columns - self._margin
        left = target - self._first_private - data.shelf.allowance - WORKING_BYTES
        planned = max(SMALLEST_THRESHOLD, int(left / HEAP_FACTOR))
        if private > max(target, self._highest):
            unused = planned - self._given_up - data.recent_peak_bytes
            self._given_up += max(0, unused) + private - max(target, self._highest)
            self._highest = private
        elif private < target - self._margin:
            self._given_up, self._highest = max(0, self._given_up - self._margin // 16), 0
        self._given_up = min(self._given_up, planned - SMALLEST_THRESHOLD)
        if (threshold := min(self._ceiling, planned - self._given_up)) != data.threshold:
            data.set_threshold(threshold)


def settle_limit(limit: int | None, rss: int) -> int:
    """The limit to keep: the one given or half of what is free, and at most the container's."""
    container = container_free_bytes()
    if limit is None:
        free = min(available_bytes(), container)
        return rss + int(min(container, max(free // 2 - rss, LEAST_ROOM)))
    refuse_too_small(limit, rss + LEAST_ROOM)
    return int(min(limit, rss + container))


def refuse_too_small(limit: int, needed: int) -> None:
    if limit < needed:
        smallest = 2 * math.ceil(needed * 1.02 / MIB / 2)  # The RSS differs a little between runs.
        raise MemoryLimitError(
            f"--memory is too small to start with; the smallest that works is {smallest}MiB",
            needed,
        )
