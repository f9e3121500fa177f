"""The sets of a run that was begun in format 4 or before, which must go on as it would have.

There a method found each set of its state in the order of Python's table, as if it had just been
made from its sorted members. A large set also kept a journal of the members that came and went,
which gave the table that `set(s.seen)` reads. Here the state is copied after each method, and the
copy has that order.
"""

from collections.abc import Callable, Iterator
from typing import Any

from torpor.store.codec.codec import Codec
from torpor.store.codec.sets import OPERATIONS, SortedFrozenSet, SortedSet, unordered
from torpor.store.codec.shapes import LeafShape
from torpor.store.pager.repository import DataRepository

SET, FROZEN_SET, JOURNAL = 3, 4, 9  # Their tags.
LARGE = 64
CHANGES = """
    pop clear intersection_update symmetric_difference_update __iand__ __ixor__
""".split()  # noqa: SIM905 - as a list it would fill a page


class TableSet(set[Any]):
    """`steps` are this method's changes so far: each a method of `set`, and its arguments."""

    def __init__(self, journal: Any = (), sort: Callable[[Any], list[Any]] = list) -> None:
        self.journal, self.sort = list(journal), sort
        self.steps: list[tuple[Any, ...]] = []
        self.is_astray = False  # Whether the journal no longer gives the table.
        _replay(self, self.journal)
        self._first = len(self.journal)
        self._is_exact = self.journal == sort(self)

    def add(self, member: Any) -> None:
        self._step_by_step(set.add, member, [member], set.add)

    def discard(self, member: Any) -> None:
        self._step_by_step(set.discard, member, [member], set.discard)

    def remove(self, member: Any) -> None:
        if member not in self:
            raise KeyError(member)
        self.discard(member)

    def update(self, *others: Any) -> None:
        for other in others:
            self._change_by(set.update, other, set.add)

    def difference_update(self, *others: Any) -> None:
        for other in others:
            self._change_by(set.difference_update, other, set.discard)

    def __ior__(self, other: Any) -> Any:  # type: ignore[misc]
        self.update(other)
        return self

    def __isub__(self, other: Any) -> Any:  # type: ignore[misc]
        self.difference_update(other)
        return self

    def __iter__(self) -> Iterator[Any]:
        self.put_right()
        return unordered(self)

    def put_right(self) -> None:
        """Give it the table of a set that was sorted when this method began."""
        if not self._is_exact:
            _replay(before := set[Any](), self.journal[: self._first])
            members = self.sort(before)
            set.clear(self)
            set.update(self, members)
            for method, argument in self.steps:
                method(self, argument)
            if not self.steps:
                self.journal, self._first = members, len(members)
            self._is_exact, self.is_astray = True, bool(self.steps)

    def parts(self) -> list[Any]:
        is_long = self.steps and len(self.journal) > 2 * len(self)
        is_sorted_anew = self.is_astray or len(self) < LARGE or is_long
        return [*(self.sort(self) if is_sorted_anew else self.journal), len(self)]

    def _change_by(self, method: Any, other: Any, step: Any) -> None:
        is_table = isinstance(other, set | frozenset) or type(other) is dict
        operand = dict.fromkeys(list(other)) if is_table else list(other)
        if self.is_astray or len(self) < LARGE or 4 * len(operand) > len(self):
            _on_right_table(method, True)(self, other if is_table else operand)
        else:
            self._is_exact = False
            self._step_by_step(method, operand, operand, step)

    def _step_by_step(self, method: Any, argument: Any, members: Any, step: Any) -> None:
        count = len(self.journal)
        for member in members:
            length = len(self)
            step(self, member)
            self.journal += [member] * (len(self) != length)
        if len(self.journal) > count or method is not step:
            self.steps.append((method, argument))


def read_journals(codec: Codec) -> None:
    """For a reader that runs no model."""
    codec.catalogue.put(LeafShape(TableSet, JOURNAL, True, list, lambda *parts: _members(parts)))


def keep_table_order(data: DataRepository, migration: dict[str, Any]) -> None:
    if not migration.get("has_sets"):
        return
    codec = data.codec

    def copy_state(record: Any) -> None:
        record.hold(codec.copy(record.state))

    def sort(members: Any) -> list[Any]:
        are_whole = all(type(member) is int for member in unordered(members))
        return sorted(unordered(members), key=None if are_whole else codec.pack)

    def from_journal(*parts: Any) -> TableSet:
        return TableSet(parts[:-1], sort)

    shapes = [
        LeafShape(set, SET, True, sort, lambda *parts: TableSet(parts, sort)),
        LeafShape(frozenset, FROZEN_SET, True, sort, lambda *parts: frozenset(parts)),
        LeafShape(TableSet, JOURNAL, True, TableSet.parts, from_journal),
    ]
    for shape in shapes:
        codec.catalogue.put(shape)
    codec.by_class.update({SortedSet: shapes[0], SortedFrozenSet: shapes[1]})
    codec.converts, data.migration = True, copy_state


def _members(parts: tuple[Any, ...]) -> SortedSet:
    _replay(members := set[Any](), parts[:-1])
    return SortedSet(members)


def _replay(members: set[Any], journal: Any) -> None:
    for member in journal:
        (set.discard if member in members else set.add)(members, member)


def _on_right_table(method: Any, changes: bool) -> Callable[..., Any]:
    def call(members: TableSet, *others: Any) -> Any:
        for each in (members, *others):
            if isinstance(each, TableSet):
                each.put_right()
        members.is_astray |= changes
        return method(members, *others)

    return call


for _name in (*OPERATIONS, *CHANGES):
    setattr(TableSet, _name, _on_right_table(getattr(set, _name), _name in CHANGES))
