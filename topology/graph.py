"""A network as columns of numbers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .arrays import (
    Array,
    Floats,
    Indexes,
    Integers,
    computed,
    count,
    distinct,
    first_row,
    joined,
    off_heap,
    or_else,
    slices,
    unless_empty,
)
from .connectivity import count_components, count_pairs
from .data import BACK, DataColumn, column_of, two_way_names
from .errors import TopologyError, excerpt
from .lookups import take
from .measures import LINK_COLUMNS, MEASURES
from .names import Ids, canonical, rows_labelled
from .places import among_neighbours, great_circle_km, straight_km
from .relationship import reversed_relationships
from .texts import Texts, row_of

if TYPE_CHECKING:
    import networkx

SIGNAL_SPEED_KM_PER_S = 200_000
DEFAULT_DELAY_S = 0.001

_NODE_COLUMNS = ("labels", "x", "y", "asn")
_LINK_COLUMNS = ("target", *LINK_COLUMNS)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Topology:
    """A graph with a row for each node and a row for each two-way link.

    Parallel links and self-loops are kept. A column that the file lacks is None; a value that it
    lacks is NaN, or -1 in `asn`. If `geographic`, x and y are longitude and latitude in degrees;
    otherwise they are kilometres on a plane.

    A measure holds both ways, unless its `reverse_` column has a value from target to source.

    `node_data` and `link_data` have the other columns by name. Where a link's two directions
    differ in `fee`, that from target to source is in `reverse_fee`.

    `delay_doubt` says why the links that have no delay or length cannot be given one.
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

    loss: Floats | None = None
    reverse_loss: Floats | None = None
    node_data: dict[str, DataColumn] = field(default_factory=dict)
    link_data: dict[str, DataColumn] = field(default_factory=dict)
    delay_doubt: str | None = None

    def __post_init__(self) -> None:
        if isinstance(vars(self)["names"], Texts):
            vars(self)["_texts"] = vars(self).pop("names")
        for names, key, rows in (
            (_NODE_COLUMNS, "node_data", self.node_count),
            (_LINK_COLUMNS, "link_data", len(self.source)),
        ):
            data = vars(self)[key] = {
                name: column_of(each) for name, each in vars(self)[key].items()
            }
            for name, column in [*((name, getattr(self, name)) for name in names), *data.items()]:
                if column is not None and len(column) != rows:
                    raise TopologyError(f"the column {name} has {len(column)} rows, not {rows}")
        for name, column in vars(self).items():
            if type(column) is np.ndarray and column.dtype.kind in "iuf" and all(column.strides):
                vars(self)[name] = off_heap(column)
        for ends in (self.source, self.target):
            if count(lambda piece: ~((piece >= 0) & (piece < self.node_count)), ends):
                raise TopologyError(f"link ends must be node indexes below {self.node_count}")

    if not TYPE_CHECKING:  # Or else any name would pass for an attribute.

        def __getattr__(self, name: str) -> list[str]:
            """A column of text ids becomes a list only for one who asks for `names`."""
            if name != "names" or "_texts" not in vars(self):
                raise AttributeError(f"'{type(self).__name__}' object has no attribute '{name}'")
            return vars(self).setdefault(name, list(vars(self).pop("_texts")))

    def __repr__(self) -> str:
        return f"<Topology {self.format}: {self.node_count} nodes, {self.link_count} links>"

    @classmethod
    def from_networkx(cls, graph: networkx.Graph[Any], **options: Any) -> Topology:
        """Convert any networkx graph. `options` are fields of `ReadOptions`."""
        from .attributes.from_networkx import convert  # Few runs need it.

        return convert(cls, graph, **options)

    def to_networkx(self) -> networkx.Graph[Any]:
        """The inverse of `from_networkx`: a Graph, or a DiGraph, or their Multi kind."""
        from .attributes.to_networkx import convert  # Importing networkx costs 20 MiB.

        return convert(self)

    @property
    def ids(self) -> Ids:
        """The same as `names`, for reading. Many text ids are left in their column, on disk."""
        texts: Texts | None = vars(self).get("_texts")
        return self.names if texts is None else texts

    @property
    def node_count(self) -> int:
        return len(self.ids)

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
        """Whether a measure or any data may differ between the two directions of a link."""
        backs = (getattr(self, measure.reverse_column) for measure in MEASURES)
        return any(back is not None for back in backs) or bool(two_way_names(self.link_data))

    def changed(self, **columns: Any) -> Topology:
        """A copy with some other fields."""
        fields: dict[str, Any] = {"names": self.ids, **columns}
        return replace(self, **fields)

    def reversed(self) -> Topology:
        """The same links from target to source, with the measures of that direction."""
        columns: dict[str, Any] = {"source": self.target, "target": self.source}
        if self.relationship is not None:
            columns["relationship"] = computed(reversed_relationships, self.relationship)
        for measure in MEASURES:
            there, back = getattr(self, measure.column), getattr(self, measure.reverse_column)
            if back is not None:
                filled = back if there is None else computed(or_else, back, there)
                columns |= {measure.column: filled, measure.reverse_column: there}
        data = dict(self.link_data)
        for name in two_way_names(data):
            data[name], data[BACK + name] = data[BACK + name], data[name]
        return self.changed(**columns, link_data=data)

    def with_default_delay(self, delay_s: float) -> Topology:
        """A copy with this delay on each link that has no delay, length or two placed ends."""

        def stated(links: slice) -> Floats:
            is_unknown = np.isnan(_first_known(self._known_delays(links)))
            given = np.nan if self.delay_s is None else self.delay_s[links]
            return np.where(is_unknown, delay_s, given)

        delays = joined(map(stated, slices(len(self.source))), np.float64)
        return self.changed(delay_s=unless_empty(delays), delay_doubt=None)

    def both_ways(self, column_of: Callable[[Topology], Array]) -> Array:
        """Two rows of what a function gives for each link: from source to target, and back."""
        there = column_of(self)
        if self.is_directed:
            back = column_of(self.reversed())
            if there.ndim > 1 or there.dtype.hasobject:
                return np.stack([there, back])
            return joined([there, back], np.result_type(there, back)).reshape(2, -1)
        return np.broadcast_to(there, (2, len(there)))

    def index(self, name: int | str) -> int:
        """The row of the node with this id in the file, or else this label. `7` is also `"7"`."""
        text, ids = str(name), self.ids
        key = canonical(text)
        if isinstance(ids, np.ndarray):
            rows = [first_row(lambda piece: piece == key, ids)] if isinstance(key, int) else []
        else:
            rows = [row_of(ids, spelling) for spelling in dict.fromkeys((text, str(key)))]
        for row in rows:
            if row is not None:
                return row
        labelled = rows_labelled(self.labels or (), text)
        if len(labelled) == 1:
            return labelled[0]
        if labelled:
            raise TopologyError(
                f"{len(labelled)} nodes have the label {excerpt(text)}; name one by its id, "
                f"such as {' or '.join(str(ids[row]) for row in labelled[:3])}"
            )
        examples = ", ".join(map(str, ids[:3]))
        labels = [label for label in self.labels or () if label]
        if some := ", ".join(get_close_matches(text, labels[:10_000]) or labels[:3]):
            examples += f", and its labels like {some}"
        raise TopologyError(
            f"the topology has no node {excerpt(text)}; its ids are like {examples}"
        )

    def spans_km(self, links: slice = slice(None)) -> Floats:
        """The distance between each link's ends, or NaN where one has no coordinates."""
        return self._spans_km(self.x, self.y, links)

    def delays_ns(self) -> Integers:
        """Each link's delay: the file's, or else its length or span at 200,000 km/s.

        It is 1 ms if the file has nothing like these. If it has, a link with none is an error.
        """
        return joined(map(self._delays_ns, slices(len(self.source))), np.int64)

    def delays_s(self) -> Floats:
        """The same in seconds, not rounded, and with NaN where that would be an error."""
        return joined(map(self._delays_s, slices(len(self.source))), np.float64)

    def delay_summary(self) -> dict[str, Any]:
        """The range of the delays, and how many links have theirs from each source."""
        ways = (self, self.reversed()) if self.is_directed else (self,)
        pieces = (way._delays_s(links) for way in ways for links in slices(len(self.source)))
        known = (piece[~np.isnan(piece)] for piece in pieces)
        extremes = [float(end) for each in known if len(each) for end in (each.min(), each.max())]
        least, greatest = min(extremes, default=None), max(extremes, default=None)
        return {"least_s": least, "greatest_s": greatest, "from": self.delay_sources()}

    def delay_sources(self) -> dict[str, int]:
        """How many links have their delay from each source, of those that are used."""
        sources: Counter[str] = Counter()
        for links in slices(len(self.source)):
            left = np.ones(len(self.source[links]), bool)
            for name, delays in self._delays_by_source(links):
                sources[name] += int(np.count_nonzero(left & ~np.isnan(delays)))
                left &= np.isnan(delays)
                if not left.any():
                    break
            sources["unknown"] += int(np.count_nonzero(left))
        return dict(+sources)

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

    def _delays_ns(self, links: slice) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            nanoseconds = np.rint(self._delays_s(links) * 1e9)
        if (row := first_row(np.isnan, nanoseconds)) is not None:
            raise self._no_delay(links.start + row)
        if not ((nanoseconds >= 0) & (nanoseconds < 2.0**63)).all():
            raise TopologyError("a link's delay is negative or too long to count in nanoseconds")
        return nanoseconds

    def _delays_s(self, links: slice) -> Floats:
        return _first_known(self._delays_by_source(links))

    def _delays_by_source(self, links: slice) -> Iterator[tuple[str, Floats]]:
        """The best first."""
        yield from self._known_delays(links)
        if self._may_assume_delays:
            yield "neighbours", self._spans_km(*self._places, links) / SIGNAL_SPEED_KM_PER_S
            yield "default", np.full(len(self.source[links]), DEFAULT_DELAY_S)

    def _known_delays(self, links: slice) -> Iterator[tuple[str, Floats]]:
        if self.delay_s is not None:
            yield "file", self.delay_s[links]
        if self.length_km is not None:
            yield "lengths", self.length_km[links] / SIGNAL_SPEED_KM_PER_S
        x = None if self.delay_doubt else self.x
        yield "coordinates", self._spans_km(x, self.y, links) / SIGNAL_SPEED_KM_PER_S

    def _spans_km(self, x: Floats | None, y: Floats | None, links: slice) -> Floats:
        source, target = self.source[links], self.target[links]
        if x is None or y is None:
            return np.full(len(source), np.nan)
        distance = great_circle_km if self.geographic else straight_km
        with np.errstate(over="ignore", invalid="ignore"):
            return distance(*(take(axis, end) for end in (source, target) for axis in (x, y)))

    @cached_property
    def _may_assume_delays(self) -> bool:
        """Beside a delay or a length that is stated, one that is assumed could be a short cut."""
        stated = self.delay_s, self.length_km, self.reverse_delay_s, self.reverse_length_km
        return not self.delay_doubt and all(
            column is None or unless_empty(column) is None for column in stated
        )

    @cached_property
    def _places(self) -> tuple[Floats | None, Floats | None]:
        x, y = self.x, self.y
        if x is None or y is None or not count(lambda *axes: np.isnan(sum(axes)), x, y):
            return x, y
        return among_neighbours(x, y, self.source, self.target, self.geographic)

    def _no_delay(self, row: int) -> TopologyError:
        ends = (excerpt(str(self.ids[end[row]])) for end in (self.source, self.target))
        cause = self.delay_doubt or "other links have one, so give it one in the file"
        return TopologyError(
            f"the link from {' to '.join(ends)} has no delay: {cause} (or choose one for "
            "all such links with --default-delay TIME)"
        )


def _first_known(sources: Iterator[tuple[str, Floats]]) -> Floats:
    _, delays = next(sources)
    while np.isnan(delays).any() and (source := next(sources, None)):
        delays = or_else(delays, source[1])
    return delays
