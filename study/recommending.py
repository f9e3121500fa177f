"""Chooses a threshold from the trials' timings, and says whether noise could have chosen it."""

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
    return {"wall_s": mean, "wall_margin_s": margin, "timings": len(times)}


def recommend(trials: list[Trial], memory: int | None) -> tuple[int, str]:
    """The smallest threshold within 10% of the best time, of those that the memory allows."""
    chosen, best = _chosen(trials), min(trial["wall_s"] for trial in _fitting(trials))
    inside = f" inside --memory {readable_bytes(memory)}" if memory else ""
    reason = (
        f"Use --threshold {readable_bytes(chosen['threshold_bytes'])}: it takes "
        f"{readable_seconds(chosen['wall_s'])} in {readable_bytes(chosen['peak_rss_bytes'])}, and "
        f"is the smallest tried within 10% of the best time{inside}, {readable_seconds(best)}."
    )
    if rivals := [trial for trial in in_doubt(trials) if trial is not chosen]:
        sizes = " or ".join(readable_bytes(trial["threshold_bytes"]) for trial in rivals)
        reason += (
            f" That is not firm: the timings are too few or too uneven to tell it from {sizes}. "
            "Try a longer run, more --rounds or an idle machine."
        )
    return chosen["threshold_bytes"], reason


def in_doubt(trials: list[Trial]) -> list[Trial]:
    """Those whose timings could still change the choice. It is firm when there are none."""
    chosen, fitting = _chosen(trials), _fitting(trials)
    fastest = min(fitting, key=_high)

    def could_displace(other: Trial) -> bool:
        is_smaller = other["threshold_bytes"] < chosen["threshold_bytes"]
        could_be_good = _low(other) <= TOLERANCE * _high(fastest)
        return (is_smaller and could_be_good) or TOLERANCE * _low(other) < _high(chosen)

    rivals = [trial for trial in fitting if trial is not chosen and could_displace(trial)]
    involved = [*rivals, chosen, fastest] if rivals else []
    return [trial for trial in fitting if trial in involved]


def _chosen(trials: list[Trial]) -> Trial:
    fitting = _fitting(trials)
    best = min(trial["wall_s"] for trial in fitting)
    good = [trial for trial in fitting if trial["wall_s"] <= TOLERANCE * best]
    return min(good, key=lambda trial: trial["threshold_bytes"])


def _fitting(trials: list[Trial]) -> list[Trial]:
    if fitting := [trial for trial in trials if trial["fits_memory"]]:
        return fitting
    raise ScenarioError("--memory has no room for any of the --thresholds; give lower ones")


def _low(trial: Trial) -> float:
    return float(trial["wall_s"] - trial.get("wall_margin_s", 0))


def _high(trial: Trial) -> float:
    return float(trial["wall_s"] + trial.get("wall_margin_s", 0))
