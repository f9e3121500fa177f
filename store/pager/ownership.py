"""Sees to it that a state is a tree of its own, which a load gives back as it was.

Something is foreign if a load would change its meaning: a mutable object that something else holds
too, or one of Python's own sets. Two rules keep all runs of a program in agreement.

1. A field is replaced by a copy only where every run finds the need at the same moment, which is
   as the method returns: if the field is small or is foreign itself, or the model is new.
2. Anything else that is found, at whatever time, is an error. It is found before it is packed. So a
   run that never finds it has copied nothing, and has Python's own meaning.
"""

import gc
from functools import reduce
from typing import Any

from torpor.store.codec.codec import Codec
from torpor.store.errors import UnstorableError
from torpor.store.pager.record import Record
from torpor.store.pager.sizer import Sizer

GENERATIONS = range(3)  # Of the collector. Garbage in a cycle may be the only other holder.


class Ownership:
    """Each method that returns a number gives the state's bytes. All raise UnstorableError."""

    def __init__(self, codec: Codec, sizer: Sizer) -> None:
        self._codec, self._sizer = codec, sizer

    def adopt(self, record: Record) -> bool:
        """Make a model's first state its own, and say whether that took a copy."""
        self._sizer.weigh(record.state, True, True)
        if self._sizer.foreign or not self._sizer.holds_alone(record):
            record.hold(self._codec.copy(record.state))
            return True
        return False

    def copy_foreign(self, state: Any, is_new: bool) -> int:
        """A method has just returned."""
        self._sizer.weigh(state, True, is_new)  # A copy would hide what the state holds twice.
        for name, _, is_prompt in self._sizer.foreign:
            if is_prompt:
                self._copy_field(state, *name.split("."))
        return self.verify(state)

    def verify(self, state: Any) -> int:
        size = self._sizer.weigh(state, True, False)
        for generation in GENERATIONS:
            if not any(cls for _, cls, _ in self._sizer.foreign):
                return size
            gc.collect(generation)
            size = self._sizer.weigh(state, True, False)
        for name, cls, _ in self._sizer.foreign:
            if cls is not None:
                raise UnstorableError(_problem_with(cls)).inside(name)
        return size

    def verify_alone(self, record: Record) -> None:
        """Before it is unloaded."""
        for generation in GENERATIONS:
            gc.collect(generation)
            if self._sizer.holds_alone(record):
                return
        raise UnstorableError(
            "something else holds the State itself, and would lose sight of it when it is paged; "
            "keep the model's index there, or a copy"
        )

    def _copy_field(self, state: Any, *path: str) -> None:
        owner = reduce(getattr, path[:-1], state)
        object.__setattr__(owner, path[-1], self._codec.copy(getattr(owner, path[-1])))


def _problem_with(cls: type) -> str:
    if cls is set or cls is frozenset:
        name = cls.__name__
        return f"it holds a {name} that a library made, whose order no store keeps; put {name}(it)"
    if cls is float:
        return "it holds a NaN that is held elsewhere too, and would come back apart; use math.nan"
    return (
        f"it holds a {cls.__name__} that something else holds too, and would come back as "
        "another; put a copy there"
    )
