"""The pictures of a profile."""

from typing import Any

import numpy as np

from torpor.runs.results.profile_tables import profile_tables, times_of_parts
from torpor.store.stopwatch import PARTS, SHARE_BINS
from torpor.study.report.drawing import bars, drawing, in_units
from torpor.study.report.page import Chart, Section
from torpor.units.formatting import readable_seconds

COLOURS = {part: f"C{number}" for part, number in zip(PARTS, (0, 2, 1, 7, 3, 4), strict=True)}
MIB = 2**20


def profile_section(profile: dict[str, Any], threshold: int | None) -> Section:
    charts: list[Chart] = []
    with drawing(charts, "parts", "Time in each part of the loop", xlabel="wall time (s)") as axes:
        bars(axes, times_of_parts(profile), [*COLOURS.values(), "C5"], readable_seconds)
    if profile["cycles"]:
        _cycles(charts, profile)
    _over_time(charts, {key: np.array(row) for key, row in profile["over_time"].items()}, threshold)
    return Section("Where the time goes", "", charts, list(profile_tables(profile)))


def _cycles(charts: list[Chart], profile: dict[str, Any]) -> None:
    caption = (
        f"Of {profile['cycles']:,} cycles. A cycle lasts until an eighth of the threshold has "
        "been unloaded, or for 100,000 events."
    )
    labels = {"xlabel": "share of the cycle's time (%)", "ylabel": "cycles (%)"}
    with drawing(charts, "cycles", "Each part's share of a cycle", caption, **labels) as axes:
        edges = np.linspace(0, 100, SHARE_BINS + 1)
        for part in ("load", "execute", "unload", "schedule"):
            shares = 100 * np.array(profile["cycle_shares"][part]) / profile["cycles"]
            axes.stairs(shares, edges, fill=True, alpha=0.3, color=COLOURS[part])
            axes.stairs(shares, edges, label=part, linewidth=1.5, color=COLOURS[part])
        highest = max(np.flatnonzero(counts).max() for counts in profile["cycle_shares"].values())
        axes.set_xlim(0, min(100, edges[highest + 1] + 5))


def _over_time(charts: list[Chart], series: dict[str, Any], threshold: int | None) -> None:
    time, wall = series["wall_s"], "wall time (s)"
    with drawing(charts, "memory", "Memory", xlabel=wall, ylabel="MiB") as axes:
        axes.plot(time, series["rss_bytes"] / MIB, label="process (RSS)")
        axes.plot(time, series["resident_bytes"] / MIB, label="resident models")
        if "arena_bytes" in series:
            axes.plot(time, series["arena_bytes"] / MIB, label="arena (packed models)")
        if threshold is not None and threshold < series["rss_bytes"].max():
            axes.axhline(threshold / MIB, color="C7", linestyle=":", label="threshold")
        axes.set_ylim(0, 1.1 * series["rss_bytes"].max() / MIB)
    with drawing(charts, "resident", "Resident models", xlabel=wall, ylabel="models") as axes:
        axes.plot(time, series["resident_models"], color="C1", linewidth=1)
        axes.set_ylim(0, 1.1 * series["resident_models"].max() + 1)
        in_units(axes.yaxis, "")
    caption = "The share of wakes that found their model resident, or else packed in the arena."
    with drawing(charts, "hits", "Hit rate", caption, xlabel=wall, ylabel="%") as axes:
        busy = (wakes := np.diff(series["wakes"])) > 0
        for key, label in (("loads", "resident"), ("store_loads", "resident or in the arena")):
            if key in series:
                hits = 100 - 100 * np.diff(series[key])[busy] / wakes[busy]
                axes.plot(time[1:][busy], hits, label=label)
        axes.set_ylim(0, 104)
    with drawing(charts, "clock", "Progress", xlabel=wall, ylabel="simulated time (s)") as axes:
        axes.plot(time, series["sim_s"])
