"""Node-link JSON as networkx reads it, with an object on each line."""

import json
from collections.abc import Iterable, Iterator

from ..arrays import slices
from ..attributes.arcs import as_arcs
from ..attributes.columns import Column, link_columns, node_columns, spelled, tagged
from ..graph import Topology
from ..notes import Notes
from .ids import fitted_names, trimmed


def text(topology: Topology, notes: Notes) -> Iterator[str]:
    ids = fitted_names(topology, trimmed, notes)
    directed, multigraph = json.dumps(topology.is_directed), json.dumps(topology.is_multigraph)
    topology = as_arcs(topology) if topology.is_directed else topology
    nodes, links = node_columns(topology), link_columns(topology)
    yield f'{{"directed": {directed}, "multigraph": {multigraph}, "graph": {{}},\n"nodes": ['
    yield from _items(_nodes(nodes, ids, rows) for rows in slices(topology.node_count))
    yield '\n],\n"edges": ['
    yield from _items(_edges(topology, links, ids, rows) for rows in slices(len(topology.source)))
    yield "\n]}\n"


def _items(blocks: Iterable[list[str]]) -> Iterator[str]:
    for place, block in enumerate(blocks):
        yield (",\n" if place else "\n") + ",\n".join(block)


def _member(name: str) -> tuple[str, str]:
    return f", {json.dumps(name)}: ", ""


def _nodes(columns: dict[str, Column], ids: Column, rows: slice) -> list[str]:
    names = spelled(ids, rows, json.dumps)
    members = tagged(columns, rows, _member, json.dumps)
    return [f'{{"id": {name}{"".join(rest)}}}' for name, *rest in zip(names, *members, strict=True)]


def _edges(topology: Topology, columns: dict[str, Column], ids: Column, rows: slice) -> list[str]:
    sources = spelled(ids, topology.source[rows], json.dumps)
    targets = spelled(ids, topology.target[rows], json.dumps)
    members = tagged(columns, rows, _member, json.dumps)
    return [
        f'{{"source": {source}, "target": {target}{"".join(rest)}}}'
        for source, target, *rest in zip(sources, targets, *members, strict=True)
    ]
