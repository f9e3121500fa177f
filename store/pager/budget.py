"""Keeps the whole process under a limit on its RSS, mapped pages included."""

import atexit
import math
from collections.abc import Callable

from torpor.store.disk import cells, columns
from torpor.store.errors import MemoryLimitError
from torpor.store.pager.repository import DataRepository
from torpor.store.pager.watch import COPIES
from torpor.store.system import (
    Gauge,
    Usage,
    available_bytes,
    container_free_bytes,
    return_free_heap,
    return_large_buffers,
    return_library_pages,
)

MIB, UNLIMITED = 2**20, 2**62
LEAST_ROOM = 26 * MIB  # Beyond what the process holds at the start.
SMALLEST_THRESHOLD = MIB
LAST_BYTES = MIB // 2  # A run stops this far under its limit.
EXIT_BYTES = 8 * MIB  # Of the libraries' pages that a division returns, an exit takes these back.
WORKING_BYTES = 2 * MIB  # For what comes and goes, such as a checkpoint.
TABLE_BYTES = 16  # For each resident, while they are rehashed or listed with no look in between.
# The most heap for an accounted byte, and the usual. The allocator rounds up and leaves gaps.
HEAP_FACTOR, USUAL_HEAP_FACTOR = 1.35, 1.15
SLOT_FACTOR = 1.4  # Likewise the arena for a packed byte.
GROWTH = 2  # How many times larger the states may become as the run goes on.
DENSE = 3  # States that are not so many times smaller packed are better kept resident.
# What one access to a model can add to the RSS: the system maps many pages at each fault.
BYTES_PER_ACCESS = 2**16
LONG_COLUMN = 16 * MIB  # An event may fault in each such column, and do so for long.
SAMPLE_MODELS = 2000  # So many tell of the rest.
IDLE_LOOKS = 8
RELEASES = 3  # Columns whose pages must be given back more often are in use.


class MemoryBudget:
    """Shares out the room under `limit`, and watches the process to see that the shares hold.

    While all fits, models take what they want, up to `ceiling`. When it no longer does, all are
    unloaded, since only then does Python return their memory, and the room is divided: among the
    columns that events read, the arena, and the resident models. From then on the arena gives and
    takes whatever the rest of the process leaves, as its size is exact.
    """

    def __init__(
        self,
        data: DataRepository,
        limit: int | None,
        ceiling: int | None,
        paged: bool,
        sharers: int = 1,
    ) -> None:
        self._data, self._ceiling, self._paged = data, ceiling or UNLIMITED, paged
        columns.release()
        return_free_heap()
        self._gauge = Gauge()
        memory = self._gauge.read()
        self.limit, self._is_given = settle_limit(limit, memory.rss, sharers), limit is not None
        self._binding = paged or self._is_given
        room = self._room = self.limit - memory.rss
        self._least_margin = min(4 * MIB + room // 32, 128 * MIB)
        self._target = self.limit - self._least_margin  # What the process is to hold,
        # and how far it may stray. One commit can then map 2 MiB more, with no look in between.
        self._brink = self.limit - (self._least_margin + MIB) // 2
        self._libraries = self._floor = memory.mapped  # `_floor` is what `unmap` leaves mapped.
        self._is_running, self._releases = False, 0
        self._divided_at = 0  # The RSS that the latest division left.
        self._owed = self._arena_share = self._reserve = self._allowed = self._highest = 0
        self._last_rss = self._room_made_at = memory.rss
        self.divisions = 0
        self._counts = 0, 0  # The wakes and the loads, at the latest division.
        self._interval, self._idle_looks = 1, 0
        self._growth = 0.0  # Bytes for each access, at the recent worst,
        self._faults = 1.0  # and how many faults one may make when the run turns to random wakes.
        # What holds the memory, and how many bytes more would do.
        self.explain: Callable[[], tuple[str, int]] = lambda: ("the cause is unknown", 0)
        self.on_share: Callable[[], object] = int  # Called whenever the models' share is settled.
        data.spill.allowance = room // 32 if self._binding else room
        data.watch.look, data.watch.limit_mapped = self._look, self._limit_mapped
        if limit is not None:
            data.watch.require = self._require
            return_large_buffers()
        self._share_freely(memory)

    def set_ceiling(self, ceiling: int | None) -> None:
        """Page from now on, under this or, with None, under what the limit leaves."""
        self._ceiling, self._paged, self._binding = ceiling or UNLIMITED, True, True
        self.watch(may_unload=True)

    def begin_run(self) -> None:
        """All models have been made. Give back what that took."""
        self._is_running, self._releases, self._interval = True, 0, 1
        if self._is_given:
            self._release()

    def make_way(self) -> bool:
        """Give the models' room to what reads them, such as the results. Says if that took any."""
        wanted = max(LEAST_ROOM, self._room // 2 * self._is_given)
        if not self._paged or self._gauge.read().rss <= self.limit - wanted:
            return False
        self._data.arena.set_allowance(0)
        self._empty()
        self._divided_at = self._divided_at or self._gauge.read().rss
        return True

    def take_back(self) -> None:
        """The run goes on, after it has made way."""
        self._divide()

    def rss(self) -> int:
        return self._gauge.read().rss

    def room_for_models(self) -> int:
        """About the most accounted bytes that could all stay resident."""
        return min(self._ceiling, int((self._room - self._least_margin) / USUAL_HEAP_FACTOR))

    def watch(self, may_unload: bool) -> int:
        """Look at the process and act. Returns how many accesses may pass before the next look."""
        memory = self._gauge.read()
        self._growth = max(0.9 * self._growth, (memory.rss - self._last_rss) / self._interval)
        tables = TABLE_BYTES * self._data.resident.count
        self._target = min(self.limit - self._least_margin, self._brink - tables)
        memory = self._limit_mapped(memory)
        if may_unload and self._binding:
            memory = self._keep_shares(memory) if self._divided_at else self._grow(memory)
        elif memory.rss > self._brink:
            memory = self._release()
        is_over = self._binding and self._is_over(memory, may_unload)
        if is_over and self._is_over(self._release(), may_unload):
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

    def _look(self, may_unload: bool) -> int:
        """While the RSS stands still there is seldom anything to do."""
        is_still = self._gauge.read().rss == self._last_rss
        self._idle_looks = (self._idle_looks + 1) % IDLE_LOOKS * is_still
        return self._interval if self._idle_looks else self.watch(may_unload)

    def _is_over(self, memory: Usage, may_unload: bool) -> bool:
        """What an exit needs can come from the arena, or from models that a later look unloads."""
        owed = self._owed - self._data.arena.held_bytes - self._unloadable() * (not may_unload)
        return memory.rss + max(0, owed) > self.limit - LAST_BYTES

    def _unloadable(self) -> int:
        return max(0, self._data.resident_bytes - self._data.largest_bytes - SMALLEST_THRESHOLD)

    def _require(self, size: int) -> None:
        """So much is about to be taken, with no look in between."""
        if (excess := self._gauge.read().rss + size - self._target) > 0:
            self._data.arena.set_allowance(self._data.arena.held_bytes - excess)
            if self._release().rss + size > self.limit - LAST_BYTES:
                cells.share(0, self._data.blocks.index)
            if self._gauge.read().rss + size > self.limit - LAST_BYTES:
                raise self.overrun()

    # Mapped pages.

    def _limit_mapped(self, memory: Usage | None = None) -> Usage:
        memory = memory or self._gauge.read()
        is_much = memory.mapped - self._floor > self._least_margin // 3
        return self._unmap() if is_much else memory

    def _keep_unmapped(self, may_unload: bool) -> int:
        self._release()
        return 16

    def _unmap(self) -> Usage:
        """The database's. Columns that are not pinned may keep a quarter of the room."""
        self._data.database.unmap()
        self._gauge.note_unmapped()
        memory = self._gauge.read()
        loose = memory.mapped - self._libraries - columns.pinned_bytes()
        if self._divided_at and loose > self._room // 4:
            return self._release()
        self._floor = memory.mapped
        # Once the room is divided, few events touch a mapping that is not whole in memory.
        self._faults = 0.25 if self._divided_at else 1 + columns.count_larger(LONG_COLUMN) // 2
        return memory

    def _release(self) -> Usage:
        """All that can be given back without paging."""
        self._data.database.unmap()
        columns.release()
        return_free_heap()
        self._gauge.note_unmapped()
        memory = self._gauge.read()
        self._floor, self._libraries = memory.mapped, min(self._libraries, memory.mapped)
        return memory

    # While all fits.

    def _grow(self, memory: Usage) -> Usage:
        if memory.rss > self._target:
            memory, self._releases = self._release(), self._releases + self._is_running
            if memory.rss > self._target - MIB or self._releases > RELEASES:
                return self._divide()
        elif self._paged and memory.rss + self._least_to_come() > self.limit + self._room // 4:
            return self._divide()
        self._share_freely(memory)
        return memory

    def _least_to_come(self) -> int:
        """For the models not yet made. It is best known early, before they have split the heap."""
        data = self._data
        if self._is_running or data.resident.count < SAMPLE_MODELS or self._ceiling < self._room:
            return 0
        share = data.resident.count / data.next_id  # The others are on other ranks.
        return int(share * (data.expected_ids - data.next_id) * data.smallest_bytes)

    def _share_freely(self, memory: Usage) -> None:
        """A threshold that comes with no limit asks for a small process, so it bounds the arena."""
        data, spare = self._data, self.limit - memory.rss
        self._allow(data.resident_bytes + spare)
        arena = data.arena.held_bytes + spare // 2
        data.arena.set_allowance(arena if self._is_given else min(arena, self._ceiling))

    # When it does not.

    def _empty(self) -> Usage:
        cells.share(0, self._data.blocks.index)
        if self._paged:
            self._data.unload_all()
        self._owed = EXIT_BYTES * return_library_pages()
        atexit.unregister(return_library_pages)
        atexit.register(return_library_pages)  # Python's last steps map more of them.
        return self._release()

    def _divide(self) -> Usage:
        """Heap that the models leave, and Python does not return, can serve only for models."""
        data, before, unloaded = self._data, self._gauge.read(), self._data.unloaded_heap
        heap = before.rss - before.mapped - data.arena.held_bytes
        data.arena.set_allowance(data.arena.held_bytes - max(0, before.rss - self._target))
        memory = self._empty()
        returned = heap - (memory.rss - memory.mapped - data.arena.held_bytes)
        gaps = max(0, data.unloaded_heap - unloaded - returned)
        self._divided_at, self._target = memory.rss, self.limit - self._least_margin
        free = self._target - memory.rss + data.arena.held_bytes - self._yet_to_come()
        if self._paged:
            data.arena.set_allowance(min(data.arena.held_bytes, free * 2 // 5))
            # For a byte, the arena spares more reads than a column of over half its size.
            packed, room = self._packed_bytes(), max(0, free * 3 // 5)
            free -= cells.share(room, data.blocks.index, packed / 2, free - GROWTH * packed)
        self._counts, self.divisions = (data.wakes, data.loads), self.divisions + 1
        is_dense = data.unloaded_heap > DENSE * data.unloaded_bytes
        self._reserve = free // 2
        self._arena_share = min(free, (free + gaps) * (7 if is_dense else 1) // 8)
        memory = self._unmap()
        self._allowed, self._highest = gaps * 3 // 4, memory.rss - data.arena.held_bytes
        self._adapt(memory)
        data.blocks.recall(min(data.arena.allowance, self._arena_wanted()))
        return self._gauge.read()

    def _keep_shares(self, memory: Usage) -> Usage:
        self._adapt(memory)
        # What the arena cannot give for an exit, or to copy a large state, must be free already.
        copies = min(COPIES * self._data.largest_bytes, self._room // 8)
        needed = max(copies, self._owed if self._unloadable() else 0)
        brink = self._brink - max(0, needed - self._data.arena.held_bytes)
        if memory.rss > brink:
            memory = self._release()
            if memory.rss > max(brink, self._divided_at + LAST_BYTES // 2):
                return self._divide()
        return memory

    def _adapt(self, memory: Usage) -> None:
        """Python seldom returns freed memory, so a heap that does not grow calls for nothing."""
        data, arena = self._data, self._data.arena
        fixed = memory.rss - max(0, memory.mapped - self._floor) - arena.held_bytes
        target = self._target - self._yet_to_come()
        for_heap = target - self._arena_wanted()
        if fixed > max(for_heap, self._highest):
            excess, self._highest = fixed - max(for_heap, self._highest), fixed
            self._allowed = min(self._allowed, data.resident_bytes * 9 // 8) - excess
        elif fixed < for_heap:
            room, self._highest = int((for_heap - fixed) / HEAP_FACTOR), 0
            self._allowed = max(self._allowed, data.resident_bytes + room)
        # With less, a hub would leave at every event, and free nothing for long.
        least = min(3 * data.largest_bytes // 2, 2 * self._room // 3)
        self._allow(max(self._allowed, least, self._earned(target - fixed)))
        self._give_arena(target - fixed)

    def _earned(self, spare: int) -> int:
        """Residents that are often woken again are worth more than the arena, up to a point."""
        data = self._data
        wakes, loads = data.wakes - self._counts[0], data.loads - self._counts[1]
        hit_rate = max(0, wakes - loads) / (wakes + SAMPLE_MODELS)
        at_most = data.resident_bytes + (spare - max(EXIT_BYTES, self._room // 8)) / HEAP_FACTOR
        return int(min(at_most, hit_rate**2 * self._room / 2))

    def _give_arena(self, size: int) -> None:
        """What it frees must leave the RSS, or the next look would take that for other growth."""
        arena = self._data.arena
        held = arena.held_bytes
        arena.set_allowance(size)
        if arena.held_bytes < held:
            return_free_heap()

    def _arena_wanted(self) -> int:
        """Room for the models that are not resident, unless the user has asked for a threshold.

        It is at least a reserve, which can be given to the results, as the heap cannot.
        """
        wanted = max(self._reserve, min(self._arena_share, GROWTH * self._packed_bytes()))
        return max(EXIT_BYTES, wanted if self._ceiling == UNLIMITED else 0)

    def _packed_bytes(self) -> int:
        """What the arena needs for all models that are not resident, or not yet made."""
        data, blocks = self._data, self._data.blocks
        absent = blocks.count - data.resident.count
        absent += 0 if self._is_running else data.expected_ids - data.next_id
        return int(SLOT_FACTOR * max(0, absent) * blocks.live_bytes / max(1, blocks.count))

    def _yet_to_come(self) -> int:
        packing = min(self._data.largest_bytes, self._room // 3)  # It has no look in between.
        return self._data.spill.spare_bytes + packing

    def _allow(self, size: int) -> None:
        self._allowed = max(size, SMALLEST_THRESHOLD)
        threshold = min(self._ceiling, self._allowed)
        if self._paged and threshold != self._data.threshold:
            self._data.set_threshold(threshold)
        self.on_share()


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
