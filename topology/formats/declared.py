"""What the tables that list their nodes before their links have in common."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import (
    Array,
    GrowingArray,
    Indexes,
    Integers,
    count,
    distinct,
    first_row,
    unless_empty,
)
from ..lookups import are_first
from ..numbering import DeclaredNodes
from ..text.fields import Coordinate, Field, Initial, Integer
from ..text.source import Block, Source

PLACED_NODE = (Integer("node id"), Coordinate("x"), Coordinate("y"))


def read_nodes(
    source: Source, fields: Sequence[Field], rows: Iterable[tuple[Block, Mapping[str, Array]]]
) -> dict[str, Any]:
    """`names`, `x` and `y` from the `PLACED_NODE` fields, and any others by their own names."""
    needed = (field for field in fields if not isinstance(field, Initial))
    kept = {field.name: GrowingArray(field.dtype) for field in needed}
    lines = GrowingArray(np.int64)
    for block, columns in rows:
        lines.extend(np.array(block.numbers))
        for name, column in kept.items():
            column.extend(columns[name])
    nodes = {name: column.finish() for name, column in kept.items()}
    names, x, y = (nodes.pop(field.name) for field in PLACED_NODE)
    if not len(names):
        raise source.error("the file has no nodes")
    _refuse_repeats(source, names, lines.finish())
    unplaced = count(lambda east, north: np.isnan(east) | np.isnan(north), x, y)
    source.notes.add("nodes with no coordinates", unplaced)
    return {"names": names, "x": unless_empty(x), "y": unless_empty(y), **nodes}


def _refuse_repeats(source: Source, names: Integers, lines: Integers) -> None:
    if len(distinct(names)) < len(names):
        again = first_row(np.logical_not, are_first(names))
        first = first_row(lambda piece: piece == names[again], names)
        cause = f"node {names[again]} was already declared on line {lines[first]}"
        raise source.error(cause, int(lines[again]))


class LinkEnds:
    """Turns the columns `from` and `to` into the rows of declared nodes."""

    def __init__(self, source: Source, names: Integers) -> None:
        self._source = source
        self._nodes = DeclaredNodes(names)
        self._sources, self._targets = GrowingArray(np.int32), GrowingArray(np.int32)

    def extend(self, block: Block, columns: Mapping[str, Array]) -> None:
        self._sources.extend(self._indexes(block, columns["from"]))
        self._targets.extend(self._indexes(block, columns["to"]))

    def finish(self) -> dict[str, Any]:
        """The columns as keyword arguments for `Topology`."""
        return {"source": self._sources.finish(), "target": self._targets.finish()}

    def _indexes(self, block: Block, names: Integers) -> Indexes:
        indexes = self._nodes.find(names)
        if indexes[row := int(indexes.argmin())] < 0:
            cause = f"the edge ends at node {names[row]}, which is not declared"
            raise self._source.error(cause, block.numbers[row])
        return indexes
