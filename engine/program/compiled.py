"""Makes a user's module that has a .pxd mean the same, whether it has been compiled or not.

Compiled, its functions cannot be rewritten. So the build has them ask the module's `__torpor__` for
what rewriting.py would have put in. Not compiled, its fields convert values as C's do.
"""

import re
import zlib
from collections.abc import Callable
from functools import partial
from operator import is_
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

from torpor.engine.contract.errors import ContractError
from torpor.engine.program.rewriting import SAME, SUBSTITUTES
from torpor.store.codec.sets import as_sorted

CLASSES = re.compile(r"^cdef class (\w+).*((?:\n(?:[ \t].*)?)*)", re.MULTILINE)
NUMBERS = r"double|bint|(?:(?:unsigned|int|long|short|char|\w+_t) +)*?(?:int|long|short|char|\w+_t)"
FIELDS = re.compile(rf"^[ \t]+cdef +(?:public|readonly) +({NUMBERS}) +(\w+(?:, *\w+)*) *$", re.M)
# A C field gives a new float each time, which matters for a NaN.
CONVERSIONS: dict[str, Callable[[Any], Any]] = {"double": lambda it: float(it) * 1.0, "bint": bool}


class Identity:
    """`Identity(test, one) == other` stands for `one is other`."""

    def __init__(self, test: Callable[[Any, Any], bool], value: Any) -> None:
        self._test, self._value = test, value

    def __eq__(self, other: Any) -> bool:
        return self._test(self._value, other)


def _itself(value: Any) -> Any:
    return value


BEFORE_MODELS = SimpleNamespace(set=set, frozenset=frozenset, hash=hash, sorted=_itself)
FOR_MODELS = SimpleNamespace(**SUBSTITUTES, sorted=as_sorted)
BEFORE_MODELS.identity = partial(Identity, is_)
FOR_MODELS.identity = partial(Identity, lambda *pair: pair in SAME)
BEFORE_MODELS.itself = FOR_MODELS.itself = _itself  # It hides a constant from Cython.


class Converting:
    """Stands in a class for a field that is a C number. Instances may be older than it is."""

    def __init__(self, cls: type, name: str, convert: Callable[[Any], Any]) -> None:
        self._name, self._convert, self._default = name, convert, getattr(cls, name, self)

    def __get__(self, instance: Any, owner: type) -> Any:
        return self._default if instance is None else self._convert(vars(instance)[self._name])

    def __set__(self, instance: Any, value: Any) -> None:
        vars(instance)[self._name] = self._convert(value)


def align(module: ModuleType) -> None:
    """Models can reach it. It can be done again, and then changes nothing."""
    file = Path(str(module.__file__))
    source = file.with_name(file.name.partition(".")[0] + ".py")
    if file == source:
        _convert_fields(module, declarations_in(source.with_suffix(".pxd")))
    elif built_from := vars(module).get("__checksums__"):
        for name, _ in sorted(checksums_of(source).items() - built_from.items()):
            raise ContractError(
                f"{source.with_name(name)} has changed since it was compiled; build it again"
            )
        vars(module)["__torpor__"] = FOR_MODELS


def checksums_of(source: Path) -> dict[str, int]:
    """Of it and of its .pxd, as far as they are there."""
    files = filter(Path.exists, [source, source.with_suffix(".pxd")])
    return {file.name: zlib.crc32(file.read_bytes()) for file in files}


def declarations_in(file: Path) -> str:
    return re.sub("#.*", "", file.read_text(encoding="utf-8"))


def _convert_fields(module: ModuleType, declarations: str) -> None:
    for class_name, body in CLASSES.findall(declarations):
        cls = getattr(module, class_name)
        for c_type, names in FIELDS.findall(body):
            for name in names.replace(",", " ").split():
                if not isinstance(vars(cls).get(name), Converting):
                    setattr(cls, name, Converting(cls, name, CONVERSIONS.get(c_type, int)))
