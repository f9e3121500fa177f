"""Keeps state out of behaviour, where the store would never see it."""

from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable
from dataclasses import fields
from functools import cache
from types import FunctionType, NoneType
from typing import Any, NoReturn

import numpy as np

from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.time import with_times
from torpor.store import Codec
from torpor.store.codec.sets import SortedSet

SEALED = "_torpor_sealed"
UNCHANGING = {FunctionType, NoneType, bool, int, float, str}
NOT_DATA = ("__", "_contract", "_may_wait")  # How such names begin.
CONTAINERS = {
    tuple,
    list,
    deque,
    set,
    SortedSet,
    bytearray,
    dict,
    OrderedDict,
    Counter,
    defaultdict,
    np.ndarray,
}
MUTATORS = """
    __setitem__ __delitem__ __iadd__ __imul__ __ior__ __iand__ __isub__ __ixor__ add append
    appendleft clear difference_update discard extend extendleft insert intersection_update
    move_to_end pop popitem popleft remove reverse rotate setdefault sort subtract
    symmetric_difference_update update
""".split()  # noqa: SIM905 - as a list it would fill a page


def seal(behaviour: Any, done: dict[int, tuple[Any, Any]]) -> None:
    """Make a behaviour, and the containers and dataclasses that it holds, read-only from now on.

    `done` remembers each original and its sealed copy, so that behaviours share what they shared.
    """
    if is_sealed(behaviour):
        return
    with_times(behaviour)
    visible: dict[str, Any] = {}
    own = set(vars(behaviour))
    for owner in (*type(behaviour).__mro__[-2::-1], behaviour):
        visible.update(vars(owner))
    for name, value in visible.items():
        is_data = type(value) not in UNCHANGING and not name.startswith(NOT_DATA)
        if is_data and (locked := read_only(value, done)) is not value:
            vars(behaviour)[name] = locked
    vars(behaviour)[SEALED] = tuple(sorted(vars(behaviour).keys() - own))  # Its class's.


def attributes_of(value: Any) -> dict[str, Any]:
    slots = [name for cls in type(value).__mro__ for name in vars(cls).get("__slots__", ())]
    names = (*getattr(value, "__dict__", ()), *slots)
    return {name: getattr(value, name) for name in names if name != SEALED and hasattr(value, name)}


def is_sealed(behaviour: Any) -> bool:
    return SEALED in vars(behaviour)


def refuse_change(what: str) -> NoReturn:
    raise ContractError(
        f"behaviour must not change {what}, which all its models share; keep it in State"
    )


def read_only(value: Any, done: dict[int, tuple[Any, Any]]) -> Any:
    cls = type(value)
    if hasattr(cls, "_fields") or hasattr(cls, "__dataclass_fields__"):
        value = with_times(value)
    if cls not in CONTAINERS and not _is_mutable_dataclass(cls):
        return value
    if id(value) not in done:
        done[id(value)] = value, value  # A value that contains itself is left as it is.
        done[id(value)] = value, _sealed_copy(value, lambda part: read_only(part, done))
    return done[id(value)][1]


def _sealed_copy(value: Any, sealed: Callable[[Any], Any]) -> Any:
    cls: Any = type(value)
    if cls is np.ndarray:
        view = value.view()
        view.flags.writeable = False
        return view
    if cls is tuple:
        return tuple(map(sealed, value))
    if cls is deque:
        return _sealed_class(deque)(map(sealed, value), value.maxlen)
    if cls in (list, set, SortedSet, bytearray):
        return _sealed_class(cls)(map(sealed, value))
    if isinstance(value, dict):
        mapping = _sealed_class(cls).__new__(_sealed_class(cls))
        if isinstance(value, defaultdict):
            mapping.default_factory = value.default_factory
        for key, item in value.items():
            cls.__setitem__(mapping, key, sealed(item))
        return mapping
    instance = object.__new__(_sealed_class(cls))
    for name in {*getattr(value, "__dict__", ()), *(field.name for field in fields(value))}:
        object.__setattr__(instance, name, sealed(getattr(value, name)))
    return instance


def _is_mutable_dataclass(cls: Any) -> bool:
    parameters = getattr(cls, "__dataclass_params__", None)
    # A behaviour is sealed when its turn comes.
    is_model = hasattr(cls, "_contract")
    return parameters is not None and not (
        parameters.frozen or is_model or hasattr(cls, "stored_as")
    )


@cache
def _sealed_class(base: type) -> Any:
    """A subclass that cannot change. Its copies, the codec's among them, are of the base class."""

    def refuse(self: Any, *arguments: Any, **keywords: Any) -> NoReturn:
        refuse_change(f"a {'set' if base is SortedSet else base.__name__} on self")

    def plain_copy(self: Any, memo: Any = None) -> Any:
        return Codec().copy(self)

    mutators = MUTATORS if base in CONTAINERS else ["__setattr__", "__delattr__"]
    methods: dict[str, Any] = {name: refuse for name in mutators if hasattr(base, name)}
    methods |= {"__copy__": plain_copy, "__deepcopy__": plain_copy, "stored_as": base}
    return type(base.__name__, (base,), methods | {"__slots__": ()})
