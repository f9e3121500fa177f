"""Node-link JSON, as networkx, topohub and D3 write it.

{"nodes": [{"id": "a"}, {"id": "b"}], "edges": [{"source": "a", "target": "b"}]}

The links are under `links` or `edges`. Before version 2, networkx gave their ends as positions in
the list of nodes, whatever the nodes' ids.

Lightning's `describegraph` has this form under other names. A table of tables is read too:

{"a": {"b": 70.5}, "b": {"a": 71}}
"""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from ..attributes.arcs import evident_arcs
from ..attributes.headings import ENDS, end_named
from ..errors import excerpt
from ..graph import Topology
from ..links import bare_measure
from ..text.dialect import Dialect, choose
from ..text.document import find_opening
from ..text.json_values import JsonScanner
from ..text.source import Source
from .attributed import AttributedGraph
from .edgelist.columns import measure_by_unit

_OPENING = re.compile(r"""[ \t]*+(?=\{\s*+(?:["'}/]|\Z))""")
_ID = re.compile(r"(?i)node_?id|pub_?key")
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
        self._directed: bool | None = None
        self._is_multigraph = False
        self._is_lightning = False
        self._tables: dict[str, Any] = {}
        self._graph.reading.is_typed = lambda key: not self._is_lightning
        self._is_old = False
        self._id_types: set[type] = set()
        self._integer_ends: set[int] = set()
        self._has_other_ends = False

    def read(self) -> Topology:
        for key in self._json.members():
            self._member(key)
        self._json.finish()
        if self._links_key is None and not self._graph.names and (table := _table_in(self._tables)):
            return self._from_table(table)
        if self._links_key is None:
            cause = f"the JSON has no list of 'links' or 'edges'; expected {_EXAMPLE}"
            raise self._json.error(cause)
        rows, options = (
            self._graph.finish(bool(self._directed), self._row_finder()),
            self._source.options,
        )
        is_open = self._directed is None and options.directed is None and not options.parallel
        arcs = evident_arcs(rows) if is_open and not self._is_lightning else None
        return arcs.merged(self._source.notes, expect_pairs=False) if arcs else rows

    def _from_table(self, table: dict[str, dict[str, Any]]) -> Topology:
        bare = cache(bare_measure)
        for name in dict.fromkeys([*table, *(other for row in table.values() for other in row)]):
            self._graph.add_node(name, {}, 0)
        for name, row in table.items():
            self._source.notes.add("values on the diagonal skipped", bool(row.pop(name, None)))
            for other, value in row.items():
                if isinstance(value, dict):
                    self._graph.add_link((name, other), value, 0)
                elif value not in (None, 0, -1):
                    measure = measure_by_unit(str(value), Dialect(" ")) or bare(self._source).name
                    self._graph.add_link((name, other), {measure: value}, 0)
        return self._graph.finish(directed=True)

    def _member(self, name: str) -> None:
        key = name.strip().lower()
        if key == "nodes":
            for line in self._json.items():
                self._node(self._json.value(), line)
        elif key in ("links", "edges"):
            self._links(key)
        else:
            value = self._json.value()
            if key == "directed":
                self._directed = value in (True, "true", "True")
            if isinstance(value, dict) and not self._graph.names:
                self._tables[name] = value
            self._is_multigraph |= key == "multigraph" and value is True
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
        if "pub_key" in attributes and "alias" in attributes:
            attributes.setdefault("label", attributes["alias"])
        id = self._take(attributes, "id", _ID.fullmatch, default=len(self._graph.names))
        self._id_types.add(type(id))
        self._graph.add_node(id, attributes, line)

    def _link(self, link: Any, line: int) -> None:
        if isinstance(link, list) and len(link) == 2:
            link = {"source": link[0], "target": link[1]}
        if not isinstance(link, dict):
            cause = f"expected a link with a source and a target, not {excerpt(str(link))}"
            raise self._source.error(cause, line)
        if "node1_pub" in link and not self._is_lightning:
            self._is_lightning, reading = True, self._graph.reading
            skipped = f"{reading.options.skip_attributes or ''},capacity"  # It is in satoshis.
            reading.options = replace(reading.options, skip_attributes=skipped)
        if self._is_multigraph and type(link.get("key")) is int:
            del link["key"]  # With it networkx numbers parallel links.
        source, target = (
            self._take(link, end, lambda key, end=end: end_named(key) == end) for end in ENDS
        )
        if (source is None or target is None) and link:
            cause = f"a link's {'source' if source is None else 'target'} is missing"
            keys = excerpt(", ".join(link))
            mend = f"if its ends are among {keys}, name them with --rename ONE=source,OTHER=target"
            raise self._source.error(f"{cause}; {mend}", line)
        ends = source, target
        for end in ends:
            if type(end) is int:
                self._integer_ends.add(end)
            else:
                self._has_other_ends = True
        self._graph.add_link(ends, link, line)

    def _take(
        self,
        attributes: dict[str, Any],
        name: str,
        is_alike: Callable[..., Any],
        default: object = None,
    ) -> object:
        """Remove and return the attribute of this name, or else the first that is like it."""
        renamed = self._source.options.renamed
        if name in attributes and not self._source.options.rename:
            return attributes.pop(name)
        keys = [key for key in attributes if renamed(key).strip().lower() == name]
        keys.sort(key=lambda key: renamed(key) == key)
        keys = keys or list(filter(is_alike, attributes))
        return attributes.pop(keys[0]) if keys else default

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


def _table_in(tables: dict[str, Any]) -> dict[str, dict[str, Any]] | None:
    """The one whose rows name each other: the whole object, or one of its members."""
    for table in (tables, *tables.values()):
        if all(isinstance(row, dict) for row in table.values()):
            cells = [value for row in table.values() for value in row.values()]
            are_links = not any(isinstance(value, list) for value in cells)
            if are_links and any(other in table for row in table.values() for other in row):
                return table
    return None
