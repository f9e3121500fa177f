"""Places that are kept on disk, with their couplings, and loaded when they are asked for."""

from __future__ import annotations

from collections.abc import Iterator, MutableMapping
from itertools import chain
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

from torpor.engine.structure.places import Place
from torpor.engine.structure.rows import LARGE, Rows, encoded
from torpor.store.disk.register import Register, Row

MOST_CHANGED = 512


class PagedPlaces:
    """A place stays in memory while anyone holds it, and so does its Population, so each is one.

    Nothing here is in a cycle of references, which would leave it to the garbage collector.
    """

    def __init__(self, folder: Path | None, first_id: int, rows: Rows) -> None:
        self.first_id = first_id  # All models from this one on are here.
        self.register = Register(folder)
        self.large: dict[int, Place] = {}  # They stay in memory.
        self._rows = rows
        self._loaded: WeakValueDictionary[int, Place] = WeakValueDictionary()
        self._populations: WeakValueDictionary[int, Any] = WeakValueDictionary()
        self._changed: dict[int, Place] = {}

    def take_children_of(self, parent: Place) -> None:
        """From now on, those that it is given are kept here."""
        if not isinstance(parent.children, Children):
            parent.children = Children(self, parent.number, parent.children or {})
            self._loaded[parent.number] = parent

    def add(self, place: Place) -> None:
        self.register.add(self._rows.row_of(place))
        self._note_loaded(place)

    def delete(self, place: Place) -> None:
        self.register.delete(place.number)
        self._changed.pop(place.number, None)
        self.large.pop(place.number, None)

    def note_change(self, place: Place) -> None:
        self._changed[place.number] = place
        if len(self._changed) > MOST_CHANGED:
            self.flush()

    def flush(self) -> None:
        for number, place in self._changed.items():
            self.register.rewrite(number, self._rows.row_of(place)[-1])
            if self._rows.is_large(place):
                self.large[number] = place
        self._changed.clear()

    def numbered(self, number: int) -> Place | None:
        place = self._loaded.get(number) or self.place_in(self.register.numbered(number))
        return None if place is None or place.removed else place

    def places(self, parent: int | None = None) -> Iterator[Place]:
        rows = chain.from_iterable(self.register.pages(parent))
        return filter(None, map(self.place_in, rows))

    def place_in(self, row: Row | None) -> Place | None:
        if row is None:
            return None
        if (place := self._loaded.get(row.number)) is not None:
            return place
        lineage = [row]  # With no recursion: hierarchies can be thousands deep.
        while (place := self._loaded.get(lineage[-1].parent)) is None:
            if (parent := self.register.numbered(lineage[-1].parent)) is None:
                return None
            lineage.append(parent)
        for each in reversed(lineage):
            place = self._rows.place_of(each, place, self._populations.get(each.number))
            self._note_loaded(place)
        return place

    def _note_loaded(self, place: Place) -> None:
        self._loaded[place.number] = place
        if place.children is not None:
            self.take_children_of(place)
        elif place.detail is not None:
            self._populations[place.number] = place.detail
        if place.labels is not None and len(place.ids) > LARGE:
            self.large[place.number] = place


class Children(MutableMapping[str, Place]):
    """Those of one coupled model. The `resident` ones were there before any place was paged."""

    def __init__(
        self, paged: PagedPlaces, parent: int, resident: MutableMapping[str, Place]
    ) -> None:
        self._paged, self._parent, self._resident = paged, parent, resident

    def __getitem__(self, name: str) -> Place:
        if name in self._resident:
            return self._resident[name]
        place = self._paged.place_in(self._paged.register.named(self._parent, encoded(name)))
        if place is None:
            raise KeyError(name)
        return place

    def __setitem__(self, name: str, place: Place) -> None:
        self._paged.add(place)

    def __delitem__(self, name: str) -> None:
        """The row of one that is paged goes with `PagedPlaces.delete`."""
        self._resident.pop(name, None)

    def __iter__(self) -> Iterator[str]:
        return (place.name for place in self.values())

    def __len__(self) -> int:
        return len(self._resident) + self._paged.register.count(self._parent)

    def __bool__(self) -> bool:
        return any(self.values())

    def values(self) -> Any:
        return chain(list(self._resident.values()), self._paged.places(self._parent))
