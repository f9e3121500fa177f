"""A network as columns of numbers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Indexes, Integers, distinct, slices
from .connectivity import count_components, count_pairs
from .errors import TopologyError, excerpt
from .names import canonical
from .relationship import Relationship  # noqa: F401 - checkpoints of 0.1.0 look for it here

if TYPE_CHECKING:
    import networkx

SIGNAL_SPEED_KM_PER_S = 200_000
DEFAULT_DELAY_S = 0.001
EARTH_RADIUS_KM = 6371.0

_NODE_COLUMNS = ("labels", "x", "y", "asn")
_LINK_COLUMNS = ("target", "delay_s", "length_km", "bandwidth_bps", "weight", "relationship")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Topology:
    """An undirected graph with a row for each node and a row for each link.

    Parallel links and self-loops are kept. A column that the file lacks is None; a value that it
    lacks is NaN, or -1 in `asn`. If `geographic`, x and y are longitude and latitude in degrees;
    otherwise they are kilometres on a plane.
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
        """The inverse of `from_networkx`: a Graph, or with parallel links a MultiGraph."""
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

    def summary(self) -> dict[str, str | int]:
        """The facts that `torpor topology info` prints."""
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
        _overwrite(delays, self.spans_km(links) / SIGNAL_SPEED_KM_PER_S)
        if self.length_km is not None:
            _overwrite(delays, self.length_km[links] / SIGNAL_SPEED_KM_PER_S)
        if self.delay_s is not None:
            _overwrite(delays, self.delay_s[links])
        return delays


def _overwrite(values: Floats, better: Floats) -> None:
    np.copyto(values, better, where=~np.isnan(better))


def _straight_km(x1: Floats, y1: Floats, x2: Floats, y2: Floats) -> Floats:
    return np.hypot(x2 - x1, y2 - y1)


def _great_circle_km(x1: Floats, y1: Floats, x2: Floats, y2: Floats) -> Floats:
    east, north = np.radians(x2 - x1), np.radians(y2 - y1)
    narrowing = np.cos(np.radians(y1)) * np.cos(np.radians(y2))
    haversine = np.sin(north / 2) ** 2 + narrowing * np.sin(east / 2) ** 2
    angle: Floats = 2 * np.arcsin(np.sqrt(haversine.clip(0, 1)))
    return angle * EARTH_RADIUS_KM
