"""Counts the loads that a recorded run would have had under another threshold."""

from __future__ import annotations

from typing import Any

import numpy as np

from torpor.engine.schedule import forecast
from torpor.engine.schedule.forecast import Habits
from torpor.engine.schedule.queues import Heap
from torpor.store.pager.record import Record
from torpor.store.pager.repository import resident_limit
from torpor.store.pager.residents import ResidentTable
from torpor.store.pager.victims import Schedule, Victims

MIXER = 0x1E3779B97F4A7C15


class Recorded(Schedule):
    """The engine's forecast. A record's `population` is the habits of its kind, if it has any."""

    def __init__(self) -> None:
        self.now = 0

    def rank(self, record: Record, has_just_run: bool) -> float:
        return forecast.rank_of(record, record.population, self.now, has_just_run)


class Replay:
    """Takes the rows of a WakeLog. A model's first row is its creation, and so no load.

    A load leaves a model smaller than a long stay would: its tables have no gaps, and fields that
    it does not read stay packed. So it also takes the rows of a run in which each wake was a load.
    What a load has saved lasts until a wake that would have taken it back.
    """

    def __init__(self, rows: Any, reloaded: Any) -> None:
        ids, models = np.unique(rows["id"], return_inverse=True)
        self._models: Any = models
        self._count = len(ids)
        self._sizes, self._lasts = rows["size"].copy(), rows["last"].copy()
        self._savings = _savings(rows, reloaded)
        self._timers, self._kinds = rows["timer"].copy(), rows["listens"].copy()
        self._following: Any = np.empty(len(rows), np.int64)  # The row of its next wake.
        self._reset()
        for row in range(len(rows) - 1, -1, -1):
            later = self._latest[self._models[row]]
            self._following[row] = len(rows) if later < 0 or self._sizes[later] == 0 else later
            self._latest[self._models[row]] = row

    def demand(self) -> int:
        """The most bytes that all the models hold at once."""
        self._reset()
        peak = 0
        for row in range(len(self._models)):
            self._wake(row)
            peak = max(peak, self._bytes)
        return peak

    def loads(self, thresholds: list[int], policy: str) -> int:
        """As the DataRepository pages, with its own victims. Each threshold has as many rows.

        One that is negated starts with all models unloaded.
        """
        self._reset()
        resident, schedule = ResidentTable(), Recorded()
        habits: dict[int, Habits | None] = {0: None}
        victims = Victims(resident, policy)
        victims.schedule = schedule
        loads = growth = part = 0
        threshold = abs(thresholds[0])
        limit = resident_limit(threshold, 0)
        for row in range(len(self._models)):
            while row * len(thresholds) // len(self._models) > part:
                part += 1
                threshold = abs(thresholds[part])
                limit = resident_limit(threshold, growth)
                while thresholds[part] < 0 and resident.count > 0:
                    self._unload(resident.sample(1), victims, resident)
            model, schedule.now = self._models[row], max(schedule.now, self._lasts[row])
            before, record = self._latest[model], resident.find(model)
            if before >= 0 and self._sizes[row] - self._sizes[before] > growth:
                growth = self._sizes[row] - self._sizes[before]
                limit = resident_limit(threshold, growth)
            if self._kinds[row] not in habits:
                habits[self._kinds[row]] = Habits()
            is_new = record is None
            if record is None:
                resident.add(record := Record(model, None))
            victims.note_wake(record, is_new)
            record.population = habits[self._kinds[row]]
            if before >= 0 and record.population is not None and policy == "schedule":
                _habits(record).learn(self._as_left(record, before), schedule.now)
            loads += self._wake(row)
            self._as_left(record, row)
            finds_no_room = self._bytes > limit and before < 0 and self._is_creation(row + 1)
            while self._bytes > limit and resident.count > 1 and not finds_no_room:
                self._unload(victims.next(record), victims, resident)
            if record.size == 0 or finds_no_room:
                self._unload(record, victims, resident)
            else:
                victims.note_sleep(record)
        return loads

    def fewest_loads(self, threshold: int) -> int:
        """Belady's rule: fill the whole threshold, and unload the model that is needed last."""
        self._reset()
        furthest = Heap(False)
        loads = 0
        for row in range(len(self._models)):
            loads += self._wake(row)
            while self._bytes > threshold and furthest.end > 0:
                pushed = furthest.cells[1]
                furthest.pop()
                if self._latest[self._models[pushed]] == pushed:
                    self._drop(self._models[pushed])
            furthest.push(-self._following[row], row, 0, 0)
        return loads

    def _is_creation(self, row: int) -> bool:
        return row < len(self._models) and self._latest[self._models[row]] < 0

    def _reset(self) -> None:
        self._latest: Any = np.full(self._count, -1, np.int64)  # Each model's row.
        self._resident = np.zeros(self._count, np.int8)
        self._saved = np.zeros(self._count, np.int64)
        self._bytes = 0

    def _wake(self, row: int) -> bool:
        """Make the row's model resident, and say whether that took a load."""
        model = self._models[row]
        missed = self._latest[model] >= 0 and not self._resident[model]
        self._drop(model)
        self._latest[model], self._resident[model] = row, 1
        self._saved[model] = min(
            self._savings[row], self._sizes[row] if missed else self._saved[model]
        )
        self._bytes += self._sizes[row] - self._saved[model]
        return bool(missed and self._sizes[row] > 0)

    def _drop(self, model: int) -> None:
        if self._resident[model]:
            self._resident[model] = 0
            self._bytes -= self._sizes[self._latest[model]] - self._saved[model]

    def _as_left(self, record: Record, row: int) -> Record:
        record.size = self._sizes[row] - self._saved[record.id]
        record.last, record.timer = self._lasts[row], self._timers[row]
        return record

    def _unload(self, record: Record, victims: Victims, resident: ResidentTable) -> None:
        victims.forget(record)
        resident.remove(record)
        self._drop(record.id)


def _savings(rows: Any, reloaded: Any) -> Any:
    """The wakes of the two runs are matched by their model and time."""
    wanted, known = rows["id"] * MIXER + rows["last"], reloaded["id"] * MIXER + reloaded["last"]
    order = np.argsort(known, kind="stable")
    found = order[np.searchsorted(known, wanted, sorter=order).clip(max=len(order) - 1)]
    return np.maximum(0, rows["size"] - reloaded["size"][found]) * (known[found] == wanted)


def _habits(record: Record) -> Habits:
    habits: Habits = record.population
    return habits
