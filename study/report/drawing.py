"""The few kinds of chart that reports are made of."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, NullFormatter

from torpor.study.report.page import STYLE, Chart

LONGEST_LABEL = 24
LEGEND_LETTERS = 66  # What fits in a row, where a key takes the room of six.
BINS_PER_DOUBLING = 16
UNITS = {"bps": "bps", "s": "s", "bytes": "B", "j": "J"}  # By the end of a name.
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
        if len(keys := axes.get_legend_handles_labels()[1]) > 1:
            fitting = LEGEND_LETTERS // (6 + max(map(len, keys)))
            figure.legend(loc="outside upper center", ncols=max(1, fitting))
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


def cumulative(axes: Axes, counts: Mapping[float, int], things: str, unit: str = "") -> None:
    """The percentage that is at most each value."""
    axes.ecdf(list(counts), list(counts.values()))
    axes.set_ylabel(f"{things} at or below (%)")
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.0f}")
    axes.locator_params("x", nbins=6)
    if unit:
        in_units(axes.xaxis, unit)


def distribution(
    charts: list[Chart], values: Iterable[str], title: str, which: str, unit: str
) -> None:
    """Counted in narrow geometric bins, since the trace may be larger than memory."""
    bins = Counter(math.ceil(BINS_PER_DOUBLING * math.log2(max(float(x), 1e-9))) for x in values)
    if bins:
        name, caption = f"{title.lower().replace(' ', '-')}s", f"Of {bins.total():,} {which}."
        counts = {2 ** (bin / BINS_PER_DOUBLING): count for bin, count in bins.items()}
        with drawing(charts, name, title, caption, xlabel=title.lower()) as axes:
            cumulative(axes, counts, which.split()[-1], unit)


def in_units(axis: Any, unit: str) -> None:
    axis.set_major_formatter(EngFormatter(unit))
    axis.set_minor_formatter(NullFormatter())


def clipped(label: object) -> str:
    text = str(label)
    return text if len(text) <= LONGEST_LABEL else f"…{text[-LONGEST_LABEL + 1 :]}"
