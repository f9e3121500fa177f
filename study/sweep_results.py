"""The runs of a sweep, and their means over seeds."""

import math
import statistics
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from torpor.engine.watching.tables import Listing, TableFolder
from torpor.runs.results.tables import frame, html_table
from torpor.store.stopwatch import PARTS
from torpor.units import parse_rate, parse_size, parse_time

CONFIDENCE = 0.95
COSTS = ("events", "loads", "wall_s", "peak_rss_bytes", *(f"profile.{part}_s" for part in PARTS))
MEASURES_SHOWN = 6
# By the ending of a column that has such a quantity as a number.
PARSERS: dict[str, Callable[[str], float]] = {
    "": float,
    "_bytes": parse_size,
    "_s": lambda text: parse_time(text) / 10**9,
    "_bps": parse_rate,
}


@dataclass(frozen=True)
class Sweep:
    """A run is a row: the `varied` keys, `seed`, its results and costs, and an `error` or ""."""

    scenario: str
    varied: list[str]
    runs: list[dict[str, Any]]
    recorded: Listing = field(default_factory=dict)
    folder: TableFolder = field(default_factory=TableFolder, compare=False, repr=False)

    @property
    def failed(self) -> list[dict[str, Any]]:
        return [run for run in self.runs if run["error"]]

    def columns(self) -> list[str]:
        found = {key: None for run in self.runs for key in run}
        last = [key for key in (*COSTS, "fingerprint", "error") if key in found]
        return [key for key in found if key not in last] + last

    def measures(self) -> list[str]:
        """The numeric results, those that differ between runs first; then the costs."""
        numeric = {key for run in self.runs for key in run if isinstance(run[key], int | float)}
        keys = [key for key in self.columns() if key in numeric - {*self.varied, "seed"}]
        return sorted(keys, key=lambda key: (key in COSTS, not self.differs(key)))

    def differs(self, measure: str) -> bool:
        return len({run.get(measure) for run in self.runs if not run["error"]}) > 1

    def means(self) -> list[dict[str, Any]]:
        """For each point and measure: `runs`, `mean`, and Student's interval, `low` to `high`."""
        points: dict[tuple[Any, ...], list[dict[str, Any]]] = {}
        for run in self.runs:
            points.setdefault(tuple(run[key] for key in self.varied), []).append(run)
        rows, measures = [], self.measures()
        absent = {measure: 0 if self._is_count(measure) else None for measure in measures}
        for values, runs in points.items():
            for measure in measures:
                found = [
                    run.get(measure, None if run["error"] else absent[measure]) for run in runs
                ]
                if sample := [float(each) for each in found if isinstance(each, int | float)]:
                    point = dict(zip(self.varied, values, strict=True))
                    rows.append(point | {"measure": measure} | interval(sample))
        return rows

    def as_json(self) -> dict[str, Any]:
        return self.stored() | {"means": self.means()}

    def stored(self) -> dict[str, Any]:
        values = {"scenario": self.scenario, "varied": self.varied, "runs": self.runs}
        return values | ({"recorded": self.recorded} if self.recorded else {})

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each run."""
        return frame(self.runs)[self.columns()]

    def amounts(self, key: str) -> tuple[str, dict[Any, float]]:
        """The ending for a varied key's unit, and the number for each value that has one."""
        found: dict[str, dict[Any, float]] = {ending: {} for ending in PARSERS}
        for value in {run[key]: None for run in self.runs if not isinstance(run[key], bool)}:
            for ending, parse in PARSERS.items():
                with suppress(ValueError):
                    if math.isfinite(number := parse(str(value))):
                        found[ending][value] = number
        return max(found.items(), key=lambda pair: len(pair[1]))

    def tables(self) -> dict[str, list[list[Any]]]:
        """For CSV files, with their headers. Varied quantities are also there as numbers."""
        headers = self.columns(), [*self.varied, "measure", "runs", "mean", "low", "high"]
        amounts = {key: self.amounts(key) for key in self.varied}
        added = {
            key + ending: (key, numbers)
            for key, (ending, numbers) in amounts.items()
            if ending and key + ending not in headers[0]
        }

        def cells(row: dict[str, Any], header: list[str]) -> list[Any]:
            numbers = (numbers.get(row[key]) for key, numbers in added.values())
            return [*(as_number(row.get(key)) for key in header), *numbers]

        return {
            name: [[*header, *added], *(cells(row, header) for row in rows)]
            for name, header, rows in zip(
                ("runs", "means"), headers, (self.runs, self.means()), strict=True
            )
        }

    def table(self, name: str | None = None) -> Any:
        """What all runs recorded under this name, as a DataFrame with the varied keys and `seed`.

        With no name, the rows and the header that people are shown: the first few means.
        """
        if name is not None:
            return self.folder.read(name, self.recorded)
        results = [key for key in self.measures() if key not in COSTS][:MEASURES_SHOWN]
        shown = [*results, "wall_s"]
        runs = Counter(tuple(str(run[key]) for key in self.varied) for run in self.runs)
        cells: dict[tuple[str, ...], dict[str, str]] = {point: {} for point in runs}
        for row in self.means():
            spread = "" if row["high"] is None else f" ± {short(row['high'] - row['mean'], 2)}"
            point = tuple(str(row[key]) for key in self.varied)
            gaps = f" ({row['runs']} of {runs[point]} runs)" * (row["runs"] < runs[point])
            cells[point][row["measure"]] = short(row["mean"]) + spread + gaps
        rows = [[*point, *(found.get(key, "-") for key in shown)] for point, found in cells.items()]
        return rows, [*self.varied, *shown]

    def _is_count(self, measure: str) -> bool:
        """A run leaves out what it never counted, which is 0 in a mean, and no gap."""
        is_extreme = measure.endswith((".minimum", ".maximum"))
        return not is_extreme and all(type(run.get(measure, 0)) is int for run in self.runs)

    def _repr_html_(self) -> str:
        return html_table(*self.table())


def interval(sample: list[float]) -> dict[str, Any]:
    count, mean = len(sample), statistics.fmean(sample)
    if count == 1:
        return {"runs": count, "mean": mean, "low": None, "high": None}
    from scipy.special import stdtrit  # It is large, and is needed only when the runs are over.

    quantile = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2))
    half = quantile * statistics.stdev(sample) / math.sqrt(count)
    return {"runs": count, "mean": mean, "low": mean - half, "high": mean + half}


def short(number: float, digits: int = 4) -> str:
    return f"{number:,.0f}" if abs(number) >= 10 ** (digits - 1) else f"{number:.{digits}g}"


def as_number(value: Any) -> Any:
    """A negative number that was typed as text is no formula, and must not be marked as one."""
    if isinstance(value, str) and value.startswith("-") and value[1:].replace(".", "", 1).isdigit():
        return float(value)
    return value
