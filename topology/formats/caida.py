"""CAIDA's AS relationships.

    provider|customer|-1
    peer|peer|0
    sibling|sibling|2

Serial-2 adds a column that says how each link was found.
"""

import re

import numpy as np

from ..arrays import Array, GrowingArray
from ..attributes.data import TableData
from ..graph import Topology
from ..measures import measure_named
from ..names import LARGEST_ASN
from ..numbering import ImpliedNodes
from ..relationship import Relationship
from ..text.dialect import MAX_TITLE_LINES, detect_dialect
from ..text.fields import Integer, text_fields
from ..text.source import Block, Line, Source
from ..text.table import Table

_FIELDS = (
    Integer("first AS", 0, LARGEST_ASN),
    Integer("second AS", 0, LARGEST_ASN),
    Integer("relationship", min(Relationship), max(Relationship)),
)
_BETWEEN = r'[\s"]*+[|,;]?[\s"]*+'
_ROW = re.compile(
    rf'[\s"]*+\d++{_BETWEEN}\d++{_BETWEEN}(?:-1|0|2)(?![\d.])(?:{_BETWEEN}(?P<method>bgp|mlp))?',
    re.IGNORECASE,
)
_STARTS_WITH_NUMBER = re.compile(r'[\s"]*+[+-]?\d')
_CAIDA_COMMENT = re.compile(r"source:topology|input clique|<provider-as>", re.IGNORECASE)
# SNAP's copies and CAIDA's oldest files give -1 the opposite meaning.
_OPPOSITE_SIGN = (
    "the file has -1 for a customer and 1 for a provider, the opposite of CAIDA's serial-1 and "
    "serial-2; read it with --format snap"
)


def recognises(source: Source) -> bool:
    if source.options.columns:
        return False
    titles, lines = _titles(source), source.peek()
    rows = [row for line in lines if (row := _ROW.match(line.text))]
    if not rows or 2 * len(rows) < len(lines) - len(titles):
        return False
    if rows[0]["method"] or _CAIDA_COMMENT.search(source.head):
        return True
    headings = [heading for line in titles for heading in line.text.split("|")]
    return "|" in rows[0][0] and not any(map(measure_named, headings))


def read(source: Source) -> Topology:
    if re.search(r"-1 \(.{,40} is a customer of", source.head):
        raise source.error(_OPPOSITE_SIGN)
    table = _table(source)
    nodes, relationships = ImpliedNodes(), GrowingArray(np.int8)
    data = TableData(table.fields, None)
    for block in source.blocks():
        data.extend(columns := table.read(block))
        first, second, relationship = list(columns.values())[:3]
        _refuse_opposite_sign(source, block, relationship)
        nodes.add_links(first, second)
        relationships.extend(relationship)
    _check_last_line(source, table, block)
    names, sources, targets = nodes.finish()
    return Topology(
        names=names,
        asn=np.asarray(names),
        source=sources,
        target=targets,
        relationship=relationships.finish(),
        link_data=data.finish(),
    )


def _titles(source: Source) -> list[Line]:
    lines = source.peek(MAX_TITLE_LINES + 1)
    for count, line in enumerate(lines):
        if _STARTS_WITH_NUMBER.match(line.text):
            return lines[:count]
    return []


def _table(source: Source) -> Table:
    for line in _titles(source):
        if not re.search(r"\|\d+\|-?\d", line.text):  # That is a damaged row, not a title.
            source.take()
            source.notes.add("title and header lines skipped")
    rows = [line.text for line in source.peek()]
    dialect = detect_dialect(source, rows)
    width = len(dialect.filled_cells(rows[0]))
    return Table(
        source, dialect, [*_FIELDS, *text_fields(["", "", "", "inference", *[""] * width])[3:width]]
    )


def _refuse_opposite_sign(source: Source, block: Block, relationship: Array) -> None:
    if len(rows := np.flatnonzero(relationship == Relationship.CUSTOMER_TO_PROVIDER)):
        raise source.error(f"relationship 1 suggests that {_OPPOSITE_SIGN}", block.numbers[rows[0]])


def _check_last_line(source: Source, table: Table, block: Block) -> None:
    """The format has no count, so only a row that stops short can betray a truncated file."""
    last_cell = table.dialect.split(block.texts[-1])[len(table.fields) - 1]
    if source.ends_mid_line and last_cell.split(",")[-1] in ("", "b", "bg", "m", "ml"):
        raise source.error("the row stops short; the file seems to be truncated", source.last_line)
    source.note_open_end()
