"""Atomic models as the kernel sees them: their kinds, and their populations."""

from __future__ import annotations

import dataclasses
from typing import Any

from torpor.engine.contract.atomic import Atomic, checked_ports, unknown_port
from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.sealing import seal
from torpor.engine.structure.couplings import Fanout


class Kind:
    """A behaviour, checked and laid out for the kernel."""

    def __init__(self, behaviour: Any, sealed: dict[int, tuple[Any, Any]]) -> None:
        self.behaviour = behaviour
        self.name = type(behaviour).__name__
        self.state_class = behaviour.State
        if not (isinstance(self.state_class, type) and dataclasses.is_dataclass(self.state_class)):
            raise ContractError(f"{self.name}.State must be a dataclass; add @dataclass above it")
        self.inputs = checked_ports(self.name, behaviour.inputs)
        self.outputs = checked_ports(self.name, behaviour.outputs)
        self._input_indexes = {port: index for index, port in enumerate(self.inputs)}
        self._output_indexes = {port: index for index, port in enumerate(self.outputs)}
        self.start = behaviour.start
        self.output = behaviour.output
        self.internal = behaviour.internal
        self.external = behaviour.external
        # The kernel does the default itself, which spares a call through Python.
        inherited = getattr(behaviour.confluent, "__func__", None) is Atomic.confluent
        self.confluent = None if inherited else behaviour.confluent
        self.habits: Any = None  # The forecast's.
        seal(behaviour, sealed)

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
