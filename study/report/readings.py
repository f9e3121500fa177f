"""Charts of what the models counted and measured."""

import math
import re
from itertools import accumulate, islice
from typing import Any

from torpor.study.report.drawing import SIMULATED, drawing
from torpor.study.report.page import Chart

MOST_CHARTS = 12  # Of counts, and of measures.


def readings_charts(series: dict[str, Any]) -> list[Chart]:
    charts: list[Chart] = []
    interval = series["interval_s"]
    for name, sums in islice(series["counts"].items(), MOST_CHARTS):
        caption = "The count so far."
        with drawing(charts, _file("count", name, charts), name, caption, xlabel=SIMULATED) as axes:
            axes.plot([at * interval for at in range(len(sums) + 1)], [0, *accumulate(sums)])
            axes.yaxis.set_major_formatter("{x:,.10g}")
    for name, means in islice(series["means"].items(), MOST_CHARTS):
        caption = f"The mean of what was measured in each {interval:g} s."
        with drawing(charts, _file("mean", name, charts), name, caption, xlabel=SIMULATED) as axes:
            middles = [(at + 0.5) * interval for at in range(len(means))]
            axes.plot(middles, [math.nan if mean is None else mean for mean in means], ".-")
            axes.set_xlim(0, len(means) * interval)
    return charts


def _file(kind: str, name: str, earlier: list[Chart]) -> str:
    file = "-".join([kind, *re.findall(r"\w+", name[:60])])
    return f"{file}-{len(earlier)}" if any(chart.name == file for chart in earlier) else file
