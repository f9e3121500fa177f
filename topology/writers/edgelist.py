"""A link on each line, below a header that names the columns."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, slices
from ..attributes.arcs import evident_arcs
from ..attributes.columns import (
    Column,
    as_cell,
    link_columns,
    node_columns,
    note_dropped,
    spelled,
    with_stated_delays,
)
from ..errors import TopologyError
from ..graph import Topology
from ..names import canonical
from ..notes import Notes
from ..options import TWO_WAY
from ..text.fields import Name
from .ids import as_text, fitted_names, trimmed

_BREAKS_A_CELL = re.compile("[\t\n\r\ufeff]")
_ONLY_SEPARATORS = re.compile(r'[\s,;|"]*')
# Unquoted, these words would make a line look like the heading of another format.
_PLAIN_WORD = re.compile(r"(?i)(?!(?:di)?graph|strict|nodes|edges|links|vertices)[\w.+-]+")
_FORMULA = re.compile(r"[=@]|[+-](?![\d.]*(?:e[+-]?\d+)?$|inf$)")
_COMMENT_MARKS = ("#", "%", "//")


@dataclass(frozen=True)
class EdgeList:
    separator: str
    missing: str

    def text(self, topology: Topology, notes: Notes) -> Iterator[str]:
        if not len(topology.source):
            raise TopologyError("an edge list needs a link; write GraphML or JSON instead")
        nodes = self._node_columns(topology, notes)
        is_placed = topology.delay_sources().keys() & {"coordinates", "neighbours"}
        if not nodes and (is_placed or (topology.delay_doubt and topology.x is not None)):
            topology = with_stated_delays(topology)
        names, columns = fitted_names(topology, _fitted, notes), link_columns(topology)
        if evident_arcs(topology):
            columns[TWO_WAY] = np.ones(len(topology.source), int)
        ends = {"source": topology.source, "target": topology.target}
        of_ends = [f"{end}.{name}" for name in nodes for end in ends]
        yield self._header(names, [_data_cell(name, notes) for name in [*columns, *of_ends]])
        for rows in slices(len(topology.source)):
            cells = [spelled(names, end[rows], _cell) for end in (topology.source, topology.target)]
            cells += [self._cells(*named, rows, notes) for named in columns.items()]
            cells += [
                self._cells(*named, end[rows], notes)
                for named in nodes.items()
                for end in ends.values()
            ]
            yield "\n".join(map(self.separator.join, zip(*cells, strict=True))) + "\n"

    def _node_columns(self, topology: Topology, notes: Notes) -> dict[str, Column]:
        """A table repeats them for both ends of each link. A plain list leaves them out."""
        is_isolated = np.ones(topology.node_count, dtype=bool)
        is_isolated[topology.source] = is_isolated[topology.target] = False
        notes.add("nodes left out for having no link", int(is_isolated.sum()))
        columns = node_columns(topology)
        if topology.relationship is not None and np.array_equal(topology.asn, topology.ids):  # type: ignore[arg-type]
            del columns["asn"]  # The reader takes the ids for them.
        if self.separator != " ":
            return columns
        note_dropped(columns, columns, notes)
        return {}

    def _cells(self, name: str, column: Column, rows: slice | Array, notes: Notes) -> list[str]:
        texts = spelled(column, rows, lambda value: _data_cell(value, notes))
        missing = self.missing if isinstance(column, np.ndarray) else '""' * bool(self.missing)
        gaps = ("", "-1") if name == "asn" else ("",)
        return [missing if text in gaps else text for text in texts]

    def _header(self, names: Column, headings: list[str]) -> str:
        """Above plain integers it is a comment, which other programs pass over."""
        ends = ["source", "target"]
        if not isinstance(names, list):
            mark = "# " if self.separator == " " else ""
            return mark + self.separator.join(ends + headings) + "\n"
        while any(end in names for end in ends):  # The header would pass for a link.
            ends = [f"{end}_" for end in ends]
        return self.separator.join(ends + headings) + "\n"


COMMAS = EdgeList(",", missing="")
TABS = EdgeList("\t", missing="NA")
SPACES = EdgeList(" ", missing="NA")


def _data_cell(value: object, notes: Notes) -> str:
    text = as_cell(value)
    fitted = as_text(_BREAKS_A_CELL.sub(" ", text)).strip()
    notes.add("values respelled because a cell cannot hold them", fitted != text)
    return fitted and _cell(fitted)


def _fitted(name: str) -> str:
    """The nearest id that the reader of edge lists takes as it stands."""
    name = trimmed(str(canonical(_BREAKS_A_CELL.sub(" ", name))))
    name = str(canonical(name))  # Trimming can lay an integer bare.
    try:
        Name("id").parse(name, None)
    except ValueError:
        return f"_{name}"
    return f"_{name}" if _ONLY_SEPARATORS.fullmatch(name) else name


def _cell(name: str) -> str:
    is_formula = _FORMULA.match(name) is not None
    if _PLAIN_WORD.fullmatch(name) and not is_formula:
        return name
    # Cells are trimmed when read, and a space keeps one from passing for a comment or a formula.
    padding = " " if is_formula or name.startswith(_COMMENT_MARKS) else ""
    return '"' + padding + name.replace('"', '""') + '"'
