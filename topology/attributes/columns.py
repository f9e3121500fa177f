"""A topology's attributes under the names that files give them, and their values as text."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from ..measures import MEASURES
from ..notes import Notes

if TYPE_CHECKING:
    from ..graph import Topology

Column: TypeAlias = Array | list[str]
LINK_COLUMNS = (
    *(measure.column for measure in MEASURES),
    "relationship",
    *(measure.reverse_column for measure in MEASURES),
)


def node_columns(topology: Topology) -> dict[str, Column]:
    x, y = ("Longitude", "Latitude") if topology.geographic else ("x", "y")
    columns = {"label": topology.labels, x: topology.x, y: topology.y, "asn": topology.asn}
    return {name: column for name, column in columns.items() if column is not None}


def link_columns(topology: Topology) -> dict[str, Column]:
    columns = {name: getattr(topology, name) for name in LINK_COLUMNS}
    return {name: column for name, column in columns.items() if column is not None}


def is_known(name: str, column: Column) -> NDArray[np.bool_]:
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


def spelled(column: Column, rows: slice | Array, spell: Callable[[str], str]) -> list[str]:
    """Some rows of a column as text. `spell` quotes or escapes those that are text already."""
    if not isinstance(column, list):
        return numerals(column[rows])
    texts = column[rows] if isinstance(rows, slice) else [column[row] for row in rows.tolist()]
    return list(map(spell, texts))


def tagged(
    columns: Mapping[str, Column], rows: slice, tag: str, spell: Callable[[str], str]
) -> list[list[str]]:
    """Each column's rows, put into `tag` with the column's name. A missing value gives no text."""
    tagged_columns = []
    for name, column in columns.items():
        before, after = tag.replace("{name}", name).split("{value}")
        values = zip(spelled(column, rows, spell), is_known(name, column[rows]), strict=True)
        tagged_columns.append([before + text + after if known else "" for text, known in values])
    return tagged_columns
