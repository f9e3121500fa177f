"""The network's own pictures, from a run's results and from the traces that it has."""

import csv
import math
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from torpor.runs.parameters.quantities import readable_seconds
from torpor.runs.results.profile_tables import Table
from torpor.runs.results.tables import readable, readable_rows, records_in
from torpor.store.disk.files import damaged
from torpor.study.report.drawing import SIMULATED, bars, drawing, in_units
from torpor.study.report.page import Chart, Section

ROWS_SHOWN, WINDOWS_SHOWN = 12, 6
BINS_PER_DOUBLING = 16
# For each table of a scenario, the columns that get a chart of their highest rows.
RANKED = {
    "subnetworks": ("throughput_bps", "mean_delay_s"),
    "units": ("dropped", "peak_buffer_bytes"),
    "stations": ("mean_delay_s", "dropped"),
    "sensors": ("energy_j",),
}
UNITS = {"bps": "bps", "s": "s", "bytes": "B", "j": "J"}


def network_section(results: dict[str, Any], traces: Path) -> Section:
    section = Section("The network")
    try:
        _throughput(section.charts, traces)
        _delays(section.charts, traces)
        _transfers(section.charts, traces)
        _windows(section.charts, traces)
        _convergence(section.charts, traces)
        _counts(section.charts, results)
        for name in RANKED:
            _ranked(section, name, traces)
    except (KeyError, ValueError, TypeError, csv.Error) as error:
        raise damaged(traces, f"a trace is not as it was written ({error})") from None
    plain = {
        key: value for key, value in results.items() if not (key in RANKED and records_in(value))
    }
    if rows := [list(row) for row in readable_rows(plain)]:
        section.tables.insert(0, Table("Results", [], rows))
    return section


def _rows(path: Path, *columns: str) -> Iterator[dict[str, str]]:
    """None if the file is missing, or is a user's own with other columns."""
    if path.is_file():
        with path.open(newline="", encoding="utf-8") as file:
            reader = csv.DictReader(file)
            if set(columns) <= set(reader.fieldnames or ()):
                yield from reader


def _throughput(charts: list[Chart], traces: Path) -> None:
    if rows := list(_rows(traces / "throughput.csv", "start_s", "end_s", "throughput_bps")):
        edges = [float(rows[0]["start_s"]), *(float(row["end_s"]) for row in rows)]
        with drawing(charts, "throughput", "Throughput", xlabel=SIMULATED) as axes:
            axes.stairs([float(row["throughput_bps"]) for row in rows], edges, fill=True)
            in_units(axes.yaxis, "bps")


def _delays(charts: list[Chart], traces: Path) -> None:
    rows = _rows(traces / "packets.csv", "outcome", "delay_s")
    delays = (row["delay_s"] for row in rows if row["outcome"] == "delivered")
    _distribution(charts, delays, "Delay", "delivered packets", "s")


def _transfers(charts: list[Chart], traces: Path) -> None:
    for column, title, which, unit in (
        ("completion_s", "Completion time", "completed transfers", "s"),
        ("goodput_bps", "Goodput", "transfers", "bps"),
    ):
        values = (row[column] for row in _rows(traces / "flows.csv", "traffic", column))
        _distribution(charts, filter(None, values), title, which, unit)


def _distribution(
    charts: list[Chart], values: Iterable[str], title: str, which: str, unit: str
) -> None:
    """Counted in narrow geometric bins, since the trace may be larger than memory."""
    bins = Counter(math.ceil(BINS_PER_DOUBLING * math.log2(max(float(x), 1e-9))) for x in values)
    if bins:
        name, caption = f"{title.lower().replace(' ', '-')}s", f"Of {bins.total():,} {which}."
        labels = {"xlabel": title.lower(), "ylabel": f"{which.split()[-1]} with no more (%)"}
        with drawing(charts, name, title, caption, **labels) as axes:
            axes.ecdf([2 ** (bin / BINS_PER_DOUBLING) for bin in bins], list(bins.values()))
            axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.0f}")
            axes.locator_params("x", nbins=6)
            in_units(axes.xaxis, unit)


def _windows(charts: list[Chart], traces: Path) -> None:
    curves: dict[str, tuple[array[float], array[float]]] = {}
    for row in _rows(traces / "windows.csv", "time_s", "traffic", "number", "window_bytes"):
        label = f"traffic {row['traffic']}, no. {row['number']}"
        if label in curves or len(curves) < WINDOWS_SHOWN:
            times, sizes = curves.setdefault(label, (array("d"), array("d")))
            times.append(float(row["time_s"]))
            sizes.append(float(row["window_bytes"]))
    if curves:
        caption = f"Of the first {WINDOWS_SHOWN} that were traced." * (len(curves) == WINDOWS_SHOWN)
        with drawing(charts, "windows", "Congestion window", caption, xlabel=SIMULATED) as axes:
            for label, curve in curves.items():
                axes.plot(*curve, label=label, linewidth=1)
            in_units(axes.yaxis, "B")


def _convergence(charts: list[Chart], traces: Path) -> None:
    took = {}
    for row in _rows(traces / "convergence.csv", "start_s", "last_change_s", "converged"):
        start = float(row["start_s"])
        label = f"from {start:.5g} s" + ("" if row["converged"] == "True" else ", given up")
        took[label] = float(row["last_change_s"]) - start
    if took:
        caption = "From the start, or from an event, to the last change of a route."
        with drawing(charts, "convergence", "Convergence", caption, xlabel=SIMULATED) as axes:
            bars(axes, dict(list(took.items())[:ROWS_SHOWN]), text=readable_seconds)


def _counts(charts: list[Chart], results: dict[str, Any]) -> None:
    """A result that is a table of counts, such as drops by cause."""
    for key, counts in results.items():
        if isinstance(counts, dict) and all(type(count) is int for count in counts.values()):
            if not any(counts.values()):
                continue
            name, title = re.sub(r"\W", "-", key), key.replace("_", " ").capitalize()
            with drawing(charts, f"result-{name}", title, xlabel="count") as axes:
                bars(axes, dict(list(counts.items())[: 2 * ROWS_SHOWN]), text="{:,.0f}")


def _ranked(section: Section, name: str, traces: Path) -> None:
    for column in RANKED[name]:
        rows: list[dict[str, str]] = []
        count = 0
        for row in _rows(traces / f"{name}.csv", "name", column):
            count += 1
            rows = sorted([*rows, row], key=lambda row: -float(row[column] or 0))[:ROWS_SHOWN]
        which = f"the {len(rows)} highest of {count:,}" if count > len(rows) else ""
        measure, _, unit = column.rpartition("_")
        measure = (measure if unit in UNITS else column).replace("_", " ")
        if rows and float(rows[0][column] or 0):
            title = f"{name.capitalize()}: {measure}"
            with drawing(section.charts, f"{name}-{column}", title, which.capitalize()) as axes:
                bars(axes, {row["name"]: float(row[column] or 0) for row in rows}, text="")
                axes.locator_params("x", nbins=5)
                in_units(axes.xaxis, UNITS.get(unit, ""))
        if rows and column == RANKED[name][0]:
            title = name.capitalize() + (f": {which} in {measure}" if which else "")
            cells = [[row["name"], *map(_readable, list(row.values())[1:])] for row in rows]
            section.tables.append(Table(title, list(rows[0]), cells))


def _readable(cell: str) -> str:
    try:
        number = float(cell)
    except ValueError:
        return cell
    return readable(number, 4)
