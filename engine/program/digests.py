"""A digest of any value, by which to tell that it has changed. It is the same in every process."""

import gc
import io
import random
import sys
import warnings
from collections import deque
from collections.abc import Iterator, Mapping
from enum import Enum
from hashlib import blake2b
from itertools import count, islice
from types import BuiltinFunctionType, CodeType, FunctionType, GeneratorType, ModuleType
from typing import Any

import msgpack
import numpy as np

from torpor.engine.contract.coupled import Coupled
from torpor.engine.contract.streams import Stream, position_of
from torpor.engine.program.reach import BOUND, SCALARS
from torpor.engine.program.scopes import Scope, data_of
from torpor.store.codec.sets import in_order
from torpor.store.disk.columns import pieces

ITEMS_AT_A_TIME = 4096
DEEPEST = 40
# What changes in the objects of these modules is not the program's state.
IGNORED = ("logging", "threading", "torpor.engine.simulation", "torpor.engine.ranks", "weakref")
_serial = count()


def digest_of(value: Any, scopes: Mapping[int, Scope] | None = None) -> bytes:
    """An object that is one of the `scopes` counts by its name, since it has digests of its own."""
    digest = _Digest(scopes or {})
    digest.add(value, 0)
    return digest.hash.digest()


class _Digest:
    def __init__(self, scopes: Mapping[int, Scope]) -> None:
        self.hash = blake2b(digest_size=8)
        self._scopes = scopes
        self._seen: dict[int, Any] = {}

    def add(self, value: Any, depth: int) -> None:
        if type(value) in SCALARS:
            self._note(hex(value) if type(value) is int else repr(value))
        elif isinstance(value, type | FunctionType | ModuleType):
            self._note(getattr(value, "__qualname__", "module"))
        elif id(value) in self._scopes:
            self._note(self._scopes[id(value)].name)
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            self._note(f"{value.dtype.str} {value.shape}")
            for _, piece in pieces(value.reshape(-1), range(value.size)):
                self.hash.update(piece.tobytes())
        elif depth < DEEPEST and id(value) not in self._seen:
            self._seen[id(value)] = value  # While it is open, so that a cycle ends.
            self._add_all(iter(_contents(value)), depth + 1)
            if isinstance(value, dict | list | tuple):
                del self._seen[id(value)]

    def _add_all(self, items: Iterator[Any], depth: int) -> None:
        self._note("(")
        while some := list(islice(items, ITEMS_AT_A_TIME)):
            try:
                self.hash.update(msgpack.packb(some))
            except (TypeError, ValueError, OverflowError):
                for item in some:
                    self.add(item, depth)
        self._note(")")

    def _note(self, text: str) -> None:
        self.hash.update(text.encode(errors="replace") + b"\0")


def _contents(value: Any) -> Any:
    if isinstance(value, dict):
        return value.items()
    if isinstance(value, list | tuple | deque):
        return value
    if isinstance(value, set | frozenset):
        return in_order(value)
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, value.co_consts
    if isinstance(value, BOUND):
        is_function = isinstance(value, BuiltinFunctionType) and value.__self__ is None
        return value.__name__, None if is_function else value.__self__
    if isinstance(value, Enum | count):
        return [repr(value)]
    if isinstance(value, Stream):
        return position_of(value)
    if isinstance(value, GeneratorType):
        frame = value.gi_frame
        return [frame and frame.f_lasti, frame and dict(frame.f_locals), *_iterators_in(value)]
    is_log = isinstance(value, io.IOBase) and (value.closed or value.writable())
    if is_log or _is_global(value) or isinstance(value, Coupled):
        return ()
    return () if type(value).__module__.startswith(IGNORED) else _state_of(value)


def _iterators_in(generator: Any) -> list[Any]:
    """Those of its loops, which no variable holds."""
    return [each for each in gc.get_referents(generator) if isinstance(each, Iterator)]


def _is_global(generator: Any) -> bool:
    """The two that a run lends its own states to."""
    numpy = sys.modules.get("numpy.random.mtrand")
    return generator is random.random.__self__ or generator is getattr(numpy, "_rand", None)  # type: ignore[attr-defined]


def _state_of(value: Any) -> Any:
    cls: Any = type(value)
    methods = ("__reduce__", "__reduce_ex__", "__getstate__")
    if all(getattr(cls, name) is getattr(object, name) for name in methods) or hasattr(
        cls, "__dataclass_fields__"
    ):
        is_opaque = isinstance(value, Iterator) and not data_of(value)
        return [next(_serial)] if is_opaque else [cls.__name__, data_of(value)]
    try:
        with warnings.catch_warnings(action="ignore"):
            reduced = value.__reduce_ex__(4)
    except Exception:  # An iterator that does not say where it is may always have moved.
        return [next(_serial)] if isinstance(value, Iterator) else [cls.__name__]
    return [reduced] if isinstance(reduced, str) else reduced[1:3]
