"""Atomic models as the kernel sees them: their kinds, and their populations."""

from __future__ import annotations

import dataclasses
from typing import Any

from torpor.engine.contract.atomic import Atomic, Driven, checked_ports, subjects_of, unknown_port
from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.loading import is_ours
from torpor.engine.contract.sealing import seal
from torpor.engine.structure.couplings import Fanout


class Kind:
    """A behaviour, checked and laid out for the kernel."""

    def __init__(self, behaviour: Any, sealed: dict[int, tuple[Any, Any]]) -> None:
        self.behaviour = behaviour
        is_driven = isinstance(behaviour, Driven)
        self.subjects = subjects_of(behaviour)  # What its author wrote.
        self.subject = self.subjects[0]
        self.name = type(self.subject).__name__
        self.is_built_in = all(map(_is_built_in, self.subjects))
        self.state_classes = tuple(map(_state_class_of, self.subjects))
        self.inputs = checked_ports(self.name, behaviour.inputs)
        self.outputs = checked_ports(self.name, behaviour.outputs)
        self._input_indexes = {port: index for index, port in enumerate(self.inputs)}
        self._output_indexes = {port: index for index, port in enumerate(self.outputs)}
        driver = behaviour.driver() if is_driven else behaviour
        self.start = driver.start
        self.internal = driver.internal
        self.external = driver.external
        # The kernel does the defaults itself, which spares calls through Python.
        self.output = _unless_inherited(behaviour.output, Atomic.output)
        self.confluent = _unless_inherited(driver.confluent, Atomic.confluent)
        self.habits: Any = None  # The forecast's.
        self.link_delay = behaviour.link_delay() if is_driven else 0
        self.has_long_floats = False  # Whether it has given a delay that surely had the right unit.
        self.doubtful_sends: Any = None  # The lines at which its `to` looks like an index.
        self.makes_its_own = False  # Whether `State()` is known to hold nothing foreign.
        seal(behaviour, sealed)
        for subject in self.subjects:
            seal(subject, sealed)

    def input_index(self, port: str) -> int:
        if len(self.inputs) > 0 and port is self.inputs[0]:
            return 0
        index = self._input_indexes.get(port)
        if index is None:
            raise unknown_port(self.name, "input", port, self.inputs)
        return index

    def output_index(self, port: str) -> int:
        if len(self.outputs) > 0 and port is self.outputs[0]:
            return 0
        index = self._output_indexes.get(port)
        if index is None:
            raise unknown_port(self.name, "output", port, self.outputs)
        return index


class Population:
    """Models of one kind with consecutive ids. A model added on its own is a population too."""

    def __init__(self, kind: Kind, first: int, count: int) -> None:
        self.kind = kind
        self.first = first
        self.stop = first + count
        self.fanouts = [Fanout() for _ in kind.outputs]
        self.ledger: Any = None  # The profiler's, for its kind.
        self.recipe = b""  # Of its behaviour, once its place has been made a row.


def _is_built_in(subject: Any) -> bool:
    return is_ours(type(subject).__module__)


def _state_class_of(subject: Any) -> Any:
    if not (isinstance(subject.State, type) and dataclasses.is_dataclass(subject.State)):
        name = type(subject).__name__
        raise ContractError(f"{name}.State must be a dataclass; add @dataclass above it")
    return subject.State


def _unless_inherited(method: Any, default: Any) -> Any:
    return None if getattr(method, "__func__", None) is default else method
