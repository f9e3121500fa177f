"""Counts the loads that a recorded run would have had under another threshold."""

from __future__ import annotations

from typing import Any

import numpy as np

from torpor.engine.contract.time import NEVER
from torpor.engine.schedule import forecast
from torpor.engine.schedule.forecast import Habits
from torpor.engine.schedule.queues import Heap
from torpor.store.pager.repository import resident_limit
from torpor.store.pager.victims import in_order_of_need


class Replay:
    """Takes the rows of a WakeLog. A model's first row is its creation, and so no load."""

    def __init__(self, rows: Any) -> None:
        ids, models = np.unique(rows["id"], return_inverse=True)
        self._models: Any = models
        self._count = len(ids)
        self._sizes, self._lasts = rows["size"].copy(), rows["last"].copy()
        self._timers, self._listens = rows["timer"].copy(), rows["listens"].copy()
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

    def loads(self, threshold: int, policy: str) -> int:
        """As the DataRepository pages: from a margin below the threshold, an eighth at a time.

        It frees each eighth bit by bit, which is like freeing it at once from a little higher.
        """
        self._reset()
        loads = now = growth = 0
        limit, self._habits = resident_limit(threshold, 0), Habits()
        for row in range(len(self._models)):
            model = self._models[row]
            before = self._latest[model]
            if before >= 0 and self._sizes[row] - self._sizes[before] > growth:
                growth = self._sizes[row] - self._sizes[before]
                limit = resident_limit(threshold, growth)
            if before >= 0 and self._listens[row]:
                self._habits.learn(self._lasts[before], self._timers[before], self._lasts[row])
            if policy == "lru" or not self._resident[model]:
                self._stamps[model] = row
            loads += self._wake(row)
            now = max(now, self._lasts[row])
            if self._bytes > limit + limit // 32:
                self._unload(self._bytes - limit + limit * 3 // 32, model, now, policy)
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

    def _reset(self) -> None:
        self._latest: Any = np.full(self._count, -1, np.int64)  # Each model's row.
        self._resident = np.zeros(self._count, np.int8)
        self._stamps = np.zeros(self._count, np.int64)
        self._members = np.empty(self._count + 1, np.int64)  # Those resident, for `_unload`.
        self._end = self._bytes = 0

    def _wake(self, row: int) -> bool:
        """Make the row's model resident, and say whether that took a load."""
        model = self._models[row]
        missed = self._latest[model] >= 0 and not self._resident[model]
        if not self._resident[model] and self._end < self._count:
            self._members[self._end] = model
            self._end += 1
        self._drop(model)
        self._latest[model], self._resident[model] = row, 1
        self._bytes += self._sizes[row]
        return bool(missed and self._sizes[row] > 0)

    def _drop(self, model: int) -> None:
        if self._resident[model]:
            self._resident[model] = 0
            self._bytes -= self._sizes[self._latest[model]]

    def _unload(self, excess: int, keep: int, now: int, policy: str) -> None:
        wanted = np.empty(self._end, np.int64)
        for at in range(self._end):
            model = self._members[at]
            wanted[at] = self._wanted(model, now) if policy == "schedule" else -self._stamps[model]
        resident = np.asarray(self._members)[: self._end]
        members = resident[in_order_of_need(np.asarray(wanted), resident)]
        self._end, goal = 0, self._bytes - excess
        for at in range(len(members) - 1, -1, -1):
            if self._bytes > goal and members[at] != keep:
                self._drop(members[at])
            else:
                self._members[self._end] = members[at]
                self._end += 1

    def _wanted(self, model: int, now: int) -> int:
        """The engine's forecast, less what it knows of messages in flight."""
        row = self._latest[model]
        timer: int = self._timers[row] if self._sizes[row] else NEVER
        if not self._listens[row]:
            return timer
        gain = forecast.gain_of(self._sizes[row]) / forecast.gain_of(1 + self._bytes / self._end)
        return self._habits.wanted(self._lasts[row], timer, now, gain)
