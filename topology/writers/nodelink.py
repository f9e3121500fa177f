"""Node-link JSON as networkx reads it, with an object on each line."""

import json
from collections.abc import Iterable, Iterator

from ..arrays import slices
from ..attributes.arcs import as_arcs
from ..attributes.columns import Column, link_columns, node_columns, spelled, tagged
from ..graph import Topology
from ..notes import Notes
from .ids import fitted_names, trimmed

_MEMBER = ', "{name}": {value}'


def text(topology: Topology, notes: Notes) -> Iterator[str]:
    ids = fitted_names(topology, trimmed, notes)
    directed, multigraph = json.dumps(topology.is_directed), json.dumps(topology.is_multigraph)
    topology = as_arcs(topology) if topology.is_directed else topology
    yield f'{{"directed": {directed}, "multigraph": {multigraph}, "graph": {{}},\n"nodes": ['
    yield from _items(_nodes(topology, ids, rows) for rows in slices(topology.node_count))
    yield '\n],\n"edges": ['
    yield from _items(_edges(topology, ids, rows) for rows in slices(len(topology.source)))
    yield "\n]}\n"


def _items(blocks: Iterable[list[str]]) -> Iterator[str]:
    for place, block in enumerate(blocks):
        yield (",\n" if place else "\n") + ",\n".join(block)


def _nodes(topology: Topology, ids: Column, rows: slice) -> list[str]:
    names = spelled(ids, rows, json.dumps)
    members = tagged(node_columns(topology), rows, _MEMBER, json.dumps)
    return [f'{{"id": {name}{"".join(rest)}}}' for name, *rest in zip(names, *members, strict=True)]


def _edges(topology: Topology, ids: Column, rows: slice) -> list[str]:
    sources = spelled(ids, topology.source[rows], json.dumps)
    targets = spelled(ids, topology.target[rows], json.dumps)
    members = tagged(link_columns(topology), rows, _MEMBER, json.dumps)
    return [
        f'{{"source": {source}, "target": {target}{"".join(rest)}}}'
        for source, target, *rest in zip(sources, targets, *members, strict=True)
    ]
