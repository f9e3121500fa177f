"""Records which models a run wakes, in order, so that any threshold can be tried on it later."""

from array import array
from bisect import bisect_right
from functools import partial
from typing import IO

import numpy as np

from torpor.store.pager.budget import MemoryBudget
from torpor.store.pager.record import Record
from torpor.store.pager.repository import DataRepository

# A row tells how a wake left its model. The size of one that has been removed is 0. Kinds
# that have inputs are numbered from 1 under `listens`.
ROW = np.dtype([(name, "i8") for name in ("id", "size", "last", "timer", "listens")])
SAMPLE_MODELS = 8192
MAX_ROWS = 4_000_000
BUFFER_CELLS = 2**14
MOST_THRESHOLDS, PARTS = 4096, 256
UNLIMITED = 2**62


class WakeLog:
    """Writes rows to a file, for one model in `stride`, and up to MAX_ROWS.

    A sample of the models under a share of the threshold misses as often as all of them would
    under the whole. `covered` is the number of wakes, of all models, that the rows stand for.
    If it `reloads`, the models of the sample are unloaded after each wake.
    """

    def __init__(self, file: IO[bytes], reloads: bool = False) -> None:
        self._reloads = reloads
        self.stride = 1
        self.covered = 0
        self._file = file
        self._cells = array("q")
        self._rows = 0
        self._kinds: dict[str, int] = {}
        self._awake: Record | None = None

    def expect(self, models: int, data: DataRepository) -> None:
        self._data = data
        self.stride = max(1, models // SAMPLE_MODELS)

    def note(self, record: Record, wakes: int) -> None:
        """The model has been created or woken, and the one before it is done."""
        if self._awake is not record and self._rows < MAX_ROWS:
            previous = self._awake
            self._write_awake()
            if self._reloads and previous is not None:
                self._data.unload(previous.id)
            self._awake = record if self._is_sampled(record.id) else None
            self.covered = wakes

    def note_removal(self, id: int) -> None:
        if self._is_sampled(id) and self._rows < MAX_ROWS:
            self._write_awake()
            self._cells.extend((id, 0, 0, 0, 0))

    def flush(self) -> None:
        self._write_awake()
        self._file.write(self._cells)
        self._file.flush()
        del self._cells[:]

    def _is_sampled(self, id: int) -> bool:
        return (id * 0x9E3779B1 & 0xFFFFFFFF) * self.stride < 2**32

    def _write_awake(self) -> None:
        record, self._awake = self._awake, None
        if record is not None:
            kind = record.population.kind
            listens = self._kinds.setdefault(kind.name, 1 + len(self._kinds)) if kind.inputs else 0
            self._cells.extend((record.id, record.size, record.last, record.timer, listens))
            self._rows += 1
            if len(self._cells) > BUFFER_CELLS:
                self.flush()


class Thresholds:
    """What a memory limit has left to the models, over a run's creations and wakes."""

    def __init__(self) -> None:
        self._turns, self._sizes = [0], [UNLIMITED]
        self._emptied: list[int] = []  # When the budget had all models unloaded.
        self._latest = 0

    def follow(self, data: DataRepository, budget: MemoryBudget) -> None:
        """From now on the budget tells of each change, as one step can have many."""
        budget.on_share = partial(self._note, data, budget)
        self._note(data, budget)

    def _note(self, data: DataRepository, budget: MemoryBudget) -> None:
        size, self._latest = data.threshold or UNLIMITED, data.wakes + data.next_id
        if budget.divisions > len(self._emptied):
            self._emptied.append(self._latest)
        if abs(size - self._sizes[-1]) > size // 256:
            if len(self._sizes) == MOST_THRESHOLDS:
                self._turns, self._sizes = self._turns[::2], self._sizes[::2]
            self._turns.append(self._latest)
            self._sizes.append(size)

    def in_parts(self) -> list[int]:
        """That in the middle of each of some equal parts; negated if the part began empty."""
        length = max(1, self._latest) / PARTS
        emptied = {round(turn / length) for turn in self._emptied}
        sizes = (
            self._sizes[bisect_right(self._turns, (at + 0.5) * length) - 1] for at in range(PARTS)
        )
        return [-size if at in emptied else size for at, size in enumerate(sizes)]
