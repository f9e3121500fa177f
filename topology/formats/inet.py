"""The output of the Inet generator.

    nodes  links
    id  x  y
    from  to  weight

Both kinds of row have three columns, so only the counts on the first line tell them apart.
"""

import re
from collections.abc import Iterator, Sequence

from ..arrays import Array
from ..errors import excerpt
from ..graph import Topology
from ..links import LinkMeasures
from ..measures import WEIGHT
from ..text.dialect import MAX_TITLE_LINES, aligned_dialect
from ..text.fields import Field, Integer, Quantity
from ..text.source import Block, Source
from ..text.table import Table
from .declared import PLACED_NODE, LinkEnds, read_nodes

_WHOLE = r"(\d{1,18})(?:\.0)?"
_BETWEEN = r'[\s",;|]++'
_COUNTS = re.compile(rf'[\s"]*+{_WHOLE}{_BETWEEN}{_WHOLE}[\s",;|]*+(?:#.*)?')
_NODE = re.compile(rf'[\s"]*+{_WHOLE}{_BETWEEN}[^\s",;|#]++{_BETWEEN}[^#]')
_ROW = re.compile(r'[\s"]*+[+-]?\d')
_LINK_FIELDS = (Integer("from"), Integer("to"), Quantity("weight", WEIGHT, WEIGHT.scale("")))


def recognises(source: Source) -> bool:
    """Two counts, and below them rows that are numbered one after another."""
    lines = [text for _, text in source.peek(MAX_TITLE_LINES + 10) if _ROW.match(text)]
    if source.options.columns or len(lines) < 2 or not (counts := _COUNTS.fullmatch(lines[0])):
        return False
    nodes = [_NODE.match(text) for text in lines[1 : 1 + min(int(counts[1]), 5)]]
    ids = [int(node[1]) for node in nodes if node]
    return bool(ids) and ids in (list(range(len(nodes))), list(range(1, len(nodes) + 1)))


def read(source: Source) -> Topology:
    node_count, link_count = _read_counts(source)
    nodes = read_nodes(source, PLACED_NODE, _rows(source, "nodes", PLACED_NODE, node_count))
    ends, measures = LinkEnds(source, nodes["names"]), LinkMeasures(_LINK_FIELDS)
    for block, columns in _rows(source, "links", _LINK_FIELDS, link_count):
        ends.extend(block, columns)
        measures.extend(columns)
    if extra := source.take():
        raise source.error(
            f"the file goes on after the {node_count:,} nodes and {link_count:,} links that it "
            "declares; correct those counts, since nothing else tells a node from a link",
            extra.number,
        )
    source.note_open_end()
    return Topology(**nodes, **ends.finish(), **measures.finish(source.notes))


def _read_counts(source: Source) -> tuple[int, int]:
    _skip_titles(source)
    [(number, text)] = source.peek(1)
    if not (counts := _COUNTS.fullmatch(text)):
        cause = f"an Inet file begins with its counts of nodes and links, not {excerpt(text)}"
        raise source.error(cause, number)
    source.take()
    return int(counts[1]), int(counts[2])


def _skip_titles(source: Source) -> None:
    lines = source.peek(MAX_TITLE_LINES + 1)
    titles = next((count for count, line in enumerate(lines) if _ROW.match(line.text)), 0)
    source.skip_titles(titles)


def _rows(
    source: Source, what: str, fields: Sequence[Field], count: int
) -> Iterator[tuple[Block, dict[str, Array]]]:
    _skip_titles(source)
    dialect = aligned_dialect(source, [line.text for line in source.peek()[:count]])
    table, found = Table(source, dialect, fields), 0
    for block in source.counted_blocks(count):
        yield block, table.read(block)
        found += len(block.texts)
    if found < count:
        raise source.error(
            f"the file ends after {found:,} of the {count:,} {what} that it declares; it is "
            "truncated, or that count is wrong",
            source.last_line,
        )
