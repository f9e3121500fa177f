"""A priority queue that needs little memory however long it is.

New rows go into a small heap. When that is full it is sorted into a run, which goes on the shelf in
chunks. A second heap holds the first row of each run, so the next row is the first of one heap or
the other. Runs are written and read in order and never change, which suits a disk and a checkpoint
alike, and both heaps fit in the processor's cache.
"""

from __future__ import annotations

from array import array
from typing import Any

from torpor.engine.heap import Heap

FRESH_ROWS = 4096  # At least; more when there are many runs, so that memory grows as a square root.
FRESH_BYTES = 2**20  # Of their values.
CHUNK_ROWS = 256
CHUNK_BYTES = 2**14


class Run:
    """The chunk in use, and the numbers of those still on the shelf."""

    def __init__(self, chunk: tuple[Any, ...], next_number: int, stop_number: int) -> None:
        self.next_number, self.stop_number = next_number, stop_number
        self.open(chunk)

    def open(self, chunk: tuple[Any, ...]) -> None:
        """A chunk is its rows, as in the heap, and the values that their slots index."""
        self.cells = chunk[0]
        self.values = chunk[1]
        self.at = 0

    def rest(self) -> tuple[Any, ...]:
        return array("q", bytes(self.cells[self.at :])), self.values


class Agenda:
    """Rows of (time, key) or, if `wide`, of (time, key, order) with a value each.

    `time`, `key` and `order` are those of the first row. `time` is NEVER if there is none.
    """

    def __init__(self, shelf: Any, wide: bool) -> None:
        self.fresh = Heap(wide)
        self._heads = Heap(True)  # The slot of a row is the index of its run.
        self._shelf = shelf
        self._wide = wide
        self._runs: list[Run | None] = []
        self._free_runs: list[int] = []
        self._values: list[Any] = []  # Of the fresh rows, by slot,
        self._sizes = array("q", [0]) * 64  # and their bytes. A free slot has the next one instead.
        self._free_slot = -1
        self._fresh_bytes = 0
        self._full = FRESH_ROWS * self.fresh.width
        self._note_first()

    def push(self, time: int, key: int, order: int, value: Any, size: int) -> None:
        self._add_fresh(time, key, order, value, size)
        if self.fresh.end >= self._full or self._fresh_bytes > FRESH_BYTES:
            self._shed()
        if time <= self.time:
            self._note_first()

    def pop(self) -> Any:
        """Drop the first row, and return its value."""
        value = self._pop_fresh() if self._first_is_fresh else self._pop_head()
        self._note_first()
        return value

    def shelved(self) -> list[range]:
        """The numbers of the chunks that are on the shelf."""
        return [range(run.next_number, run.stop_number) for run in self._live_runs()]

    def dump(self) -> tuple[Any, ...]:
        """All that is not on the shelf, for `load`."""
        runs = [(run.rest(), run.next_number, run.stop_number) for run in self._live_runs()]
        fresh = array("q", bytes(self.fresh.cells[: self.fresh.end]))
        return fresh, self._values, array("q", bytes(self._sizes)), runs

    def load(self, dump: tuple[Any, ...]) -> None:
        fresh, values, sizes, runs = dump
        for chunk, next_number, stop_number in runs:
            self._add_run(Run(chunk, next_number, stop_number))
        for at in range(0, len(fresh), self.fresh.width):
            if self._wide:
                slot = fresh[at + 3]
                self._add_fresh(fresh[at], fresh[at + 1], fresh[at + 2], values[slot], sizes[slot])
            else:
                self._add_fresh(fresh[at], fresh[at + 1], 0, None, 0)
        self._note_first()

    def _live_runs(self) -> list[Run]:
        return [run for run in self._runs if run is not None]

    def _note_first(self) -> None:
        fresh, heads = self.fresh, self._heads
        if fresh.cells[0] != heads.cells[0]:
            self._first_is_fresh = fresh.cells[0] < heads.cells[0]
        elif fresh.cells[1] != heads.cells[1]:
            self._first_is_fresh = fresh.cells[1] < heads.cells[1]
        else:
            self._first_is_fresh = not self._wide or fresh.cells[2] < heads.cells[2]
        first = fresh if self._first_is_fresh else heads
        self.time, self.key, self.order = first.cells[0], first.cells[1], first.cells[2]

    def _add_fresh(self, time: int, key: int, order: int, value: Any, size: int) -> None:
        slot = 0
        if self._wide:
            slot = self._free_slot
            if slot >= 0:
                self._free_slot = self._sizes[slot]
            else:
                slot = len(self._values)
                self._values.append(None)
                if slot == len(self._sizes):
                    self._sizes = array("q", bytes(self._sizes) + bytes(8 * slot))
            self._values[slot], self._sizes[slot] = value, size
            self._fresh_bytes += size
        self.fresh.push(time, key, order, slot)

    def _pop_fresh(self) -> Any:
        value = None
        if self._wide:
            slot = self.fresh.cells[3]
            value, self._values[slot] = self._values[slot], None
            size = self._sizes[slot]
            self._fresh_bytes -= size
            self._sizes[slot], self._free_slot = self._free_slot, slot
        self.fresh.pop()
        return value

    def _pop_head(self) -> Any:
        index = self._heads.cells[3]
        run = self._runs[index]
        assert run is not None
        value = run.values[run.cells[run.at + 3]] if self._wide else None
        self._heads.pop()
        run.at += self.fresh.width
        if run.at == len(run.cells):
            if run.next_number == run.stop_number:
                self._runs[index] = None
                self._free_runs.append(index)
                return value
            run.open(self._shelf.take(run.next_number))
            run.next_number += 1
        self._push_head(run, index)
        return value

    def _push_head(self, run: Run, index: int) -> None:
        order = run.cells[run.at + 2] if self._wide else 0
        self._heads.push(run.cells[run.at], run.cells[run.at + 1], order, index)

    def _add_run(self, run: Run) -> None:
        if not self._free_runs:
            self._free_runs.append(len(self._runs))
            self._runs.append(None)
        index = self._free_runs.pop()
        self._runs[index] = run
        self._push_head(run, index)

    def _shed(self) -> None:
        """Sort the fresh rows into a new run, with the last few rows of runs that linger."""
        self._absorb_short_runs()
        first = self._next_chunk()
        next_number = self._shelf.next_number
        while self.fresh.end > 0:
            before = self._fresh_bytes
            chunk = self._next_chunk()
            self._shelf.put(chunk, 8 * len(chunk[0]) + before - self._fresh_bytes + 256)
        self._add_run(Run(first, next_number, self._shelf.next_number))
        self._full = max(FRESH_ROWS, 4 * self._heads.end) * self.fresh.width
        self._note_first()

    def _absorb_short_runs(self) -> None:
        runs = self._live_runs()
        self._heads, self._runs, self._free_runs = Heap(True), [], []
        width = self.fresh.width
        for run in runs:
            if run.next_number < run.stop_number or len(run.cells) - run.at > 16 * width:
                self._add_run(run)
                continue
            for at in range(run.at, len(run.cells), width):
                order = run.cells[at + 2] if self._wide else 0
                value = run.values[run.cells[at + 3]] if self._wide else None
                self._add_fresh(run.cells[at], run.cells[at + 1], order, value, CHUNK_BYTES // 16)

    def _next_chunk(self) -> tuple[Any, ...]:
        """Take the earliest fresh rows. A value that many of them share is kept once."""
        width = self.fresh.width
        buffer = array("q", [0]) * min(self.fresh.end, CHUNK_ROWS * width)
        cells = buffer
        values: list[Any] = []
        slots: dict[int, int] = {}
        end, enough = 0, self._fresh_bytes - CHUNK_BYTES
        while end < len(cells) and self._fresh_bytes >= enough:
            for column in range(width):
                cells[end + column] = self.fresh.cells[column]
            value = self._pop_fresh()
            if self._wide:
                cells[end + 3] = slots.setdefault(id(value), len(values))
                if len(slots) > len(values):
                    values.append(value)
            end += width
        return buffer[:end], values
