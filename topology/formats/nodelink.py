"""Node-link JSON, as networkx, topohub and D3 write it.

{"nodes": [{"id": "a"}, {"id": "b"}], "edges": [{"source": "a", "target": "b"}]}

The links are under `links` or `edges`. Before version 2, networkx gave their ends as positions in
the list of nodes, whatever the nodes' ids.
"""

import re
from collections.abc import Callable
from typing import Any

from ..errors import excerpt
from ..graph import Topology
from ..text.dialect import choose
from ..text.document import find_opening
from ..text.json_values import JsonScanner
from ..text.source import Source
from .attributed import AttributedGraph

_OPENING = re.compile(r"""[ \t]*+(?=\{\s*+(?:["'}/]|\Z))""")
_EXAMPLE = '{"nodes": [...], "links": [...]}'


def recognises(source: Source) -> bool:
    return find_opening(source, _OPENING) is not None


def read(source: Source) -> Topology:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._json = JsonScanner(source, _OPENING, _EXAMPLE)
        self._graph = AttributedGraph(source)
        self._links_key: str | None = None
        self._directed = False
        self._is_old = False
        self._id_types: set[type] = set()
        self._integer_ends: set[int] = set()
        self._has_other_ends = False

    def read(self) -> Topology:
        for key in self._json.members():
            self._member(key.strip().lower())
        self._json.finish()
        if self._links_key is None:
            cause = f"the JSON has no list of 'links' or 'edges'; expected {_EXAMPLE}"
            raise self._json.error(cause)
        return self._graph.finish(self._directed, self._row_finder())

    def _member(self, key: str) -> None:
        if key == "nodes":
            for line in self._json.items():
                self._node(self._json.value(), line)
        elif key in ("links", "edges"):
            self._links(key)
        else:
            value = self._json.value()
            self._directed |= key == "directed" and value in (True, "true", "True")
            self._is_old |= key == "graph" and isinstance(value, list)

    def _links(self, key: str) -> None:
        earlier = self._graph.link_count
        for line in self._json.items():
            if earlier:
                raise self._source.error("the JSON has a second list of links; keep one", line)
            self._link(self._json.value(), line)
        if not earlier:
            self._links_key = key

    def _node(self, node: Any, line: int) -> None:
        attributes = node if isinstance(node, dict) else {"id": node}
        id = _take(attributes, "id", default=len(self._graph.names))
        self._id_types.add(type(id))
        self._graph.add_node(id, attributes, line)

    def _link(self, link: Any, line: int) -> None:
        if isinstance(link, list) and len(link) == 2:
            link = {"source": link[0], "target": link[1]}
        if not isinstance(link, dict):
            cause = f"expected a link with a source and a target, not {excerpt(str(link))}"
            raise self._source.error(cause, line)
        ends = _take(link, "source", "from"), _take(link, "target", "to")
        for end in ends:
            if type(end) is int:
                self._integer_ends.add(end)
            else:
                self._has_other_ends = True
        self._graph.add_link(ends, link, line)

    def _row_finder(self) -> Callable[[str], int | None] | None:
        """How to find a link's ends, if not by the nodes' ids."""
        by_position = choose(self._source, "link_ends", {"id": False, "position": True})
        if by_position is None:
            by_position = self._ends_are_positions()
        if by_position:
            return {str(row): row for row in range(len(self._graph.names))}.get
        if self._has_other_ends and self._ids_are_positions():
            # D3's nodes often have no id, and its links then name them by `name`.
            rows = {name: row for row, name in enumerate(self._graph.names)}
            return (self._graph.nodes.rows_by_label() | rows).get
        return None

    def _ids_are_positions(self) -> bool:
        return all(name == str(row) for row, name in enumerate(self._graph.names))

    def _ends_are_positions(self) -> bool:
        names, ends = self._graph.names, self._integer_ends
        if self._has_other_ends or not all(0 <= end < len(names) for end in ends):
            return False
        if all(names[end] == str(end) for end in ends):
            return False  # The two readings agree.
        are_ids = {str(end) for end in ends}.intersection(names)
        if self._links_key == "edges" and are_ids:
            return False  # Only the versions that use ids write `edges`.
        by_position = self._is_old or int not in self._id_types or len(are_ids) < len(ends)
        reading = "positions in the list of nodes" if by_position else "ids, not positions"
        what = f"links whose ends were read as {reading} (see --link-ends)"
        self._source.notes.add(what, self._graph.link_count)
        return by_position


def _take(attributes: dict[str, Any], *keys: str, default: object = None) -> object:
    """Remove and return the attribute with the first of these keys, in any letter case."""
    if keys[0] in attributes:
        return attributes.pop(keys[0])
    spellings = {key.strip().lower(): key for key in attributes}
    found = next((spellings[key] for key in keys if key in spellings), None)
    return default if found is None else attributes.pop(found)
