"""A run's profile: the measurements of one process, and their summary over one or many."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from torpor.engine.contract.time import SECOND
from torpor.engine.watching.ledgers import MOST_RELOADED, Profiler
from torpor.store.stopwatch import IDLE, PARTS, SCHEDULE, latency_of
from torpor.store.system import rss_bytes

if TYPE_CHECKING:
    from torpor.engine.kernel.loop import Kernel

MAX_SAMPLES = 400
LARGEST_FIELDS = 10
PERCENTILES = {"p50": 0.5, "p90": 0.9, "p99": 0.99, "p999": 0.999, "max": 1.0}
COUNTS = ("events", "loads", "unloads", "loaded_bytes", "unloaded_bytes")
SERIES = ["wall_s", "sim_s", "wakes", "loads", "store_loads"]
SERIES += ["resident_models", "resident_bytes", "arena_bytes", "rss_bytes"]

Table = dict[str, Any]


class Profile:
    """Starts when the model has been built, so the set-up is no part of it."""

    def __init__(self, kernel: Kernel) -> None:
        self._kernel = kernel
        self._profiler = kernel.profiler = Profiler(kernel.data)
        self._loop_s = 0.0
        self._spent = np.zeros(IDLE + 1, np.int64)
        self._started = time.perf_counter()
        self._samples: list[tuple[float, ...]] = []
        self._gap_s = 0.01

    @contextmanager
    def looping(self) -> Iterator[None]:
        """Only work inside the loop counts. Its time has a clock of its own."""
        started, before = time.perf_counter(), np.array(self._profiler.stopwatch.spent)
        self.sample(always=not self._samples)
        try:
            yield
        finally:
            self._loop_s += time.perf_counter() - started
            self._spent += np.array(self._profiler.stopwatch.spent) - before

    @contextmanager
    def scheduling(self) -> Iterator[None]:
        interrupted = self._profiler.stopwatch.switch(SCHEDULE)
        try:
            yield
        finally:
            self._profiler.stopwatch.switch(interrupted)

    def sample(self, always: bool = False) -> None:
        """When there are too many samples, every other one goes, and the gap doubles."""
        wall_s, data = time.perf_counter() - self._started, self._kernel.data
        if not always and wall_s < self._samples[-1][0] + self._gap_s:
            return
        if len(self._samples) == MAX_SAMPLES:
            self._samples, self._gap_s = self._samples[::2], 2 * wall_s / MAX_SAMPLES
        counts = data.wakes, data.loads, data.store_loads
        memory = data.resident.count, data.resident_bytes, data.arena.held_bytes, rss_bytes()
        self._samples.append((wall_s, self._kernel.now / SECOND, *counts, *memory))

    def measurements(self) -> Table:
        """Plain data for `summarise`."""
        self.sample(always=True)
        profiler, models = self._profiler, self._kernel.models
        stopwatch = profiler.stopwatch
        names = (*COUNTS, "execute_time", "load_time", "fields")
        return {
            "loop_s": self._loop_s,
            "spent": self._spent.tolist(),
            "latencies": list(stopwatch.latencies),
            "shares": list(stopwatch.shares),
            "samples": self._samples,
            "kinds": {
                kind: {name: getattr(ledger, name) for name in names}
                for kind, ledger in profiler.ledgers.items()
            },
            "reloaded": [
                {"model": models.name_of(id), "kind": models.kind_of(id), "loads": loads}
                for id, loads in profiler.reloaded.items()
                if models.place_of(id) is not None
            ],
        }


def summarise(processes: list[Table]) -> Table:
    """What `--profile` prints. Times, bytes and counts are summed over the processes."""
    spent, latencies, shares = (
        np.sum([each[key] for each in processes], axis=0)
        for key in ("spent", "latencies", "shares")
    )
    kinds, series = _kinds(processes), _series(processes)
    wakes, loads, reads = (series[key][-1] - series[key][0] for key in SERIES[2:5])
    reloaded = [model for each in processes for model in each["reloaded"]]
    return {
        **{f"{part}_s": int(spent[at]) / SECOND for at, part in enumerate(PARTS)},
        "loop_s": sum(each["loop_s"] for each in processes),
        "hit_rate": 1 - loads / max(1, wakes),
        "arena_rate": (loads - reads) / max(1, wakes),
        "loaded_bytes": sum(kind["loaded_bytes"] for kind in kinds),
        "unloaded_bytes": sum(kind["unloaded_bytes"] for kind in kinds),
        "cycles": int(shares.sum()) // IDLE,
        "cycle_shares": dict(zip(PARTS, shares.reshape(IDLE, -1).tolist(), strict=True)),
        "latency_s": {
            part: _percentiles(counts)
            for part, counts in zip(PARTS, latencies.reshape(IDLE, -1), strict=True)
            if counts.any()
        },
        "kinds": kinds,
        "most_reloaded": sorted(reloaded, key=lambda model: -model["loads"])[:MOST_RELOADED],
        "largest_fields": _largest_fields(processes),
        "over_time": series,
    }


def _percentiles(counts: Any) -> Table:
    reached = np.cumsum(counts)
    bins = np.searchsorted(reached, [share * reached[-1] for share in PERCENTILES.values()])
    times = [latency_of(int(bin)) / SECOND for bin in bins]
    return {"count": int(reached[-1])} | dict(zip(PERCENTILES, times, strict=True))


def _kinds(processes: list[Table]) -> list[Table]:
    rows = []
    for kind in {kind: None for each in processes for kind in each["kinds"]}:
        ledgers = [each["kinds"][kind] for each in processes if kind in each["kinds"]]
        row = {"kind": kind} | {name: sum(each[name] for each in ledgers) for name in COUNTS}
        for part in ("execute", "load"):
            row[f"{part}_s"] = sum(each[f"{part}_time"] for each in ledgers) / SECOND
        rows.append(row)
    return sorted(rows, key=lambda row: -row["execute_s"] - row["load_s"])


def _largest_fields(processes: list[Table]) -> list[Table]:
    sizes: dict[tuple[str, str], int] = {}
    for kind, ledger in (item for each in processes for item in each["kinds"].items()):
        for field, size in ledger["fields"].items():
            sizes[kind, field] = max(size, sizes.get((kind, field), 0))
    largest = sorted(sizes.items(), key=lambda item: -item[1])[:LARGEST_FIELDS]
    return [{"kind": kind, "field": field, "bytes": size} for (kind, field), size in largest]


def _series(processes: list[Table]) -> dict[str, list[float]]:
    """At the times of the first process's samples."""
    first, *others = (np.array(each["samples"], float).T for each in processes)
    for other in others:
        first[2:] += [np.interp(first[0], other[0], column) for column in other[2:]]
    return dict(zip(SERIES, first.tolist(), strict=True))
