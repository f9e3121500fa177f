"""A created place as one row, for the scratch file and for checkpoints."""

from __future__ import annotations

from typing import Any, Protocol

from torpor.engine.contract.labels import Labels
from torpor.engine.structure.places import Place
from torpor.store import Codec

LARGE = 1024  # With more couplings or labels than this, a place costs too much to load.

Row = tuple[int, int, bytes, int, int, bytes]  # Number, parent's, name, first id, stop id, data.


class Details(Protocol):
    """Turns the `detail` of a place into plain values, and back."""

    def size(self, place: Place) -> int: ...
    def dump(self, place: Place, with_couplings: bool) -> Any: ...
    def load(self, place: Place, dumped: Any) -> Any: ...
    def release(self, place: Place) -> None: ...


class Rows:
    """Without `details`, as in an Archive, places come with their names alone."""

    def __init__(self, details: Details | None = None) -> None:
        self._details = details
        self._codec = Codec()

    def is_large(self, place: Place) -> bool:
        """Then its row lacks its couplings."""
        return self._details is not None and self._details.size(place) > LARGE

    def row_of(self, place: Place) -> Row:
        assert place.parent is not None
        assert self._details is not None
        indexed = place.indexed if place.children is None else None
        labels = None if place.labels is None else place.labels.values
        detail = self._details.dump(place, not self.is_large(place))
        data, ids = self._codec.pack((place.kind, indexed, labels, detail)), place.ids
        return place.number, place.parent.number, encoded(place.name), ids.start, ids.stop, data

    def place_of(self, row: Row, parent: Place, population: Any = None) -> Place:
        """`population` is its own, if that is still in memory."""
        number, _, name, first, stop, data = row
        kind, indexed, labels, detail = self._codec.unpack(data)
        place = Place(name.decode(errors="surrogatepass"), parent, kind, number=number)
        place.ids, place.indexed = range(first, stop), bool(indexed)
        place.children = {} if indexed is None else None
        place.labels = None if labels is None else Labels(labels)
        if self._details is not None:
            place.detail = population or self._details.load(place, detail)
        return place

    def release(self, place: Place) -> None:
        """It has been removed."""
        if self._details is not None:
            self._details.release(place)


def encoded(name: str) -> bytes:
    return name.encode(errors="surrogatepass")
