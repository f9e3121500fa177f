"""The places outside all States in which a program keeps values."""

from dataclasses import fields, is_dataclass
from functools import cached_property
from types import CellType
from typing import Any

from torpor.engine.contract.sealing import SEALED, attributes_of

NO_VARIABLES = ("_abc_impl", "_field_defaults", "_fields")  # Python puts them in classes.


class Scope:
    """Variables by name. People know one as `name.key`."""

    def __init__(self, name: str, holder: Any) -> None:
        self.name, self.holder = name, holder

    def variables(self) -> dict[str, Any]:
        raise NotImplementedError

    def assign(self, key: str, value: Any) -> None:
        raise NotImplementedError


class Globals(Scope):
    """Those that the models' code names."""

    def __init__(self, name: str, holder: dict[str, Any]) -> None:
        super().__init__(name, holder)
        self.keys: dict[str, None] = {}

    def variables(self) -> dict[str, Any]:
        return {key: self.holder[key] for key in self.keys if key in self.holder}

    def assign(self, key: str, value: Any) -> None:
        self.holder[key] = value


class Attributes(Scope):
    """Of an instance, without its caches."""

    def variables(self) -> dict[str, Any]:
        return data_of(self.holder)

    def assign(self, key: str, value: Any) -> None:
        object.__setattr__(self.holder, key, value)


class ClassAttributes(Scope):
    def variables(self) -> dict[str, Any]:
        defaults = [each.name for each in fields(self.holder)] if is_dataclass(self.holder) else []
        return {
            key: value
            for key, value in vars(self.holder).items()
            if not (key.startswith("__") or key in NO_VARIABLES or hasattr(type(value), "__get__"))
            and key not in defaults
        }

    def assign(self, key: str, value: Any) -> None:
        type.__setattr__(self.holder, key, value)


class Enclosed(Scope):
    """What a function keeps between its calls: its closure, its defaults and its attributes."""

    def variables(self) -> dict[str, Any]:
        kept: dict[str, Any] = (
            self._defaults() | (self.holder.__kwdefaults__ or {}) | vars(self.holder)
        )
        for key, cell in self._cells().items():
            if cell != CellType():
                kept[key] = cell.cell_contents
        return kept

    def assign(self, key: str, value: Any) -> None:
        function = self.holder
        if key in self._cells():
            self._cells()[key].cell_contents = value
        elif key in self._defaults():
            function.__defaults__ = tuple((self._defaults() | {key: value}).values())
        elif key in (function.__kwdefaults__ or {}):
            function.__kwdefaults__ = (function.__kwdefaults__ or {}) | {key: value}
        else:
            vars(function)[key] = value

    def _cells(self) -> dict[str, CellType]:
        names = self.holder.__code__.co_freevars
        return dict(zip(names, self.holder.__closure__ or (), strict=True))

    def _defaults(self) -> dict[str, Any]:
        code, values = self.holder.__code__, self.holder.__defaults__ or ()
        names = code.co_varnames[code.co_argcount - len(values) : code.co_argcount]
        return dict(zip(names, values, strict=False))


def data_of(instance: Any) -> dict[str, Any]:
    cls, inherited = type(instance), getattr(instance, "__dict__", {}).get(SEALED, ())
    return {
        key: value
        for key, value in attributes_of(instance).items()
        if not (key.startswith("__") or isinstance(getattr(cls, key, None), cached_property))
        and key not in inherited
    }
