"""Graphviz's DOT, by way of pydot.

digraph backbone {
  edge [capacity="1Gbps"];
  Oslo -> Bern -> Rome [cost=2];
}
"""

import re
import warnings
from collections.abc import Iterator
from itertools import accumulate, chain, product
from typing import Any

from ...errors import excerpt
from ...graph import Topology
from ...text.document import find_opening, open_document
from ...text.source import Source
from ..attributed import AttributedGraph

# pydot holds the whole text, and its time doubles with each level of braces.
MAX_CHARACTERS, MAX_BRACES = 1 << 22, 8

_TEXT = r'"(?:[^"\\]|\\.)*+"'
_OPENING = re.compile(
    rf"(?is)[ \t]*+(?=(?:/\*.{{0,9999}}?\*/\s*+)?"
    rf"(?:strict\s++)?(?:di)?graph\s*+(?:{_TEXT}|[\w.]*+)\s*+\{{)"
)
_BRACE = re.compile(rf"(?s){_TEXT}|([{{}}])")
_ID = re.compile(rf"(?s){_TEXT}|<.*>|[^:]*+")  # What follows it is a port.

Attributes = dict[str, str]


def recognises(source: Source) -> bool:
    return find_opening(source, _OPENING) is not None


def read(source: Source) -> Topology:
    document = _parsed(source)
    reader = _Reader()
    reader.walk(document, {"node": {}, "edge": {}})
    graph, is_directed = AttributedGraph(source), document["type"] == "digraph"
    graph.reading.is_drawing = True
    for name, attributes in reader.nodes.items():
        graph.add_node(name, {key: each for key, each in attributes.items() if each != r"\N"}, 0)
    links: dict[object, tuple[tuple[str, str], Attributes]] = {}
    for number, (ends, attributes) in enumerate(reader.links):
        key = number if not document["strict"] else ends if is_directed else frozenset(ends)
        links.setdefault(key, (ends, {}))[1].update(attributes)
    for ends, attributes in links.values():
        graph.add_link(ends, attributes, 0)
    return graph.finish(is_directed)


def _parsed(source: Source) -> Any:
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        from pydot.dot_parser import GraphParser  # Few runs need it.
    from pyparsing import ParseBaseException

    first_line, chunks = open_document(source, _OPENING, "'graph {'")
    text = ""
    for chunk in chunks:
        if len(text := text + chunk) > MAX_CHARACTERS:
            mend = "convert it with Graphviz's gv2gml"
            raise source.error(f"DOT is read up to {MAX_CHARACTERS:,} characters; {mend}")
    steps = (1 if brace == "{" else -1 for brace in _BRACE.findall(text) if brace)
    depths = list(accumulate(steps, initial=0))
    if max(depths) > MAX_BRACES:
        raise source.error(f"the nesting is deeper than the limit of {MAX_BRACES} levels")
    try:
        graphs = GraphParser.parser.parse_string(text.rstrip("\x1a"), parse_all=True)
    except ParseBaseException as error:
        cause = "the file ends before a closing '}'; it seems to be truncated" * (depths[-1] > 0)
        cause = cause or f"the DOT is faulty at {excerpt(error.line)}"
        raise source.error(cause, first_line + error.lineno - 1) from None
    except RecursionError:
        raise source.error("an HTML label is nested too deeply") from None
    if len(graphs) > 1:
        raise source.error("the file has a second graph; keep one graph in a file")
    return graphs[0].obj_dict


class _Reader:
    """Subgraphs are flattened. Each starts with the defaults of the one around it."""

    def __init__(self) -> None:
        self.nodes: dict[str, Attributes] = {}
        self.links: list[tuple[tuple[str, str], Attributes]] = []

    def walk(self, graph: Any, defaults: dict[str, Attributes]) -> list[str]:
        """Returns the nodes that it names."""
        named, defaults = list[str](), dict(defaults)
        for statement in _statements(graph):
            given = statement["attributes"].items()
            attributes = {_unquoted(key): _unquoted(value or "") for key, value in given}
            if statement["type"] == "edge":
                tails, heads = (self._ends(point, defaults) for point in statement["points"])
                self.links += [
                    (ends, defaults["edge"] | attributes) for ends in product(tails, heads)
                ]
                named += tails + heads
            elif statement["type"] != "node":
                named += self.walk(statement, defaults)
            elif (name := statement["name"].lower()) in ("node", "edge", "graph"):
                defaults[name] = defaults.get(name, {}) | attributes
            else:
                named += self._ends(statement["name"], defaults)
                self.nodes[named[-1]] |= attributes
        return list(dict.fromkeys(named))

    def _ends(self, point: Any, defaults: dict[str, Attributes]) -> list[str]:
        if not isinstance(point, str):
            return self.walk(point, defaults)
        name = _unquoted(_ID.match(point)[0])  # type: ignore[index]
        self.nodes.setdefault(name, dict(defaults["node"]))
        return [name]


def _statements(graph: Any) -> Iterator[Any]:
    lists = (each for key in ("nodes", "edges", "subgraphs") for each in graph[key].values())
    return iter(sorted(chain.from_iterable(lists), key=lambda statement: statement["sequence"]))


def _unquoted(text: str) -> str:
    return text[1:-1].replace('\\"', '"') if text.startswith('"') else text
