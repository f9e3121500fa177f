"""Follows chosen ports and state variables through a run, with no code from the user.

A track is `MODEL:in.PORT`, `MODEL:out.PORT` or `MODEL:FIELD`, where a field may be a dotted path
through dataclasses, lists and dicts. MODEL may be a whole population, or have a label for its id.
A field that holds a time is written in seconds, with `_s` after its name. Never is infinity.
"""

import json
import math
from collections.abc import Callable
from functools import partial
from typing import Any

from torpor.engine import NEVER, SECOND, ContractError, Message, Simulation, Transition
from torpor.models.outputs import Trace
from torpor.nodes.messages import Ask, Call, Reply, Sized
from torpor.parameters import ScenarioError, suggestion
from torpor.runs.folder.captions import Captions
from torpor.runs.results.states import fields_of, is_container, is_time_at, part_at
from torpor.store.codec.plain import as_json

MOST_MODELS = 1000
LONGEST_TEXT = 2000
CARRYING = ("packet", "payload", "parcel", "messages")  # The fields that hold a message in another.
MOST_ITEMS = 32  # A longer container has only its length recorded.
COLUMNS = ("time_s", "model", "variable", "value", "items")
TRACE = Trace(COLUMNS, lambda row: (row[0] / SECOND, *row[1:]))

Row = tuple[int, str, str, Any, str | None]


class Tracks:
    """Gives `write` each row once, even if several tracks cover its model."""

    def __init__(
        self, simulation: Simulation, write: Callable[[Row], None], captions: Captions
    ) -> None:
        self._simulation, self._write, self._captions = simulation, write, captions
        self._tracks: dict[str, Track] = {}

    @property
    def texts(self) -> list[str]:
        return list(self._tracks)

    def add(self, text: str, with_present_values: bool = True) -> None:
        if text not in self._tracks:
            write = partial(self._write_once, text)
            self._tracks[text] = Track(self._simulation, text, write, self._captions)
            if with_present_values:
                self._tracks[text].write_present_values()

    def remove(self, text: str) -> None:
        if text in self._tracks:
            self._tracks.pop(text).close()

    def covering(self, model: str, variable: str) -> list[str]:
        return [
            text
            for text, track in self._tracks.items()
            if track.variable == variable and model in track.models
        ]

    def _write_once(self, text: str, row: Row) -> None:
        if self.covering(row[1], row[2])[0] == text:
            self._write(row)


class Track:
    """Gives `write` a row for each value on a port, or each change of a variable."""

    def __init__(
        self, simulation: Simulation, text: str, write: Callable[[Row], None], captions: Captions
    ) -> None:
        name, _, self._path = (part.strip() for part in text.rpartition(":"))
        name = captions.name_of(name, simulation.models)
        self._write, self._now = write, simulation.now
        self._side, _, self._port = self._path.partition(".")
        if not (self._port and self._side in ("in", "out")):
            self._side = ""
        self._is_time = False
        try:
            ids = self._checked_ids(simulation, name)
            self.models = dict.fromkeys(map(simulation.models.name_of, ids)).keys()
            self._values = {} if self._side else self._present_values(simulation)
        except (ContractError, LookupError) as error:
            raise ScenarioError(f"cannot track '{text}': {error.args[0]}") from None
        self.variable = self._path + "_s" * self._is_time
        is_output = self._side == "out"
        listeners: Any = (None, self._sent) if is_output else (self._changed, None)
        self.close = simulation.observer.watch(ids, *listeners)

    def write_present_values(self) -> None:
        for name, value in self._values.items():
            self._write((self._now, name, self.variable, *value))

    def _present_values(self, simulation: Simulation) -> dict[str, tuple[Any, str | None]]:
        """Of the models that have the variable. Those of another role may not."""
        values, lacks = dict[str, tuple[Any, str | None]](), []
        for name in self.models:
            state = simulation.state(name)
            try:
                self._is_time = self._is_time if values else is_time_at(state, self._path)
                values[name] = self._cells(state)
            except LookupError as error:
                lacks.append(error)
        if not values:
            raise lacks[-1]
        return values

    def _cells(self, state: Any) -> tuple[Any, str | None]:
        value, items = _at(state, self._path)
        if type(value) is int and value == NEVER:
            return math.inf, None
        return value / SECOND if self._is_time and type(value) in (int, float) else value, items

    def _checked_ids(self, simulation: Simulation, name: str) -> range:
        if not (name and self._path):
            raise LookupError("write MODEL:FIELD, MODEL:in.PORT or MODEL:out.PORT")
        selection = simulation.models.select(name)
        if not 0 < len(selection.ids) <= MOST_MODELS:
            raise LookupError(f"name an atomic model, or a population of up to {MOST_MODELS:,}")
        kind = selection.place.detail.kind
        ports = kind.inputs if self._side == "in" else kind.outputs
        if self._side and self._port not in ports:
            raise LookupError(f"it has no such port; {suggestion(self._port, ports)}")
        return selection.ids

    def _sent(self, message: Message) -> None:
        if message.port == self._port:
            cell = _as_cell(message.value)
            self._write((message.time, message.model, self.variable, cell, None))

    def _changed(self, transition: Transition) -> None:
        time, model = transition.time, transition.model
        if self._side:
            for value in transition.inputs.get(self._port, ()):
                self._write((time, model, self.variable, _as_cell(value), None))
            return
        try:
            cells = self._cells(transition.state)
        except LookupError:  # The item has gone, for now.
            cells = None, None
        if cells != self._values.get(model, (None, None)):
            self._values[model] = cells
            self._write((time, model, self.variable, *cells))


def innermost(value: Any) -> Any:
    """The message inside all others that carry it."""
    if isinstance(value, Sized):
        return innermost(value.message)
    for field in CARRYING:
        inner = getattr(value, field, None)
        inner = inner[0] if type(inner) is tuple and inner else inner
        if fields_of(inner):
            return innermost(inner)
    return value


def label_of(value: Any) -> str:
    """The handler of a node's message, or the type of the innermost message that it carries."""
    value = innermost(value)
    if isinstance(value, Call | Ask | Reply):
        return f"reply of {value.handler}" if isinstance(value, Reply) else value.handler
    return "signal" if value is None else type(value).__name__


def _at(state: Any, path: str) -> tuple[Any, str | None]:
    """The cells `value` and `items`. The value of a container is its length."""
    value = part_at(state, path)
    if not is_container(value):
        return _as_cell(value), None
    if len(value) > MOST_ITEMS:
        return len(value), None
    plain = as_json(value)
    plain = sorted(plain, key=_order) if isinstance(value, set | frozenset) else plain
    return len(value), json.dumps(plain, ensure_ascii=False)[:LONGEST_TEXT]


def _order(member: Any) -> tuple[float, str]:
    return member if isinstance(member, int | float) else 0, str(member)


def _as_cell(value: Any) -> Any:
    value = value.message if isinstance(value, Sized) else value
    if isinstance(value, Call | Ask | Reply):
        content = {"value": value.value} if isinstance(value, Reply) else {"args": value.args}
        plain = as_json(content | {"sender": value.sender})
    else:
        plain = as_json(value)
    if isinstance(plain, list | dict):
        return f"{label_of(value)} {json.dumps(plain, ensure_ascii=False)}"[:LONGEST_TEXT]
    return plain
