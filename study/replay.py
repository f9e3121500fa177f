"""Counts the loads that a recorded run would have had under another threshold."""

from __future__ import annotations

from typing import Any

import numpy as np

from torpor.engine.contract.time import NEVER
from torpor.engine.schedule.queues import Heap
from torpor.store.pager.repository import in_order_of_need


class Replay:
    """Takes the rows of a WakeLog. A model's first row is its creation, and so no load."""

    def __init__(self, rows: Any) -> None:
        ids, models = np.unique(rows["id"], return_inverse=True)
        self._models: Any = models
        self._count = len(ids)
        self._sizes, self._lasts = rows["size"].copy(), rows["last"].copy()
        self._alarms, self._listens = rows["alarm"].copy(), rows["listens"].copy()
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
        """As the DataRepository pages: from a margin below the threshold, a quarter at a time."""
        self._reset()
        loads = now = growth = 0
        for row in range(len(self._models)):
            model = self._models[row]
            before = self._latest[model]
            if before >= 0 and self._sizes[row] - self._sizes[before] > growth:
                growth = self._sizes[row] - self._sizes[before]
            if policy == "lru" or not self._resident[model]:
                self._stamps[model] = row
            loads += self._wake(row)
            now = max(now, self._lasts[row])
            limit = threshold - max(threshold // 16, min(growth, threshold // 2))
            if self._bytes > limit:
                self._unload(self._bytes - limit // 4 * 3, model, now, policy)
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
        alarm: int = self._alarms[row] if self._sizes[row] else NEVER
        idle: int = now - self._lasts[row]
        return now + idle + 1 if self._listens[row] and idle < alarm - now - 1 else alarm
