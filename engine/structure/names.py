"""The ModelRepository: which models there are, what they are called, and their ids."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from torpor.engine.contract.errors import ContractError, suggestion
from torpor.engine.contract.labels import Labels

EVERYONE = -1  # In place of the id of a message's target.
OUTSIDE = 2**31 - 1  # The id of the world beyond the top model's ports. No model's is as high.


@dataclass(eq=False, slots=True)
class Place:
    """A component in the tree of names: a coupled model, a population or one atomic model."""

    name: str
    parent: Place | None
    kind: str
    children: dict[str, Place] | None = None  # Only a coupled model has any.
    ids: range = range(0)
    indexed: bool = False
    labels: Labels | None = None
    removed: bool = False
    detail: Any = field(default=None, repr=False)  # Its Population, or its Boundary.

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
        pending = [self]
        while pending:
            place = pending.pop()
            yield place
            pending.extend(reversed((place.children or {}).values()))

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


class ModelRepository:
    """Resolves instance names, such as `campus.lan.host[7]`, to ids and back.

    Ids count up from 0 in the order of creation, and are never used twice. A population is one
    entry however large it is.
    """

    def __init__(self, kind: str = "Coupled") -> None:
        self.root = Place("", None, kind, children={})
        self.next_id = 0
        self._firsts: list[int] = []
        self._atomics: list[Place] = []

    def id_of(self, name: str) -> int:
        selection = self.select(name)
        if selection.place.children is not None:
            raise ContractError(f"'{name}' is a coupled model; name an atomic model inside it")
        if selection.place.indexed and selection.member is None:
            raise ContractError(f"'{name}' is a population; name one member, as in {name}[...]")
        return selection.ids[0]

    def name_of(self, id: int) -> str:
        place = self._required(id)
        if not place.indexed:
            return place.path
        index = id - place.ids.start
        return f"{place.path}[{index if place.labels is None else place.labels[index]}]"

    def kind_of(self, id: int) -> str:
        return self._required(id).kind

    def atomics(self) -> list[Place]:
        """The populations and single atomic models, in the order of their ids."""
        return list(self._atomics)

    def place_of(self, id: int) -> Place | None:
        position = bisect_right(self._firsts, id) - 1
        if position >= 0 and id in self._atomics[position].ids:
            return self._atomics[position]
        return None

    def select(self, name: str, scope: Place | None = None) -> Selection:
        path, bracket, label = name.partition("[")
        place = scope or self.root
        for step in path.split(".") if path else ():
            children = place.children or {}
            if step not in children:
                where = f" in '{place.path}'" if place.parent else ""
                raise ContractError(
                    f"there is no model called '{step}'{where}; {suggestion(step, children)}"
                )
            place = children[step]
        if not bracket:
            return Selection(place, None)
        member = place.member(label[:-1]) if label.endswith("]") else None
        if member is None:
            raise ContractError(f"there is no model called '{name}'")
        return Selection(place, member)

    def add(self, place: Place) -> None:
        parent = place.parent
        assert parent is not None
        if parent.children is None:
            raise ContractError(f"'{parent.path}' is not a coupled model, so it holds no others")
        if place.name in parent.children:
            raise ContractError(f"there is already a model called '{place.path}'")
        if place.ids.stop > OUTSIDE:
            raise ContractError(f"a simulation can create at most {OUTSIDE:,} models")
        parent.children[place.name] = place
        if place.ids:
            self.next_id = max(self.next_id, place.ids.stop)
            position = bisect_right(self._firsts, place.ids.start)
            self._firsts.insert(position, place.ids.start)
            self._atomics.insert(position, place)

    def remove(self, top: Place) -> None:
        if top.parent is None or top.parent.children is None:
            raise ContractError("the top model cannot be removed")
        del top.parent.children[top.name]
        for place in top.walk():
            place.removed = True
            if place.ids:
                position = bisect_right(self._firsts, place.ids.start) - 1
                del self._firsts[position], self._atomics[position]

    def _required(self, id: int) -> Place:
        place = self.place_of(id)
        if place is None:
            raise ContractError(f"there is no model with the id {id}")
        return place
