"""A link on each line, as plain text or CSV.

source,target,delay_ms,bandwidth_mbps,weight
Oslo,"New York",35.5,10000,3
"""

import re

from ..graph import Topology
from ..links import LinkMeasures
from ..names import ImpliedNodes
from ..text.dialect import detect_dialect
from ..text.source import Block, Line, Source
from ..text.table import Table
from .edgelist_header import fields_of, take_header

# Markup, JSON, GML, DOT, Pajek and sections with counts would all split into pairs of words.
_OTHER_SYNTAX = re.compile(
    r"""\s*+(?: [<{\[?*] | (?:di)?graph\b.*[\[{] | (?:graph|node)\s*$
    | (?:nodes|edges|links|vertices)[\s:=]++(?:\d++|\()\s*$ )|.*\0""",
    re.IGNORECASE | re.VERBOSE,
)


def recognises(source: Source) -> bool:
    if source.options.columns:
        return True
    lines = [line.text for line in source.peek()]
    if any(map(_OTHER_SYNTAX.match, lines[:3])):
        return False
    dialect = detect_dialect(source, lines)
    return any(len(dialect.filled_cells(line)) >= 2 for line in lines)


def read(source: Source) -> Topology:
    dialect = detect_dialect(source, [line.text for line in source.peek()])
    header = take_header(source, dialect)
    table = Table(source, dialect, fields_of(source, dialect, header))
    nodes, measures = ImpliedNodes(), LinkMeasures(table.fields)
    for block in source.blocks():
        if rows := _without_header(source, block, header):
            columns = table.read(rows)
            nodes.add_links(columns["source"], columns["target"])
            measures.extend(columns)
    source.note_open_end()
    names, sources, targets = nodes.finish()
    if not len(names):
        raise source.error("the file has no links", source.last_line)
    return Topology(names=names, source=sources, target=targets, **measures.finish(source.notes))


def _without_header(source: Source, block: Block, header: Line | None) -> Block | None:
    """Files that were joined end to end repeat their header, which would pass for a link."""
    if not header or header.text not in block.texts:
        return block
    rows = [line for line in block if line.text != header.text]
    source.notes.add("repeated header lines skipped", len(block.texts) - len(rows))
    return Block([row.number for row in rows], [row.text for row in rows]) if rows else None
