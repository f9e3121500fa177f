"""The ModelRepository: which models there are, what they are called, and their ids."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from torpor.engine.contract.errors import ContractError
from torpor.engine.structure.places import Place, Selection
from torpor.engine.structure.rows import Rows
from torpor.parameters import suggestion

if TYPE_CHECKING:
    from torpor.engine.structure.paged import PagedPlaces

EVERYONE = -1  # In place of the id of a message's target.
OUTSIDE = 2**31 - 1  # The id of the world beyond the top model's ports. No model's is as high.


class ModelRepository:
    """Resolves instance names, such as `campus.lan.host[7]`, to ids and back.

    Ids count up from 0 in the order of creation, and are never used twice. A population is one
    entry however large it is. After `start_paging`, new entries are kept on disk.
    """

    def __init__(self, kind: str = "Coupled") -> None:
        self.root = Place("", None, kind, children={}, number=0)
        self.next_id, self.next_number = 0, 1
        self.resident = {0: self.root}  # By number.
        self.first_created = 1  # The places below this number are those of the description.
        self.rows = Rows()
        self.paged: PagedPlaces | None = None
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
        return self._required(id).kind_of(id)

    def atomics(self) -> list[Place]:
        """The populations and single atomic models, in the order of their ids."""
        return list(self.each_atomic())

    def each_atomic(self) -> Iterator[Place]:
        """The same, one at a time."""
        paged = () if self.paged is None else self.paged.places()
        return chain(self._atomics, (place for place in paged if place.ids))

    def places_in_memory(self, created: bool) -> Iterator[Place]:
        """Those that models have created, or the others. Parents come first."""
        return (
            each
            for each in self.resident.values()
            if (each.number >= self.first_created) == created
        )

    def place_of(self, id: int) -> Place | None:
        if self.paged is not None and id >= self.paged.first_id:
            return self.paged.place_in(self.paged.register.holding(id))
        position = bisect_right(self._firsts, id) - 1
        if position >= 0 and id in self._atomics[position].ids:
            return self._atomics[position]
        return None

    def has_place(self, id: int) -> bool:
        if self.paged is not None and id >= self.paged.first_id:
            return self.paged.register.holding(id) is not None
        return self.place_of(id) is not None

    def numbered(self, number: int) -> Place | None:
        """None if it has been removed."""
        if number in self.resident or self.paged is None:
            return self.resident.get(number)
        return self.paged.numbered(number)

    def select(self, name: str, scope: Place | None = None) -> Selection:
        path, bracket, label = name.partition("[")
        place = scope or self.root
        for step in path.split(".") if path else ():
            children = {} if place.children is None else place.children
            if (child := children.get(step)) is None:
                where = f" in '{place.path}'" if place.parent else ""
                raise ContractError(
                    f"there is no model called '{step}'{where}; {suggestion(step, children)}"
                )
            place = child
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
        place.number = self.next_number if place.number < 0 else place.number
        self.next_number = max(self.next_number, place.number + 1)
        self.next_id = max(self.next_id, place.ids.stop if place.ids else 0)
        if self.paged is not None:
            self.paged.take_children_of(parent)
        parent.children[place.name] = place
        if self.paged is None:
            self.resident[place.number] = place
            if place.ids:
                position = bisect_right(self._firsts, place.ids.start)
                self._firsts.insert(position, place.ids.start)
                self._atomics.insert(position, place)

    def remove(self, top: Place, forget: Callable[[int], object] = int) -> None:
        """`forget` is given the id of each model that goes."""
        if top.parent is None or top.parent.children is None:
            raise ContractError("the top model cannot be removed")
        del top.parent.children[top.name]
        for place in top.walk():
            place.removed = True
            self.rows.release(place)
            if self.resident.pop(place.number, None) is None and self.paged is not None:
                self.paged.delete(place)
            elif place.ids:
                position = bisect_right(self._firsts, place.ids.start) - 1
                del self._firsts[position], self._atomics[position]
            for id in place.ids:
                forget(id)

    def note_change(self, place: Place) -> None:
        """Its couplings have just changed."""
        if self.paged is not None and place.number not in self.resident:
            self.paged.note_change(place)

    def start_paging(self, folder: Path | None) -> None:
        from torpor.engine.structure.paged import PagedPlaces  # Few runs need SQLite's memory.

        self.paged = PagedPlaces(folder, self.next_id, self.rows)

    def close(self) -> None:
        """Let go of the names that are on disk."""
        if self.paged is not None:
            self.paged.register.close()

    def _required(self, id: int) -> Place:
        place = self.place_of(id)
        if place is None:
            raise ContractError(f"there is no model with the id {id}")
        return place
