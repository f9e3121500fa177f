"""Takes a variable that has changed into a checkpoint, and puts it back as the object it was."""

import ast
import random
import sys
from array import array
from collections import deque
from itertools import count, islice
from typing import Any

import numpy as np

from torpor.engine.contract.streams import Stream, move_to, position_of
from torpor.engine.program.reach import BOUND, SCALARS
from torpor.store import Codec, UnstorableError

FILLED = (list, deque, bytearray, array)  # Each can be emptied, and extended.


def carried(value: Any, is_original: bool, codec: Codec) -> bytes:
    """`is_original` if the variable still has the object that it started with.

    Raises UnstorableError.
    """
    if not is_original:
        return codec.pack(("value", _whole(value, codec)))
    value = value.__self__ if isinstance(value, BOUND) else value
    if isinstance(value, (*FILLED, set, dict)):
        _refuse_shared(list(value.values() if isinstance(value, dict) else value), codec, 0)
        return codec.pack(("items", list(value.items() if isinstance(value, dict) else value)))
    return codec.pack(("state", _state_of(value)))


def restored(present: Any, packed: bytes, codec: Codec) -> Any:
    """What the variable is to have. That is the `present` object, if it was changed in place."""
    form, stored = codec.unpack(packed)
    if form == "value":
        return stored
    target: Any = present.__self__ if isinstance(present, BOUND) else present
    if form == "state":
        _set_state(target, stored)
    elif isinstance(target, dict | set):
        target.clear()
        target.update(dict(stored) if isinstance(target, dict) else stored)
    else:
        target *= 0  # An array has no `clear`.
        target.extend(stored)
    return present


def _whole(value: Any, codec: Codec) -> Any:
    if type(value) not in SCALARS:
        _refuse_shared(codec.parts_of(value, 0)[1], codec, 0)
    return value


def _refuse_shared(parts: list[Any], codec: Codec, depth: int) -> None:
    """Each part is held by its container and by this list, and should be by nothing else."""
    for at in range(len(parts)):
        if type(parts[at]) in SCALARS:
            continue
        is_mutable, inner = codec.parts_of(parts[at], depth)
        if is_mutable and sys.getrefcount(parts[at]) - sys.getrefcount([]) > 2:
            name = type(parts[at]).__name__
            raise UnstorableError(f"it holds a {name} that something else holds too")
        _refuse_shared(inner, codec, depth + 1)


def _state_of(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value
    if type(value) is random.Random:
        return value.getstate()
    if isinstance(value, Stream):
        return position_of(value)
    if isinstance(value, count):
        return _next_and_step(value)
    if hasattr(value, "bit_generator"):
        return value.bit_generator.state
    if type(value).__name__ == "RandomState":
        return value.get_state(legacy=False)
    raise UnstorableError(f"a {type(value).__name__} cannot be stored")


def _set_state(value: Any, state: Any) -> None:
    if isinstance(value, np.ndarray):
        value[...] = state
    elif isinstance(value, Stream):
        move_to(value, state)
    elif isinstance(value, count):
        following, step = _next_and_step(value)
        deque(islice(value, round((state[0] - following) / step)), maxlen=0)
    elif hasattr(value, "bit_generator"):
        value.bit_generator.state = state
    else:
        (getattr(value, "setstate", None) or value.set_state)(state)


def _next_and_step(counter: Any) -> tuple[Any, ...]:
    """It shows them only in its repr."""
    return (*ast.literal_eval(f"[{repr(counter)[6:-1]}]"), 1)[:2]
