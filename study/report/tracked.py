"""Charts of the variables that a run followed with --track."""

import math
from collections import defaultdict
from typing import Any

from torpor.engine import NEVER
from torpor.runs.folder.captions import Captions
from torpor.study.report.drawing import SIMULATED, clipped, drawing
from torpor.study.report.events import Event, mark
from torpor.study.report.page import Chart
from torpor.study.report.readings import MOST_CHARTS, file_name
from torpor.study.report.traces import Traces

MOST_MODELS = 8  # In one chart.
MOST_TEXTS = 12  # A variable that takes more is not drawn.
BINS = 1000

Steps = dict[int, tuple[float, str]]  # By bin of time: when it last changed, and to what.


def tracked_charts(
    charts: list[Chart], traces: Traces, end_s: float, events: list[Event], captions: Captions
) -> None:
    for variable, models in _steps(traces, end_s).items():
        if (heights := _heights(models)) is None:
            continue
        name = file_name("tracked", variable, charts)
        caption = f"Of the first {MOST_MODELS} models." * (len(models) == MOST_MODELS)
        if len(models) == 1:
            caption = f"Of {captions.title(next(iter(models)))}."
        if math.nan in heights.values():
            caption += " The line has a gap where the value is never, or not set."
        with drawing(charts, name, variable, caption, xlabel=SIMULATED) as axes:
            for model, steps in models.items():
                times, values = zip(*steps.values(), strict=True)
                line = [heights[value] for value in (*values, values[-1])]
                axes.step([*times, end_s], line, where="post", label=clipped(captions.title(model)))
            mark(axes, events)


def _steps(traces: Traces, end_s: float) -> dict[str, dict[str, Steps]]:
    """By variable and model. The trace may be larger than memory, so a bin keeps one change."""
    found: dict[str, dict[str, Steps]] = defaultdict(lambda: defaultdict(dict))
    for row in traces.rows("tracked", "time_s", "model", "variable", "value"):
        variable, model, time = row["variable"], row["model"], float(row["time_s"])
        if variable.startswith(("in.", "out.")):
            continue
        if variable in found or len(found) < MOST_CHARTS:
            models = found[variable]
            if model in models or len(models) < MOST_MODELS:
                bin = int(BINS * time / end_s) if end_s and model in models else -1
                models[model][bin] = time, row["value"]
    return found


def _heights(models: dict[str, Steps]) -> dict[str, Any] | None:
    """What each value is drawn at: its number, or else its own place on the axis."""
    values = {value for steps in models.values() for _, value in steps.values()}
    try:
        return {value: _number(value) for value in values}
    except ValueError:
        texts = {value: clipped(value or "None") for value in values}
        return texts if len(texts) <= MOST_TEXTS else None


def _number(cell: str) -> float:
    number = float(cell or "inf")
    return number if abs(number) < float(NEVER) else math.nan
