"""A tuning from before they were about memory: each trial had a threshold, and a wall time."""

from typing import Any


def with_memories(tuning: dict[str, Any]) -> dict[str, Any]:
    """A trial's memory was its peak."""
    if "recommended_memory_bytes" in tuning:
        return tuning
    trials = [
        {"timings": 1, "margin_s": trial.get("wall_margin_s", 0), "clock": "wall"}
        | {"memory_bytes": trial["peak_rss_bytes"], "time_s": trial["wall_s"]}
        | trial
        for trial in tuning["trials"]
    ]
    chosen = next(each for each in trials if each["threshold_bytes"] == tuning["recommended_bytes"])
    return tuning | {"trials": trials, "recommended_memory_bytes": chosen["memory_bytes"]}
