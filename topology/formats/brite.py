"""The output of the BRITE generator, Java or C++.

Topology: ( 2 Nodes, 1 Edges )
Model (1 - RTWaxman): ...
Nodes: ( 2 )
id  x  y  indegree  outdegree  AS  type
Edges: ( 1 )
id  from  to  length_km  delay_ms  bandwidth_Mbps  AS_from  AS_to  type  direction
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np

from ..arrays import Array, GrowingArray, Integers, count
from ..attributes.arcs import Arcs
from ..attributes.data import TableData
from ..data import DataColumn
from ..errors import excerpt
from ..graph import Topology
from ..links import LinkMeasures
from ..measures import BANDWIDTH, DELAY, LENGTH
from ..text.dialect import aligned_dialect, looks_numeric
from ..text.fields import Field, Initial, Integer, Quantity, Text, padded
from ..text.source import Block, Line, Source
from ..text.table import Table
from .declared import PLACED_NODE, LinkEnds, read_nodes

_TOPOLOGY = re.compile(r"\W*+topology\W*(\d{1,18})\W*nodes\W*(\d{1,18})\W*edges", re.IGNORECASE)
_MODEL = re.compile(r"\W*+model\b", re.IGNORECASE)
_NODES = re.compile(r"\W*+nodes\W*?\(\W*+(\d{1,18})\W*?\)", re.IGNORECASE)
_EDGES = re.compile(r"\W*+edges\W*?\(\W*+(\d{1,18})\W*?\)", re.IGNORECASE)

_NODE_FIELDS = (
    *PLACED_NODE,
    Initial("indegree"),
    Initial("outdegree"),
    Integer("AS", smallest=-1),
)
_EDGE_FIELDS = (
    Initial("edge id"),
    Integer("from"),
    Integer("to"),
    Quantity("length", LENGTH, LENGTH.scale("km"), unset=-1),
    Quantity("delay", DELAY, DELAY.scale("ms"), unset=-1),
    Quantity("bandwidth", BANDWIDTH, BANDWIDTH.scale("Mbps"), unset=-1),
)
_NODE_TYPE, _EDGE_TYPE = Text("column 7", "type"), Text("column 9", "type")
_DIRECTION = "column 10"


def recognises(source: Source) -> bool:
    return any(_TOPOLOGY.match(text) or _NODES.match(text) for _, text in source.peek(20))


def read(source: Source) -> Topology:
    totals = _read_preamble(source)
    nodes = _read_nodes(source)
    links, directed = _read_edges(source, nodes["names"])
    topology = Topology(**nodes, **links)
    if totals and totals != (topology.node_count, len(topology.source)):
        source.notes.add("Topology lines ignored for disagreeing with the sections")
    return (
        Arcs(topology, directed).merged(source.notes) if count(np.asarray, directed) else topology
    )


def _read_preamble(source: Source) -> tuple[int, int] | None:
    """Pass over what precedes the nodes, and return the counts that it announces."""
    if not recognises(source):
        number, text = source.peek(1)[0]
        cause = f"a BRITE file begins like 'Topology: ( 5 Nodes, 8 Edges )', not {excerpt(text)}"
        raise source.error(cause, number)
    totals = None
    for block in source.blocks(until=_NODES):
        for number, text in block:
            if match := _TOPOLOGY.match(text):
                totals = int(match[1]), int(match[2])
            elif totals and looks_numeric(text):
                raise source.error("expected a line like 'Nodes: ( 5 )' before this row", number)
            elif not _MODEL.match(text):
                source.notes.add("title and header lines skipped")
    return totals


def _read_nodes(source: Source) -> dict[str, Any]:
    data = TableData([_NODE_TYPE], None)
    rows = _section(source, "Nodes", _NODES, _NODE_FIELDS, _NODE_TYPE, data, until=_EDGES)
    nodes = read_nodes(source, _NODE_FIELDS, rows)
    asn, nodes["node_data"] = nodes.pop("AS"), _filled(data)
    return {**nodes, "asn": asn if count(lambda numbers: numbers >= 0, asn) else None}


def _read_edges(source: Source, names: Integers) -> tuple[dict[str, Any], Array]:
    ends, measures = LinkEnds(source, names), LinkMeasures(_EDGE_FIELDS)
    directed = GrowingArray(bool)
    data = TableData([_EDGE_TYPE], None)
    for block, columns in _section(source, "Edges", _EDGES, _EDGE_FIELDS, _EDGE_TYPE, data):
        ends.extend(block, columns)
        measures.extend(columns)
        if _DIRECTION in columns:
            directed.extend(columns[_DIRECTION] == "D")
    links = {**ends.finish(), **measures.finish(source.notes), "link_data": _filled(data)}
    return links, directed.finish()


def _filled(data: TableData) -> dict[str, DataColumn]:
    return {name: column for name, column in data.finish().items() if len(column)}


def _section(
    source: Source,
    title: str,
    heading: re.Pattern[str],
    fields: Sequence[Field],
    kind: Text,
    data: TableData,
    until: re.Pattern[str] | None = None,
) -> Iterator[tuple[Block, dict[str, Array]]]:
    """Yield the rows under a heading, and hold them to the count that it declares.

    The column of their `kind` goes to `data`, if the rows reach that far.
    """
    line = source.take()
    if not line or not (match := heading.match(line.text)):
        cause = f"the file ends before a line like '{title}: ( 5 )'; it seems to be truncated"
        raise source.error(cause, source.last_line)
    declared, found, last_line = int(match[1]), 0, line.number
    table = _table(source, fields, until)
    table = replace(
        table, fields=[kind if each.name == kind.name else each for each in table.fields]
    )
    for block in source.blocks(until):
        columns = table.read(block)
        if kind.name in columns:
            data.extend(columns)
        yield block, columns
        found, last_line = found + len(block.texts), block.numbers[-1]
    if found < declared:
        raise source.error(
            f"the {title} section ends after {found:,} of the {declared:,} rows that line "
            f"{line.number} declares; the file is truncated, or that count is wrong",
            last_line,
        )
    # Only a later column would show that the file's last number is whole.
    if not until and len(table.fields) == len(fields):
        source.note_open_end()
    source.notes.add(f"{title.lower()} read beyond the declared count", found - declared)


def _table(source: Source, fields: Sequence[Field], until: re.Pattern[str] | None) -> Table:
    """Fit the fields to the coming rows, whose last columns differ between BRITE's versions."""

    def is_row(line: Line) -> bool:
        return not (until and until.match(line.text))

    rows = [line.text for line in takewhile(is_row, source.peek())]
    if rows and not re.search(r"\d", rows[0]):
        source.skip_titles(1)
        del rows[0]
    dialect = aligned_dialect(source, rows)
    width = len(dialect.filled_cells(rows[0])) if rows else 0
    return Table(source, dialect, padded(fields, width))
