"""The charts that gossip, Kademlia, hijacks and TCP have of their own."""

import math
from array import array
from collections import Counter
from itertools import accumulate, islice
from typing import Any

from torpor.study.report.drawing import SIMULATED, bars, cumulative, distribution, drawing, in_units
from torpor.study.report.events import Event, mark
from torpor.study.report.page import Chart
from torpor.study.report.traces import Traces
from torpor.units.formatting import format_rate, readable_seconds

WINDOWS_SHOWN, FEW_TRANSFERS = 6, 12
DRAWN_MEASURES = {"spread": "arrival_s", "hops": "hops", "lookups": "lookup_s"}  # By chart.
OUTCOMES = {"to_attacker": "C3", "to_victim": "C0", "disconnected": "C7"}

Json = dict[str, Any]


def protocol_charts(results: Json, traces: Traces, events: list[Event]) -> list[Chart]:
    charts: list[Chart] = []
    if _is_gossip(results):
        _gossip(charts, results, traces)
    if _is_kademlia(results):
        _kademlia(charts, results, traces)
    if _is_hijack(results):
        _hijack(charts, results, traces)
    _transfers(charts, traces)
    _windows(charts, traces, events)
    return charts


def finding(results: Json) -> str:
    """What the lead sentence of a report says was done."""
    sent, delivered, flows = (results.get(key) for key in ("sent", "delivered", "flows"))
    if _is_gossip(results):
        return f"spread {results['published']:,} messages to {results['coverage']:.2%} of them"
    if _is_kademlia(results):
        lookups = f"{results['found_ratio']:.1%} of {results['lookups']:,} lookups"
        return f"found the closest node in {lookups}"
    if _is_hijack(results):
        share, peak = results["attacker_share"], results.get("attacker_share_peak") or 0
        earlier = f", from a peak of {peak:.1%}" * (share == 0 < peak)
        return f"left {share:.1%} of them sending to the attacker{earlier}"
    if isinstance(flows, dict) and _has(flows, "started", "completed", "goodput_bps"):
        rate = format_rate(float(f"{flows['goodput_bps']:.3g}"))
        return f"completed {flows['completed']:,} of {flows['started']:,} transfers, at {rate}"
    if type(sent) is type(delivered) is int and sent:
        return f"delivered {delivered / sent:.2%} of {sent:,} packets"
    return ""


def _is_gossip(results: Json) -> bool:
    return _has(results, "published", "delivered", "coverage", "duplicates", "pulled")


def _is_kademlia(results: Json) -> bool:
    return _has(results, "lookups", "found_ratio", "mean_hops", "mean_lookup_s")


def _is_hijack(results: Json) -> bool:
    return _has(results, *OUTCOMES, "attacker_share")


def _has(results: Json, *keys: str) -> bool:
    return all(isinstance(results.get(key), int | float) for key in keys)


def _gossip(charts: list[Chart], results: Json, traces: Traces) -> None:
    if arrivals := traces.histogram("arrival_s"):
        caption = "The mean over all messages. Nodes that were down count too."
        labels = {"xlabel": "time since it was published", "ylabel": "nodes that have it (%)"}
        with drawing(charts, "spread", "How a message spreads", caption, **labels) as axes:
            share = 100 * results["coverage"] / results["delivered"]
            reached = [share * count for count in accumulate(arrivals.values())]
            axes.step(list(arrivals), reached, where="post")
            axes.set_ylim(0, 104)
            in_units(axes.xaxis, "s")
    counts = {key: results[key] / results["delivered"] for key in ("duplicates", "pulled")}
    caption = "For each message that a node got. A pulled copy is also one of the others."
    with drawing(charts, "copies", "What a delivery costs", caption, xlabel="copies") as axes:
        bars(axes, {"the first": 1} | counts, text="{:.3g}")


def _kademlia(charts: list[Chart], results: Json, traces: Traces) -> None:
    caption = f"Of {results['lookups']:,} lookups."
    if hops := traces.histogram("hops"):
        labels = {"xlabel": "hops to the closest node found", "ylabel": "lookups (%)"}
        with drawing(charts, "hops", "Hops of a lookup", caption, **labels) as axes:
            axes.bar(list(hops), [100 * count / results["lookups"] for count in hops.values()])
            axes.locator_params("x", integer=True)
    if times := traces.histogram("lookup_s"):
        with drawing(charts, "lookups", "Time of a lookup", caption, xlabel="time") as axes:
            cumulative(axes, times, "lookups", "s")


def _hijack(charts: list[Chart], results: Json, traces: Traces) -> None:
    rows = [row for row in traces.rows("shares", "time_s", *OUTCOMES) if float(row["time_s"]) >= 0]
    if rows:
        times = [float(row["time_s"]) for row in rows]
        first = next((time for time in times if time > 0), 1e-3)
        caption = "Of the trials that were followed."
        labels = {"xlabel": "time into the attack", "ylabel": "ASes (%)", "ylim": (0, 100)}
        with drawing(charts, "shares", "Where traffic ends, over time", caption, **labels) as axes:
            shares = [[100 * float(row[key]) for row in (*rows, rows[-1])] for key in OUTCOMES]
            times.append(max(3 * times[-1], 10 * first))
            names = [key.replace("_", " ") for key in OUTCOMES]
            axes.stackplot(times, shares, step="post", labels=names, colors=OUTCOMES.values())
            axes.set_xscale("symlog", linthresh=10 ** math.floor(math.log10(first)), linscale=0.5)
            axes.xaxis.set_major_formatter(lambda time, _: readable_seconds(time))
            axes.set_xlim(0, times[-1])
    title, caption = "Where traffic ends, at last", "The mean over all trials."
    with drawing(charts, "outcomes", title, caption, xlabel="ASes") as axes:
        counts = {key.replace("_", " "): results[key] for key in OUTCOMES}
        bars(axes, counts, list(OUTCOMES.values()), "{:,.0f}")
    captured = Counter(float(row["to_attacker"]) for row in traces.rows("trials", "to_attacker"))
    if len(captured) > 1:
        caption, label = f"Of {captured.total():,}.", "ASes that send to the attacker"
        with drawing(charts, "trials", "Trials", caption, xlabel=label) as axes:
            cumulative(axes, captured, "trials")


def _transfers(charts: list[Chart], traces: Traces) -> None:
    columns = "traffic", "number", "completion_s", "goodput_bps", "retransmissions"
    times = filter(None, (row["completion_s"] for row in traces.rows("flows", *columns)))
    distribution(charts, times, "Completion time", "completed transfers", "s")
    rows = list(islice(traces.rows("flows", *columns), FEW_TRANSFERS + 1))
    if len(rows) > FEW_TRANSFERS:
        rates = (row["goodput_bps"] for row in traces.rows("flows"))
        distribution(charts, rates, "Goodput", "transfers", "bps")
        counts = Counter(float(row["retransmissions"]) for row in traces.rows("flows"))
        with drawing(charts, "retransmissions", "Retransmissions", xlabel="segments") as axes:
            cumulative(axes, counts, "transfers")
    elif rows:
        with drawing(charts, "goodputs", "Goodput") as axes:
            bars(axes, {_name(row): float(row["goodput_bps"]) for row in rows}, text="")
            axes.locator_params("x", nbins=5)
            in_units(axes.xaxis, "bps")
        with drawing(charts, "retransmissions", "Retransmissions", xlabel="segments") as axes:
            bars(axes, {_name(row): int(row["retransmissions"]) for row in rows}, text="{:,.0f}")


def _windows(charts: list[Chart], traces: Traces, events: list[Event]) -> None:
    curves: dict[str, tuple[array[float], array[float]]] = {}
    for row in traces.rows("windows", "time_s", "traffic", "number", "window_bytes"):
        if (label := _name(row)) in curves or len(curves) < WINDOWS_SHOWN:
            times, sizes = curves.setdefault(label, (array("d"), array("d")))
            times.append(float(row["time_s"]))
            sizes.append(float(row["window_bytes"]))
    if curves:
        caption = f"Of the first {WINDOWS_SHOWN} that were traced." * (len(curves) == WINDOWS_SHOWN)
        with drawing(charts, "windows", "Congestion window", caption, xlabel=SIMULATED) as axes:
            for label, curve in curves.items():
                axes.plot(*curve, label=label, linewidth=1)
            in_units(axes.yaxis, "B")
            mark(axes, events)


def _name(transfer: dict[str, str]) -> str:
    return f"traffic {transfer['traffic']}, no. {transfer['number']}"
