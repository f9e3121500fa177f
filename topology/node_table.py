"""Tables of nodes, joined by id to the topology that has their links."""

import re
from typing import Any

import numpy as np

from .arrays import (
    Array,
    Indexes,
    computed,
    consecutive,
    count,
    filled,
    first_row,
    joined,
    selected,
)
from .attributes.data import TableData
from .attributes.joins import with_node_columns
from .data import blocks_of, rows_of, with_gap
from .errors import excerpt
from .formats.edgelist.header import usual_width
from .graph import Topology
from .lookups import are_first, put, take
from .names import Ids, canonical
from .numbering import ImpliedNodes
from .options import ReadOptions
from .text.dialect import MAX_TITLE_LINES, detect_dialect, looks_numeric
from .text.fields import Field, Name, text_fields
from .text.source import Source, open_source
from .text.table import Table
from .texts import Texts

_ID_HEADINGS = ("id", "(?:node|vertex|router|host)(?:id|name)?", "pub(?:lic)?key", "name", "asn?")


def with_node_table(topology: Topology, links: Source, path: str) -> Topology:
    """A node that only the table has is added, with no link."""
    given = links.options
    options = ReadOptions(encoding=given.encoding, decimal=given.decimal, rename=given.rename)
    with open_source(path, options) as source:
        nodes, known = ImpliedNodes(), topology.node_count
        is_dotted = not isinstance(topology.ids, np.ndarray) and any(
            name.endswith(".0") for name in topology.ids
        )
        for block in blocks_of(topology.ids):
            ids = [name if is_dotted else canonical(str(name)) for name in block]
            nodes.add_links(*[Name("id").pack(ids)] * 2)
        table = _table(source, Name("id", is_dotted))
        data = TableData(table.fields, table.dialect.decimal)
        for lines in source.blocks():
            columns = table.read(lines)
            nodes.add_links(columns["id"], columns["id"])
            data.extend(columns)
        names, codes, _ = nodes.finish()
        if (again := first_row(np.logical_not, are_first(codes[known:]))) is not None:
            raise source.error(f"node {excerpt(str(names[codes[known + again]]))} has two rows")
        listed = len(codes) - known
        row_of_code = filled(len(names), listed, np.int32)
        put(row_of_code, codes[known:], consecutive(0, listed, np.int32))
        unlisted = count(lambda rows: rows == listed, take(row_of_code, codes[:known]))
        if unlisted == known:
            raise source.error(
                f"none of its ids is a node's; those are like {excerpt(str(topology.ids[0]))}, so "
                "name the column that has them, with the heading id or with --rename HEADING=id"
            )
    added = selected(codes[known:], are_first(codes)[known:])
    links.notes.add("nodes with no row in the table of nodes", unlisted)
    links.notes.add("nodes with no link, added from the table of nodes", len(added))
    rows = take(row_of_code, joined([codes[:known], added], np.int32))
    joining = {
        name: rows_of(with_gap(column) if unlisted else column, rows)
        for name, column in data.finish().items()
    }
    return with_node_columns(_with_nodes(topology, names, added), links, joining, source)


def _table(source: Source, id_field: Name) -> Table:
    lines = source.peek()
    dialect = detect_dialect(source, [line.text for line in lines], name_columns=0)
    rows = [dialect.filled_cells(line.text) for line in lines]
    width = usual_width(rows)
    titles = next((at for at, row in enumerate(rows[:MAX_TITLE_LINES]) if len(row) >= width), 0)
    named = (at for at, row in enumerate(rows[:MAX_TITLE_LINES]) if _is_header(row, width))
    titles = next(named, titles)
    if len(rows) < titles + 2 or not rows[titles] or all(map(looks_numeric, rows[titles])):
        raise source.error("expected a header such as id,stake and then a row for each node")
    for _ in range(titles + 1):
        source.take()
    headings = list(map(source.options.renamed, rows[titles]))
    fields: list[Field] = [*text_fields(headings)]
    fields[_id_column(headings) or 0] = id_field
    return Table(source, dialect, fields)


def _is_header(row: list[str], width: int) -> bool:
    return len(row) >= width and _id_column(row) is not None


def _id_column(headings: list[str]) -> int | None:
    words = [re.sub(r"[\W_]", "", heading).lower() for heading in headings]
    found = (
        at for name in _ID_HEADINGS for at, word in enumerate(words) if re.fullmatch(name, word)
    )
    return next(found, None)


def _with_nodes(topology: Topology, names: Ids, added: Indexes) -> Topology:
    if not len(added):
        return topology
    ids: Any = topology.ids
    if isinstance(ids, np.ndarray) and isinstance(names, np.ndarray):
        ids = joined([ids, take(names, added)], np.int64)
    elif isinstance(ids, Texts) and isinstance(names, Texts):
        ids = Texts(joined([ids.column, take(names.column, added)], names.column.dtype))
    else:
        ids = [*map(str, ids), *(str(names[code]) for code in added.tolist())]
    rows = computed(lambda all: all.clip(max=topology.node_count), consecutive(0, len(ids)))

    def padded(column: Array | None, gap: float) -> Array | None:
        return (
            column if column is None else joined([column, np.full(len(added), gap)], column.dtype)
        )

    return topology.changed(
        names=ids,
        labels=topology.labels and topology.labels + [""] * len(added),
        x=padded(topology.x, np.nan),
        y=padded(topology.y, np.nan),
        asn=padded(topology.asn, -1),
        node_data={key: rows_of(with_gap(each), rows) for key, each in topology.node_data.items()},
    )
