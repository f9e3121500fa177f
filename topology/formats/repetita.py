"""The graphs of REPETITA, with bandwidths in kbps and delays in microseconds.

    NODES 2
    label x y
    Oslo 10.75 59.91
    Bern 7.45 46.95

    EDGES 2
    label src dest weight bw delay
    edge_0 0 1 10 9953280 7300
    edge_1 1 0 10 9953280 7300

A node's id is its place in the list, from 0.
"""

import re
from collections.abc import Iterator

from ..errors import excerpt
from ..graph import Topology
from ..text.dialect import MAX_TITLE_LINES
from ..text.source import Source
from .attributed import AttributedGraph

_OPENING = re.compile(r"(?i)\s*+nodes\s++\d++\s++label\s++x\s++y\s*+")


def recognises(source: Source) -> bool:
    return _count_titles(source) is not None


def read(source: Source) -> Topology:
    source.skip_titles(_count_titles(source) or 0)
    graph = AttributedGraph(source)
    for line, (label, x, y) in _section(source, "NODES", 3):
        graph.add_node(len(graph.names), {"label": label, "lon": x, "lat": y}, line)
    options = source.options
    keys = f"bandwidth {options.bandwidth_unit or 'kbps'}", f"delay {options.delay_unit or 'us'}"
    for line, (_, one, other, *values) in _section(source, "EDGES", 6):
        graph.add_link((one, other), dict(zip(["weight", *keys], values, strict=True)), line)
    if extra := source.take():
        raise source.error("the file goes on after the edges that it declares", extra.number)
    source.note_open_end()
    return graph.finish(directed=True)


def _count_titles(source: Source) -> int | None:
    lines = [line.text for line in source.peek(MAX_TITLE_LINES + 2)]
    opens = (_OPENING.fullmatch("\n".join(lines[at : at + 2])) for at in range(len(lines)))
    return next((at for at, match in enumerate(opens) if match), None)


def _section(source: Source, title: str, width: int) -> Iterator[tuple[int, list[str]]]:
    heading, found = source.take(), 0
    match = heading and re.fullmatch(rf"(?i)\s*{title}\s+(\d{{1,18}})\s*", heading.text)
    if not (heading and match and source.take()):
        cause = f"expected '{title}' with its count, and then the names of its columns"
        raise source.error(cause, heading.number if heading else source.last_line)
    for block in source.counted_blocks(int(match[1])):
        for number, text in block:
            if len(cells := text.strip().rsplit(maxsplit=width - 1)) != width:
                raise source.error(f"expected {width} columns in {excerpt(text)}", number)
            found += 1
            yield number, cells
    if found < int(match[1]):
        cause = f"the file ends after {found:,} of its {match[1]} {title}; it seems to be truncated"
        raise source.error(cause, source.last_line)
