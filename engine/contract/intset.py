"""A set of integers in one array."""

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Iterator, MutableSet
from dataclasses import dataclass
from operator import index
from typing import Any, Self

from torpor.engine.contract.errors import ContractError

# The type codes of arrays, narrowest first, each with the members that it can hold.
WIDTHS = {
    "B": range(2**8),
    "H": range(2**16),
    "I": range(2**32),
    "i": range(-(2**31), 2**31),
    "Q": range(2**64),
    "q": range(-(2**63), 2**63),
}


@dataclass(slots=True, init=False, repr=False, eq=False)
class IntSet(MutableSet[int]):
    """A set of integers of up to 64 bits, each in as few bytes as the widest needs.

    It iterates in ascending order, and is packed and loaded as one copy.
    """

    members: "array[int]"

    def __init__(self, members: Iterable[int] = ()) -> None:
        self.members = _narrowest(sorted(set(map(index, members))))

    def __contains__(self, member: Any) -> bool:
        members = self.members
        try:
            return bool(members[bisect_left(members, member)] == member)
        except (IndexError, TypeError):
            return False

    def __iter__(self) -> Iterator[int]:
        return iter(self.members[:])

    def __len__(self) -> int:
        return len(self.members)

    def __repr__(self) -> str:
        return f"IntSet({self.members.tolist()})"

    def add(self, member: int) -> None:
        members = self.members
        position = bisect_left(members, index(member))
        if position == len(members) or members[position] != member:
            try:
                members.insert(position, member)
            except OverflowError:
                self.members = _narrowest([*members[:position], index(member), *members[position:]])

    def discard(self, member: int) -> None:
        if member in self:
            del self.members[bisect_left(self.members, member)]

    def update(self, members: Iterable[int]) -> None:
        for member in members:
            self.add(member)

    def union(self, *others: Iterable[int]) -> Self:
        return type(self)(set(self).union(*others))

    def intersection(self, *others: Iterable[int]) -> Self:
        return type(self)(set(self).intersection(*others))

    def difference(self, *others: Iterable[int]) -> Self:
        return type(self)(set(self).difference(*others))

    def issubset(self, other: Iterable[int]) -> bool:
        return set(self).issubset(other)

    def issuperset(self, other: Iterable[int]) -> bool:
        return all(member in self for member in other)

    def clear(self) -> None:
        self.members = _narrowest([])

    def copy(self) -> Self:
        copied = type(self)()
        copied.members = self.members[:]
        return copied

    __copy__ = copy


def _narrowest(ordered: list[int]) -> "array[int]":
    for code, span in WIDTHS.items():
        if not ordered or (ordered[0] in span and ordered[-1] in span):
            return array(code, ordered)
    raise ContractError(
        f"an IntSet holds integers of 64 bits, not from {ordered[0]} to {ordered[-1]}; use a set"
    )
