"""The types that can be stored, each with its way to come apart and go together again.

Scalars (None, bool, int, float, str, bytes) are msgpack's own and need no shape. Any other value
is split into a list of parts, which are values in their turn.
"""

from __future__ import annotations

import dataclasses
import sys
from array import array
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable
from enum import Flag
from typing import Any

from torpor.store import native
from torpor.store.codec import sets
from torpor.store.codec.fields import Field, dict_getter
from torpor.store.codec.sets import SortedFrozenSet, SortedSet
from torpor.store.errors import UnstorableError

MUTABLE_CONTAINERS = (list, dict, set, deque, bytearray, array)
FACTORIES: dict[str, Any] = {
    factory.__name__: factory
    for factory in (bool, int, float, str, bytes, tuple, list, dict, deque, Counter)
} | {"set": SortedSet}


class Shape:
    """How the values of one class are stored. `tag` stands for the class on disk."""

    def __init__(self, cls: Any, tag: int, mutable: bool) -> None:
        self.cls = cls
        self.tag = self.number = tag  # Compiled, the second is a C number.
        self.mutable = mutable

    def split(self, value: Any) -> list[Any]:
        """The value's parts, in a new list that the caller may change."""
        raise NotImplementedError

    def join(self, parts: tuple[Any, ...]) -> Any:
        """The value that has these parts."""
        raise NotImplementedError


class LeafShape(Shape):
    """A value that holds no other Python objects, such as an array."""

    def __init__(
        self,
        cls: Any,
        tag: int,
        mutable: bool,
        splitter: Callable[[Any], list[Any]],
        joiner: Callable[..., Any],
    ) -> None:
        super().__init__(cls, tag, mutable)
        self.splitter = splitter
        self.joiner = joiner

    def split(self, value: Any) -> list[Any]:
        return self.splitter(value)

    def join(self, parts: tuple[Any, ...]) -> Any:
        return self.joiner(*parts)


class SequenceShape(Shape):
    """A list or a tuple; a deque has its `maxlen` as one more part."""

    def split(self, value: Any) -> list[Any]:
        parts = list(value)
        if self.cls is deque:
            parts.append(value.maxlen)
        return parts

    def join(self, parts: tuple[Any, ...]) -> Any:
        if self.cls is list:
            return list(parts)
        if self.cls is tuple:
            return parts
        return deque(parts[: len(parts) - 1], _last_of(parts))


class SetShape(Shape):
    """A set or a frozenset, by its members in order. Any of them comes back as a sorted one."""

    def split(self, value: Any) -> list[Any]:
        return sets.kept_in_order(value)[:]

    def join(self, parts: tuple[Any, ...]) -> Any:
        return sets.make_set(parts, list(parts)) if self.mutable else SortedFrozenSet(parts)


class MappingShape(Shape):
    """A dict as key, value, key, value; a defaultdict has its factory's name as one more part."""

    def split(self, value: Any) -> list[Any]:
        parts = []
        for key, item in value.items():
            parts.append(key)
            parts.append(item)
        if self.cls is defaultdict:
            parts.append(self.factory_name(value))
        return parts

    def join(self, parts: tuple[Any, ...]) -> Any:
        value: Any = {} if self.cls is dict else self.cls()
        if self.cls is defaultdict:
            value.default_factory = FACTORIES.get(_last_of(parts))
        for pair in range(len(parts) // 2):
            value[parts[2 * pair]] = parts[2 * pair + 1]
        return value

    def factory_name(self, value: Any) -> str | None:
        factory = value.default_factory
        if factory is set or factory is SortedSet:
            return "set"
        name = getattr(factory, "__name__", "")
        if factory is not FACTORIES.get(name):
            raise UnstorableError(
                f"a defaultdict's factory must be one of {', '.join(FACTORIES)}, not {factory!r}"
            )
        return name or None


class EnumShape(Shape):
    """An enum member by its name. A flag goes by its bits, since a combination has no name."""

    def __init__(self, cls: Any, tag: int) -> None:
        super().__init__(cls, tag, False)
        self.members = None if issubclass(cls, Flag) else dict(cls.__members__)

    def split(self, value: Any) -> list[Any]:
        return [value._value_ if self.members is None else value._name_]

    def join(self, parts: tuple[Any, ...]) -> Any:
        part = _last_of(parts)
        return self.cls(part) if self.members is None else self.members[part]


class NamedTupleShape(SequenceShape):
    def __init__(self, cls: Any, tag: int) -> None:
        super().__init__(cls, tag, False)

    def join(self, parts: tuple[Any, ...]) -> Any:
        return native.named_tuple(self.cls, parts)


class DataclassShape(Shape):
    """A dataclass, field by field. Joining runs neither `__init__` nor `__post_init__`.

    One that is compiled has fields that are C numbers. No walk needs to visit those, so the others
    are listed as `objects`. If it is frozen too, only its `__init__` can fill it.
    """

    def __init__(self, cls: Any, tag: int) -> None:
        options = cls.__dataclass_params__  # One that is equal only to itself cannot be shared.
        super().__init__(cls, tag, not options.frozen or cls.__eq__ is object.__eq__)
        self.fields = [Field(cls, field.name) for field in dataclasses.fields(cls)]
        self.names = frozenset([field.name for field in dataclasses.fields(cls)])
        self.is_compiled = any([self.field(at).is_compiled for at in range(len(self.fields))])  # noqa: C419
        self._needs_init = self.is_compiled and options.frozen
        # `object.__new__` refuses a class that `native.allocate` is unfit for.
        blank = cls.__new__(cls) if self.is_compiled else object.__new__(cls)
        self.objects = [field for field in self.fields if not _is_c_number(field, blank)]
        self.offsets = array("q", [_offset_of(field) for field in self.objects] + [0])
        self._refuse_shared_attributes()
        if self.is_compiled:
            self._refuse_hidden_fields()
        self.dict_getter = dict_getter(cls)
        self.shell_bytes = sys.getsizeof(blank)

    def split(self, value: Any) -> list[Any]:
        if self.dict_getter is not None:
            self.checked_dict(value)
        return [self.field(position).read(value) for position in range(len(self.fields))]

    def join(self, parts: tuple[Any, ...]) -> Any:
        if len(parts) != len(self.fields):
            raise ValueError(f"{len(parts)} values for the fields of {self.cls.__qualname__}")
        if self._needs_init:
            return self.cls(*parts)
        value = native.blank(self.cls) if self.is_compiled else native.allocate(self.cls)
        for position in range(len(parts)):
            self.field(position).write(value, parts[position])
        return value

    def field(self, position: int) -> Field:
        return self.fields[position]

    def object_field(self, position: int) -> Field:
        return self.objects[position]

    def _refuse_hidden_fields(self) -> None:
        for name in set(self.cls.__match_args__) - self.names:
            raise UnstorableError(
                f"the field '{name}' of {self.cls.__qualname__} can be read only by compiled code, "
                "so it would not be stored; declare it `public` or `readonly` in the .pxd"
            )

    def _refuse_shared_attributes(self) -> None:
        for name in dir(self.cls):
            shared = isinstance(getattr(self.cls, name, None), MUTABLE_CONTAINERS)
            if shared and not name.startswith("__") and name not in self.names:
                raise UnstorableError(
                    f"'{name}' was never declared as a field of {self.cls.__qualname__}, so all "
                    f"instances share it; write {name}: ... = field(default_factory=...)"
                )

    def checked_dict(self, value: Any) -> dict[str, Any]:
        parts = native.own_dict(value, self.dict_getter)
        for name in parts:
            if name not in self.names:
                raise UnstorableError(
                    f"'{name}' was never declared; add it as a field of {self.cls.__qualname__}"
                )
        return parts


def _is_c_number(field: Field, blank: Any) -> bool:
    return field.is_compiled and field.read(blank) is not None


def _offset_of(field: Field) -> int:
    return field.offset


def _last_of(parts: tuple[Any, ...]) -> Any:
    if not parts:
        raise ValueError("a stored value lacks its parts")
    return parts[len(parts) - 1]


def container_shapes() -> list[Shape]:
    """The standard containers. Their tags are part of the stored format."""
    return [
        SequenceShape(list, 0, True),
        SequenceShape(tuple, 1, False),
        SequenceShape(deque, 2, True),
        SetShape(set, 3, True),
        SetShape(frozenset, 4, False),
        MappingShape(dict, 5, True),
        MappingShape(OrderedDict, 6, True),
        MappingShape(Counter, 7, True),
        MappingShape(defaultdict, 8, True),
    ]
