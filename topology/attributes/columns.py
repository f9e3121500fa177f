"""A topology's attributes under the names that files give them, and their values as text."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from ..data import Cells, DataColumn
from ..measures import LINK_COLUMNS
from ..notes import Notes
from ..options import AS_DATA, TWO_WAY, ReadOptions
from .delays import doubt_about
from .headings import end_named, names_a_value
from .nodes import doubt_of_plane, is_styled, meaning_of

if TYPE_CHECKING:
    from ..graph import Topology

Column: TypeAlias = Array | Cells | list[str]


_RESERVED = ("id", "key", "source", "target", "provider", TWO_WAY)


def node_columns(topology: Topology, as_data: str = AS_DATA) -> dict[str, Column]:
    """`as_data` is put before the name of any data that would be read back as something else."""
    x, y = ("Longitude", "Latitude") if topology.geographic else ("x", "y")
    if as_data and needs_unit(topology):
        x, y = "x_km", "y_km"
    own = {"label": topology.labels, x: topology.x, y: topology.y, "asn": topology.asn}
    harmless = ("hyperedge", "name") if topology.labels else ("hyperedge",)

    def has_meaning(name: str) -> bool:
        return name.lower() == "id" or meaning_of(name, ReadOptions()) not in (None, *harmless)

    return _with_data(own, topology.node_data, has_meaning, as_data)


def link_columns(topology: Topology, as_data: str = AS_DATA) -> dict[str, Column]:
    """A doubt about the delays, or the lack of one, will be read back with them."""
    own = {name: getattr(topology, name) for name in LINK_COLUMNS}
    data = topology.link_data
    like_delays = [name for name, column in data.items() if doubt_about(name, column)]
    if topology.delay_doubt and topology.x is None and not like_delays:
        own["weight_or_delay"] = topology.weight
    is_assumed = (
        not topology.delay_doubt and topology.delay_s is None and topology.length_km is None
    )

    def has_meaning(name: str) -> bool:
        is_known = name in _RESERVED or end_named(name) or names_a_value(name)
        return bool(is_known or name == "LinkSpeedRaw" or (is_assumed and name in like_delays))

    return _with_data(own, data, has_meaning, as_data)


def with_stated_delays(topology: Topology) -> Topology:
    """For a format that cannot keep what they follow from. A delay in doubt is an error."""
    if topology.delay_doubt:
        topology.delays_ns()
    there, back = topology.both_ways(lambda way: way.delays_s())
    reverse = None if np.array_equal(there, back, equal_nan=True) else back
    return topology.changed(delay_s=there, reverse_delay_s=reverse, delay_doubt=None)


def needs_unit(topology: Topology) -> bool:
    """Whether places on a plane, which delays follow from, would be read back as in doubt."""
    x, y = topology.x, topology.y
    if x is None or y is None or topology.geographic or topology.delay_doubt:
        return False
    is_used = bool(topology.delay_sources().keys() & {"coordinates", "neighbours", "default"})
    return is_used and bool(doubt_of_plane(x, y, topology) or is_styled(topology.node_data))


def _with_data(
    own: Mapping[str, Column | None],
    data: Mapping[str, DataColumn],
    has_meaning: Callable[[str], bool],
    as_data: str,
) -> dict[str, Column]:
    columns = {name: column for name, column in own.items() if column is not None}
    for name, column in data.items():
        if name in columns or name.startswith(AS_DATA):
            columns[AS_DATA + name] = column
        else:
            columns[as_data * has_meaning(name) + name] = column
    return columns


def is_known(name: str, column: Column) -> NDArray[np.bool_]:
    if isinstance(column, Cells):
        return column.stops > column.starts
    if isinstance(column, list):
        return np.array(list(map(bool, column)), dtype=bool)
    return column >= 0 if name == "asn" else ~np.isnan(column)


def note_dropped(columns: Mapping[str, Column], names: Iterable[str], notes: Notes) -> None:
    for name in names:
        if name in columns:
            known = int(is_known(name, columns[name]).sum())
            notes.add(f"values of {name} left out, for which the format has no place", known)


def numerals(values: Array, missing: str = "") -> list[str]:
    """The shortest text that reads back as each number."""
    if values.dtype.kind != "f":
        return list(map(str, values.tolist()))
    texts = map(repr, values.tolist())
    return [missing if text == "nan" else text.removesuffix(".0") for text in texts]


def spelled(column: Column, rows: slice | Array, spell: Callable[[Any], str]) -> list[str]:
    """Some rows of a column as text. `spell` quotes or escapes those that are not numbers."""
    if isinstance(column, np.ndarray):
        values = column[rows]
        is_plain = values.dtype.kind != "b" and not np.isinf(values).any()
        return (
            numerals(values)
            if is_plain
            else [spell(each) * (each == each) for each in values.tolist()]
        )
    if isinstance(column, Cells) or isinstance(rows, slice):
        return list(map(spell, column[rows]))
    return [spell(column[row]) for row in rows.tolist()]


def as_cell(value: Any) -> str:
    """For a format that has only text."""
    if isinstance(value, str | float):
        return str(value)
    return "" if value is None else json.dumps(value, ensure_ascii=False)


def tagged(
    columns: Mapping[str, Column],
    rows: slice,
    tag: Callable[[str], tuple[str, str]],
    spell: Callable[[Any], str],
) -> list[list[str]]:
    """Each column's rows, between the texts that `tag` gives for its name. A missing one is ""."""
    tagged_columns = []
    for name, column in columns.items():
        before, after = tag(name)
        values = zip(spelled(column, rows, spell), is_known(name, column[rows]), strict=True)
        tagged_columns.append([before + text + after if known else "" for text, known in values])
    return tagged_columns
