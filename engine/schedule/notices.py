"""Values that stand for a time, which all models of a topic can read, and which wake none."""

from collections.abc import Callable
from heapq import heappop, heappush
from typing import Any

from torpor.engine.contract.time import NEVER

Notice = tuple[int, int, int, int, int, Any]  # From, source, serial, topic, until, and its value.


class Notices:
    """Each rank has all of them. So one that a model posts must start a lookahead away.

    One with no value takes down all of its topic. A reader learns of each as it goes up or down.
    """

    def __init__(self) -> None:
        self.fresh: list[Notice] = []  # Those that other ranks have not had.
        self.on_change: Callable[[int, Any, bool], None] | None = None  # Time, value, and if up.
        self._coming: list[Notice] = []
        self._standing: dict[int, Notice] = {}  # By a number that each gets as it goes up.
        self._ends: list[tuple[int, int]] = []  # Of those, each with its number.
        self._changes: dict[int, list[tuple[int, Any]]] = {}  # By topic, until they are read.
        self._serial = self._raised = 0
        self._valid_until = 0  # Nothing changes before this time.

    def post(self, time: int, source: int, topic: int, until: int, value: Any) -> Notice:
        """On this rank alone. Serial numbers only ever order the notices of one source."""
        self._serial += 1
        notice = time, source, self._serial, topic, until, value
        self.receive([notice])
        return notice

    def receive(self, notices: list[Notice]) -> None:
        for notice in notices:
            heappush(self._coming, notice)
            self._valid_until = min(self._valid_until, notice[0])

    def any_stand(self, now: int) -> bool:
        if now >= self._valid_until:
            self._advance(now)
        return len(self._standing) > 0

    def take_changes(self, topic: int) -> list[tuple[int, Any]] | None:
        """The number and value of each that has gone up or down, as of `any_stand`."""
        return self._changes.pop(topic, None) if self._changes else None

    def dump(self) -> tuple[int, list[Notice]]:
        return self._serial, [*self._standing.values(), *self._coming]

    def load(self, dump: tuple[int, list[Notice]]) -> None:
        self._serial = dump[0]
        self.receive(dump[1])

    def _advance(self, now: int) -> None:
        while self._coming and self._coming[0][0] <= now:
            notice = heappop(self._coming)
            if notice[5] is None:
                for number in [n for n, each in self._standing.items() if each[3] == notice[3]]:
                    self._take_down(number, notice[0])
            elif notice[4] > now:
                self._raised += 1
                self._standing[self._raised] = notice
                heappush(self._ends, (notice[4], self._raised))
                self._note(self._raised, notice[3], notice[0], notice[5])
        while self._ends and (self._ends[0][0] <= now or self._ends[0][1] not in self._standing):
            number = heappop(self._ends)[1]
            if number in self._standing:
                self._take_down(number, now)
        self._valid_until = min(
            self._coming[0][0] if self._coming else NEVER, self._ends[0][0] if self._ends else NEVER
        )

    def _take_down(self, number: int, latest: int) -> None:
        _, _, _, topic, until, value = self._standing.pop(number)
        self._note(number, topic, min(until, latest), value)

    def _note(self, number: int, topic: int, time: int, value: Any) -> None:
        self._changes.setdefault(topic, []).append((number, value))
        if self.on_change is not None:
            self.on_change(time, value, number in self._standing)
