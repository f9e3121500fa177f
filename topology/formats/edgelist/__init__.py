"""A link on each line, as plain text or CSV.

source,target,delay_ms,bandwidth_mbps,weight
Oslo,"New York",35.5,10000,3
"""

import re
from collections.abc import Callable, Iterable
from itertools import chain

import numpy as np

from ...arrays import GrowingArray
from ...attributes.arcs import Arcs, evident_arcs
from ...attributes.data import AttributeData, TableData
from ...attributes.delays import link_data
from ...attributes.headings import names_both_ends
from ...attributes.joins import with_end_columns
from ...graph import Topology
from ...links import LinkMeasures
from ...names import as_numbers, note_likely_slips
from ...numbering import ImpliedNodes
from ...options import TWO_WAY
from ...text.dialect import detect_dialect
from ...text.source import Block, Line, Source
from ...text.table import Table
from .ambiguities import (
    refuse_header_as_link,
    refuse_misread_names,
    rows_among_comments,
    with_dotted_ends,
    without_counts,
)
from .attributes import has_attributes, tabulate_attributes
from .columns import fields_of
from .header import take_header

# Markup, JSON and the like split into words too. So may names that begin as they do.
_OTHER_SYNTAX = re.compile(
    r"""\s*+(?:
        (?:strict\s+)?(?:di)?graph\b.*[\[{] | graph\s*$
        | (?:nodes|edges|links|vertices)[\s:=]++(?:\d++|\()\s*$
        | -?\d++\s++@.*-> | <[?!] | <.*</
    )""",
    re.IGNORECASE | re.VERBOSE,
)
_MARKED = re.compile(r"\s*+[<{\[?*]")


def recognises(source: Source) -> bool:
    if source.options.columns:
        return True
    lines = [line.text for line in source.peek()]
    rows = list(map(detect_dialect(source, lines).filled_cells, lines))
    if any(map(names_both_ends, rows[:3])):
        return True
    if any(map(_OTHER_SYNTAX.match, lines[:3])):
        return False
    if any(map(_MARKED.match, lines[:3])):
        below = rows[len(rows) > 2 :]  # The first may be a title.
        is_table = len(set(map(len, below))) == 1
        if not (is_table and all(_is_closed(cell) for row in rows for cell in row[:2])):
            return False
    return any(len(row) >= 2 for row in rows)


def read(source: Source) -> Topology:
    rows, has_header = _read_rows(source, None)
    if not has_header:
        refuse_header_as_link(source, rows)
    is_settled = has_header or source.options.format
    return as_links(source, rows if is_settled else without_counts(source, rows))


def as_links(source: Source, rows: Topology) -> Topology:
    rows, options = with_end_columns(rows, source), source.options
    if options.directed:
        rows = Arcs(rows).merged(source.notes)
    elif options.directed is None and not options.parallel and (arcs := evident_arcs(rows)):
        rows = arcs.merged(source.notes, expect_pairs=False)
    return rows.changed(link_data={k: each for k, each in rows.link_data.items() if k != TWO_WAY})


def read_rows(source: Source, bare: Callable[[], str] | None = None) -> Topology:
    """A link for each row. `bare` is as in `fields_of`."""
    return _read_rows(source, bare)[0]


def _read_rows(source: Source, bare: Callable[[], str] | None) -> tuple[Topology, bool]:
    """And whether the file says that the first of them is a link."""
    if has_attributes(source):
        others = AttributeData()
        rows = tabulated(*tabulate_attributes(source, others))
        data = others.finish(len(rows.source), lambda key: False)
        return rows.changed(link_data=link_data(data, source.options, source.notes)), True
    dialect = detect_dialect(source, [line.text for line in source.peek()])
    header = take_header(source, dialect)
    blocks = (_without_header(source, block, header) for block in source.blocks())
    fields = with_dotted_ends(source, dialect, fields_of(source, dialect, header, bare))
    return tabulated(Table(source, dialect, fields), filter(None, blocks)), header is not None


def tabulated(table: Table, blocks: Iterable[Block]) -> Topology:
    """The table has the fields `source` and `target`."""
    source, nodes, measures = table.source, ImpliedNodes(), LinkMeasures(table.fields)
    relationships, data = GrowingArray(np.int8), TableData(table.fields, table.dialect.decimal)
    for block in chain(blocks, rows_among_comments(table, nodes)):
        columns = table.read(block)
        nodes.add_links(columns["source"], columns["target"])
        measures.extend(columns)
        data.extend(columns)
        if "relationship" in columns:
            relationships.extend(columns["relationship"])
    source.note_open_end()
    names, sources, targets = nodes.finish()
    if not len(names):
        raise source.error("the file has no links", source.last_line)
    if not isinstance(names, np.ndarray):
        note_likely_slips(names, source.notes)
        refuse_misread_names(table, names)
    kinds = relationships.finish()
    return Topology(
        names=names,
        asn=as_numbers(names) if len(kinds) else None,
        source=sources,
        target=targets,
        relationship=kinds if len(kinds) else None,
        link_data=link_data(data.finish(), source.options, source.notes),
        **measures.finish(source.notes),
    )


def _is_closed(name: str) -> bool:
    return all(
        name.count(opening) == name.count(closing) for opening, closing in ("<>", "[]", "{}")
    )


def _without_header(source: Source, block: Block, header: Line | None) -> Block | None:
    """Files that were joined end to end repeat their header, which would pass for a link."""
    if not header or header.text not in block.texts:
        return block
    rows = block.where(lambda line: line != header.text)
    source.notes.add("repeated header lines skipped", len(block.texts) - len(rows.texts))
    return rows if rows.texts else None
