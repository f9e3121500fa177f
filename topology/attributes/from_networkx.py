"""A networkx graph as a `Topology`. Only the graph's own methods are used."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Integers
from ..errors import TopologyError, excerpt
from ..notes import Notes
from ..options import ReadOptions
from ..relationship import Relationship
from .arcs import Arcs
from .delays import settled
from .links import LinkColumns
from .nodes import NodeColumns
from .values import Attributes, Reading

if TYPE_CHECKING:
    import networkx

    from ..graph import Topology

OPTIONS_KEY = "torpor"  # Of the graph's own attribute that has options for reading it.
_MUTUAL = (Relationship.PEER, Relationship.SIBLING, "peer", "sibling")


def convert(cls: type[Topology], graph: networkx.Graph[Any], **options: Any) -> Topology:
    if not len(graph):
        raise TopologyError("the graph has no nodes")
    chosen = ReadOptions(**graph.graph.get(OPTIONS_KEY, {}) | options)
    if chosen.nodes is not None:
        raise TopologyError(
            "a table of nodes joins a file; give a graph's nodes attributes instead"
        )
    reading = Reading(chosen, Notes(), coordinates=chosen.coordinates, is_typed=lambda key: True)
    index = {node: row for row, node in enumerate(graph)}
    topology = cls(
        names=_names(list(graph)),
        source=np.array([index[source] for source, _ in graph.edges()], np.int32),
        target=np.array([index[target] for _, target in graph.edges()], np.int32),
        **_link_columns(graph, reading).finish(),
    )
    topology = replace(topology, **_node_columns(graph, reading).finish(topology))
    topology = Arcs(topology, graph.is_directed()).merged(reading.notes)
    topology = settled(topology, chosen, reading.notes)
    return replace(topology, format="networkx", notes=reading.notes.report())


def _names(nodes: Sequence[Any]) -> Integers | list[str]:
    if all(isinstance(node, Integral) and -(2**63) <= int(node) < 2**63 for node in nodes):
        return np.array(nodes, np.int64)
    names = list(map(str, nodes))
    [(name, count)] = Counter(names).most_common(1)
    if count > 1:
        raise TopologyError(f"{count} nodes are written {excerpt(name)}; relabel them")
    return names


def _node_columns(graph: networkx.Graph[Any], reading: Reading) -> NodeColumns:
    columns = NodeColumns(reading)
    for node, attributes in graph.nodes(data=True):
        try:
            columns.add(attributes)
        except ValueError as error:
            raise TopologyError(f"node {node!r}: {error}") from None
    return columns


def _link_columns(graph: networkx.Graph[Any], reading: Reading) -> LinkColumns:
    columns = LinkColumns(reading)
    for source, target, attributes in graph.edges(data=True):
        try:
            if not graph.is_directed():
                _refuse_unoriented(source, target, attributes, reading)
            columns.add(source, target, attributes)
        except ValueError as error:
            raise TopologyError(f"the edge from {source!r} to {target!r}: {error}") from None
    return columns


def _refuse_unoriented(
    source: object, target: object, attributes: Attributes, reading: Reading
) -> None:
    """An undirected graph keeps no order of ends, so a link names its `provider` outright."""
    keys = [key for key in ("provider", "relationship") if key in attributes]
    is_oriented = attributes.get("provider") in (source, target)
    is_mutual = attributes.get("relationship") in _MUTUAL
    if not (is_oriented or is_mutual or all(map(reading.options.skips, keys))):
        raise ValueError("give it provider=<one of its ends>, or relationship='peer' or 'sibling'")
