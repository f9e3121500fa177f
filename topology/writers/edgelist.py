"""A link on each line, below a header that names the columns."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import slices
from ..attributes.columns import Column, link_columns, node_columns, note_dropped, spelled
from ..errors import TopologyError
from ..graph import Topology
from ..names import canonical
from ..notes import Notes
from ..text.fields import Name
from .ids import fitted_names, trimmed

_BREAKS_A_CELL = re.compile("[\t\n\r\ufeff]")
_ONLY_SEPARATORS = re.compile(r'[\s,;|"]*')
# Unquoted, these words would make a line look like the heading of another format.
_PLAIN_WORD = re.compile(r"(?i)(?!(?:di)?graph|strict|nodes|edges|links|vertices)[\w.+-]+")
_COMMENT_MARKS = ("#", "%", "//")


@dataclass(frozen=True)
class EdgeList:
    separator: str
    missing: str

    def text(self, topology: Topology, notes: Notes) -> Iterator[str]:
        if not len(topology.source):
            raise TopologyError("an edge list needs a link; write GraphML or JSON instead")
        _note_losses(topology, notes)
        names, columns = fitted_names(topology, _fitted, notes), link_columns(topology)
        yield self._header(names, list(columns))
        for rows in slices(len(topology.source)):
            cells = [spelled(names, end[rows], _cell) for end in (topology.source, topology.target)]
            for column in columns.values():
                cells.append([text or self.missing for text in spelled(column, rows, _cell)])
            yield "\n".join(map(self.separator.join, zip(*cells, strict=True))) + "\n"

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


def _note_losses(topology: Topology, notes: Notes) -> None:
    is_isolated = np.ones(topology.node_count, dtype=bool)
    is_isolated[topology.source] = is_isolated[topology.target] = False
    notes.add("nodes left out for having no link", int(is_isolated.sum()))
    columns = node_columns(topology)
    note_dropped(columns, columns, notes)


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
    if _PLAIN_WORD.fullmatch(name):
        return name
    # Cells are trimmed when read, and a space keeps the line from passing for a comment.
    padding = " " if name.startswith(_COMMENT_MARKS) else ""
    return '"' + padding + name.replace('"', '""') + '"'
