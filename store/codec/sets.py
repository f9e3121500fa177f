# cython: binding=True
"""Sets that go through their members in ascending order.

Python's own order depends on a set's history, on the hash seed and on addresses, none of which a
store keeps. This one depends on the members alone. Numbers, texts and tuples of them compare as
usual, and members that Python cannot compare go by their types first.
"""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Callable, Iterator
from enum import Enum
from numbers import Real
from typing import Any

from torpor.store import native

MEMBERS_PER_EDIT = 16  # Keeping the order through one change costs about what sorting so many does.
FEW, SMALL = 4, 64
NOT_INTEGERS = -1
IMMORTAL = 2**29  # As in the sizer: small integers have more references, and are never freed.
_add, _discard, _update = set.add, set.discard, set.update
OPERATIONS = """
    copy union intersection difference symmetric_difference
    __or__ __and__ __sub__ __xor__ __ror__ __rand__ __rsub__ __rxor__
""".split()  # noqa: SIM905 - as a list it would fill a page
BULK_CHANGES = """
    clear update intersection_update difference_update symmetric_difference_update
    __ior__ __iand__ __isub__ __ixor__ __init__
""".split()  # noqa: SIM905


class SetWithOrder(set):  # type: ignore[type-arg]
    """It sorts its members when their order is looked at, and keeps that through a few changes.

    If all are integers it also keeps their weight, so that the sizer need not go through them.
    That holds while its length is `_weighed`.
    """

    def weight(self) -> int:
        self._weighed: int
        if self._weighed != len(self):
            self._weighed, self._weight = len(self), 0
            for member in unordered(self):
                self._count_in(member, 1)
                if self._weight == NOT_INTEGERS:
                    break
        return self._weight

    def _count_in(self, member: Any, sign: int) -> None:
        if type(member) is not int or self._weight == NOT_INTEGERS:
            self._weight = NOT_INTEGERS
        elif native.references(member) < IMMORTAL:
            self._weight += sign * native.integer_bytes(member)

    def _note_edit(self, member: Any, count: int) -> None:
        if self._weighed == count:
            self._weighed = len(self)
            self._count_in(member, len(self) - count)

    def reset(self, order: list[Any] | None) -> None:
        self.order = order
        self._edits_left = 0 if order is None else len(order) // MEMBERS_PER_EDIT

    def add(self, member: Any) -> None:
        count = len(self)
        _add(self, member)
        self._note_edit(member, count)
        if len(self) != count and (order := self._order_to_edit()) is not None:
            insort(order, member, key=rank)

    def discard(self, member: Any) -> None:
        count = len(self)
        _discard(self, member)
        self._note_edit(member, count)
        if len(self) != count and (order := self._order_to_edit()) is not None:
            at = bisect_left(order, rank(member), key=rank)
            if at < len(order) and order[at] == member:
                del order[at]
            else:
                self.order = None

    def remove(self, member: Any) -> None:
        if member not in self:
            raise KeyError(member)
        self.discard(member)

    def pop(self) -> Any:
        """The greatest."""
        if len(self) == 0:
            raise KeyError("pop from an empty set")
        member = self._looked_at().pop()
        _discard(self, member)
        self._note_edit(member, len(self) + 1)
        return member

    def __iter__(self) -> Iterator[Any]:
        return iter(self._looked_at()[:])

    def _looked_at(self) -> list[Any]:
        order = in_order(self)
        self.reset(order)
        return order

    def _order_to_edit(self) -> list[Any] | None:
        self._edits_left -= 1
        if self._edits_left < 0:
            self.order = None
        return self.order


class Substitute(type):
    """The type of a class that takes the name of a built-in one in a user's code."""

    def __instancecheck__(cls, value: Any) -> bool:
        return cls.__subclasscheck__(type(value))

    def __subclasscheck__(cls, other: type) -> bool:
        return type.__subclasscheck__(vars(cls).get("built_in", cls), other)


class SortedSet(SetWithOrder, metaclass=Substitute):
    __slots__ = ()
    built_in = set

    def __repr__(self) -> str:
        return f"{{{', '.join(map(repr, self))}}}" if self else "set()"

    def __reduce__(self) -> tuple[Any, ...]:
        return SortedSet, (list(self),)


class SortedFrozenSet(frozenset, metaclass=Substitute):  # type: ignore[type-arg]
    __slots__ = ("_order",)
    built_in = frozenset

    def __iter__(self) -> Iterator[Any]:
        if not hasattr(self, "_order"):
            self._order = in_order(self)
        return iter(self._order)

    def __repr__(self) -> str:
        return f"frozenset({{{', '.join(map(repr, self))}}})" if self else "frozenset()"

    def __reduce__(self) -> tuple[Any, ...]:
        return SortedFrozenSet, (list(self),)


def as_sorted(value: Any) -> Any:
    """A copy of one of Python's own sets. Anything else stays as it is."""
    if type(value) is set:
        return make_set(value, None)
    return SortedFrozenSet(value) if type(value) is frozenset else value


def make_set(members: Any, order: list[Any] | None) -> Any:
    """`order` has the same members, if it is known."""
    made = SortedSet.__new__(SortedSet)
    _update(made, members)
    made.reset(order)
    made._weighed = -1
    return made


def in_order(members: Any) -> list[Any]:
    """Those of any set, in a list that must not be changed."""
    if isinstance(members, SetWithOrder):
        kept = members
        if kept.order is not None and len(kept.order) == len(kept):
            return kept.order
    order = list(unordered(members))
    if are_plain(order, True):
        try:
            order.sort()
        except TypeError:  # A number has met a text.
            order.sort(key=rank)
    else:
        order.sort(key=rank)
    return order


def kept_in_order(members: Any) -> list[Any]:
    """The same, and a small set keeps it, since one that is sent once is most often sent again."""
    if isinstance(members, SetWithOrder) and len(members) <= SMALL:
        kept = members
        return kept._looked_at()
    return in_order(members)


def integers_bytes(members: Any) -> int:
    """What the members of a set of some size take, if they are all integers; or less than 0."""
    if isinstance(members, SetWithOrder) and len(members) > FEW:
        kept = members
        return kept.weight()
    return NOT_INTEGERS


def order_bytes(members: Any) -> int:
    """What a set holds beside its table, or will once it has been gone through."""
    if isinstance(members, SetWithOrder):
        kept = members
        return 0 if kept.order is None else 56 + 8 * native.list_room(kept.order)
    return 56 + 8 * len(members)


def unordered(members: Any) -> Iterator[Any]:
    return set.__iter__(members) if isinstance(members, set) else frozenset.__iter__(members)


def rank(member: Any) -> tuple[Any, ...]:
    """A key by which any two members compare, and as they do themselves where they can."""
    if type(member) is int:
        return 1, member
    if isinstance(member, str):
        return 3, member
    if isinstance(member, tuple):
        return 5, [rank(part) for part in member]
    if member is None:
        return (0,)
    if isinstance(member, bytes):
        return 4, member
    if isinstance(member, (set, frozenset)):
        return 6, [rank(part) for part in in_order(member)]
    if isinstance(member, Real):
        return (1, member) if member == member else (2,)
    cls: Any = type(member)
    if isinstance(member, Enum):
        parts = [member.value]
    elif hasattr(cls, "__dataclass_fields__"):
        parts = [getattr(member, name, None) for name in cls.__dataclass_fields__]
    else:
        parts = [] if cls.__repr__ is object.__repr__ else [repr(member)]
    return 7, cls.__qualname__, [rank(part) for part in parts]


def are_plain(members: Any, may_be_named: bool) -> bool:
    """Whether they are integers, texts and tuples of such, which need no key to be sorted.

    With no named tuples among them, two are equal only if they are packed alike.
    """
    for member in members:
        if type(member) is int or type(member) is str or type(member) is bytes:
            continue
        is_tuple = type(member) is tuple or (may_be_named and isinstance(member, tuple))
        if not (is_tuple and are_plain(member, may_be_named)):
            return False
    return True


def _operation(method: Any) -> Callable[..., Any]:
    def operate(members: Any, *others: Any) -> Any:
        return as_sorted(method(members, *others))

    return operate


def _bulk_change(method: Any) -> Callable[..., Any]:
    def change(members: Any, *others: Any) -> Any:
        try:
            return method(members, *others)
        finally:
            _forget_order(members)

    return change


def _forget_order(members: Any) -> None:
    if isinstance(members, SetWithOrder):
        kept = members
        kept.reset(None)
        kept._weighed = -1


for _name in OPERATIONS:
    setattr(SortedSet, _name, _operation(getattr(set, _name)))
    setattr(SortedFrozenSet, _name, _operation(getattr(frozenset, _name)))
for _name in BULK_CHANGES:
    setattr(SortedSet, _name, _bulk_change(getattr(set, _name)))
