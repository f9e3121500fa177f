"""The forms in which a network offers its traces, its tables and its map."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from torpor.engine import SECOND, Simulation, TimeSeries

Rows = Iterable[Sequence[Any]]


class Trace(NamedTuple):
    """A CSV file: its columns, and the function that makes a row of each value."""

    columns: Sequence[str]
    row: Callable[[Any], Sequence[Any]] = tuple


class Capture(NamedTuple):
    """A binary file: its header, and a record of each value that leaves a port at a time."""

    port: str
    header: bytes
    record: Callable[[int, Any], bytes]


class Marker(NamedTuple):
    """Something on the map that is no node: a point, or a circle. Each `kind` has a colour."""

    x: float
    y: float
    kind: str
    radius: float = 0
    label: str = ""


class Spreading(NamedTuple):
    """A colour that depends on other nodes' states too, as where a node's traffic ends does.

    `read` gives a whole number for one of the `nodes`' States. `spread` takes the numbers of all,
    and gives each node's place among the `texts`.
    """

    nodes: int
    read: Callable[[Any], int]
    spread: Callable[[Simulation, Any], Any]
    texts: Sequence[str]


class Atlas(NamedTuple):
    """A network as the viewer draws it. Node i is the model with the id i.

    colours: by name, functions that give a text or a number for a node's State; it opens with the
             first
    markers: gives the present Markers of a simulation; it is first called as soon as that is built
    """

    nodes: int
    source: Any = ()
    target: Any = ()
    x: Any = None
    y: Any = None
    groups: Any = None  # A number for each node, such as that of its AS.
    captions: Sequence[str] | None = None  # Beside the models' names, such as those of towns.
    colours: Mapping[str, Callable[[Any], Any] | Spreading] | None = None
    ranges: Any = None  # The radius of a circle around each node, or 0.
    markers: Callable[[Simulation], Iterable[Marker]] | None = None


def throughput_rows(series: TimeSeries, now: int) -> Iterator[tuple[Any, ...]]:
    yield "start_s", "end_s", "delivered", "throughput_bps"
    for time, count, size in zip(series.times, series.counts, series.sums, strict=True):
        end = min(time + series.interval, max(now, time + 1))
        yield time / SECOND, end / SECOND, count, 8 * size * SECOND / (end - time)
