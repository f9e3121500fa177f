"""Pajek's networks.

    *Vertices 3
    1 "Oslo" 0.2 0.9
    *Edges
    1 2 5
    *Arcslist
    3 1 2

Nodes are numbered from 1, and need no line of their own.
"""

import re
from functools import cache

from ...errors import excerpt
from ...graph import Topology
from ...links import bare_measure
from ...text.dialect import MAX_TITLE_LINES, Dialect, looks_numeric
from ...text.source import Line, Source
from ..attributed import AttributedGraph
from ..numbered.counts import MOST_UNLINKED

_VERTICES = re.compile(r"\s*+\*vertices\s++(\d{1,18})\b(?:\s++(\d{1,18}))?", re.IGNORECASE)
_SECTION = re.compile(r"\s*+\*([a-z]++)", re.IGNORECASE)
_LINKS = ("edges", "arcs", "edgeslist", "arcslist", "matrix")


def recognises(source: Source) -> bool:
    return any(_VERTICES.match(line.text) for line in source.peek(MAX_TITLE_LINES + 2))


def read(source: Source) -> Topology:
    graph, bare = AttributedGraph(source), cache(bare_measure)
    graph.reading.is_drawing = True
    skipped = _read_nodes(source, graph)
    while heading := source.take():
        section = _SECTION.match(heading.text)[1].lower()  # type: ignore[index]
        if section not in _LINKS:
            cause = (
                f"expected *Edges or *Arcs, not {excerpt(heading.text)}; keep one network in a file"
            )
            raise source.error(cause, heading.number)
        lines = (line for block in source.blocks(until=_SECTION) for line in block)
        for row, line in enumerate(lines, 1):
            for one, other, value in _links(section, row, skipped, _cells(source, line)):
                attributes = {} if value is None else {bare(source).name: value}
                graph.add_link((one, other), attributes, line.number, not section.startswith("e"))
    source.note_open_end()
    return graph.finish()


def _read_nodes(source: Source, graph: AttributedGraph) -> int:
    """Returns the size of a first mode, which has the rows of a matrix and not its columns."""
    above = [line for block in source.blocks(until=_VERTICES) for line in block[:MAX_TITLE_LINES]]
    source.notes.add("title lines skipped", sum(not _SECTION.match(line.text) for line in above))
    if not (heading := source.take()) or not (count := _VERTICES.match(heading.text)):
        raise source.error("a Pajek file begins with a line like '*Vertices 5'")
    for line in (line for block in source.blocks(until=_SECTION) for line in block):
        id, *cells = _cells(source, line)
        is_placed = len(cells) > 2 and all(map(looks_numeric, cells[1:3]))
        keys = ("label", "x", "y") if is_placed else ("label",)
        graph.add_node(id, dict(zip(keys, cells, strict=False)), line.number)
    listed, unlisted = set(graph.names), int(count[1]) - len(graph.names)
    if not 0 <= unlisted <= MOST_UNLINKED:
        cause = f"the count of {count[1]} vertices cannot be right for {len(listed):,} lines"
        raise source.error(cause, heading.number)
    if not source.peek(1):
        raise source.error("the file ends before *Edges or *Arcs; it seems to be truncated")
    for id in map(str, range(1, int(count[1]) + 1) if unlisted else ()):
        if id not in listed:
            graph.add_node(id, {}, heading.number)
    return int(count[2] or 0)


def _links(
    section: str, row: int, skipped: int, cells: list[str]
) -> list[tuple[object, object, str | None]]:
    if section == "matrix":
        return [(row, at, cell) for at, cell in enumerate(cells, skipped + 1) if cell.strip("0.")]
    if section.endswith("list"):
        return [(cells[0], other, None) for other in cells[1:]]
    one, other, value = [*cells, None, None][:3]
    return [(one, other, value if value and looks_numeric(value) else None)]


def _cells(source: Source, line: Line) -> list[str]:
    try:
        return Dialect(" ").split(line.text) or [""]
    except ValueError as error:
        raise source.error(f"{error} in {excerpt(line.text)}", line.number) from None
