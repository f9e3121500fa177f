"""The few kinds of chart that reports are made of."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, NullFormatter

from torpor.study.report.page import STYLE, Chart

LONGEST_LABEL = 24
SIMULATED = "simulated time (s)"


@contextmanager
def drawing(
    charts: list[Chart], name: str, title: str, caption: str = "", **labels: Any
) -> Iterator[Axes]:
    """Axes to draw on, which join `charts`. They get a legend if several things are labelled."""
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(5.6, 3.2), layout="constrained")
        axes = figure.subplots()
        axes.set(**labels)
        yield axes
        if (count := len(axes.get_legend_handles_labels()[1])) > 1:
            figure.legend(loc="outside upper center", ncols=count if count <= 4 else 3)
    charts.append(Chart(name, title, caption, figure))


def bars(
    axes: Axes, values: Mapping[str, float], colours: Any = None, text: Any = "{:,.4g}"
) -> None:
    """Horizontal, so that long names can be read."""
    drawn = axes.barh(range(len(values)), list(values.values()), height=0.6, color=colours)
    axes.set_yticks(range(len(values)), list(map(clipped, values)))
    axes.bar_label(drawn, fmt=text, padding=3)
    axes.set_ylim(max(len(values), 4) - 0.5, -0.5)
    axes.margins(x=0.15)
    axes.grid(axis="y", visible=False)


def in_units(axis: Any, unit: str) -> None:
    axis.set_major_formatter(EngFormatter(unit))
    axis.set_minor_formatter(NullFormatter())


def clipped(label: object) -> str:
    text = str(label)
    return text if len(text) <= LONGEST_LABEL else f"…{text[-LONGEST_LABEL + 1 :]}"
