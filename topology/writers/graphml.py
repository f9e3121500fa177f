"""GraphML, with an element on each line."""

from collections.abc import Iterator, Mapping

from ..arrays import slices
from ..attributes.arcs import as_arcs
from ..attributes.columns import Column, link_columns, node_columns, spelled, tagged
from ..graph import Topology
from ..notes import Notes
from .ids import NOT_TEXT, as_text, fitted_names, trimmed

_DATA = '<data key="{name}">{value}</data>'
_TYPES = {"label": "string", "asn": "long", "relationship": "int"}
# Parsers turn bare tabs and line ends into other white space, and drop a byte-order mark.
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
    | {character: f"&#{ord(character)};" for character in "\t\n\r\ufeff"}
)


def text(topology: Topology, notes: Notes) -> Iterator[str]:
    edges, topology = (
        ("directed", as_arcs(topology)) if topology.is_directed else ("undirected", topology)
    )
    names = fitted_names(topology, trimmed, notes)
    nodes, links = node_columns(topology), link_columns(topology)
    unfit_labels = sum(1 for label in topology.labels or () if NOT_TEXT.search(label))
    notes.add("labels respelled because XML forbids one of their characters", unfit_labels)
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    yield from _keys("node", nodes)
    yield from _keys("edge", links)
    yield f'<graph edgedefault="{edges}">\n'
    for rows in slices(topology.node_count):
        cells = zip(
            spelled(names, rows, _escaped), *tagged(nodes, rows, _DATA, _escaped), strict=True
        )
        yield "".join(f'<node id="{name}">{"".join(data)}</node>\n' for name, *data in cells)
    for rows in slices(len(topology.source)):
        ends = (spelled(names, end[rows], _escaped) for end in (topology.source, topology.target))
        yield "".join(
            f'<edge source="{source}" target="{target}">{"".join(data)}</edge>\n'
            for source, target, *data in zip(
                *ends, *tagged(links, rows, _DATA, _escaped), strict=True
            )
        )
    yield "</graph>\n</graphml>\n"


def _keys(element: str, columns: Mapping[str, Column]) -> Iterator[str]:
    for name in columns:
        kind = _TYPES.get(name, "double")
        yield f'<key id="{name}" for="{element}" attr.name="{name}" attr.type="{kind}"/>\n'


def _escaped(text: str) -> str:
    return as_text(text).translate(_ESCAPES)
