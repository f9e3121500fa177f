"""A network as columns of numbers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Array, Floats, Indexes, Integers, distinct, slices
from .connectivity import count_components, count_pairs
from .errors import TopologyError, excerpt
from .measures import MEASURES
from .names import canonical
from .relationship import Relationship as Relationship  # Checkpoints of 0.1.0 look for it here.
from .relationship import reversed_relationships

if TYPE_CHECKING:
    import networkx

SIGNAL_SPEED_KM_PER_S = 200_000
DEFAULT_DELAY_S = 0.001
EARTH_RADIUS_KM = 6371.0

_NODE_COLUMNS = ("labels", "x", "y", "asn")
_MEASURES = [column for each in MEASURES for column in (each.column, each.reverse_column)]
_LINK_COLUMNS = ("target", "relationship", *_MEASURES)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Topology:
    """A graph with a row for each node and a row for each two-way link.

    Parallel links and self-loops are kept. A column that the file lacks is None; a value that it
    lacks is NaN, or -1 in `asn`. If `geographic`, x and y are longitude and latitude in degrees;
    otherwise they are kilometres on a plane.

    A measure holds both ways, unless its `reverse_` column has a value from target to source.
    """

    names: Integers | list[str]
    labels: list[str] | None = None
    x: Floats | None = None
    y: Floats | None = None
    geographic: bool = False
    asn: Integers | None = None

    source: Indexes
    target: Indexes
    delay_s: Floats | None = None
    length_km: Floats | None = None
    bandwidth_bps: Floats | None = None
    weight: Floats | None = None
    relationship: NDArray[np.int8] | None = None

    format: str = "arrays"
    notes: tuple[str, ...] = ()

    reverse_delay_s: Floats | None = None
    reverse_length_km: Floats | None = None
    reverse_bandwidth_bps: Floats | None = None
    reverse_weight: Floats | None = None

    def __post_init__(self) -> None:
        for names, rows in ((_NODE_COLUMNS, self.node_count), (_LINK_COLUMNS, len(self.source))):
            for name in names:
                column = getattr(self, name)
                if column is not None and len(column) != rows:
                    raise TopologyError(f"the column {name} has {len(column)} rows, not {rows}")
        for ends in (self.source, self.target):
            if len(ends) and not 0 <= ends.min() <= ends.max() < self.node_count:
                raise TopologyError(f"link ends must be node indexes below {self.node_count}")

    def __repr__(self) -> str:
        return f"<Topology {self.format}: {self.node_count} nodes, {self.link_count} links>"

    @classmethod
    def from_networkx(cls, graph: networkx.Graph[Any], **options: str | None) -> Topology:
        """Convert any networkx graph. `options` are the units of `ReadOptions`."""
        from .attributes.from_networkx import convert  # Few runs need it.

        return convert(cls, graph, **options)

    def to_networkx(self) -> networkx.Graph[Any]:
        """The inverse of `from_networkx`: a Graph, or a DiGraph, or their Multi kind."""
        from .attributes.to_networkx import convert  # Importing networkx costs 20 MiB.

        return convert(self)

    @property
    def node_count(self) -> int:
        return len(self.names)

    @cached_property
    def link_count(self) -> int:
        """The number of distinct pairs of different nodes; `len(source)` counts every row."""
        return count_pairs(self.source, self.target)

    @property
    def is_multigraph(self) -> bool:
        """Whether two links have the same ends. Two self-loops at one node do."""
        looped_nodes = distinct(self.source[self.source == self.target])
        return self.link_count + len(looped_nodes) < len(self.source)

    @property
    def is_directed(self) -> bool:
        """Whether a measure may differ between the two directions of a link."""
        return any(getattr(self, measure.reverse_column) is not None for measure in MEASURES)

    def reversed(self) -> Topology:
        """The same links from target to source, with the measures of that direction."""
        columns: dict[str, Any] = {"source": self.target, "target": self.source}
        if self.relationship is not None:
            columns["relationship"] = reversed_relationships(self.relationship)
        for measure in MEASURES:
            there, back = getattr(self, measure.column), getattr(self, measure.reverse_column)
            if back is not None:
                filled = back if there is None else np.where(np.isnan(back), there, back)
                columns |= {measure.column: filled, measure.reverse_column: there}
        return replace(self, **columns)

    def both_ways(self, column_of: Callable[[Topology], Array]) -> Array:
        """Two rows of what a function gives for each link: from source to target, and back."""
        there = column_of(self)
        if self.is_directed:
            return np.stack([there, column_of(self.reversed())])
        return np.broadcast_to(there, (2, len(there)))

    def index(self, name: int | str) -> int:
        """The row of the node that has this id in the file. `7` and `"7"` are the same id."""
        text = str(name)
        key = canonical(text)
        if isinstance(self.names, list):
            for spelling in (text, str(key)):
                if spelling in self.names:
                    return self.names.index(spelling)
        elif isinstance(key, int) and len(rows := np.flatnonzero(self.names == key)):
            return int(rows[0])
        examples = ", ".join(map(str, self.names[:3]))
        raise TopologyError(
            f"the topology has no node {excerpt(text)}; its ids are like {examples}"
        )

    def spans_km(self, links: slice = slice(None)) -> Floats:
        """The distance between each link's ends, or NaN where one has no coordinates."""
        source, target = self.source[links], self.target[links]
        if self.x is None or self.y is None:
            return np.full(len(source), np.nan)
        distance = _great_circle_km if self.geographic else _straight_km
        return distance(self.x[source], self.y[source], self.x[target], self.y[target])

    def delays_ns(self) -> Integers:
        """Each link's delay: the file's, else its length or span at 200,000 km/s, else 1 ms."""
        delays = np.empty(len(self.source), np.int64)
        for links in slices(len(delays)):
            with np.errstate(over="ignore", invalid="ignore"):
                nanoseconds = np.rint(self._delays_s(links) * 1e9)
            if not ((nanoseconds >= 0) & (nanoseconds < 2.0**63)).all():
                raise TopologyError(
                    "a link's delay is negative or too long to count in nanoseconds"
                )
            delays[links] = nanoseconds
        return delays

    def delay_summary(self) -> dict[str, Any]:
        """The range of the delays, and how many links have theirs from each source."""
        sources: Counter[str] = Counter()
        for links in slices(len(self.source)):
            left = np.ones(len(self.source[links]), bool)
            for name, delays in self._known_delays(links):
                sources[name] += int(np.count_nonzero(left & ~np.isnan(delays)))
                left &= np.isnan(delays)
            sources["default"] += int(np.count_nonzero(left))
        ways = (self, self.reversed()) if self.is_directed else (self,)
        pieces = (way._delays_s(links) for way in ways for links in slices(len(self.source)))
        extremes = [float(end) for piece in pieces for end in (piece.min(), piece.max())]
        least, greatest = min(extremes, default=None), max(extremes, default=None)
        return {"least_s": least, "greatest_s": greatest, "from": dict(+sources)}

    def summary(self) -> dict[str, str | int]:
        """The counts that `torpor topology info` prints."""
        self_loops = int(np.count_nonzero(self.source == self.target))
        return {
            "format": self.format,
            "nodes": self.node_count,
            "links": self.link_count,
            "parallel_links": len(self.source) - self_loops - self.link_count,
            "self_loops": self_loops,
            "ases": 0 if self.asn is None else len(distinct(self.asn[self.asn >= 0])),
            "components": count_components(self.node_count, self.source, self.target),
        }

    def _delays_s(self, links: slice) -> Floats:
        """Start from the last resort and let each better source overwrite what it knows."""
        delays = np.full(len(self.source[links]), DEFAULT_DELAY_S)
        for _, better in self._known_delays(links)[::-1]:
            np.copyto(delays, better, where=~np.isnan(better))
        return delays

    def _known_delays(self, links: slice) -> list[tuple[str, Floats]]:
        """By their source, the best first."""
        known = [] if self.delay_s is None else [("file", self.delay_s[links])]
        if self.length_km is not None:
            known.append(("lengths", self.length_km[links] / SIGNAL_SPEED_KM_PER_S))
        with np.errstate(over="ignore", invalid="ignore"):
            return [*known, ("coordinates", self.spans_km(links) / SIGNAL_SPEED_KM_PER_S)]


def _straight_km(x1: Floats, y1: Floats, x2: Floats, y2: Floats) -> Floats:
    return np.hypot(x2 - x1, y2 - y1)


def _great_circle_km(x1: Floats, y1: Floats, x2: Floats, y2: Floats) -> Floats:
    east, north = np.radians(x2 - x1), np.radians(y2 - y1)
    narrowing = np.cos(np.radians(y1)) * np.cos(np.radians(y2))
    haversine = np.sin(north / 2) ** 2 + narrowing * np.sin(east / 2) ** 2
    angle: Floats = 2 * np.arcsin(np.sqrt(haversine.clip(0, 1)))
    return angle * EARTH_RADIUS_KM
