"""Stores the variables of waiting handlers where that takes more than packing them.

A packed value comes back as a copy. That is wrong for a mutable object that two variables share, or
that is part of the State. So such an object is stored once, and each place that has it gets a Link.
Reference counts tell of any other holder, which is an error.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import reduce
from pathlib import Path
from traceback import walk_tb
from types import BuiltinMethodType, MethodType, ModuleType
from typing import Any

import numpy as np

from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.loading import is_ours
from torpor.engine.program.reach import SCALARS
from torpor.nodes.notes import FRAMES, VARIABLES, Link, Method, Raised, Steps, Stored
from torpor.nodes.waiting.frames import Site
from torpor.store import Codec, UnstorableError
from torpor.store.codec.fields import Heavy, unless_packed

SHARED = "shared"
_exceptions: dict[tuple[str, str], Any] = {}


class Sharing:
    """`roots` are the running node's `s`, `self` and `node`, by those names."""

    def __init__(self, codec: Codec, sites: dict[int, Site], roots: dict[str, Any]) -> None:
        self._codec, self._sites, self._roots = codec, sites, roots

    def stored_alone(self, key: int, notes: dict[int, list[Any]]) -> Stored | None:
        """The note with this key, unless anything else holds a part of it."""
        survey = self._survey({key: notes[key]}, self._paths(0))
        return None if survey.strangers() else survey.stored()

    def stored(self, notes: dict[int, list[Any]], is_sure: bool) -> Stored | None:
        """It is true only until the State next changes.

        None if there is another holder, which may be garbage. If that `is_sure`, it is an error.
        """
        survey = self._survey(notes, self._paths(1))
        if survey.strangers():
            del survey
            survey = self._survey(notes, self._paths(sys.maxsize))
        for place, cls in survey.strangers():
            if not is_sure:
                return None
            raise _refusal(
                place,
                f"it holds a {cls.__name__} that something outside the node holds too, such as a "
                "global, and would come back as a copy; take a copy yourself, or keep a key",
            )
        return survey.stored()

    def restored(self, stored: Stored) -> dict[int, list[Any]]:
        shared: list[Any] = []
        for each in stored.shared:
            shared.append(self._restored(each, shared))
        return {key: self._restored(note, shared) for key, note in stored.notes.items()}

    def _restored(self, value: Any, shared: list[Any]) -> Any:
        if type(value) in SCALARS:
            return value
        if type(value) is Link:
            root, *steps = value.same_as
            return reduce(self._step, steps, shared if root == SHARED else self._roots[str(root)])
        if type(value) is Method:
            return getattr(self._restored(value.of, shared), value.name)
        if type(value) is Raised:
            return _exception(value, self._restored(value.parts, shared))
        parts = self._codec.parts_of(value, 0)[1]
        return self._codec.with_parts(value, parts, [self._restored(p, shared) for p in parts])

    def _step(self, value: Any, step: Any) -> Any:
        if type(step) is str:
            return getattr(value, step)
        return value[step] if type(value) is list else self._codec.parts_of(value, 0)[1][step]

    def _paths(self, deepest: int) -> dict[int, Steps]:
        """By id, the shortest to each container that is so deep in the State or the behaviour.

        No variable can hold a part of a field that is still packed.
        """
        paths: dict[int, Steps] = {id(value): (name,) for name, value in self._roots.items()}
        level = [self._roots["s"], self._roots["self"]]
        while level and len(paths[id(level[0])]) <= deepest:
            parents, level = level, []
            for parent in parents:
                for step, part in self._children(parent):
                    if type(part) not in SCALARS and id(part) not in paths:
                        paths[id(part)] = (*paths[id(parent)], step)
                        level.append(part)
        return paths

    def _children(self, value: Any) -> Iterator[tuple[Any, Any]]:
        if value is self._roots["self"]:
            yield from vars(value).items()
        elif is_dataclass(value) and not isinstance(value, type):
            yield from ((each.name, unless_packed(value, each.name)) for each in fields(value))
        elif isinstance(value, list | tuple | dict) or hasattr(value, "maxlen"):
            yield from enumerate(self._codec.parts_of(value, 0)[1])

    def _survey(self, notes: dict[int, list[Any]], paths: dict[int, Steps]) -> "_Survey":
        survey = _Survey(self._codec, notes, paths, self._roots)
        for frame in (frame for note in notes.values() for frame in note[FRAMES:]):
            for position in range(VARIABLES, len(frame)):
                survey.place = self._sites[frame[0]], position - VARIABLES
                try:
                    survey.count(frame[position], 0)
                except UnstorableError as error:
                    raise _refusal(survey.place, str(error)) from None
        return survey


class _Survey:
    """Counts the references that some notes have to each container with anything mutable."""

    def __init__(
        self,
        codec: Codec,
        notes: dict[int, list[Any]],
        paths: dict[int, Steps],
        roots: dict[str, Any],
    ) -> None:
        self.place: Any = None  # The site and the variable that are being walked.
        self._codec, self._notes, self._paths = codec, notes, paths
        self._roots = set(map(id, roots.values()))
        self._references = Counter[int]()
        self._objects: dict[int, Any] = {0: []}  # The first shows how many references are ours.
        self._places: dict[int, Any] = {}
        self._linked: dict[int, Link] = {}
        self._shared: list[Any] = []

    def count(self, value: Any, depth: int) -> bool:
        """Says whether it has anything mutable of its own."""
        if type(value) in SCALARS:
            return False
        if id(value) in self._objects:
            self._references[id(value)] += 1
            return True
        if id(value) in self._paths and self._has_identity(value):
            self._linked[id(value)] = Link(self._paths[id(value)])
            return False
        is_mutable, parts = self._parts_of(value, depth)
        has_own = sum(self.count(part, depth + 1) for part in parts) or is_mutable
        if has_own and not isinstance(value, BaseException):
            self._objects[id(value)], self._places[id(value)] = value, self.place
            self._references[id(value)] += 1
        return bool(has_own)

    def strangers(self) -> list[tuple[Any, type]]:
        """The place and the class of each that has another holder."""
        ours = sys.getrefcount(self._objects[0])
        return [
            (place, type(self._objects[key]))
            for key, place in self._places.items()
            if sys.getrefcount(self._objects[key]) > ours + self._references[key]
            or _views_anothers(self._objects[key])
        ]

    def stored(self) -> Stored:
        return Stored({key: self._plain(note) for key, note in self._notes.items()}, self._shared)

    def _plain(self, value: Any) -> Any:
        if type(value) in SCALARS or id(value) in self._linked:
            return self._linked.get(id(value), value)
        parts = self._parts_of(value, 0)[1]
        plain = list(map(self._plain, parts))
        if isinstance(value, BaseException):
            return _raised(value, tuple(plain))
        if isinstance(value, MethodType | BuiltinMethodType):
            return Method(value.__name__, plain[0])
        made = self._codec.with_parts(value, parts, plain)
        if self._references[id(value)] <= 1:
            return made
        self._shared.append(made)
        return self._linked.setdefault(id(value), Link((SHARED, len(self._shared) - 1)))

    def _has_identity(self, value: Any) -> bool:
        try:
            return id(value) in self._roots or self._codec.is_mutable(value)
        except UnstorableError:  # A parameter can be of any class.
            return True

    def _parts_of(self, value: Any, depth: int) -> tuple[bool, list[Any]]:
        if isinstance(value, BaseException):
            _drop_frames(value)
            return False, [tuple(vars(value)), *vars(value).values(), *value.args]
        is_bound = isinstance(value, MethodType | BuiltinMethodType)
        if is_bound and not isinstance(value.__self__, ModuleType):
            return False, [value.__self__]
        is_mutable, parts = self._codec.parts_of(value, depth)
        return is_mutable, [part.read() if type(part) is Heavy else part for part in parts]


def _views_anothers(value: Any) -> bool:
    return type(value) is np.ndarray and value.base is not None and sys.getrefcount(value.base) > 2


def _refusal(place: tuple[Site, int], problem: str) -> ContractError:
    site, position = place[0].description, place[1]
    variable = site["locals"][position]
    what = f"the local '{variable}'" if variable.isidentifier() else variable
    mend = "; loop over a list or a range, or use while" * variable.startswith("the loop")
    return ContractError(
        f"{site['line']}: {what} is needed after `await {site['awaits']}`, and cannot be kept: "
        f"{problem}{mend}"
    )


def _drop_frames(error: BaseException) -> None:
    """They have ended, and still hold their variables. A note says where it was raised."""
    lines = [
        f"{frame.f_code.co_name} ({Path(frame.f_code.co_filename).name}:{line})"
        for frame, line in walk_tb(error.__traceback__)
        if not is_ours(frame.f_globals.get("__name__"))
    ]
    if lines and "__notes__" not in vars(error):
        error.add_note(f"it was raised before a wait, in {' > '.join(lines)}")
    error.__traceback__ = error.__context__ = error.__cause__ = None


def _raised(error: BaseException, parts: tuple[Any, ...]) -> Raised:
    cls = _exceptions[type(error).__module__, type(error).__qualname__] = type(error)
    return Raised(cls.__module__, cls.__qualname__, parts)


def _exception(raised: Raised, parts: tuple[Any, ...]) -> BaseException:
    """Only a class that the program has defined already can be made."""
    pending = [] if raised[:2] in _exceptions else [BaseException]
    for cls in pending:  # It grows on the way.
        _exceptions.setdefault((cls.__module__, cls.__qualname__), cls)
        pending += cls.__subclasses__()
    if raised[:2] not in _exceptions:
        raise ContractError(f"a handler waits with a {raised.name}, whose class is gone")
    (names, *values), cls = parts, _exceptions[raised[:2]]
    built_in = next(each for each in cls.__mro__ if each.__module__ == "builtins")
    error: BaseException = built_in.__new__(cls, *values[len(names) :])
    built_in.__init__(error, *values[len(names) :])
    vars(error).update(zip(names, values, strict=False))
    return error
