"""Columns of nodes that come from beside the links: from a table, or from the links' own rows."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import consecutive, count, filled, joined
from ..data import DataColumn, are_equal, blocks_of, rows_of, stacked, with_gap
from ..errors import excerpt
from ..lookups import put
from ..text.source import Source
from .headings import ENDS, end_named, letters
from .nodes import NodeColumns, meaning_of
from .values import reading_of

if TYPE_CHECKING:
    from ..graph import Topology

_AXIS = re.compile("latitude|longitude|lat|long|lon|lng")


def with_end_columns(topology: Topology, source: Source) -> Topology:
    """Where links have `source.city` and `target.city`, their nodes get a `city`."""
    data, columns = dict(topology.link_data), dict[str, DataColumn]()
    keys = {named: key for key in data if (named := _of_an_end(key))}
    if not (names := [name for end, name in keys if end == "source" and ("target", name) in keys]):
        return topology
    ends = joined([topology.source, topology.target], np.int32)
    rows = filled(topology.node_count, len(ends), np.int64)
    put(rows, ends, consecutive(0, len(ends)))
    has_unlinked = count(lambda piece: piece == len(ends), rows)
    for name in names:
        both = stacked(*(data[keys[end, name]] for end in ENDS))
        column = rows_of(with_gap(both) if has_unlinked else both, rows)
        if are_equal(rows_of(column, ends), both):  # Or else it is of the links, as a port is.
            columns[name] = column
            del data[keys["source", name]], data[keys["target", name]]
    return with_node_columns(topology.changed(link_data=data), source, columns, source)


def _of_an_end(heading: str) -> tuple[str, str] | None:
    """The end and the name. A place may be headed as `src_lat` or `lon2`, too."""
    end, _, name = heading.partition(".")
    if end in ENDS and name:
        return end, name
    if not (axis := _AXIS.search(letters(heading))):
        return None
    rest = letters(heading).replace(axis[0], "", 1)
    found = end_named(rest) or end_named(f"node{rest}")
    return (found, axis[0]) if found else None


def with_node_columns(
    topology: Topology, source: Source, columns: Mapping[str, DataColumn], origin: Source
) -> Topology:
    """Labels, coordinates and AS numbers are read as a node's attributes are. The rest are data.

    `source` has the links, and `origin` had the columns.
    """
    reading = replace(reading_of(source), is_typed=lambda key: True, beside=tuple(columns))
    known = {key: each for key, each in columns.items() if meaning_of(key, reading.options)}
    data = {reading.options.data_name(key): columns[key] for key in columns if key not in known}
    found: dict[str, Any] = {}
    if known:
        nodes = NodeColumns(reading)
        for row, values in enumerate(zip(*map(_values, known.values()), strict=True)):
            try:
                nodes.add(dict(zip(known, values, strict=True)))
            except ValueError as error:
                raise origin.error(f"node {excerpt(str(topology.ids[row]))}: {error}") from None
        found = {key: each for key, each in nodes.finish(topology).items() if each is not None}
    data = topology.node_data | found.pop("node_data", {}) | data
    doubt = found.pop("delay_doubt", None if "x" in found else topology.delay_doubt)
    return topology.changed(**found, node_data=data, delay_doubt=doubt)


def _values(column: DataColumn) -> Iterator[Any]:
    for block in blocks_of(column):
        yield from (None if value != value or value == "" else value for value in block)
