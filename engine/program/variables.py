"""State outside the States: the variables that change while the models run.

In one process they mean what they do in Python. A checkpoint carries those that can be stored, and
names the others, so that it is not resumed. Ranks cannot share any.
"""

import sys
from collections.abc import Iterator
from enum import Enum
from typing import Any

from torpor.engine.program.caches import Caches
from torpor.engine.program.carrying import carried, restored
from torpor.engine.program.digests import digest_of
from torpor.engine.program.reach import SCALARS, Reach
from torpor.engine.program.scopes import Scope
from torpor.store import Codec, FolderError, UnstorableError

MEND = "keep it in a State, or use count and measure; a pure function can use functools.cache"
CODE = ("inputs", "outputs", "phases")  # They are edited as methods are.


class Variables:
    """It compares them with what they were when `watch` first saw them."""

    def __init__(self, reach: Reach, codec: Codec) -> None:
        self._reach, self._codec = reach, codec
        self._digests: dict[str, bytes] = {}
        self._originals: dict[str, Any] = {}
        self.caches = Caches()
        self._carried: set[str] = set()  # They stay changed, even if they come back to the start.
        self.inputs: dict[str, bytes] = {}  # The digests of those that are data, and not code.

    def names(self) -> set[str]:
        return {name for name, _, _ in self._each()}

    def watch(self, skipped: set[str]) -> None:
        for scope in list(self._reach.scopes.values()):
            self.caches.watch(scope)
        for name, scope, key in self._each():
            if name not in self._digests and name not in skipped:
                value = self._originals[name] = scope.variables()[key]
                self._digests[name] = digest_of(value, self._reach.scopes)
                if self._is_data(value, scope, key):
                    self.inputs[name] = self._digests[name]

    def forget(self, scope: Scope) -> None:
        for name in (f"{scope.name}.{key}" for key in scope.variables()):
            self._digests.pop(name, None)
            self._originals.pop(name, None)
            self._carried.discard(name)

    def changed(self) -> list[str]:
        now = {
            f"{scope.name}.{key}": digest_of(value, self._reach.scopes)
            for scope in list(self._reach.scopes.values())
            for key, value in scope.variables().items()
        }
        differ = {name for name in now | self._digests if now.get(name) != self._digests.get(name)}
        return sorted(differ | self._carried)

    def dump(self) -> tuple[dict[str, bytes], dict[str, str]]:
        """The changed ones that can be carried, and for each of the others why it cannot."""
        places = {name: (scope, key) for name, scope, key in self._each()}
        values, refusals = {}, self.caches.faults()
        for name in self.changed():
            try:
                if name not in places:
                    raise UnstorableError("it has been deleted")
                values[name] = self._dump(name, *places[name])
            except UnstorableError as error:
                refusals[name] = str(error)
        return values, refusals

    def restore(self, values: dict[str, bytes]) -> None:
        scopes = {scope.name: scope for scope in self._reach.scopes.values()}
        for name, packed in values.items():
            owner, _, key = name.rpartition(".")
            try:
                present = scopes[owner].variables().get(key)
                scopes[owner].assign(key, restored(present, packed, self._codec))
            except (KeyError, AttributeError, TypeError, ValueError):
                raise FolderError(
                    f"the checkpoint has a value for {name}, which is gone or no longer takes it"
                ) from None
        self._carried |= values.keys()

    def _dump(self, name: str, scope: Scope, key: str) -> bytes:
        holders = sys.getrefcount(scope.variables()[key]) - sys.getrefcount([])
        value = scope.variables()[key]
        is_original = name in self._originals and value is self._originals[name]
        if type(value) in SCALARS:
            return carried(value, False, self._codec)
        if not is_original and holders > 1 and self._codec.parts_of(value, 0)[0]:
            raise UnstorableError("it has been given an object that something else holds too")
        return carried(value, is_original, self._codec)

    def _is_data(self, value: Any, scope: Scope, key: str) -> bool:
        """Constants and defaults are code, which may be edited between a run and its resumption."""
        is_a_default = "__init__" in scope.name
        if type(value) in SCALARS or isinstance(value, Enum):
            return key in self._reach.assigned and not is_a_default
        is_code = key in CODE or callable(value) or is_a_default
        return not (is_code or id(value) in self._reach.scopes)

    def _each(self) -> Iterator[tuple[str, Scope, str]]:
        for scope in list(self._reach.scopes.values()):
            for key in list(scope.variables()):
                yield f"{scope.name}.{key}", scope, key
