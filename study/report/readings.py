"""Charts of what the models counted and measured, and of what was observed."""

import math
import re
from itertools import accumulate, islice
from typing import Any

from torpor.study.report.drawing import SIMULATED, UNITS, cumulative, drawing
from torpor.study.report.events import Event, mark
from torpor.study.report.page import Chart
from torpor.study.report.traces import Traces

MOST_CHARTS = 12  # Of counts, and of measures.
MOST_OBSERVED, MOST_POINTS = 24, 2000
TRUTHS = {"True": "1", "False": "0"}


def series_charts(charts: list[Chart], series: dict[str, Any], events: list[Event]) -> None:
    interval = series["interval_s"]
    for name, sums in islice(series["counts"].items(), MOST_CHARTS):
        file, caption = file_name("count", name, charts), "The count so far."
        with drawing(charts, file, name, caption, xlabel=SIMULATED) as axes:
            times = [at * interval for at in range(len(sums) + 1)]
            axes.plot(times, [0, *accumulate(sums)], label="count")
            axes.yaxis.set_major_formatter("{x:,.10g}")
            mark(axes, events)
    for name, means in islice(series["means"].items(), MOST_CHARTS):
        caption = f"The mean of what was measured in each {interval:g} s."
        file = file_name("mean", name, charts)
        with drawing(charts, file, name, caption, xlabel=SIMULATED) as axes:
            middles = [(at + 0.5) * interval for at in range(len(means))]
            values = [math.nan if mean is None else mean for mean in means]
            axes.plot(middles, values, ".-", label="mean")
            axes.set_xlim(0, len(means) * interval)
            mark(axes, events)


def histogram_charts(charts: list[Chart], traces: Traces, names: list[str]) -> None:
    for name in names[:MOST_CHARTS]:
        if counts := traces.histogram(name):
            file, caption = (
                file_name("values", name, charts),
                f"Of {sum(counts.values()):,} values.",
            )
            with drawing(charts, file, f"{name}: distribution", caption) as axes:
                cumulative(axes, counts, "values", UNITS.get(name.rpartition("_")[2], ""))


def observation_charts(
    charts: list[Chart], traces: Traces, table: Any, events: list[Event]
) -> None:
    """`table` is its entry in the summary. Of very many rows, some are drawn."""
    rows = list(islice(traces.rows("observations"), 0, None, 1 + table["rows"] // MOST_POINTS))
    names = [name for name in (rows[0] if rows else ()) if name not in ("time_s", *table["texts"])]
    for name in names[:MOST_OBSERVED]:
        values = [float(TRUTHS.get(row[name], row[name]) or "nan") for row in rows]
        caption = (
            "As observed." if len(names) <= MOST_OBSERVED else f"One of {len(names)} observed."
        )
        file = file_name("observed", name, charts)
        with drawing(charts, file, name, caption, xlabel=SIMULATED) as axes:
            axes.plot([float(row["time_s"]) for row in rows], values, ".-", label="observed")
            mark(axes, events)


def file_name(kind: str, name: str, earlier: list[Chart]) -> str:
    file = "-".join([kind, *re.findall(r"\w+", name[:60])])
    return f"{file}-{len(earlier)}" if any(chart.name == file for chart in earlier) else file
