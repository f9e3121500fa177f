"""A behaviour, checked and laid out for the kernel."""

from __future__ import annotations

import dataclasses
from typing import Any

from torpor.engine.atomic import Atomic
from torpor.engine.errors import ContractError, suggestion
from torpor.engine.sealing import seal

MAX_PORTS = 2**16


class Kind:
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


def checked_ports(owner: str, ports: Any) -> tuple[str, ...]:
    if isinstance(ports, str):
        raise ContractError(f"{owner}'s ports must be a tuple of names: write ({ports!r},)")
    names = tuple(ports)
    for port in names:
        if not isinstance(port, str) or not port or "." in port:
            raise ContractError(f"{owner} has the port {port!r}; a port's name is text with no dot")
    if len(set(names)) < len(names) or len(names) > MAX_PORTS:
        raise ContractError(f"{owner} names a port twice, or has more than {MAX_PORTS}")
    return names


def unknown_port(owner: str, direction: str, port: object, ports: tuple[str, ...]) -> ContractError:
    return ContractError(f"{owner} has no {direction} port {port!r}; {suggestion(port, ports)}")
