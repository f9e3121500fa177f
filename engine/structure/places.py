"""The components in the tree of names."""

from __future__ import annotations

from collections.abc import Iterator, MutableMapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from torpor.engine.contract.labels import Labels

PLACE_BYTES = 1024  # About what one keeps in memory, with its couplings.

# An end of a coupling inside a coupled model: its place's number, its member, port and delay.
InnerEnd = tuple[int, int | None, int, int]


class Roles(NamedTuple):
    """Of a population whose members differ in kind: the names, and each member's among them."""

    names: tuple[str, ...]
    column: Any


@dataclass(eq=False, slots=True, weakref_slot=True)
class Place:
    """A component in the tree of names: a coupled model, a population or one atomic model."""

    name: str
    parent: Place | None
    kind: str
    children: MutableMapping[str, Place] | None = None  # Only a coupled model has any.
    ids: range = range(0)
    indexed: bool = False
    labels: Labels | None = None
    roles: Roles | None = None
    removed: bool = False
    detail: Any = field(default=None, repr=False)  # Its Population, or its Boundary.
    number: int = -1  # In the order of creation. No other place ever has it.

    @property
    def path(self) -> str:
        names = []
        place = self
        while place.parent is not None:
            names.append(place.name)
            place = place.parent
        return ".".join(reversed(names))

    def walk(self) -> Iterator[Place]:
        """This place and all below it, parents first."""
        pending = [iter([self])]
        while pending:
            if (place := next(pending[-1], None)) is None:
                pending.pop()
                continue
            yield place
            if place.children is not None:
                pending.append(_children_of(place))

    def kind_of(self, id: int) -> str:
        return self.kind if self.roles is None else self.roles.names[self.role_of(id)]

    def role_of(self, id: int) -> int:
        return 0 if self.roles is None else int(self.roles.column[id - self.ids.start])

    def member(self, label: str) -> int | None:
        if self.labels is not None:
            return self.labels.index(label)
        known = self.indexed and label.isdecimal() and len(label) < 20
        return int(label) if known and int(label) < len(self.ids) else None


class Selection(NamedTuple):
    """What a name stands for: a place, or one member of its population."""

    place: Place
    member: int | None

    @property
    def ids(self) -> range:
        ids = self.place.ids
        return ids if self.member is None else ids[self.member : self.member + 1]


@dataclass(slots=True)
class Boundary:
    """A coupled model's ports, and the ends inside it that each is joined to."""

    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    inward: dict[int, list[InnerEnd]] = field(default_factory=dict)
    outward: dict[int, list[InnerEnd]] = field(default_factory=dict)


def _children_of(place: Place) -> Iterator[Place]:
    """It holds the place meanwhile, which those that are paged need in order to be loaded."""
    assert place.children is not None
    yield from place.children.values()
