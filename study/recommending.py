"""Chooses a memory limit from the trials' timings, and says if noise could have chosen it."""

from typing import Any

from torpor.runs import ScenarioError
from torpor.study.sweep_results import interval
from torpor.units.formatting import readable_bytes, readable_seconds

TOLERANCE = 1.1  # Of the best time.
# One or two timings say little of their own spread, so this much more is assumed.
GUESSED_SHARE, GUESSED_S = 0.15, 0.2

Trial = dict[str, Any]


def timed(times: list[float]) -> Trial:
    """The mean, and half the width of its 95% interval."""
    mean = sum(times) / len(times)
    margin = max(times) - mean + GUESSED_SHARE * mean + GUESSED_S
    margin = interval(times)["high"] - mean if len(times) > 2 else margin
    return {"time_s": mean, "margin_s": margin, "timings": len(times)}


def chosen_of(trials: list[Trial]) -> Trial:
    """The first within 10% of the best time, of those that the memory allows. They go by size."""
    fitting = _fitting(trials)
    best = min(trial["time_s"] for trial in fitting)
    return next(trial for trial in fitting if trial["time_s"] <= TOLERANCE * best)


def advice(trials: list[Trial], by_threshold: bool) -> str:
    def size(trial: Trial) -> str:
        return readable_bytes(trial["threshold_bytes" if by_threshold else "memory_bytes"])

    chosen, fitting = chosen_of(trials), _fitting(trials)
    flags = f"--memory {readable_bytes(chosen['memory_bytes'])}"
    flags = f"--threshold {size(chosen)}, in {flags}" if by_threshold else flags
    words = [f"Use {flags}: it takes {readable_seconds(chosen['time_s'])}."]
    costs = [
        f"{size(trial)} would cost {trial['time_s'] / chosen['time_s'] - 1:.0%} more time"
        for trial in reversed(fitting[: fitting.index(chosen)])
    ]
    words += [f"{'; '.join(costs)}."] * bool(costs)
    words += ["Nothing smaller that was tried has run."] * (not costs and chosen is not trials[0])
    saved = 1 - min(trial["time_s"] for trial in fitting) / chosen["time_s"]
    words += [f"More would save at most {saved:.0%}."] * (chosen is not fitting[-1])
    if rivals := [trial for trial in in_doubt(trials) if trial is not chosen]:
        words.append(
            "That is not firm: the timings are too few or too uneven to tell it from "
            f"{' or '.join(map(size, rivals))}. Try a longer run, more --rounds or an idle machine."
        )
    return " ".join(words)


def in_doubt(trials: list[Trial]) -> list[Trial]:
    """Those whose timings could still change the choice. It is firm when there are none."""
    chosen, fitting = chosen_of(trials), _fitting(trials)
    fastest = min(fitting, key=_high)

    def could_displace(other: Trial) -> bool:
        is_smaller = fitting.index(other) < fitting.index(chosen)
        could_be_good = _low(other) <= TOLERANCE * _high(fastest)
        return (is_smaller and could_be_good) or TOLERANCE * _low(other) < _high(chosen)

    rivals = [trial for trial in fitting if trial is not chosen and could_displace(trial)]
    involved = [*rivals, chosen, fastest] if rivals else []
    return [trial for trial in fitting if trial in involved]


def _fitting(trials: list[Trial]) -> list[Trial]:
    if fitting := [trial for trial in trials if trial["fits_memory"]]:
        return fitting
    raise ScenarioError("--memory has no room for any of the --thresholds; give lower ones")


def _low(trial: Trial) -> float:
    return float(trial["time_s"] - trial["margin_s"])


def _high(trial: Trial) -> float:
    return float(trial["time_s"] + trial["margin_s"])
