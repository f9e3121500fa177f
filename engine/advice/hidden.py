"""State that is in no State, and so is neither seeded, checkpointed nor split over ranks."""

import random
import sys
import zlib
from collections import deque
from collections.abc import Iterator
from enum import Enum
from itertools import islice
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from torpor.engine.advice.methods import Advice
from torpor.engine.advice.reading import instructions, line_of_attribute, outside_objects
from torpor.engine.contract.atomic import Behaviour
from torpor.engine.contract.coupled import Coupled
from torpor.engine.contract.doubts import Line
from torpor.engine.contract.sealing import SEALED
from torpor.engine.contract.streams import Stream

DEEPEST, MOST_ITEMS = 4, 64
CACHING = {*sys.stdlib_module_names, "torpor", "networkx"}  # Their objects change as they are read.
UNWATCHED = (type, ModuleType, FunctionType, Enum, Behaviour, Coupled)
SCALARS = (int, float, complex, str, bytes, bool, type(None))


def shared_generators(functions: list[FunctionType], ctx: str) -> Iterator[Advice]:
    """The first use of each. `ctx` is what this kind of model calls its context."""
    seen = set()
    for function in functions:
        for line, name, value in outside_objects(function):
            generator = _generator_behind(value)
            if generator is not None and id(generator) not in seen:
                seen.add(id(generator))
                yield line, f"{name} draws from a generator that all models share, {_mend(ctx)}"


def generators_on(behaviour: Any, functions: list[FunctionType], ctx: str) -> Iterator[Advice]:
    for name, value in attributes(behaviour).items():
        owner = f"{type(behaviour).__name__}.{name}"
        if (line := first_use(name, functions)) is None:
            continue
        if _generator_behind(value) is not None:
            yield line, f"{owner} is a generator that all its models share, {_mend(ctx)}"
        elif isinstance(value, Iterator):
            yield line, changing(behaviour, name)


def changing(behaviour: Any, name: str) -> str:
    return (
        f"{type(behaviour).__name__}.{name} changes as its models run, but no checkpoint or other "
        "rank has it; keep it in State, or use count and measure"
    )


def attributes(behaviour: Any) -> dict[str, Any]:
    """Its data, that of its class included."""
    scopes = [*map(vars, type(behaviour).__mro__[-2::-1]), vars(behaviour)]
    return {
        name: value
        for scope in scopes
        for name, value in scope.items()
        if not (name.startswith("__") or name == SEALED or isinstance(value, (*SCALARS, type)))
        and not hasattr(value, "__get__")
    }


def first_use(name: str, functions: list[FunctionType]) -> Line | None:
    for function in functions:
        for line, each in instructions(function):
            if each.opname in ("LOAD_ATTR", "LOAD_METHOD") and each.argval == name:
                return line
    return None


def where_used(behaviour: Any, name: str, functions: list[FunctionType]) -> Line:
    return first_use(name, functions) or line_of_attribute(type(behaviour), name)


def likeness(value: Any, depth: int = 0) -> Any:
    """A small value that differs if the object has changed near its top."""
    if isinstance(value, SCALARS):
        return repr(value) if isinstance(value, float) else value  # NaN differs from itself.
    if depth == DEEPEST or isinstance(value, UNWATCHED):
        return None
    if isinstance(value, np.ndarray):
        return value.flags.writeable and zlib.crc32(value.flat[: 2**14].tobytes())
    if isinstance(value, dict | list | tuple | set | frozenset | deque | bytearray):
        items = value.values() if isinstance(value, dict) else value
        most = MOST_ITEMS >> 2 * depth
        return len(value), [likeness(item, depth + 1) for item in islice(items, most)]
    if type(value).__module__.partition(".")[0] in CACHING and type(value) is not SimpleNamespace:
        return None
    slots = [name for cls in type(value).__mro__ for name in vars(cls).get("__slots__", ())]
    names = [*getattr(value, "__dict__", ()), *slots]
    cached = [name for name in names if hasattr(getattr(type(value), name, None), "attrname")]
    return {
        name: likeness(getattr(value, name, None), depth + 1)
        for name in names[:MOST_ITEMS]
        if name not in cached and name != SEALED
    }


def _generator_behind(value: Any) -> Any:
    """The generator that this is, or is a method of."""
    kinds: tuple[type, ...] = (random.Random, Stream)
    if "numpy.random" in sys.modules:
        kinds += (np.random.Generator, np.random.RandomState)
    for each in (value, getattr(value, "__self__", None) if callable(value) else None):
        if isinstance(each, kinds):
            return each
    return value if value is random or value is sys.modules.get("numpy.random", ()) else None


def _mend(ctx: str) -> str:
    return f"so --seed, resuming and ranks do not repeat the run; use {ctx}.random"
