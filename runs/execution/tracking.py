"""Follows chosen ports and state variables through a run, with no code from the user.

A track is `MODEL:in.PORT`, `MODEL:out.PORT` or `MODEL:FIELD`, where a field may be a dotted path
through dataclasses, lists and dicts. MODEL may be a whole population, or have a label for its id.
"""

import json
from collections.abc import Callable
from typing import Any

from torpor.engine import SECOND, ContractError, Message, Simulation, Transition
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


class Track:
    """Gives `write` a row for each value on a port, or each change of a variable."""

    def __init__(
        self,
        simulation: Simulation,
        text: str,
        write: Callable[[Row], None],
        captions: Captions | None = None,
    ) -> None:
        name, _, self._variable = (part.strip() for part in text.rpartition(":"))
        name = (captions or Captions()).name_of(name, simulation.models)
        self._write, self._now = write, simulation.now
        self._side, _, self._port = self._variable.partition(".")
        if not (self._port and self._side in ("in", "out")):
            self._side = ""
        try:
            ids = self._checked_ids(simulation, name)
            self._values = {} if self._side else self._present_values(simulation, ids)
        except (ContractError, LookupError) as error:
            raise ScenarioError(f"cannot track '{text}': {error.args[0]}") from None
        first = next(iter(self._values), None)
        self.is_time = first is not None and is_time_at(simulation.state(first), self._variable)
        is_output = self._side == "out"
        listeners: Any = (None, self._sent) if is_output else (self._changed, None)
        self.close = simulation.observer.watch(ids, *listeners)

    def write_present_values(self) -> None:
        for name, value in self._values.items():
            self._write((self._now, name, self._variable, *value))

    def _present_values(
        self, simulation: Simulation, ids: range
    ) -> dict[str, tuple[Any, str | None]]:
        """Of the models that have the variable. Those of another role may not."""
        values, lacks = {}, []
        for name in map(simulation.models.name_of, ids):
            try:
                values[name] = _at(simulation.state(name), self._variable)
            except LookupError as error:
                lacks.append(error)
        if not values:
            raise lacks[-1]
        return values

    def _checked_ids(self, simulation: Simulation, name: str) -> range:
        if not (name and self._variable):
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
            self._write((message.time, message.model, self._variable, cell, None))

    def _changed(self, transition: Transition) -> None:
        time, model = transition.time, transition.model
        if self._side:
            for value in transition.inputs.get(self._port, ()):
                self._write((time, model, self._variable, _as_cell(value), None))
            return
        try:
            cells = _at(transition.state, self._variable)
        except LookupError:  # The item has gone, for now.
            cells = None, None
        if cells != self._values.get(model, (None, None)):
            self._values[model] = cells
            self._write((time, model, self._variable, *cells))


def label_of(value: Any) -> str:
    """The handler of a node's message, or the type of the innermost message that it carries."""
    if isinstance(value, Sized):
        return label_of(value.message)
    if isinstance(value, Call | Ask | Reply):
        return f"reply of {value.handler}" if isinstance(value, Reply) else value.handler
    for field in CARRYING:
        inner = getattr(value, field, None)
        inner = inner[0] if type(inner) is tuple and inner else inner
        if fields_of(inner):
            return label_of(inner)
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
    plain = as_json(value.message if isinstance(value, Sized) else value)
    if isinstance(plain, list | dict):
        return f"{label_of(value)} {json.dumps(plain, ensure_ascii=False)}"[:LONGEST_TEXT]
    return plain
