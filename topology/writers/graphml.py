"""GraphML, with an element on each line."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..arrays import slices
from ..attributes.arcs import as_arcs
from ..attributes.columns import Column, as_cell, link_columns, node_columns, spelled, tagged
from ..graph import Topology
from ..notes import Notes
from .ids import NOT_TEXT, as_text, fitted_names, trimmed

_TYPES = {"b": "boolean", "i": "long", "u": "long", "f": "double"}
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
    for name, column in [*nodes.items(), *links.items()]:
        if not isinstance(column, np.ndarray):
            unfit = sum(1 for value in column if NOT_TEXT.search(as_cell(value)))
            what = "labels" if name == "label" else f"values of {name}"
            notes.add(f"{what} respelled because XML forbids one of their characters", unfit)
    node_keys = {name: name if name.isidentifier() else f"n-{at}" for at, name in enumerate(nodes)}
    link_keys = {
        name: name if name.isidentifier() and name not in nodes else f"e-{at}"
        for at, name in enumerate(links)
    }
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    yield from _keys("node", nodes, node_keys)
    yield from _keys("edge", links, link_keys)
    yield f'<graph edgedefault="{edges}">\n'
    for rows in slices(topology.node_count):
        cells = zip(
            spelled(names, rows, _escaped),
            *tagged(nodes, rows, partial(_data, node_keys), _escaped),
            strict=True,
        )
        yield "".join(f'<node id="{name}">{"".join(data)}</node>\n' for name, *data in cells)
    for rows in slices(len(topology.source)):
        ends = (spelled(names, end[rows], _escaped) for end in (topology.source, topology.target))
        yield "".join(
            f'<edge source="{source}" target="{target}">{"".join(data)}</edge>\n'
            for source, target, *data in zip(
                *ends, *tagged(links, rows, partial(_data, link_keys), _escaped), strict=True
            )
        )
    yield "</graph>\n</graphml>\n"


def _keys(element: str, columns: Mapping[str, Column], ids: Mapping[str, str]) -> Iterator[str]:
    for name, column in columns.items():
        kind = _TYPES[column.dtype.kind] if isinstance(column, np.ndarray) else "string"
        yield (
            f'<key id="{ids[name]}" for="{element}" attr.name="{_escaped(name)}" '
            f'attr.type="{kind}"/>\n'
        )


def _data(ids: Mapping[str, str], name: str) -> tuple[str, str]:
    return f'<data key="{ids[name]}">', "</data>"


def _escaped(value: Any) -> str:
    return as_text(as_cell(value)).translate(_ESCAPES)
