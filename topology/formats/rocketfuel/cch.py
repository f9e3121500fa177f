"""Rocketfuel's router maps, with a line for each router.

    7 @Oslo,+Norway + bb (2) &1 -> <8> <9> {-3} =gw.example.net r0
    -3 =192.0.2.1 r1

The line has an id, a place, flags, counts that are often wrong, the neighbours inside the ISP and
those outside it, a name and a distance from the ISP's core. Negative ids are outside the ISP.
"""

import re

from ...errors import excerpt
from ...graph import Topology
from ...text.dialect import MAX_TITLE_LINES
from ...text.source import Line, Source
from ..attributed import AttributedGraph

_START = re.compile(r"\s*+(?:\d++\s++@.*->|-\d++\s++=)")
_NAME = r"(?:=\S*+\s++)?r\d++\s*+(?:#.*)?"
_ROUTER = re.compile(
    r"\s*+(?P<id>\d{1,18})\s++@(?P<place>\S*+)[^(]*+\(\s*+\d++\s*+\)\s*+(?:&\d++\s*+)?->\s*+"
    rf"(?P<neighbours>(?:(?:<\d{{1,18}}>|\{{-?\d++\}})\s*+)*+){_NAME}"
)
_EXTERNAL = re.compile(rf"\s*+-\d++\s++{_NAME}")
_INTERNAL_NEIGHBOUR = re.compile(r"<(\d++)>")


def recognises(source: Source) -> bool:
    return _titles(source) is not None


def read(source: Source) -> Topology:
    source.skip_titles(_titles(source) or 0)
    graph = AttributedGraph(source)
    for block in source.blocks():
        for line in block:
            _read_line(source, graph, line)
    return graph.finish(directed=True)


def _titles(source: Source) -> int | None:
    lines = source.peek(MAX_TITLE_LINES + 1)
    if not any(_START.match(line.text) for line in lines):
        return None
    return next(count for count, line in enumerate(lines) if re.match(r"\s*+-?\d", line.text))


def _read_line(source: Source, graph: AttributedGraph, line: Line) -> None:
    if router := _ROUTER.fullmatch(line.text):
        place = router["place"].replace("+", " ").strip("? ")
        graph.add_node(router["id"], {"label": place}, line.number)
        for neighbour in _INTERNAL_NEIGHBOUR.findall(router["neighbours"]):
            graph.add_link((router["id"], neighbour), {}, line.number)
        source.notes.add("links to external routers skipped", router["neighbours"].count("{"))
    elif _EXTERNAL.fullmatch(line.text):
        source.notes.add("external routers skipped")
    else:
        advice = "; the file seems to be truncated" if line.number == source.last_line else ""
        cause = f"expected a router like '7 @Oslo (1) -> <8> =name r0', not {excerpt(line.text)}"
        raise source.error(cause + advice, line.number)
