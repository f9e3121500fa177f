"""Follows chosen ports and state variables through a run, with no code from the user.

A track is `MODEL:in.PORT`, `MODEL:out.PORT` or `MODEL:FIELD`, where a field may be a dotted path
through dataclasses, lists and dicts. MODEL may be a whole population.
"""

import json
from collections.abc import Callable, Mapping, Sized
from dataclasses import is_dataclass
from typing import Any

from torpor.engine import SECOND, ContractError, Message, Simulation, Transition
from torpor.engine.contract.errors import suggestion
from torpor.engine.nodes.messages import Ask, Call, Reply
from torpor.runs.errors import ScenarioError
from torpor.runs.scenario import Trace
from torpor.store.codec.plain import as_json

MOST_MODELS = 1000
LONGEST_TEXT = 2000
CARRYING = ("packet", "payload", "parcel", "messages")  # The fields that hold a message in another.
TRACE = Trace(("time_s", "model", "variable", "value"), lambda row: (row[0] / SECOND, *row[1:]))

Row = tuple[int, str, str, Any]


class Track:
    """Gives `write` a row for each value on a port, or each change of a variable."""

    def __init__(self, simulation: Simulation, text: str, write: Callable[[Row], None]) -> None:
        name, _, self._variable = (part.strip() for part in text.rpartition(":"))
        self._write, self._now = write, simulation.now
        self._side, _, self._port = self._variable.partition(".")
        if not (self._port and self._side in ("in", "out")):
            self._side = ""
        try:
            ids = self._checked_ids(simulation, name)
            names = [] if self._side else list(map(simulation.models.name_of, ids))
            self._values = {name: _at(simulation.state(name), self._variable) for name in names}
        except (ContractError, LookupError) as error:
            raise ScenarioError(f"cannot track '{text}': {error.args[0]}") from None
        is_output = self._side == "out"
        listeners: Any = (None, self._sent) if is_output else (self._changed, None)
        self.close = simulation.observer.watch(ids, *listeners)

    def write_present_values(self) -> None:
        for name, value in self._values.items():
            self._write((self._now, name, self._variable, value))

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
            self._write((message.time, message.model, self._variable, _as_cell(message.value)))

    def _changed(self, transition: Transition) -> None:
        time, model = transition.time, transition.model
        if self._side:
            for value in transition.inputs.get(self._port, ()):
                self._write((time, model, self._variable, _as_cell(value)))
            return
        try:
            value = _at(transition.state, self._variable)
        except LookupError:  # The item has gone, for now.
            value = None
        if value != self._values[model]:
            self._values[model] = value
            self._write((time, model, self._variable, value))


def label_of(value: Any) -> str:
    """The handler of a node's message, or the type of the innermost message that it carries."""
    if isinstance(value, Call | Ask | Reply):
        return f"reply of {value.handler}" if isinstance(value, Reply) else value.handler
    for field in CARRYING:
        inner = getattr(value, field, None)
        inner = inner[0] if type(inner) is tuple and inner else inner
        if hasattr(inner, "_fields"):
            return label_of(inner)
    return "signal" if value is None else type(value).__name__


def _at(value: Any, path: str) -> Any:
    """A container counts as its length."""
    for step in path.split("."):
        if is_dataclass(value) or hasattr(value, "_fields"):
            parts = {name: getattr(value, name) for name in _fields_of(value)}
        elif isinstance(value, Mapping):
            parts = {str(as_json(key)): item for key, item in value.items()}
        else:
            items: Any = value if _is_container(value) else ()
            parts = {str(at): item for at, item in enumerate(items)}
        if step not in parts:
            raise LookupError(f"it has no '{step}'; {suggestion(step, parts)}")
        value = parts[step]
    return len(value) if _is_container(value) else _as_cell(value)


def _fields_of(value: Any) -> Any:
    return value.__dataclass_fields__ if is_dataclass(value) else value._fields


def _is_container(value: Any) -> bool:
    return isinstance(value, Sized) and not isinstance(value, str) and not hasattr(value, "_fields")


def _as_cell(value: Any) -> Any:
    plain = as_json(value)
    if isinstance(plain, list | dict):
        return f"{label_of(value)} {json.dumps(plain, ensure_ascii=False)}"[:LONGEST_TEXT]
    return plain
