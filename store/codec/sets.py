"""Sets whose order does not depend on paging, at no cost until that order is looked at.

A set's order depends on its history, which no store keeps. So the rule is that each method of a
model finds every set as if it had just been made from its sorted members: tidy.

A small set that has changed is made anew when the method returns. A large one only writes down its
changes, and is put right when it is iterated or popped. C code can read its table unasked, as
`set(s.seen)` does; so that journal is stored too, and a load builds the very same table from it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from torpor.store import native

LARGE = 64
ANY_SET = (set, frozenset)
_add, _discard, _update, _iterate = set.add, set.discard, set.update, set.__iter__


class Sets:
    """Those of one simulation. The codec gives it the two functions."""

    def __init__(self, sort: Callable[[list[Any]], None], is_frozen: Callable[[Any], bool]) -> None:
        self.sort = sort
        self.is_frozen = is_frozen
        self.changed: list[StateSet] = []
        self.exist = False

    def make(self, journal: list[Any], tidy: bool) -> StateSet:
        members = StateSet.__new__(StateSet)
        members.reset(self, journal, tidy)
        self.exist = True
        return members

    def settle(self) -> None:
        """A method has returned. Raises UnstorableError."""
        while self.changed:
            members = self.changed.pop()
            members.settle()


class StateSet(set):  # type: ignore[type-arg]
    """A set in a resident state. Each entry of its `journal` is a member that came or went."""

    def __init__(self, members: Any = ()) -> None:
        """One that a model makes, with `type(s.seen)(...)`, belongs nowhere and is a plain set."""
        self.sets: Sets | None = None
        self._exact = True
        _update(self, members)

    def reset(self, sets: Sets, journal: list[Any], tidy: bool) -> None:
        self.sets, self.journal, self.tidy = sets, journal, tidy
        native.untrack(self)
        native.untrack(journal)
        self._exact = tidy  # Whether the table is what the rule says.
        self._start = -1  # Where in the journal this method's changes start, if it made any.
        self._bulk: list[Any] | None = None  # Those that were more than single steps.
        self._astray = False  # Whether it has made changes that the journal lacks.
        if tidy:
            _update(self, journal)
        else:
            replay(self, journal)

    def add(self, member: Any) -> None:
        count = len(self)
        _add(self, member)
        if len(self) != count:
            self._note(member)

    def discard(self, member: Any) -> None:
        count = len(self)
        _discard(self, member)
        if len(self) != count:
            self._note(frozenset(member) if isinstance(member, set) else member)

    def remove(self, member: Any) -> None:
        if member not in self:
            raise KeyError(member)
        self.discard(member)

    def update(self, *others: Any) -> None:
        for other in others:
            self._change_by("update", other, self.add)

    def difference_update(self, *others: Any) -> None:
        for other in others:
            self._change_by("difference_update", other, self.discard)

    def __ior__(self, other: Any) -> Any:
        if not isinstance(other, ANY_SET):
            return NotImplemented
        self.update(other)
        return self

    def __isub__(self, other: Any) -> Any:
        if not isinstance(other, ANY_SET):
            return NotImplemented
        self.difference_update(other)
        return self

    # The other changes need the table put right,

    def pop(self) -> Any:
        return self._change("pop", ())

    def clear(self) -> None:
        self._change("clear", ())

    def intersection_update(self, *others: Any) -> None:
        self._change("intersection_update", others)

    def symmetric_difference_update(self, other: Any) -> None:
        self._change("symmetric_difference_update", (other,))

    def __iand__(self, other: Any) -> Any:
        return self._change("__iand__", (other,))

    def __ixor__(self, other: Any) -> Any:
        return self._change("__ixor__", (other,))

    # and so does all that shows the order, or hands it on to a new set.

    def __iter__(self) -> Iterator[Any]:
        self.put_right()
        return _iterate(self)

    def __repr__(self) -> str:
        return f"{{{repr(list(self))[1:].removesuffix(']')}}}" if len(self) else "set()"

    def __reduce__(self) -> tuple[Any, ...]:
        return set, (list(self),)

    def copy(self) -> Any:
        return self._look("copy", ())

    def union(self, *others: Any) -> Any:
        return self._look("union", others)

    def intersection(self, *others: Any) -> Any:
        if len(others) == 1:
            self._put_smaller_right(others[0])
            return _call("intersection", self, others)
        return self._look("intersection", others)

    def difference(self, *others: Any) -> Any:
        self.put_right()
        return _call("difference", self, others)

    def symmetric_difference(self, other: Any) -> Any:
        return self._look("symmetric_difference", (other,))

    def __or__(self, other: Any) -> Any:
        return self._look("__or__", (other,))

    def __ror__(self, other: Any) -> Any:
        self.put_right()
        return _reflected("__or__", other, self)

    def __and__(self, other: Any) -> Any:
        self._put_smaller_right(other)
        return _call("__and__", self, (other,))

    def __rand__(self, other: Any) -> Any:
        self._put_smaller_right(other)
        return _reflected("__and__", other, self)

    def __sub__(self, other: Any) -> Any:
        self.put_right()
        return _call("__sub__", self, (other,))

    def __rsub__(self, other: Any) -> Any:
        return _reflected("__sub__", other, self)

    def __xor__(self, other: Any) -> Any:
        return self._look("__xor__", (other,))

    def __rxor__(self, other: Any) -> Any:
        self.put_right()
        return _reflected("__xor__", other, self)

    def members(self) -> list[Any]:
        """In no particular order. This is no look at it."""
        return list(_iterate(self))

    def put_right(self) -> None:
        """Give it the table of a set that was tidy when this method began."""
        if self._exact:
            return
        if self._start < 0:
            self._make_tidy(self.members())
            return
        journal, at, bulk, start = self.journal, self._start, self._bulk or [], self._start
        before: set[Any] = set()
        replay(before, journal[:at])
        self._make_tidy(list(before))
        for first, stop, name, other in bulk:
            replay(self, journal[at:first])
            _call(name, self, (other,))
            at = stop
        replay(self, journal[at:])
        self._start, self._astray = start, True

    def settle(self) -> None:
        start, self._start = self._start, -1
        if self._astray or len(self) < LARGE or len(self.journal) > 2 * len(self):
            self._make_tidy(self.members())
            return
        self.tidy, self._exact, self._bulk = False, False, None
        assert self.sets is not None
        for at in range(start, len(self.journal)):
            member = self.journal[at]
            if type(member) is not int and not self.sets.is_frozen(member):
                self._make_tidy(self.members())  # It may not be the same after a load.
                return

    def _make_tidy(self, members: list[Any]) -> None:
        assert self.sets is not None
        self.journal = members  # If they cannot be sorted, the scale finds the reason there.
        self.sets.sort(members)
        _call("clear", self, ())
        native.rewind(self)
        self.reset(self.sets, members, True)

    def _begin(self) -> None:
        if self.sets is not None and self._start < 0:
            self._start = len(self.journal)
            self.sets.changed.append(self)

    def _note(self, member: Any) -> None:
        if self.sets is not None:
            self._begin()
            self.journal.append(member)

    def _change_by(self, name: str, other: Any, step: Callable[[Any], None]) -> None:
        """Step by step, unless the operand is large enough to pay for putting the table right."""
        if self.sets is None or self._astray or len(self) < LARGE or other is self:
            self._change(name, (other,))
            return
        # A set or a dict makes room for all its members first, which a list of them does not.
        is_table = isinstance(other, ANY_SET) or type(other) is dict
        operand = dict.fromkeys(list(other)) if is_table else list(other)
        if 4 * len(operand) > len(self):
            self._change(name, (other if is_table else operand,))
            return
        self._begin()
        first, self._exact = len(self.journal), False
        for member in operand:
            step(member)
        self._bulk = self._bulk or []
        self._bulk.append((first, len(self.journal), name, operand))

    def _change(self, name: str, others: tuple[Any, ...]) -> Any:
        self.put_right()
        self._begin()
        self._astray = True
        return self._look(name, others)

    def _look(self, name: str, others: tuple[Any, ...]) -> Any:
        self.put_right()
        for other in others:
            _put_right(other)
        return _call(name, self, others)

    def _put_smaller_right(self, other: Any) -> None:
        """An intersection goes through the smaller set, and only asks the other."""
        if isinstance(other, ANY_SET):
            if len(self) <= len(other):
                self.put_right()
            if len(other) <= len(self):
                _put_right(other)


def replay(members: set[Any], journal: list[Any]) -> None:
    for member in journal:
        count = len(members)
        _add(members, member)
        if len(members) == count:
            _discard(members, member)


def _put_right(other: Any) -> None:
    if type(other) is StateSet:
        members = other
        members.put_right()


def _call(name: str, members: Any, others: tuple[Any, ...]) -> Any:
    return getattr(set, name)(members, *others)


def _reflected(name: str, other: Any, members: Any) -> Any:
    if not isinstance(other, ANY_SET):
        return NotImplemented
    return getattr(set if isinstance(other, set) else frozenset, name)(other, members)


# A frozen set that is known to be tidy. It has the plain one's name, which its repr shows.
TidyFrozenSet: Any = type("frozenset", (frozenset,), {"__slots__": (), "stored_as": frozenset})
TidyFrozenSet.__reduce__ = lambda members: (frozenset, (list(members),))
