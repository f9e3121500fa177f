"""The tracks of the page: every row in a file, and in memory the charts that are in view."""

import json
import math
import tempfile
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from torpor.engine import SECOND, Simulation
from torpor.parameters import convert
from torpor.runs import ScenarioError
from torpor.runs.execution.tracking import TRACE, Row, Tracks
from torpor.runs.folder.captions import Captions
from torpor.runs.folder.traces import TraceFile
from torpor.store.system import scratch_folder

PAGE = 12  # Charts.
MOST_POINTS, BINS = 4000, 500  # A curve with more is thinned to a few points in each bin of time.
TEXTS_IN_A_BIN = 5
LONGEST_TEXT = 80

Json = dict[str, Any]
Key = tuple[str, str]  # A model and its variable.


class Point(NamedTuple):
    time_s: float
    value: Any  # None also stands for a number that JSON lacks, which `items` then names.
    items: str | None


class Curve:
    """Of a span of time, with the last point before it. `count` is of the values in the span."""

    def __init__(self, start_s: float, end_s: float) -> None:
        self.points: list[Point] = []
        self.count = 0
        self._start_s, self._end_s = start_s, end_s

    def add(self, point: Point) -> None:
        if point.time_s < self._start_s:
            self.points = [point]
        elif point.time_s <= self._end_s:
            self.points.append(point)
            self.count += 1
            if len(self.points) > MOST_POINTS:
                self._thin()

    def _thin(self) -> None:
        width = (self.points[-1].time_s - self.points[1].time_s) / BINS or 1
        bins = groupby(self.points, lambda point: point.time_s // width)
        self.points = [point for _, points in bins for point in _outline(list(points))]


class Curves:
    """A track whose model does not exist yet, as after a reset, waits for it."""

    def __init__(self, simulation: Simulation, captions: Captions) -> None:
        self._captions, self._tracks = captions, Tracks(simulation, self._write, captions)
        self._awaited: list[str] = []
        self._keys: dict[Key, int] = {}  # Each with the row from which on it has been tracked.
        self._rows = 0
        self._curves: dict[Key, Curve] = {}
        self._span = 0.0, math.inf
        self._folder = tempfile.TemporaryDirectory(dir=scratch_folder())
        self._path = Path(self._folder.name) / "tracked.csv"
        self._csv = TraceFile(self._path, TRACE, None)
        self._points = self._path.with_name("points").open("a+", encoding="utf-8")

    @property
    def texts(self) -> list[str]:
        return [*self._tracks.texts, *self._awaited]

    def track(self, text: str) -> None:
        self._tracks.add(str(text).strip())

    def track_when_there(self, texts: Iterable[str] = ()) -> None:
        wanted, self._awaited = [*self._awaited, *texts], []
        for text in wanted:
            try:
                self.track(text)
            except ScenarioError:
                self._awaited.append(text)

    def untrack(self, text: str) -> None:
        self._tracks.remove(text)
        self._awaited = [each for each in self._awaited if each != text]
        self._keys = {key: row for key, row in self._keys.items() if self._tracks.covering(*key)}
        self._curves = {key: each for key, each in self._curves.items() if key in self._keys}

    def export(self) -> tuple[Path, int]:
        """The file, and how much of it is whole rows."""
        return self._path, self._csv.mark()[0]

    def charts(self, first: int = 0, span: list[float] | None = None) -> Json:
        """A page of them, for a span in seconds or the whole run."""
        first = max(0, min(convert(first, int), len(self._keys) - 1)) // PAGE * PAGE
        start_s, end_s = (convert(each, float) for each in span) if span else (0.0, math.inf)
        keys = list(self._keys)[first : first + PAGE]
        if (start_s, end_s) != self._span or keys != list(self._curves):
            self._span = start_s, end_s
            self._read_again(keys)
        heard = {text for key in self._keys for text in self._tracks.covering(*key)}
        return {
            "curves": [
                {"tracks": self._tracks.covering(*key), "model": self._captions.title(key[0])}
                | {"variable": key[1], "points": curve.points, "count": curve.count}
                for key, curve in self._curves.items()
            ],
            "silent": [text for text in self.texts if text not in heard],
            "first": first,
            "page": PAGE,
            "total": len(self._keys),
        }

    def close(self) -> None:
        self._points.close()
        self._folder.cleanup()

    def _write(self, row: Row) -> None:
        self._csv.add(row[0], row)
        key, point = row[1:3], _point_of(row)
        self._keys.setdefault(key, self._rows)
        self._rows += 1
        print(json.dumps([*key, *point]), file=self._points)
        if key in self._curves:
            self._curves[key].add(point)

    def _read_again(self, keys: list[Key]) -> None:
        self._curves = {key: Curve(*self._span) for key in keys}
        self._points.seek(0)
        for number, (model, variable, *point) in enumerate(map(json.loads, self._points)):
            if (key := (model, variable)) in self._curves and number >= self._keys[key]:
                self._curves[key].add(Point(*point))


def _point_of(row: Row) -> Point:
    time, _, _, value, items = row
    if isinstance(value, float) and not math.isfinite(value):
        value, items = None, "never" if value == math.inf else str(value)
    value = value[:LONGEST_TEXT] if isinstance(value, str) else value
    return Point(time / SECOND, value, items and items[:LONGEST_TEXT])


def _outline(points: list[Point]) -> Iterator[Point]:
    """The extremes among numbers, the first of a few different texts, and the last point."""
    numbers = [at for at, point in enumerate(points) if type(point.value) in (int, float)]
    kept = {pick(numbers, key=lambda at: points[at].value) for pick in (min, max) if numbers}
    texts: dict[str, int] = {}
    for at, point in enumerate(points):
        if type(point.value) not in (int, float) and len(texts) < TEXTS_IN_A_BIN:
            texts.setdefault(str(point.value).partition(" ")[0], at)
    return (points[at] for at in sorted({*kept, *texts.values(), len(points) - 1}))
