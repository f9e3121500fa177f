"""A `Topology` as a networkx graph, with the attributes that `from_networkx` reads."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import networkx

from ..relationship import Relationship
from .arcs import as_arcs
from .columns import Column, is_known, link_columns, needs_unit, node_columns
from .from_networkx import OPTIONS_KEY

if TYPE_CHECKING:
    from ..graph import Topology


def convert(topology: Topology) -> networkx.Graph[Any]:
    graph: networkx.Graph[Any] = (
        networkx.MultiGraph() if topology.is_multigraph else networkx.Graph()
    )
    if topology.is_directed:
        graph, topology = graph.to_directed(), as_arcs(topology)
    nodes, measures = node_columns(topology, as_data=""), link_columns(topology, as_data="")
    unmeant = (nodes.keys() - node_columns(topology).keys()) & topology.node_data.keys()
    unmeant |= measures.keys() - link_columns(topology).keys()
    options = {
        "skip_attributes": ",".join(sorted(unmeant)),
        "coordinates": "km" * needs_unit(topology),
    }
    if any(options.values()):
        graph.graph[OPTIONS_KEY] = {key: value for key, value in options.items() if value}
    names = _as_list(topology.names)
    graph.add_nodes_from(zip(names, _rows(nodes, len(names)), strict=True))
    sources = [names[row] for row in topology.source.tolist()]
    targets = [names[row] for row in topology.target.tolist()]
    links = _rows(measures, len(sources))
    for source, target, attributes in zip(sources, targets, links, strict=True):
        if topology.relationship is not None:
            attributes |= _without_direction(attributes.pop("relationship"), source, target)
        graph.add_edges_from([(source, target, attributes)])
    return graph


def _rows(columns: Mapping[str, Column], count: int) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = [{} for _ in range(count)]
    for name, column in columns.items():
        for row, value, known in zip(rows, _as_list(column), is_known(name, column), strict=True):
            if known:
                row[name] = value
    return rows


def _as_list(column: Column) -> list[Any]:
    return column if isinstance(column, list) else list(column.tolist())


def _without_direction(relationship: int, source: object, target: object) -> dict[str, object]:
    """An undirected graph keeps no order of ends, so the provider is named outright."""
    match Relationship(relationship):
        case Relationship.PROVIDER_TO_CUSTOMER:
            return {"provider": source}
        case Relationship.CUSTOMER_TO_PROVIDER:
            return {"provider": target}
        case mutual:
            return {"relationship": mutual.name.lower()}
