"""The chart of throughput. Counted in bins, a steady flow would seem to dip and to spike."""

import numpy as np
from numpy.typing import NDArray

from torpor.study.report.drawing import SIMULATED, drawing, in_units
from torpor.study.report.events import Event, mark
from torpor.study.report.page import Chart
from torpor.study.report.traces import Traces

BINS = 160

Column = NDArray[np.float64]
Bins = tuple[Column, Column]  # Their edges in seconds, and the bits in each.


def throughput_chart(charts: list[Chart], traces: Traces, end: float, events: list[Event]) -> None:
    if bins := throughput(traces, end):
        with drawing(charts, "throughput", "Throughput", xlabel=SIMULATED) as axes:
            axes.stairs(bins[1], bins[0], fill=True, label="delivered")
            in_units(axes.yaxis, "bps")
            mark(axes, events)


def throughput(traces: Traces, end: float) -> tuple[Column, Column] | None:
    """Edges in seconds, and the bits per second between them."""
    if (bins := _from_packets(traces, end) or _from_counts(traces)) is None:
        return None
    edges, bits = bins
    if len(bits) > 1 and edges[-1] - edges[-2] < 0.99 * (edges[-2] - edges[-3]):
        edges, bits = np.delete(edges, -2), np.append(bits[:-2], bits[-2:].sum())
    return edges, bits / np.diff(edges)


def _from_packets(traces: Traces, end: float) -> Bins | None:
    """Each packet is spread over the time since the last of its flow. The first only starts it."""
    width, bits, latest = end / BINS, [0.0] * (BINS + 1), dict[str, float]()
    for row in traces.rows("packets", "time_s", "flow", "outcome", "bytes") if end else ():
        if row["outcome"] == "delivered":
            stop = min(float(row["time_s"]) / width, BINS)
            if (start := latest.get(row["flow"])) is not None:
                _spread(bits, min(start, stop), stop, 8 * float(row["bytes"]))
            latest[row["flow"]] = max(start or 0, stop)
    if not any(bits):
        return None
    edges = np.arange(BINS + 1.0)
    edges[-1] = last if (last := max(latest.values())) > BINS - 1 else BINS
    return width * edges, np.array([*bits[:-2], sum(bits[-2:])])


def _spread(bins: list[float], start: float, stop: float, amount: float) -> None:
    if int(start) == int(stop):
        bins[int(stop)] += amount
        return
    for bin in range(int(start), int(stop) + 1):
        bins[bin] += amount * (min(stop, bin + 1) - max(start, bin)) / (stop - start)


def _from_counts(traces: Traces) -> Bins | None:
    """Neighbours that differ by no more than one packet become one bin."""
    edges, bits, counts = [0.0], list[float](), set[int]()
    for row in traces.rows("throughput", "start_s", "end_s", "delivered", "throughput_bps"):
        stop, count = float(row["end_s"]), int(row["delivered"])
        amount = float(row["throughput_bps"]) * (stop - float(row["start_s"]))
        if bits and min(*counts, count) >= max(1, max(*counts, count) - 1):
            edges[-1], bits[-1], counts = stop, bits[-1] + amount, counts | {count}
        else:
            edges, bits, counts = [*edges, stop], [*bits, amount], {count}
    return (np.array(edges), np.array(bits)) if bits else None
