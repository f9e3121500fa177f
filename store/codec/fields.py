"""The fields of dataclasses, and the heavy ones that stay as they are until a model reads them.

In a resident state, a field that holds much holds it in a Heavy, which notes whether it has been
read and may have only the packed value. Its Field then stands in the class as a descriptor, so a
model sees the value and never the Heavy. Other fields are read as fast as ever.
"""

from __future__ import annotations

import ctypes
import gc
from collections import deque
from types import GetSetDescriptorType, MemberDescriptorType
from typing import Any

from torpor.store import native
from torpor.store.errors import UnstorableError

MISSING = object()
WALKED_PER_TOUCH = 16  # In the long run, each touch of a field pays for a walk of this many values.
FIRST_INTERVAL = 4
LOWEST = -(2**63)
MARK = ctypes.c_int64(-0x0123456789ABCDEF)


class Heavy:
    """A field's value. While `home` is set it is packed: in `packed`, or in the overflow."""

    def __init__(self) -> None:
        self.reset(None)

    def reset(self, value: Any) -> None:
        self.value = value
        self.touched = False  # Since the sizer saw it last.
        self.home: Any = None
        self.packed: bytes | None = None
        self.overflow = 0
        self.was_packed = False
        self.table = 0  # Its kind, if entries can be found in its bytes.
        self.searches = self.sought = 0  # How many there have been, and where the last one ended.

        # The sizer's. The sizes are those of the value, packed or not.
        self.size = self.discount = 0
        self.unchecked = False  # Whether it has been touched since it was last walked.
        self._length = 0  # The value's, then.
        self._interval = FIRST_INTERVAL  # Touches between two walks,
        self._touches = 0  # and how many of them have come.

    def fill(self, value: Any) -> None:
        """It has been unpacked."""
        self.value, self.home, self.packed, self.overflow = value, None, None, 0
        self._length, self.table = _length_of(value), 0

    def repack(self, packed: bytes, former_length: int) -> None:
        """Its bytes have been edited."""
        if self.overflow:
            self.home.abandoned.append(self.overflow)
        self.size += self.size * (len(packed) - former_length) // former_length
        self.packed, self.overflow = packed, 0

    def is_due(self) -> bool:
        """Count a touch, and say whether its size may have changed by an eighth."""
        self._touches += 1
        change = abs(_length_of(self.value) - self._length)
        return self._touches >= self._interval or 8 * change > self._length

    def note_walk(self, size: int, discount: int, values: int) -> None:
        """Walks come ever more seldom while they find little change."""
        change = 8 * abs(size + discount - self.size - self.discount)
        if self._touches > 0:
            lasting = self._touches * (size + discount) // max(1, change)
            longest = min(2 * self._interval, 2 * FIRST_INTERVAL + values // WALKED_PER_TOUCH)
            self._interval = max(1, min(lasting, longest))
        self.size, self.discount, self.unchecked = size, discount, False
        self._length, self._touches = _length_of(self.value), 0

    def __del__(self) -> None:
        if self.overflow:
            self.home.abandoned.append(self.overflow)

    def __reduce__(self) -> tuple[Any, ...]:
        """For `copy` and `pickle`, which can reach into an instance's dict."""
        return _itself, (self.read(),)

    def read(self) -> Any:
        if self.home is not None:
            self.home.unpack(self)
        self.touched = True
        return self.value


class Field:
    """One field of one class. `read` and `write` take it as it is, be that a Heavy."""

    def __init__(self, cls: Any, name: str) -> None:
        self.name = name
        self._cls = cls
        self._original = _class_attribute(cls, name)
        self._is_slot = type(self._original) is MemberDescriptorType
        self.offset = native.slot_offset(self._original)
        self.is_compiled = _is_c_field(self._original)
        self.integer_offset = _integer_offset(cls, self._original) if self.is_compiled else 0
        if self._is_slot and any([_is_c_field(vars(base).get(name)) for base in cls.__mro__]):  # noqa: C419
            raise UnstorableError(
                f"a slot of {cls.__qualname__} hides the field '{name}' of its compiled base; "
                "leave out slots=True"
            )
        # A descriptor of the user's own may keep the value anywhere. C code would meet the Heavy.
        self.can_be_heavy = self._is_slot or not hasattr(self._original, "__get__")
        self._dict_getter = dict_getter(cls)
        self._installed = False

        # What one simulation has learnt of it.
        self.read_again = self.left_packed = 0  # After being loaded packed.
        self.paged_bytes = 0

    def __get__(self, instance: Any, owner: Any) -> Any:
        if instance is None:
            return self._class_value()
        part = self.read(instance)
        if type(part) is not Heavy:
            return part
        heavy = _as_heavy(part)
        return heavy.home.view_of(heavy, self.name) if heavy.table else heavy.read()

    def __set__(self, instance: Any, value: Any) -> None:
        """The new value is most often like the old, so it takes over what is known of that."""
        part, alone = self._present(instance), object()
        # `copy.copy` can put one Heavy in two instances.
        if type(part) is Heavy and native.references(part) <= native.references(alone) + 1:
            heavy = _as_heavy(part)
            if heavy.home is None:
                if value is not heavy.value:
                    heavy._interval = 1
                heavy.value, heavy.touched = value, True
                return
        self.write(instance, value)

    def __delete__(self, instance: Any) -> None:
        if self._is_slot:
            self._original.__delete__(instance)
        elif native.own_dict(instance, self._dict_getter).pop(self.name, MISSING) is MISSING:
            raise AttributeError(self.name)

    def read(self, instance: Any) -> Any:
        if native.has_slot(instance, self.offset):
            return native.slot(instance, self.offset)
        if self._is_slot or self.is_compiled:
            return native.through(self._original, instance)
        if not self.can_be_heavy:
            return getattr(instance, self.name)
        part = native.own_dict(instance, self._dict_getter).get(self.name, MISSING)
        return self._class_value() if part is MISSING else part

    def write(self, instance: Any, part: Any) -> None:
        """Even in a frozen instance."""
        if self.offset:
            native.fill_slot(instance, self.offset, part)
        elif self._is_slot:
            self._original.__set__(instance, part)
        elif self.integer_offset and type(part) is int and native.clamped(part) > LOWEST:
            native.set_integer(instance, self.integer_offset, native.clamped(part))
        elif self.is_compiled:  # This checks the type of what was stored.
            setattr(instance, self.name, part)
        elif self.can_be_heavy:
            native.own_dict(instance, self._dict_getter)[self.name] = part
        else:
            object.__setattr__(instance, self.name, part)

    def make_heavy(self, instance: Any) -> Heavy:
        if not self._installed:
            self._install()
        heavy = Heavy.__new__(Heavy)  # Compiled, this spares a call through Python.
        heavy.reset(self.read(instance))
        self.write(instance, heavy)
        return heavy

    def _present(self, instance: Any) -> Any:
        if native.has_slot(instance, self.offset):
            return native.slot(instance, self.offset)
        try:
            return self.read(instance)
        except AttributeError:
            return MISSING

    def _class_value(self) -> Any:
        if self._original is MISSING:
            raise AttributeError(f"'{self._cls.__name__}' object has no attribute '{self.name}'")
        return self._original

    def _install(self) -> None:
        self._installed = True
        if not self._is_slot:
            # A class refuses to have this one attribute set, so it goes straight into its dict.
            gc.get_referents(vars(self._cls))[0]["__dict__"] = OpenDict(self._dict_getter)
        type.__setattr__(self._cls, self.name, self)


class OpenDict:
    """Stands for `__dict__`, so that `vars(s)` has values and no Heavy."""

    def __init__(self, original: Any) -> None:
        self.original = original

    def __get__(self, instance: Any, owner: Any) -> Any:
        if instance is None:
            return self
        parts = self.original.__get__(instance)
        for name, part in parts.items():
            if type(part) is Heavy:
                parts[name] = part.read()
        return parts

    def __set__(self, instance: Any, parts: Any) -> None:
        self.original.__set__(instance, parts)


def unless_packed(instance: Any, name: str) -> Any:
    """A field's value, or None if that is packed. It does not count as a read."""
    for base in type(instance).__mro__:
        if type(found := vars(base).get(name)) is Field:
            field = found
            part = field.read(instance)
            return _as_heavy(part).value if type(part) is Heavy else part
    return getattr(instance, name)


def dict_getter(cls: Any) -> Any:
    """The descriptor that gives the dict of an instance, or None if it has only slots."""
    found = _class_attribute(cls, "__dict__")
    return None if found is MISSING else found


def _class_attribute(cls: Any, name: str) -> Any:
    """As it was before any descriptor of ours took its place."""
    for base in cls.__mro__:
        found = vars(base).get(name, MISSING)
        if type(found) is Field:
            field = found
            found = field._original
        if found is not MISSING:
            return found.original if type(found) is OpenDict else found
    return MISSING


def _is_c_field(descriptor: Any) -> bool:
    return type(descriptor) is GetSetDescriptorType


def _integer_offset(cls: Any, descriptor: Any) -> int:
    """Where a C field is, if it is an `int64_t` that can be set; or else 0."""
    blank = native.blank(cls)
    try:
        descriptor.__set__(blank, MARK.value)
    except (AttributeError, OverflowError, TypeError):
        return 0
    return max(0, ctypes.string_at(id(blank), cls.__basicsize__).find(bytes(MARK)))


def _length_of(value: Any) -> int:
    return len(value) if isinstance(value, (list, dict, tuple, set, frozenset, deque)) else 0


def _as_heavy(part: Any) -> Heavy:
    """Compiled, this gives it its C type."""
    heavy: Heavy = part
    return heavy


def _itself(value: Any) -> Any:
    return value
