"""A priority queue that needs little memory however long it is.

New rows go into a small heap. When that is full it is sorted into a run, which goes on the spill in
chunks. Runs are written and read in order and never change, which suits a disk and a checkpoint
alike. A second heap, of the first row of each run, merges them into a lane that is kept a few rows
long, so the kernel can see who comes next. The next row is the first of the lane or of the small
heap, and all three fit in the processor's cache.

While there are no runs, a new row that comes in order joins the lane and costs no sorting. Most do,
where delays are all alike or many models act at one instant.
"""

from __future__ import annotations

from array import array
from typing import Any

from torpor.engine.schedule.queues import Heap, Lane, Slots
from torpor.store import native
from torpor.store.pager.spill import Spill

FRESH_ROWS = 4096  # At least; more when there are many runs, so that memory grows as a square root.
LANE_ROWS = 2**14  # At most,
FORESIGHT = 64  # and at least, while there are runs.
NEAR_BYTES = 2**20  # Of the values in the small heap and the lane; likewise more.
ROWS_PER_RUN = 32  # The small heap has so many for each run.
FIRST_ROWS, CHUNK_ROWS = 32, 128  # A run's first chunk is never packed.
CHUNK_BYTES = 2**14
UNKNOWN_BYTES = CHUNK_BYTES // 16  # Charged for a value from a chunk, which keeps no sizes.


class Run:
    """The chunk in use, and the numbers of those still on the spill."""

    def __init__(self, chunk: tuple[Any, ...], next_number: int, stop_number: int) -> None:
        self.next_number, self.stop_number = next_number, stop_number
        self.open(chunk)

    def open(self, chunk: tuple[Any, ...]) -> None:
        """A chunk is its rows, as in the heap, and their values.

        The slots index a list of those or, if they are packed, say where each starts in the bytes.
        """
        self.cells = chunk[0]
        self.values = chunk[1]
        self.at = 0

    def rest(self) -> tuple[Any, ...]:
        return array("q", bytes(self.cells[self.at :])), self.values


class Agenda:
    """Rows of (time, key) or, if `wide`, of (time, key, order) with a value each.

    `time`, `key` and `order` are those of the first row. `time` is NEVER if there is none.
    """

    def __init__(self, spill: Spill, wide: bool) -> None:
        self.fresh = Heap(wide)
        self.lane = Lane()
        self._slots = Slots()  # The values of those two.
        self._heads = Heap(True)  # The slot of a row is the index of its run.
        self._runs: list[Run | None] = []
        self._spill, self._codec = spill, spill.codec
        self._wide = wide
        self._full, self._most_bytes = FRESH_ROWS * self.fresh.width, NEAR_BYTES
        self._note_first()

    def push(self, time: int, key: int, order: int, value: Any, size: int) -> None:
        slot = self._slots.put(value, size) if self._wide else 0
        lane = self.lane
        if self._heads.end == 0 and lane.count < LANE_ROWS and lane.admits(time, key, order):
            lane.append(time, key, order, slot)
        else:
            self.fresh.push(time, key, order, slot)
        if time <= self.time:
            self._note_first()
        if self.fresh.end >= self._full or self._slots.total_bytes > self._most_bytes:
            self._shed()

    def pop(self) -> Any:
        """Drop the first row, and return its value."""
        value = self._pop_near()
        self._note_first()
        if self._heads.end > 0 and self.lane.count < FORESIGHT:
            self._lengthen_lane()
        return value

    def key_ahead(self, rows: int) -> int:
        """The key of a row that has at least this many before it, or -1."""
        lane = self.lane
        return lane.cells[lane.place(rows) + 1] if rows < lane.count else -1

    def prefetch_value(self, rows: int) -> None:
        """The parts of the value of such a row, which there must be."""
        if self._wide:
            native.prefetch_parts(self._slots.values[self.lane.cells[self.lane.place(rows) + 3]])

    def spilled(self) -> list[range]:
        """The numbers of the chunks that are on the spill."""
        return [range(run.next_number, run.stop_number) for run in self._live_runs()]

    def dump(self) -> tuple[Any, ...]:
        """All that is not on the spill, for `load`."""
        runs = [(run.rest(), run.next_number, run.stop_number) for run in self._live_runs()]
        near = array("q", bytes(self.fresh.cells[: self.fresh.end]))
        for position in range(self.lane.count):
            for column in range(self.fresh.width):
                near.append(self.lane.cells[self.lane.place(position) + column])
        return near, self._slots.values, array("q", bytes(self._slots.sizes)), runs

    def load(self, dump: tuple[Any, ...]) -> None:
        """The dump's chunks must be back on the spill, since some may be taken at once."""
        near, values, sizes, runs = dump
        for at in range(0, len(near), self.fresh.width):
            if self._wide:
                slot = self._slots.put(values[near[at + 3]], sizes[near[at + 3]])
                self.fresh.push(near[at], near[at + 1], near[at + 2], slot)
            else:
                self.fresh.push(near[at], near[at + 1], 0, 0)
        self._merge_from([Run(*run) for run in runs])

    def _live_runs(self) -> list[Run]:
        return [run for run in self._runs if run is not None]

    def _note_first(self) -> None:
        fresh, lane, at = self.fresh, self.lane, self.lane.first
        if lane.count == 0:
            self._first_is_fresh = True
        elif fresh.cells[0] != lane.cells[at]:
            self._first_is_fresh = fresh.cells[0] < lane.cells[at]
        elif fresh.cells[1] != lane.cells[at + 1]:
            self._first_is_fresh = fresh.cells[1] < lane.cells[at + 1]
        else:
            self._first_is_fresh = self._wide and fresh.cells[2] < lane.cells[at + 2]
        if self._first_is_fresh:
            self.time, self.key, self.order = fresh.cells[0], fresh.cells[1], fresh.cells[2]
        else:
            self.time, self.key, self.order = lane.cells[at], lane.cells[at + 1], lane.cells[at + 2]

    def _pop_near(self) -> Any:
        if self._first_is_fresh:
            slot = self.fresh.cells[3]
            self.fresh.pop()
        else:
            slot = self.lane.cells[self.lane.first + 3]
            self.lane.pop()
        return self._slots.take(slot) if self._wide else None

    def _lengthen_lane(self) -> None:
        """A row of the small heap joins it too if it is next, so that it is seen coming."""
        fresh = self.fresh
        time, key, order = fresh.cells[0], fresh.cells[1], fresh.cells[2] if self._wide else 0
        if time < self._heads.cells[0] and self.lane.admits(time, key, order):
            self.lane.append(time, key, order, fresh.cells[3])
            native.prefetch_item(self._slots.values, fresh.cells[3] if self._wide else -1)
            fresh.pop()
            self._note_first()
        else:
            self._merge_one()

    def _merge_one(self) -> None:
        """Move the first row of all runs to the end of the lane."""
        heads = self._heads
        index = heads.cells[3]
        run = self._runs[index]
        assert run is not None
        following = None
        if run.at + self.fresh.width == len(run.cells) and run.next_number < run.stop_number:
            following = self._spill.take(run.next_number)  # It can raise, so nothing is half done.
        self.lane.append(heads.cells[0], heads.cells[1], heads.cells[2], self._slot_of(run, run.at))
        run.at += self.fresh.width
        if following is not None:
            run.open(following)
            run.next_number += 1
        elif run.at == len(run.cells):
            self._runs[index] = None
            heads.pop()
            return
        heads.replace(run.cells[run.at], run.cells[run.at + 1], self._order_of(run, run.at), index)
        native.prefetch_item(self._runs, heads.cells[3])
        if self._wide and type(run.values) is list:
            native.prefetch_item(run.values, run.cells[run.at + 3])

    def _slot_of(self, run: Run, at: int) -> int:
        if not self._wide:
            return 0
        if type(run.values) is list:
            return self._slots.put(run.values[run.cells[at + 3]], UNKNOWN_BYTES)
        return self._slots.put(
            self._codec.reader.part(run.values, run.cells[at + 3]), UNKNOWN_BYTES
        )

    def _order_of(self, run: Run, at: int) -> int:
        return run.cells[at + 2] if self._wide else 0

    def _merge_from(self, runs: list[Any]) -> None:
        """Start to merge these runs into the lane, which is empty."""
        self._heads, self._runs = Heap(True), runs
        for index in range(len(runs)):
            run = runs[index]
            order = self._order_of(run, run.at)
            self._heads.push(run.cells[run.at], run.cells[run.at + 1], order, index)
        self._full = max(FRESH_ROWS, ROWS_PER_RUN * len(runs)) * self.fresh.width
        while self._heads.end > 0 and self.lane.count < FORESIGHT:
            self._merge_one()
        self._note_first()

    def _shed(self) -> None:
        """Sort the near rows into a new run, with the last few rows of runs that linger."""
        runs, size = self._absorb_short_runs(), self._slots.total_bytes
        first = self._next_chunk(FIRST_ROWS)
        next_number = self._spill.next_number
        while self.fresh.end > 0 or self.lane.count > 0:
            before = self._slots.total_bytes
            chunk = self._next_chunk(CHUNK_ROWS)
            held = 8 * len(chunk[0]) + before - self._slots.total_bytes + 256
            is_packed = self._wide and held > self._spill.spare_bytes
            self._spill.put(self._packed(chunk[0], chunk[1]) if is_packed else chunk, held)
        chunk_bytes = size // (1 + self._spill.next_number - next_number)
        self._most_bytes = max(NEAR_BYTES, len(runs) * chunk_bytes // 2)
        self._merge_from([*runs, Run(first, next_number, self._spill.next_number)])

    def _absorb_short_runs(self) -> list[Run]:
        """Returns the others."""
        width, others = self.fresh.width, []
        for run in self._live_runs():
            if run.next_number < run.stop_number or len(run.cells) - run.at > 16 * width:
                others.append(run)
                continue
            for at in range(run.at, len(run.cells), width):
                order, slot = self._order_of(run, at), self._slot_of(run, at)
                self.fresh.push(run.cells[at], run.cells[at + 1], order, slot)
        self._note_first()
        return others

    def _next_chunk(self, rows: int) -> tuple[Any, ...]:
        """Take the earliest near rows. A value that many of them share is kept once."""
        width = self.fresh.width
        buffer = array("q", [0]) * min(self.fresh.end + self.lane.count * width, rows * width)
        cells = buffer
        values: list[Any] = []
        slots: dict[int, int] = {}
        end, enough = 0, self._slots.total_bytes - CHUNK_BYTES
        while end < len(cells) and self._slots.total_bytes >= enough:
            cells[end], cells[end + 1] = self.time, self.key
            value = self._pop_near()
            if self._wide:
                cells[end + 2] = self.order
                cells[end + 3] = slots.setdefault(id(value), len(values))
                if len(slots) > len(values):
                    values.append(value)
            self._note_first()
            end += width
        return buffer[:end], values

    def _packed(self, rows: array[int], values: list[Any]) -> tuple[Any, ...]:
        """A chunk that has been on the disk is small even while it is open."""
        cells, parts, starts = rows, [self._codec.pack(value) for value in values], [0]
        for part in parts:
            starts.append(starts[len(starts) - 1] + len(part))
        for at in range(3, len(cells), 4):
            cells[at] = starts[cells[at]]
        return rows, b"".join(parts)


def spilled_by(dump: tuple[Any, ...]) -> list[range]:
    """What was `spilled` when the dump was made."""
    return [range(next_number, stop_number) for _, next_number, stop_number in dump[3]]
