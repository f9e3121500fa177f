"""The reports of a tuning and of a sweep."""

import math
import re
from typing import Any

from torpor.runs.results.profile_tables import Table
from torpor.study.recommending import TOLERANCE
from torpor.study.report.drawing import UNITS, clipped, drawing, in_units
from torpor.study.report.page import Chart, Page, Section
from torpor.study.sweep_results import COSTS, Sweep, short
from torpor.study.tuning import Tuning
from torpor.units.formatting import readable_bytes, readable_seconds

CHARTS_SHOWN = 12
LINES_SHOWN = 9
WIDE_RANGE = 30  # Values that differ by a larger factor get a logarithmic axis.
MOST_TICKS = 20


def tuning_page(tuning: Tuning) -> Page:
    chosen = tuning.chosen()
    facts = {
        "Memory": readable_bytes(tuning.recommended_memory_bytes),
        "Time": readable_seconds(chosen["time_s"]),
        "Threshold": readable_bytes(tuning.recommended_bytes),
        "Peak RSS": readable_bytes(chosen["peak_rss_bytes"]),
        "Wakes that load": f"{chosen['miss_rate']:.1%}",
        "All models together": readable_bytes(tuning.demand_bytes),
    }
    rows, header = tuning.table()
    text = f"Every trial gave the fingerprint {chosen['fingerprint']}."
    section = Section("Trials", text, _tuning_charts(tuning), [Table("Trials", header, rows)])
    return Page(f"Torpor: tuning {tuning.scenario}", tuning.reason, facts, [section])


def _tuning_charts(tuning: Tuning) -> list[Chart]:
    charts: list[Chart] = []
    curve, trials = _columns(tuning.curve), _columns(tuning.trials)
    sizes, scale = trials["threshold_bytes"], {"xscale": "log", "xlabel": "threshold"}
    part = "one run" if tuning.recorded_share > 0.99 else f"{tuning.recorded_share:.0%} of a run"
    caption = f"Predicted from {part}. The optimum is Belady's, which knows the whole future."
    with drawing(charts, "misses", "Wakes that load a model", caption, ylabel="%", **scale) as axes:
        for key, label in (("predicted", f"predicted ({tuning.policy})"), ("optimal", "optimal")):
            rates = [100 * rate for rate in curve[f"{key}_miss_rate"]]
            axes.plot(curve["threshold_bytes"], rates, label=label)
        axes.plot(sizes, [100 * rate for rate in trials["miss_rate"]], "ko", label="measured")
        in_units(axes.xaxis, "B")
        axes.axvline(tuning.recommended_bytes, color="C2", linestyle=":")
    return [_time_chart(tuning), *charts]


def _time_chart(tuning: Tuning) -> Chart:
    charts: list[Chart] = []
    trials = sorted(tuning.trials, key=lambda trial: trial["memory_bytes"])
    sizes, times = ([trial[key] for trial in trials] for key in ("memory_bytes", "time_s"))
    clocks = " and ".join(sorted({trial["clock"] for trial in trials}))
    labels = {"xlabel": "memory (MiB)", "ylabel": "s"}
    with drawing(charts, "times", "Time over memory", f"In {clocks} time.", **labels) as axes:
        best = min(trial["time_s"] for trial in trials if trial["fits_memory"])
        margins = [trial["margin_s"] if trial["timings"] > 2 else 0 for trial in trials]
        mebibytes = [size / 2**20 for size in sizes]
        axes.errorbar(mebibytes, times, margins, fmt="ko-", capsize=3, label="measured")
        axes.axhspan(best, TOLERANCE * best, color="C2", alpha=0.2, label="within 10% of the best")
        axes.axvline(tuning.recommended_memory_bytes / 2**20, color="C2", linestyle=":")
        axes.set(xlim=(0, 1.1 * max(mebibytes)), ylim=(0, None))
    return charts[0]


def _columns(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    return {key: [row[key] for row in rows] for key in rows[0]}


def sweep_page(sweep: Sweep) -> Page:
    means, seeds = sweep.means(), len({run["seed"] for run in sweep.runs})
    results, costs = Section("Results"), Section("Costs")
    found = {
        key: {row["mean"] for row in means if row["measure"] == key} for key in sweep.measures()
    }
    shown = [key for key in found if (len(found[key]) > 1 if sweep.varied else sweep.differs(key))]
    paid = [key for key in shown if key in COSTS]
    changing = [key for key in shown if key not in COSTS]
    for measure in [*changing[:CHARTS_SHOWN], *paid]:
        rows = [row for row in means if row["measure"] == measure]
        _sweep_chart((costs if measure in COSTS else results).charts, sweep, measure, rows)
    if seeds > 1:
        results.text = f"Means over {seeds} seeds, with 95% confidence intervals. "
    if len(changing) > CHARTS_SHOWN:
        results.text += f"{CHARTS_SHOWN} of the {len(changing)} that change are drawn; "
        results.text += "means.csv has all."
    rows_, header = sweep.table()
    results.tables.append(Table("Means", header, rows_))
    keys = [*sweep.varied, "seed", "error"]
    failures = [[str(run[key]) for key in keys] for run in sweep.failed]
    failed = Section("Failures", tables=[Table("Runs", keys, failures)] if failures else [])
    facts = {"Points": len(rows_), "Seeds": seeds, "Runs": len(sweep.runs), "Failed": len(failures)}
    return Page(
        f"Torpor: a sweep of {sweep.scenario}",
        _sweep_answer(sweep, means),
        {name: f"{count:,}" for name, count in facts.items()},
        [results, failed, costs],
    )


def _sweep_answer(sweep: Sweep, means: list[dict[str, Any]]) -> str:
    """Of the result that changes most: for its size, or for its intervals if those overlap.

    A sure change comes first, and then a total.
    """

    def extremes(measure: str) -> list[dict[str, Any]]:
        rows = [row for row in means if row["measure"] == measure]
        return [pick(rows, key=lambda row: row["mean"]) for pick in (min, max)]

    def change(measure: str) -> tuple[bool, bool, bool, float]:
        low, high = extremes(measure)
        gap, noise = high["mean"] - low["mean"], _margin(low) + _margin(high)
        scale = noise if noise >= gap else abs(high["mean"]) + abs(low["mean"])
        is_sure = not _doubt(low, high)
        return gap > 0 and measure not in COSTS, is_sure, "." not in measure, gap / (scale or 1)

    def at(row: dict[str, Any]) -> str:
        return f"{mean(row)} at {', '.join(f'{k}={row[k]}' for k in sweep.varied)}"

    def mean(row: dict[str, Any]) -> str:
        runs = sum(all(run[key] == row[key] for key in sweep.varied) for run in sweep.runs)
        gaps = f" ({row['runs']} of {runs} runs)" if row["runs"] < runs else ""
        return short(row["mean"]) + gaps

    failed = f"{len(sweep.failed)} of {len(sweep.runs)} runs failed."
    if not means:
        return failed
    measure = max(sweep.measures(), key=change)
    low, high = extremes(measure)
    answer = f"{measure} goes from {at(low)} to {at(high)}{_doubt(low, high)}."
    if not sweep.varied or low is high:
        answer = f"{measure} is {mean(low)} on average."
    return f"{answer} {failed}" if sweep.failed else answer


def _doubt(low: dict[str, Any], high: dict[str, Any]) -> str:
    if low["high"] is None or high["low"] is None:
        return ", but one seed cannot show whether that is chance; see --repeat"
    if low["high"] >= high["low"]:
        return ", but their 95% intervals overlap, so that may be chance"
    return ""


def _margin(row: dict[str, Any]) -> float:
    return 0.0 if row["high"] is None else float(row["high"] - row["mean"])


def _is_ever_negative(sweep: Sweep, measure: str) -> bool:
    values = (run.get(measure) for run in sweep.runs)
    return any(isinstance(value, int | float) and value < 0 for value in values)


def _sweep_chart(
    charts: list[Chart], sweep: Sweep, measure: str, rows: list[dict[str, Any]]
) -> None:
    """The first varied key of numbers runs along the axis, and the others make a line each."""
    places_of = {key: _places(sweep, key) for key in sweep.varied}
    places_of = places_of or {"measure": ({measure: 0}, False)}
    first, *others = sorted(places_of, key=lambda key: not places_of[key][1])
    places, are_numbers = places_of[first]
    lines: dict[str, list[dict[str, Any]]] = {}
    for row in sorted(rows, key=lambda row: places[row[first]]):
        lines.setdefault(", ".join(f"{key}={row[key]}" for key in others), []).append(row)
    caption = f"The first {LINES_SHOWN} of {len(lines)} lines." if len(lines) > LINES_SHOWN else ""
    labels = {"xlabel": first, "ylabel": clipped(measure)}
    with drawing(charts, re.sub(r"\W", "-", measure), measure, caption, **labels) as axes:
        for label, line in list(lines.items())[:LINES_SHOWN]:
            axes.errorbar(
                [places[row[first]] for row in line],
                [row["mean"] for row in line],
                list(map(_margin, line)),
                fmt="o-" if are_numbers else "o",
                capsize=3,
                label=clipped(label),
            )
        _mark_values(axes, places, are_numbers)
        if measure in COSTS:
            axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
        elif not _is_ever_negative(sweep, measure):
            bottom, top = axes.get_ylim()  # A wide interval must not draw negative counts or times.
            axes.set_ylim(bottom=max(bottom, -0.02 * top))
        if unit := UNITS.get(measure.rpartition("_")[2]):
            in_units(axes.yaxis, unit)


def _places(sweep: Sweep, key: str) -> tuple[dict[Any, float], bool]:
    """Where each value is on an axis, and whether that is its number. Words follow numbers."""
    numbers, values = sweep.amounts(key)[1], dict.fromkeys(run[key] for run in sweep.runs)
    if len(numbers) == len(values):
        return dict(sorted(numbers.items(), key=lambda pair: pair[1])), True
    ordered = sorted(values, key=lambda value: numbers.get(value, math.inf))
    return {value: at for at, value in enumerate(ordered)}, False


def _mark_values(axes: Any, places: dict[Any, float], are_numbers: bool) -> None:
    """As they were typed. A number that is too near the one before goes without its label."""
    lowest, highest = min(places.values()), max(places.values())
    is_wide = are_numbers and 0 < WIDE_RANGE * lowest < highest and len(places) > 2
    scale: Any = math.log if is_wide else float
    if is_wide:
        axes.set(xscale="log", xlabel=f"{axes.get_xlabel()} (logarithmic)")
        axes.minorticks_off()
    gap = (scale(highest) - scale(lowest)) / MOST_TICKS if are_numbers else 0
    ticks: dict[float, str] = {}
    for value, place in places.items():
        if not ticks or scale(place) - scale(max(ticks)) >= gap:
            ticks[place] = clipped(value)
    crowded = sum(len(label) + 2 for label in ticks.values()) > 60
    axes.set_xticks(list(ticks), list(ticks.values()), rotation=45 * crowded)
