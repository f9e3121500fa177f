"""A networkx graph as a `Topology`. Only the graph's own methods are used."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from .arrays import Array, Floats, Integers
from .errors import TopologyError, excerpt
from .graph import Relationship, Topology
from .links import LinkMeasures, quantity_field
from .measures import measure_named
from .notes import Notes
from .options import ReadOptions
from .text.fields import Quantity

if TYPE_CHECKING:
    import networkx

_Attributes: TypeAlias = Mapping[Any, Any]
_DEGREES = (("longitude", "latitude"), ("Longitude", "Latitude"), ("lon", "lat"))
# The Topology Zoo gives the unit of `LinkSpeed` in yet another attribute.
_ZOO_KEYS = {"LinkSpeedRaw": "bandwidth_bps", "LinkSpeed": ""}
_BAD_VALUE = (TypeError, ValueError, OverflowError, LookupError)


class _Edge(NamedTuple):
    source: Hashable
    target: Hashable
    attributes: _Attributes

    def error(self, cause: str) -> TopologyError:
        return TopologyError(f"the edge from {self.source!r} to {self.target!r}: {cause}")


def convert(graph: networkx.Graph[Any], **options: str | None) -> Topology:
    if not len(graph):
        raise TopologyError("the graph has no nodes")
    notes = Notes()
    nodes = dict(graph.nodes(data=True))
    edges = [_Edge(*edge) for edge in graph.edges(data=True)]
    if graph.is_directed():
        edges = _undirected(edges, notes)
    index = {node: row for row, node in enumerate(nodes)}
    return Topology(
        names=_names(list(nodes)),
        labels=_labels(nodes),
        asn=_as_numbers(nodes),
        **_coordinates(nodes, notes),
        source=np.array([index[edge.source] for edge in edges], np.int32),
        target=np.array([index[edge.target] for edge in edges], np.int32),
        **_measures(edges, ReadOptions(**options), notes),
        relationship=_relationships(edges),
        format="networkx",
        notes=notes.report(),
    )


def _undirected(arcs: list[_Edge], notes: Notes) -> list[_Edge]:
    """Make one link of an arc and its reverse, keeping the attributes of the first."""
    unpaired: defaultdict[tuple[Hashable, Hashable], int] = defaultdict(int)
    edges = []
    for arc in arcs:
        if arc.source != arc.target and unpaired[arc.target, arc.source]:
            unpaired[arc.target, arc.source] -= 1
        else:
            unpaired[arc.source, arc.target] += 1
            edges.append(arc)
    notes.add("arcs merged into their reverse, whose attributes are kept", len(arcs) - len(edges))
    notes.add("one-way arcs read as two-way links", sum(unpaired.values()))
    return edges


def _names(nodes: Sequence[Any]) -> Integers | list[str]:
    if all(isinstance(node, Integral) and -(2**63) <= int(node) < 2**63 for node in nodes):
        return np.array(nodes, np.int64)
    names = list(map(str, nodes))
    [(name, count)] = Counter(names).most_common(1)
    if count > 1:
        raise TopologyError(f"{count} nodes are written {excerpt(name)}; relabel them")
    return names


def _labels(nodes: Mapping[Hashable, _Attributes]) -> list[str] | None:
    labels = [str(each.get("label", each.get("name", ""))) for each in nodes.values()]
    return labels if any(labels) else None


def _as_numbers(nodes: Mapping[Hashable, _Attributes]) -> Integers | None:
    numbers = np.full(len(nodes), -1, np.int64)
    for row, (node, attributes) in enumerate(nodes.items()):
        try:
            if attributes.get("asn") is not None:
                numbers[row] = int(attributes["asn"])
        except _BAD_VALUE:
            raise TopologyError(f"the asn of node {node!r} is not a whole number") from None
    return numbers if numbers.max() >= 0 else None


def _coordinates(nodes: Mapping[Hashable, _Attributes], notes: Notes) -> dict[str, Any]:
    present = {key for attributes in nodes.values() for key in attributes}
    keys = next((keys for keys in (*_DEGREES, ("x", "y"), ("pos",)) if present >= set(keys)), None)
    if keys is None:
        return {}
    points = np.full((2, len(nodes)), np.nan)
    for row, (node, attributes) in enumerate(nodes.items()):
        values: list[Any] = [attributes.get(key) for key in keys]
        try:
            if all(value is not None for value in values):
                x, y = attributes["pos"][:2] if len(keys) == 1 else values
                points[:, row] = float(x), float(y)
        except _BAD_VALUE:
            raise TopologyError(f"the coordinates of node {node!r} are not two numbers") from None
    notes.add("nodes with no coordinates", int(np.isnan(points).any(axis=0).sum()))
    return {"x": points[0], "y": points[1], "geographic": keys in _DEGREES}


def _measures(edges: list[_Edge], options: ReadOptions, notes: Notes) -> dict[str, Any]:
    fields: dict[str, Quantity] = {}
    for key in dict.fromkeys(key for edge in edges for key in edge.attributes):
        if isinstance(key, str) and (named := measure_named(_ZOO_KEYS.get(key, key))):
            fields[key] = quantity_field(*named, options)
    columns: dict[str, Floats] = {}
    for key, field in fields.items():
        values = np.array([_quantity(edge, key, field) for edge in edges])
        earlier = columns.get(field.name, values)
        columns[field.name] = np.where(np.isnan(earlier), values, earlier)
    measures = LinkMeasures({field.name: field for field in fields.values()}.values())
    measures.extend(columns)
    return measures.finish(notes)


def _quantity(edge: _Edge, key: str, field: Quantity) -> float:
    if (value := edge.attributes.get(key)) is None:
        return math.nan
    try:
        return field.parse(value, None) if isinstance(value, str) else field.convert(float(value))
    except ValueError as error:
        raise edge.error(f"{key} {error}") from None
    except (TypeError, OverflowError):
        raise edge.error(f"{key} {excerpt(str(value))} is not a number") from None


def _relationships(edges: list[_Edge]) -> Array | None:
    """An undirected graph keeps no order of ends, so a link names its `provider` outright."""
    if not any("provider" in each or "relationship" in each for _, _, each in edges):
        return None
    return np.array([_relationship(edge) for edge in edges], np.int8)


def _relationship(edge: _Edge) -> Relationship:
    provider = edge.attributes.get("provider")
    if provider == edge.source:
        return Relationship.PROVIDER_TO_CUSTOMER
    if provider == edge.target:
        return Relationship.CUSTOMER_TO_PROVIDER
    for mutual in (Relationship.PEER, Relationship.SIBLING):
        if edge.attributes.get("relationship") in (mutual, mutual.name.lower()):
            return mutual
    raise edge.error("give it provider=<one of its ends>, or relationship='peer' or 'sibling'")
