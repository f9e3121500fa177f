"""Watches the user's caches. One is no state only while it gives what the function would again."""

import random
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache, cached_property, wraps
from typing import Any

from torpor.engine.program.digests import digest_of
from torpor.engine.program.reach import SCALARS, Reach
from torpor.engine.program.scopes import ClassAttributes, Scope

MOST_VALUES = 1000  # Of one cache. They are kept from being freed.
CACHE = type(cache(int))


class Caches:
    """It stands between each cache and its callers, until it is closed."""

    def __init__(self) -> None:
        self._values: dict[str, dict[int, tuple[Any, bytes]]] = {}  # As they were first given.
        self._impure: set[str] = set()
        self._undoing = ExitStack()
        self.close = self._undoing.close

    def watch(self, scope: Scope) -> None:
        members = vars(scope.holder) if type(scope) is ClassAttributes else scope.variables()
        for key, member in list(members.items()):
            name = f"{scope.name}.{key}"
            if isinstance(member, cached_property) and name not in self._values:
                self._undoing.callback(setattr, member, "func", member.func)
                member.func = self._watching(name, member.func)
            elif type(member) is CACHE and name not in self._values:
                self._undoing.callback(scope.assign, key, member)
                scope.assign(key, self._watching(name, member))

    def faults(self) -> dict[str, str]:
        """By name, why a cache that is filled anew would give other values."""
        found = dict.fromkeys(self._impure, "what it caches comes from a draw or a change")
        for name, values in self._values.items():
            if any(digest_of(value) != digest for value, digest in values.values()):
                found[name] = "a value in its cache has been changed"
        return found

    def _watching(self, name: str, function: Any) -> Callable[..., Any]:
        values = self._values[name] = {}
        is_first = True

        @wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            nonlocal is_first
            before, is_first = _surroundings(function) if is_first else None, False
            value = function(*arguments, **keywords)
            if before is not None and before != _surroundings(function):
                self._impure.add(name)
            if type(value) not in SCALARS and id(value) not in values and len(values) < MOST_VALUES:
                values[id(value)] = value, digest_of(value)
            return value

        for method in ("cache_info", "cache_clear"):
            setattr(call, method, getattr(function, method, None))
        return call


def _surroundings(function: Any) -> bytes:
    """The generators and variables that it can get at."""
    reach, numpy = Reach(), sys.modules.get("numpy.random")
    reach.add(function)
    variables = [scope.variables() for scope in reach.scopes.values()]
    return digest_of([random.getstate(), numpy and numpy.get_state(), variables])
