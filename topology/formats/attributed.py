"""A graph from nodes and links that come one at a time, each with attributes by name."""

from array import array
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import Indexes
from ..attributes.arcs import Arcs
from ..attributes.links import LinkColumns
from ..attributes.nodes import NodeColumns
from ..attributes.values import Attributes, reading_of
from ..errors import excerpt
from ..graph import Topology
from ..names import canonical, integers_if_all
from ..text.fields import Name
from ..text.source import Source

_ID = Name("id")


class AttributedGraph:
    """Links may come before their nodes, so each id gets a code when it is first seen."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.reading = reading_of(source)
        self.nodes = NodeColumns(self.reading)
        self._links = LinkColumns(self.reading)
        self.names: list[str] = []
        self._codes: dict[str, int] = {}
        self._row_of_code = array("i")
        self._line_of_code = array("q")
        self._ends = array("i")
        self._directed = array("b")

    @property
    def link_count(self) -> int:
        return len(self._directed)

    def add_node(self, id: object, attributes: Attributes, line: int) -> None:
        name = self._name(id, "a node's id", line)
        code = self._code(name, line)
        if self._row_of_code[code] >= 0:
            cause = f"node {excerpt(name)} was already declared on line {self._line_of_code[code]}"
            raise self._source.error(cause, line)
        self._row_of_code[code], self._line_of_code[code] = len(self.names), line
        self.names.append(name)
        try:
            self.nodes.add(attributes)
        except ValueError as error:
            raise self._source.error(f"node {excerpt(name)}: {error}", line) from None

    def add_link(
        self, ends: tuple[object, object], attributes: Attributes, line: int, directed: bool = False
    ) -> None:
        source = self._name(ends[0], "a link's source", line)
        target = self._name(ends[1], "a link's target", line)
        self._ends.extend((self._code(source, line), self._code(target, line)))
        self._directed.append(directed)
        try:
            self._links.add(source, target, attributes)
        except ValueError as error:
            cause = f"the link from {excerpt(source)} to {excerpt(target)}: {error}"
            raise self._source.error(cause, line) from None

    def finish(
        self, directed: bool = False, row_of: Callable[[str], int | None] | None = None
    ) -> Topology:
        """`directed` makes every link an arc. `row_of` finds ends that are not the nodes' ids."""
        notes = self._source.notes
        if not self.names:
            raise self._source.error("the file has no nodes")
        ends = self._end_rows(row_of)
        notes.add("nodes in a file that has no links", 0 if len(ends) else len(self.names))
        topology = Topology(
            names=integers_if_all(self.names),
            source=ends[0::2].copy(),
            target=ends[1::2].copy(),
            **self._links.finish(),
        )
        topology = replace(topology, **self.nodes.finish(topology))
        directed = directed or bool(self._source.options.directed)
        return Arcs(topology, directed or np.array(self._directed, bool)).merged(notes)

    def _name(self, id: object, what: str, line: int) -> str:
        if id is None:
            raise self._source.error(f"{what} is missing", line)
        return str(int(id) if isinstance(id, float) and id.is_integer() else id)

    def _code(self, name: str, line: int) -> int:
        if (code := self._codes.get(name)) is None:
            if not (name and name.isprintable()):
                self._refuse_damaged(name, line)
            code = self._codes[name] = len(self._codes)
            self._row_of_code.append(-1)
            self._line_of_code.append(line)
        return code

    def _refuse_damaged(self, name: str, line: int) -> None:
        try:
            _ID.parse(name, None)
        except ValueError as error:
            raise self._source.error(f"the id {error}", line) from None

    def _end_rows(self, row_of: Callable[[str], int | None] | None) -> Indexes:
        rows, ends = np.array(self._row_of_code, np.int32), np.asarray(self._ends, np.int32)
        unsettled = np.unique(ends if row_of else ends[rows[ends] < 0])
        if len(unsettled):
            names, row_of = list(self._codes), row_of or self._row_by_other_spelling()
            for code in unsettled.tolist():
                if (row := row_of(names[code])) is None:
                    cause = f"a link ends at node {excerpt(names[code])}, which is not declared"
                    raise self._source.error(cause, self._line_of_code[code])
                rows[code] = row
        return rows[ends]

    def _row_by_other_spelling(self) -> Callable[[str], int | None]:
        rows = {canonical(name.strip()): row for row, name in enumerate(self.names)}
        return lambda name: rows.get(canonical(name.strip()))
