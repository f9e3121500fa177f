"""A link on each line, as plain text or CSV.

source,target,delay_ms,bandwidth_mbps,weight
Oslo,"New York",35.5,10000,3
"""

import re
from collections.abc import Iterator

import numpy as np

from ...arrays import GrowingArray
from ...graph import Topology
from ...links import LinkMeasures
from ...names import ImpliedNodes, as_numbers, note_likely_slips
from ...text.dialect import detect_dialect
from ...text.source import Block, Line, Source
from ...text.table import Table
from .attributes import has_attributes, tabulate_attributes
from .columns import fields_of
from .header import take_header

# Markup, JSON, GML, DOT, Pajek, Rocketfuel and sections with counts all split into words too.
_OTHER_SYNTAX = re.compile(
    r"""\s*+(?:
        [<{\[?*]
        | (?:strict\s+)?(?:di)?graph\b.*[\[{] | graph\s*$
        | (?:nodes|edges|links|vertices)[\s:=]++(?:\d++|\()\s*$
        | -?\d++\s++@.*->
    )""",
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
    table, blocks = tabulate_attributes(source) if has_attributes(source) else _tabulate(source)
    nodes, measures = ImpliedNodes(), LinkMeasures(table.fields)
    relationships = GrowingArray(np.int8)
    for block in blocks:
        columns = table.read(block)
        nodes.add_links(columns["source"], columns["target"])
        measures.extend(columns)
        if "relationship" in columns:
            relationships.extend(columns["relationship"])
    source.note_open_end()
    names, sources, targets = nodes.finish()
    if not len(names):
        raise source.error("the file has no links", source.last_line)
    if isinstance(names, list):
        note_likely_slips(names, source.notes)
    kinds = relationships.finish()
    return Topology(
        names=names,
        asn=as_numbers(names) if len(kinds) else None,
        source=sources,
        target=targets,
        relationship=kinds if len(kinds) else None,
        **measures.finish(source.notes),
    )


def _tabulate(source: Source) -> tuple[Table, Iterator[Block]]:
    dialect = detect_dialect(source, [line.text for line in source.peek()])
    header = take_header(source, dialect)
    blocks = (_without_header(source, block, header) for block in source.blocks())
    return Table(source, dialect, fields_of(source, dialect, header)), filter(None, blocks)


def _without_header(source: Source, block: Block, header: Line | None) -> Block | None:
    """Files that were joined end to end repeat their header, which would pass for a link."""
    if not header or header.text not in block.texts:
        return block
    rows = block.where(lambda line: line != header.text)
    source.notes.add("repeated header lines skipped", len(block.texts) - len(rows.texts))
    return rows if rows.texts else None
