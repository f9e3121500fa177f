"""Labels, coordinates, AS numbers and data from the attributes of nodes."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array, Floats
from ..errors import excerpt, or_skip
from ..options import ReadOptions
from ..text.fields import Coordinate, Integer, is_missing
from .data import AttributeData
from .values import Attributes, Reading, SparseColumn, as_number

if TYPE_CHECKING:
    from ..graph import Topology

ON_A_PLANE = "nodes placed on a plane in km (see --coordinates)"
IN_PIXELS = "nodes whose place in a drawing is only data, and gives no delay (see --coordinates)"
_MAYBE_DEGREES = (
    "the nodes' places have no unit; say --coordinates degrees if they are longitudes and "
    "latitudes, or --coordinates km"
)
_MAYBE_METRES = "the nodes' places have no unit; say --coordinates m or --coordinates km"
_BESIDE_DELAYS = (
    "other links have one, and the nodes' places have no unit; give it one in the file, or say "
    "--coordinates km"
)
_FARTHEST_KM = 100_000

_STYLES = {"r", "g", "b", "size", "color", "shape", "vx", "vy", "fx", "fy"}
_MEANINGS = {
    **{key: key for key in ("label", "name", "asn", "pos", "x", "y", "x_km", "y_km", "hyperedge")},
    **dict.fromkeys(("longitude", "lon", "lng", "long"), "longitude"),
    **dict.fromkeys(("latitude", "lat"), "latitude"),
}
_DEGREES, _PLANE, _POSITION = ("longitude", "latitude"), ("x", "y"), ("pos x", "pos y")
_IN_KM = ("x_km", "y_km")
_COORDINATE = Coordinate("coordinate")
_ASN = Integer("asn", smallest=-1)


class NodeColumns:
    """A bad value raises ValueError, to which the caller adds the place."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._meanings: dict[object, str | None] = {}
        self._labels: list[str] = []
        self._asn = SparseColumn("q", -1)
        self._axes: defaultdict[str, SparseColumn] = defaultdict(SparseColumn)
        self._data = AttributeData()

    def add(self, attributes: Attributes) -> None:
        texts = {}
        for key, value in attributes.items():
            if (meaning := self._meaning(key)) not in ("label", "asn"):
                self._data.put(len(self._labels), key, value)
            if value is not None and meaning in ("label", "name"):
                texts[meaning] = str(value).encode(errors="replace").decode()
            elif value is not None and meaning:
                try:
                    self._put(meaning, value)
                except ValueError as error:
                    raise ValueError(f"{key} {error}{or_skip(key)}") from None
        self._labels.append(texts.get("label") or texts.get("name", ""))

    def rows_by_label(self) -> dict[str, int]:
        """The rows of the nodes whose label no other node has."""
        counts = Counter(self._labels)
        return {label: row for row, label in enumerate(self._labels) if counts[label] == 1}

    def finish(self, links: Topology) -> dict[str, Any]:
        """The columns as keyword arguments for `Topology`."""
        asn = self._asn.finish(len(self._labels))
        reading, coordinates = self._reading, self._coordinates(links)
        data = self._data.finish(len(self._labels), reading.is_typed, reading.decimal)
        return {
            "labels": self._labels if any(self._labels) else None,
            "asn": asn if asn.max() >= 0 else None,
            "node_data": {reading.options.data_name(key): each for key, each in data.items()},
            **coordinates,
        }

    def _meaning(self, key: object) -> str | None:
        if key not in self._meanings:
            self._meanings[key] = meaning_of(str(key), self._reading.options)
        return self._meanings[key]

    def _put(self, meaning: str, value: Any) -> None:
        row = len(self._labels)
        if meaning == "asn":
            if not is_missing(text := str(value).strip()):
                self._asn.put(row, _ASN.parse(text.upper().removeprefix("AS"), None))
        elif meaning == "hyperedge":
            is_junction = str(value).lower() in ("1", "true")
            self._reading.notes.add("junctions (hyperedges) read as nodes", is_junction)
        elif self._reading.coordinates != "none":
            pairs = zip(_POSITION, _pair(value), strict=True) if meaning == "pos" else None
            for axis, coordinate in pairs or [(meaning, value)]:
                if not math.isnan(number := self._coordinate(coordinate)):
                    self._axes[axis].put(row, number)

    def _coordinate(self, value: object) -> float:
        if isinstance(value, str):
            text = value.strip()
            return (
                math.nan if text.lower() == "nan" else _COORDINATE.parse(text, self._decimal(text))
            )
        if value is None:
            return math.nan
        if math.isinf(number := as_number(value)):
            raise ValueError(f"{number} is not a number")
        return number

    def _decimal(self, text: str) -> str | None:
        """No coordinate is written with a thousands separator, so a lone comma is the mark."""
        return self._reading.decimal or ("," if "," in text and "." not in text else None)

    def _coordinates(self, links: Topology) -> dict[str, Any]:
        given = self._axes.keys()
        kinds = _DEGREES, _IN_KM, _PLANE, _POSITION
        axes = next((axes for axes in kinds if given >= set(axes)), None)
        if axes is None:
            if given:
                self._reading.notes.add("nodes with no coordinates", len(self._labels))
            return {}
        is_drawn = self._reading.is_drawing or is_styled(
            [*self._data.columns, *self._reading.beside]
        )
        if is_drawn and axes not in (_DEGREES, _IN_KM) and not self._reading.coordinates:
            self._reading.notes.add(IN_PIXELS, len(self._labels))
            return {}
        x, y = (self._axes[axis].finish(len(self._labels)) for axis in axes)
        is_unplaced = np.isnan(x) | np.isnan(y)
        self._reading.notes.add("nodes with no coordinates", int(is_unplaced.sum()))
        x[is_unplaced] = y[is_unplaced] = np.nan
        unit = self._unit(axes, x, y, links)
        if geographic := unit == "degrees":
            is_stray = off_the_globe(x, y)
            self._reading.notes.add("coordinates dropped as off the globe", int(is_stray.sum()))
            x[is_stray] = y[is_stray] = np.nan
        for key, meaning in self._meanings.items():
            if meaning in axes or (meaning, axes) == ("pos", _POSITION):
                self._data.columns.pop(str(key), None)
        doubt = None
        if unit is None and links.delay_sources().keys() & {"default", "unknown"}:
            doubt = doubt_of_plane(x, y, links, self._reading.may_be_degrees)
            self._reading.notes.add(ON_A_PLANE, 0 if doubt else int((~is_unplaced).sum()))
        scale = 1000 if unit == "m" else 1
        return {"x": x / scale, "y": y / scale, "geographic": geographic, "delay_doubt": doubt}

    def _unit(self, axes: tuple[str, str], x: Floats, y: Floats, links: Topology) -> str | None:
        """None if nothing says what it is."""
        if self._reading.coordinates or axes == _IN_KM:
            return self._reading.coordinates or "km"
        placed, strays = int((~np.isnan(x)).sum()), int(off_the_globe(x, y).sum())
        # A few strays are slips. Many show a drawing, whose pixels SNDlib calls degrees too.
        if axes == _DEGREES and strays <= placed / 4:
            return "degrees"
        if axes == _POSITION and links.length_km is not None:
            # Lengths that are the straight lines between positions show a plane.
            with np.errstate(over="ignore"):
                spans = np.hypot(
                    x[links.source] - x[links.target], y[links.source] - y[links.target]
                )
            if not (abs(spans - links.length_km) > 0.01 * links.length_km + 0.1).any():
                return "km"
            if not strays:
                return "degrees"
        return None


def meaning_of(key: str, options: ReadOptions) -> str | None:
    return None if options.skips(key) else _MEANINGS.get(options.renamed(key).strip().lower())


def doubt_of_plane(
    x: Floats, y: Floats, links: Topology, may_be_degrees: bool = True
) -> str | None:
    """Why places with no unit cannot be taken for km. Those in a unit square are no degrees."""
    extent = np.nanmax(np.abs([x, y]), initial=0)
    if may_be_degrees and extent > 1 and not off_the_globe(x, y).any():
        return _MAYBE_DEGREES
    if extent > _FARTHEST_KM:
        return _MAYBE_METRES
    return None if links.delay_s is None and links.length_km is None else _BESIDE_DELAYS


def is_styled(keys: Iterable[str]) -> bool:
    """Whether nodes have the attributes that Gephi, D3 and their like give a drawing."""
    return len(_STYLES.intersection(map(str.lower, keys))) >= 2


def off_the_globe(x: Floats, y: Floats) -> Array:
    return (abs(x) > 360) | (abs(y) > 90)


def _pair(position: Any) -> tuple[object, object]:
    """Two numbers from a sequence, from `{"x": 1, "y": 2}` or from text such as `(1, 2)`."""
    try:
        if isinstance(position, str):
            parts = position.strip(" ()[]!")
            position = parts.split(",") if "," in parts else parts.split() or [None, None]
        return (
            (position["x"], position["y"])
            if isinstance(position, dict)
            else (position[0], position[1])
        )
    except (TypeError, LookupError):
        raise ValueError(f"{excerpt(str(position))} is not two numbers") from None
