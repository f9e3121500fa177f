"""Keeps state out of behaviour, where the store would never see it."""

from collections import deque
from functools import cache
from typing import Any, NoReturn

import numpy as np

from torpor.engine.errors import ContractError

SEALED = "_torpor_sealed"
MUTATORS = [
    "__setitem__",
    "__delitem__",
    "__iadd__",
    "__imul__",
    "__ior__",
    "__iand__",
    "__isub__",
    "__ixor__",
    "add",
    "append",
    "appendleft",
    "clear",
    "difference_update",
    "discard",
    "extend",
    "extendleft",
    "insert",
    "intersection_update",
    "pop",
    "popitem",
    "popleft",
    "remove",
    "reverse",
    "rotate",
    "setdefault",
    "sort",
    "symmetric_difference_update",
    "update",
]


def seal(behaviour: Any) -> None:
    """Make a behaviour, and the containers that it holds, read-only from now on."""
    if is_sealed(behaviour):
        return
    for name in dir(behaviour):
        if not name.startswith("__"):
            value = vars(behaviour).get(name, getattr(type(behaviour), name, None))
            if (locked := _read_only(value)) is not value:
                vars(behaviour)[name] = locked
    vars(behaviour)[SEALED] = True


def is_sealed(behaviour: Any) -> bool:
    return SEALED in vars(behaviour)


def refuse_change(what: str) -> NoReturn:
    raise ContractError(
        f"behaviour must not change {what}, which all its models share; keep it in State"
    )


def _read_only(value: Any) -> Any:
    if type(value) is np.ndarray:
        view = value.view()
        view.flags.writeable = False
        return view
    if type(value) is list:
        return _sealed_class(list)(map(_read_only, value))
    if type(value) is dict:
        return _sealed_class(dict)({key: _read_only(item) for key, item in value.items()})
    if type(value) is set:
        return frozenset(value)
    if type(value) is deque:
        return _sealed_class(deque)(value, value.maxlen)
    return value


@cache
def _sealed_class(container: type) -> Any:
    """A subclass that cannot change. The codec refuses it, so no state can share it either."""

    def refuse(self: Any, *arguments: Any, **keywords: Any) -> NoReturn:
        refuse_change(f"a {container.__name__} on self")

    methods = {name: refuse for name in MUTATORS if hasattr(container, name)}
    return type(f"{container.__name__} shared by a behaviour (copy it)", (container,), methods)
