"""Colours the map by one value of each node's state."""

import math
import time
from collections.abc import Callable, Iterator
from enum import Enum
from typing import Any

import numpy as np

from torpor.engine import NEVER, SECOND, ContractError, Simulation
from torpor.models.outputs import Spreading
from torpor.runs.results.states import fields_of, is_container, is_time_at, part_at
from torpor.runs.results.tables import readable
from torpor.units.formatting import readable_seconds

# A node's shade is a byte: unread, the number of a text, any other text, or a step of the scale.
UNREAD, OTHER, LOWEST, HIGHEST = 0, 11, 16, 255
READING_S = 0.25  # For each frame. The nodes that are left wait for the next.
NODES_AT_ONCE = 256
DEEPEST = 3

Json = dict[str, Any]
Reader = Callable[[int], Any]


class Colouring:
    """It reads each node once, and again only when it has had an event.

    The scale spans all numbers that it has seen, so it stays when all nodes have come to agree.
    """

    def __init__(self, count: int, read: Reader, is_time: bool = False) -> None:
        self._read, self._is_time = read, is_time
        self._stale = np.ones(count, bool)
        self._numbers = np.zeros(count)
        self._texts = np.full(count, UNREAD, np.uint8)  # LOWEST where it is a number.
        self._codes: dict[str, int] = {}
        self._low, self._high = math.inf, -math.inf
        self._next = 0

    def note(self, activity: Any) -> None:
        self._stale |= activity[: len(self._stale)] > 0

    def catch_up(self) -> None:
        """It goes on where it stopped, so that busy nodes cannot keep the others waiting."""
        deadline, stale = time.perf_counter() + READING_S, np.flatnonzero(self._stale)
        stale = np.roll(stale, -np.searchsorted(stale, self._next))
        for start in range(0, len(stale), NODES_AT_ONCE):
            ids = stale[start : start + NODES_AT_ONCE]
            for id in ids.tolist():
                self._take(id, self._read(id))
            self._stale[ids], self._next = False, ids[-1] + 1
            if time.perf_counter() > deadline:
                break

    def shades(self) -> bytes:
        if self._low >= self._high:
            return self._texts.tobytes()
        shares = (self._numbers - self._low) / (self._high - self._low)
        steps = LOWEST + (HIGHEST - LOWEST) * shares.clip(0, 1)
        return np.where(self._texts == LOWEST, steps, self._texts).astype(np.uint8).tobytes()

    def legend(self, placed: Any) -> Json:
        counts = np.bincount(self._texts[placed], minlength=LOWEST + 1).tolist()
        codes = [*self._codes.items(), ("other", OTHER)]
        ends = (self._low, self._high) if self._low <= self._high else ()
        return {
            "texts": [[text, code, counts[code]] for text, code in codes if counts[code]],
            "scale": [self._shown(end) for end in ends],
            "unread": int(self._stale.sum()),
        }

    def _shown(self, number: float) -> str:
        return readable_seconds(number / SECOND) if self._is_time else readable(number, 6)

    def _take(self, id: int, value: Any) -> None:
        value = _simplified(value)
        if isinstance(value, str):
            if len(self._codes) < OTHER - 1:
                self._codes.setdefault(value, len(self._codes) + 1)
            self._texts[id] = self._codes.get(value, OTHER)
        else:
            self._texts[id], self._numbers[id] = LOWEST, value
            self._low, self._high = min(self._low, value), max(self._high, value)


class BySpreading(Colouring):
    """It keeps a number for each node, and works out all the texts from those."""

    def __init__(self, simulation: Simulation, count: int, spreading: Spreading) -> None:
        def read(id: int) -> int:
            return spreading.read(simulation.data.state(id))

        super().__init__(spreading.nodes, read)
        self._simulation, self._spreading, self._count = simulation, spreading, count
        self._codes = {text: code for code, text in enumerate(spreading.texts, 1)}

    def catch_up(self) -> None:
        super().catch_up()
        found = self._spreading.spread(self._simulation, self._numbers.astype(np.int32))
        self._texts = np.where(self._stale, UNREAD, found + 1).astype(np.uint8)[: self._count]

    def _take(self, id: int, value: Any) -> None:
        self._numbers[id] = value


def by_role(simulation: Simulation, count: int) -> Colouring:
    models = simulation.models
    return Colouring(count, lambda id: models.kind_of(id) if models.place_of(id) else "removed")


def by_waiting(simulation: Simulation, count: int) -> Colouring:
    """By the first handler that waits."""

    def read(id: int) -> str:
        pending = simulation.observer.pending(id, simulation.kinds.sites)
        if pending.get("down"):
            return "down"
        waits = (f"in {wait['frames'][-1].get('method')}" for wait in pending.get("waiting", ()))
        return next(waits, "not waiting")

    return Colouring(count, read)


def by_phase(simulation: Simulation, count: int) -> Colouring:
    def read(id: int) -> str:
        try:
            return simulation.observer.glance(id).phase
        except ContractError:
            return "removed"

    return Colouring(count, read)


def by_state(
    simulation: Simulation, count: int, function: Callable[[Any], Any], is_time: bool = False
) -> Colouring:
    data = simulation.data

    def read(id: int) -> Any:
        if (record := data.peek(id)) is None:
            return "removed"
        if record.attachment is not None and record.attachment.phase() == "down":
            return "down"
        is_live = data.resident.find(id) is record
        return function(data.codec.copy(record.state) if is_live else record.state)

    return Colouring(count, read, is_time)


def by_field(simulation: Simulation, count: int, path: str, samples: list[Any]) -> Colouring:
    def value_in(state: Any) -> Any:
        try:
            return part_at(state, path)
        except LookupError:  # It is a model of another kind.
            return None

    is_time = any(is_time_at(state, path) for state in samples if path in paths_in(state))
    return by_state(simulation, count, value_in, is_time)


def paths_in(value: Any, prefix: str = "") -> Iterator[str]:
    """The fields of a state, and those of the dataclasses in it."""
    for name in fields_of(value):
        part = getattr(value, name)
        if not fields_of(part):
            yield prefix + name
        elif prefix.count(".") + 1 < DEEPEST:
            yield from paths_in(part, f"{prefix}{name}.")


def _simplified(value: Any) -> str | float:
    """A container counts as its length."""
    value = value.item() if isinstance(value, np.generic) else value
    if type(value) is float and math.isnan(value):  # A gap in a column.
        return "None"
    if type(value) is int and value == NEVER:
        return "never"
    if type(value) in (int, float):
        return float(value) if abs(value) < 1e300 else "out of range"
    if isinstance(value, Enum):
        return str(value.name)
    if fields_of(value):
        return type(value).__name__
    return float(len(value)) if is_container(value) else str(value)[:40]
