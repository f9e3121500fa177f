"""The network's own pictures, from a run's results and from the traces that it has."""

import csv
import re
from pathlib import Path
from typing import Any

from torpor.runs.folder.captions import Captions
from torpor.runs.results.profile_tables import Table
from torpor.runs.results.tables import readable_rows, records_in
from torpor.store.disk.files import damaged
from torpor.study.report.drawing import SIMULATED, bars, distribution, drawing
from torpor.study.report.events import Event
from torpor.study.report.page import Chart, Section
from torpor.study.report.protocols import DRAWN_MEASURES, protocol_charts
from torpor.study.report.rankings import RANKED, ROWS_SHOWN, add_rankings
from torpor.study.report.readings import histogram_charts, observation_charts, series_charts
from torpor.study.report.throughput import throughput_chart
from torpor.study.report.traces import Traces
from torpor.study.report.tracked import tracked_charts
from torpor.units.formatting import readable_seconds


def network_section(
    run: dict[str, Any], folder: Path, events: list[Event], captions: Captions
) -> Section:
    """`run` is the summary, and `folder` has the traces."""
    results, traces, section = run["results"], Traces(folder), Section("The network")
    try:
        section.charts = charts = protocol_charts(results, traces, events)
        drawn = {DRAWN_MEASURES.get(chart.name) for chart in charts}
        throughput_chart(charts, traces, run["sim_time_s"], events)
        _delays(charts, traces)
        _convergence(charts, traces)
        _counts(charts, results)
        add_rankings(section, traces)
        if series := run.get("series"):
            series_charts(charts, series, events)
            histogram_charts(charts, traces, [key for key in series["means"] if key not in drawn])
        if observed := run.get("tables", {}).get("observations"):
            observation_charts(charts, traces, observed, events)
        tracked_charts(charts, traces, run["sim_time_s"], events, captions)
    except (KeyError, ValueError, TypeError, csv.Error) as error:
        raise damaged(folder, f"a trace is not as it was written ({error})") from None
    plain = {
        key: value for key, value in results.items() if not (key in RANKED and records_in(value))
    }
    if rows := [list(row) for row in readable_rows(plain)]:
        section.tables.insert(0, Table("Results", [], rows))
    return section


def _delays(charts: list[Chart], traces: Traces) -> None:
    rows = traces.rows("packets", "outcome", "delay_s")
    delays = (row["delay_s"] for row in rows if row["outcome"] == "delivered")
    distribution(charts, delays, "Delay", "delivered packets", "s")


def _convergence(charts: list[Chart], traces: Traces) -> None:
    took = {}
    for row in traces.rows("convergence", "start_s", "last_change_s", "converged"):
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
