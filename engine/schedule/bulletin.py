"""Notices that every model can read, and that wake none."""

from heapq import heappop, heappush
from typing import Any

from torpor.engine.contract.time import NEVER

Notice = tuple[int, int, int, int, int, Any]  # From, source, serial, topic, until, and its value.


class Bulletin:
    """Each rank has all notices. So one that a model posts must start a lookahead away.

    A notice stands from its time until its end. One with no value takes down all of its topic.
    """

    def __init__(self) -> None:
        self.fresh: list[Notice] = []  # Those that other ranks have not had.
        self._coming: list[Notice] = []
        self._standing: list[Notice] = []
        self._serial = 0
        self._values: dict[int, list[Any]] = {}  # Of those that stand, by topic,
        self._valid_until = 0  # before this time.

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

    def read(self, topic: int, now: int) -> list[Any] | None:
        """The values that stand now, if any do."""
        if now >= self._valid_until:
            self._advance(now)
        return self._values.get(topic) if self._values else None

    def dump(self) -> tuple[int, list[Notice]]:
        return self._serial, self._standing + self._coming

    def load(self, dump: tuple[int, list[Notice]]) -> None:
        self._serial = dump[0]
        self.receive(dump[1])

    def _advance(self, now: int) -> None:
        while self._coming and self._coming[0][0] <= now:
            notice = heappop(self._coming)
            if notice[5] is None:
                self._standing = [each for each in self._standing if each[3] != notice[3]]
            else:
                self._standing.append(notice)
        self._standing = [each for each in self._standing if each[4] > now]
        self._values, self._valid_until = {}, self._coming[0][0] if self._coming else NEVER
        for _, _, _, topic, until, value in self._standing:
            self._values.setdefault(topic, []).append(value)
            self._valid_until = min(self._valid_until, until)
