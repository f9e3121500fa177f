"""BRITE's output format, laid out as its Java version does."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..arrays import Array, Floats, Integers, distinct, slices
from ..attributes.arcs import as_arcs
from ..attributes.columns import (
    link_columns,
    node_columns,
    note_dropped,
    numerals,
    with_stated_delays,
)
from ..data import Cells, DataColumn
from ..graph import Topology
from ..measures import BANDWIDTH, DELAY, LENGTH, Measure
from ..names import canonical
from ..notes import Notes

_UNITS = ((LENGTH, "km"), (DELAY, "ms"), (BANDWIDTH, "Mbps"))
_KEPT = {
    *("x", "y", "x_km", "y_km", "Longitude", "Latitude", "asn"),
    *(name for measure, _ in _UNITS for name in (measure.column, measure.reverse_column)),
}
_UNSET = "-1"
# Any number would be a place, and give the node's links a delay that they did not have.
_NOWHERE = "NA"


def text(topology: Topology, notes: Notes) -> Iterator[str]:
    node_types, link_types = _types(topology.node_data), _types(topology.link_data)
    for columns, types in (
        (node_columns(topology), node_types),
        (link_columns(topology), link_types),
    ):
        note_dropped(columns, [name for name in columns if name not in {*_KEPT, *types}], notes)
    is_estimated = topology.geographic and topology.delay_sources().keys() & {
        "neighbours",
        "default",
    }
    if is_estimated or topology.delay_doubt:  # BRITE can keep neither, so a doubt is an error.
        topology = with_stated_delays(topology)
    topology = replace(
        topology, reverse_weight=None, reverse_loss=None, node_data=node_types, link_data=link_types
    )
    direction, topology = ("D", as_arcs(topology)) if topology.is_directed else ("U", topology)
    file = _File(_on_a_plane(topology, notes), direction, notes)
    nodes, edges = topology.node_count, len(topology.source)
    yield f"Topology: ( {nodes} Nodes, {edges} Edges )\nModel (0 - Torpor)\n"
    yield f"\nNodes: ( {nodes} )\n"
    yield from map(file.nodes, slices(nodes))
    yield f"\n\nEdges: ( {edges} )\n"
    yield from map(file.edges, slices(edges))


def _types(data: dict[str, DataColumn]) -> dict[str, DataColumn]:
    """The one column of data that BRITE has a place for, if each of its values is a word."""
    types = data.get("type")
    fits = isinstance(types, Cells) and not types.is_json and all(map(str.isidentifier, types))
    return {"type": data["type"]} if fits else {}


class _File:
    def __init__(self, topology: Topology, direction: str, notes: Notes) -> None:
        self._topology, self._direction = topology, direction
        self._notes = notes
        self._ids = _integer_ids(topology.names, notes)
        count = topology.node_count
        self._asn = np.full(count, -1) if topology.asn is None else topology.asn
        self._is_as_level = self._asn.min() >= 0 and len(distinct(self._asn)) == count
        self._crosses = self._asn[topology.source] != self._asn[topology.target]
        self._degrees = np.zeros(count, np.int64)
        self._is_border = np.zeros(count, dtype=bool)
        for ends in (topology.source, topology.target):
            self._degrees += np.bincount(ends, minlength=count)
            self._is_border[ends[self._crosses]] = True

    def nodes(self, rows: slice) -> str:
        ids, degrees = numerals(self._ids[rows]), numerals(self._degrees[rows])
        x, y = (_part(axis, rows, len(ids)) for axis in (self._topology.x, self._topology.y))
        unplaced = int(np.isnan(x + y).sum())
        self._notes.add(f"nodes with {_NOWHERE} for coordinates, which BRITE lacks", unplaced)
        inner, border = ("AS_NODE", "AS_NODE") if self._is_as_level else ("RT_NODE", "RT_BORDER")
        kinds = [border if is_border else inner for is_border in self._is_border[rows].tolist()]
        kinds = list(self._topology.node_data["type"][rows]) if self._topology.node_data else kinds
        place = numerals(x, _NOWHERE), numerals(y, _NOWHERE)
        return _lines(ids, *place, degrees, degrees, numerals(self._asn[rows]), kinds)

    def edges(self, rows: slice) -> str:
        ends = self._topology.source[rows], self._topology.target[rows]
        count = len(ends[0])
        kinds = ["E_AS" if crosses else "E_RT" for crosses in self._crosses[rows].tolist()]
        return _lines(
            numerals(rows.start + np.arange(count)),
            *(numerals(self._ids[end]) for end in ends),
            *(self._quantities(measure, unit, rows, count) for measure, unit in _UNITS),
            *(numerals(self._asn[end]) for end in ends),
            list(self._topology.link_data["type"][rows]) if self._topology.link_data else kinds,
            [self._direction] * count,
        )

    def _quantities(self, measure: Measure, unit: str, rows: slice, count: int) -> list[str]:
        values = _part(getattr(self._topology, measure.column), rows, count)
        numbers, inexact = _in_unit(values, measure.known_scale(unit))
        self._notes.add(f"{measure.name}s rounded in the 16th digit to be in {unit}", inexact)
        return numerals(numbers, _UNSET)


def _on_a_plane(topology: Topology, notes: Notes) -> Topology:
    """Degrees will be taken for kilometres, so state the true lengths that delays follow from."""
    if not topology.geographic or topology.x is None:
        return topology
    placed = int(np.count_nonzero(~np.isnan(topology.x)))
    notes.add("longitudes and latitudes written as x and y on a plane", placed)
    lengths = topology.spans_km()
    stated = _part(topology.length_km, slice(None), len(lengths))
    is_derived = np.isnan(stated) & ~np.isnan(lengths)
    notes.add("lengths worked out from longitudes and latitudes", int(is_derived.sum()))
    return replace(topology, geographic=False, length_km=np.where(is_derived, lengths, stated))


def _integer_ids(names: Integers | list[str], notes: Notes) -> Integers:
    if not isinstance(names, list):
        return names
    numbers = {number: None for name in names if isinstance(number := canonical(name), int)}
    if list(map(str, numbers)) == names:
        return np.array(list(numbers), np.int64)
    notes.add("ids replaced by numbers from 0, as BRITE's are integers", len(names))
    return np.arange(len(names), dtype=np.int64)


def _in_unit(values: Floats, unit: Fraction) -> tuple[Floats, int]:
    """The numbers that give these values when multiplied by the unit, and how many cannot.

    Dividing and multiplying both round, so the right number may be a neighbour of the quotient.
    """

    def misses(numbers: Floats) -> Array:
        is_off: Array = numbers * unit.numerator / unit.denominator != values
        return is_off & ~np.isnan(values)

    quotients = values * unit.denominator / unit.numerator
    numbers = quotients
    for direction in (-np.inf, np.inf):
        neighbours = np.nextafter(quotients, direction)
        numbers = np.where(misses(numbers) & ~misses(neighbours), neighbours, numbers)
    return numbers, int(misses(numbers).sum())


def _part(column: Floats | None, rows: slice, count: int) -> Floats:
    return np.full(count, np.nan) if column is None else column[rows]


def _lines(*columns: list[str]) -> str:
    return "\n".join(map("\t".join, zip(*columns, strict=True))) + "\n"
