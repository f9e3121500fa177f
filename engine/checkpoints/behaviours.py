"""Behaviours that were made during a run, as data: a class's name, and its parameters."""

from __future__ import annotations

from collections.abc import Callable
from types import FunctionType
from typing import Any

from torpor.engine.contract.atomic import Behaviour
from torpor.engine.contract.coupled import Atomics, Coupled, Coupling
from torpor.engine.contract.labels import Labels
from torpor.engine.contract.loading import find_by_name
from torpor.engine.contract.sealing import attributes_of
from torpor.store import Codec, UnstorableError

DESCRIPTIONS = (Coupled, Atomics, Coupling, Labels)
Resolve = Callable[[str, str], Any]


class BehaviourTable:
    """Numbers behaviours. Those of the description come first, and need no entry."""

    def __init__(self, built: list[Any]) -> None:
        self.entries: list[Any] = []
        self._behaviours = list(built)
        self._built = len(built)
        self._numbers = {id(behaviour): number for number, behaviour in enumerate(built)}
        self._codec = Codec()

    def number(self, behaviour: Any) -> int:
        if id(behaviour) not in self._numbers:
            number = self._numbers[id(behaviour)] = self._built + len(self.entries)
            self.entries.append(None)  # Its parameters may lead back to it.
            self.entries[number - self._built] = self._dump_object(behaviour)
        return self._numbers[id(behaviour)]

    def load(self, entries: list[Any], resolve: Resolve) -> list[Any]:
        made = [_blank(resolve(*name), (Behaviour,)) for name, _ in entries]
        self._behaviours += made
        for behaviour, (_, attributes) in zip(made, entries, strict=True):
            self._fill(behaviour, attributes, resolve)
        return self._behaviours

    def _dump_object(self, value: Any) -> tuple[Any, Any]:
        attributes = {name: self.dump(each) for name, each in attributes_of(value).items()}
        return _name_of(type(value)), attributes

    def dump(self, value: Any) -> tuple[Any, ...]:
        if isinstance(value, Behaviour):
            return "behaviour", self.number(value)
        if isinstance(value, DESCRIPTIONS):
            return "description", *self._dump_object(value)
        if isinstance(value, type | FunctionType):
            return "named", *_name_of(value)
        try:
            return "value", self._codec.copy(value)
        except UnstorableError:
            if isinstance(value, dict):
                return "dict", [self.dump(item) for item in value.items()]
            if isinstance(value, list | tuple):
                return "list" if isinstance(value, list) else "tuple", list(map(self.dump, value))
            raise

    def value(self, dumped: tuple[Any, ...], resolve: Resolve) -> Any:
        form, *parts = dumped
        if form == "behaviour":
            return self._behaviours[parts[0]]
        if form == "description":
            return self._fill(_blank(resolve(*parts[0]), DESCRIPTIONS), parts[1], resolve)
        if form == "named":
            return resolve(*parts)
        if form == "value":
            return parts[0]
        container: Any = {"dict": dict, "list": list, "tuple": tuple}[form]
        return container(self.value(item, resolve) for item in parts[0])

    def _fill(self, value: Any, attributes: dict[str, Any], resolve: Resolve) -> Any:
        for name, dumped in attributes.items():
            object.__setattr__(value, name, self.value(dumped, resolve))
        return value


def _blank(cls: Any, allowed: tuple[type, ...]) -> Any:
    if not (isinstance(cls, type) and issubclass(cls, allowed)):
        raise UnstorableError(f"{cls!r} is not a model's class")
    return object.__new__(cls)


def _name_of(value: Any) -> tuple[str, str]:
    module, name = value.__module__, value.__qualname__
    if find_by_name(module, name) is not value:
        raise UnstorableError(
            f"{name} cannot be found again by its name; define it at the top level"
        )
    return module, name
