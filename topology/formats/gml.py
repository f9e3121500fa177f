"""GML, as the Topology Zoo, topohub, networkx, igraph and yEd write it.

graph [
  node [ id 0 label "Oslo" Longitude 10.75 Latitude 59.91 ]
  node [ id 1 label "Bern" ]
  edge [ source 0 target 1 LinkSpeedRaw 1000000000.0 ]
]

Nodes go by `id`, since labels repeat. Parallel links are kept with or without `multigraph 1`.
"""

import html
import re
from collections.abc import Iterator
from typing import Any

from ..errors import excerpt
from ..graph import Topology
from ..text.document import MAX_DEPTH, TOO_DEEP, Scanner, find_opening
from ..text.source import Source
from .attributed import AttributedGraph

_SPACE = r"(?:[\s\x1a]++|(?:[#]|//).*+)*+"
_OPENING = re.compile(
    rf'[ \t]*+(?:(?:creator|version)\s++(?:"[^"]*+"|[\d.]++)\s++){{0,4}}graph{_SPACE}\[',
    re.IGNORECASE,
)
_TOKEN = re.compile(
    _SPACE
    + r"""(
        [\[\]]
        | "[^"]*+"(?![^\s\]#])
        | "[^\n\[\]]{0,1000}"(?=[ \t]*+\n)  # Old writers leave the quotes within a string bare.
        | "(?:[^"]*+\Z)?
        | [^\s\[\]"]*+
    )""",
    re.VERBOSE,
)
_KEY = re.compile(r"[^\W\d][\w.:-]*+")
# Only with its semicolon, so that a bare & as in `R&D&notes` stays.
_ENTITY = re.compile(r"&#?\w{1,32};")
_STRUCTURE = ("graph", "node", "edge", "directed", "id", "source", "target")


def recognises(source: Source) -> bool:
    return find_opening(source, _OPENING) is not None


def read(source: Source) -> Topology:
    scanner = Scanner(source, _OPENING, "'graph ['")
    graph, directed = AttributedGraph(source), False
    for key, value, line in _pairs(scanner, depth=1):
        if key in ("node", "edge") and not isinstance(value, dict):
            raise source.error(f"expected '[' after '{key}'", line)
        if key == "node":
            graph.add_node(_only(source, value, "id", line), value, line)
        elif key == "edge":
            ends = _only(source, value, "source", line), _only(source, value, "target", line)
            graph.add_link(ends, value, line)
        elif key == "directed":
            directed = value in ("1", "true")
    for key, _, line in _pairs(scanner, depth=0):
        if key in _STRUCTURE:
            cause = f"'{key}' comes after the graph's closing ']'; a file holds one graph"
            raise source.error(cause, line)
    return graph.finish(directed)


def _pairs(scanner: Scanner, depth: int) -> Iterator[tuple[str, Any, int]]:
    """Yield each key with its value and line, up to the end of the list or of the file."""
    if depth > MAX_DEPTH:
        raise scanner.error(TOO_DEEP)
    while (key := scanner.take(_TOKEN)[1]) != ("]" if depth else ""):
        if not key:
            raise scanner.error("the file ends before a closing ']'; it seems to be truncated")
        if not _KEY.fullmatch(key):
            cause = f"expected a key, not {excerpt(key)}; check the quotes and brackets before it"
            raise scanner.error(cause)
        line = scanner.line
        yield key.lower() if key.lower() in _STRUCTURE else key, _value(scanner, key, depth), line


def _value(scanner: Scanner, key: str, depth: int) -> Any:
    token = scanner.take(_TOKEN)[1]
    if token == "[":
        return _list(scanner, depth + 1)
    if token == "]":
        raise scanner.error(f"{excerpt(key)} has no value")
    if token == '"':
        raise scanner.error(f"the quotation mark after {excerpt(key)} is never closed")
    if not token or (token[0] == '"' and token[-1] != '"'):
        raise scanner.error(
            f"the file ends in the value of {excerpt(key)}; it seems to be truncated"
        )
    if token[0] != '"':
        return token
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])


def _list(scanner: Scanner, depth: int) -> dict[str, Any]:
    """A key that repeats gets a list of values, which is how networkx writes a position."""
    values: dict[str, list[Any]] = {}
    for key, value, _ in _pairs(scanner, depth):
        if depth == 2 and key in ("node", "edge") and isinstance(value, dict):
            raise scanner.error(f"this {key} is inside another list; a ']' is missing above it")
        values.setdefault(key, []).append(value)
    return {key: each[0] if len(each) == 1 else each for key, each in values.items()}


def _only(source: Source, attributes: dict[str, Any], key: str, line: int) -> object:
    value = attributes.pop(key, None)
    if isinstance(value, list | dict):
        raise source.error(f"expected one {key}, not {excerpt(str(value))}", line)
    return value
