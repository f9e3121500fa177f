"""`tune`: times a run under several memory limits, explains their misses, and recommends one."""

import dataclasses
import math
import re
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from statistics import median_low
from typing import Any

import numpy as np

from torpor.engine.ranks.mpi import is_launched
from torpor.engine.watching.wakes import ROW
from torpor.parameters import convert
from torpor.runs import ScenarioError, Size
from torpor.runs.errors import RunFailed
from torpor.runs.processes.jobs import Job
from torpor.runs.processes.signals import unwinding
from torpor.runs.request.options import Runnable
from torpor.runs.results.tables import frame, html_table
from torpor.store.pager.budget import LEAST_ROOM, MIB
from torpor.store.system import scratch_folder
from torpor.study.folder import MANIFEST, StudyFolder
from torpor.study.pool import Pool
from torpor.study.recommending import advice, chosen_of, in_doubt, timed
from torpor.study.replay import Replay
from torpor.units.formatting import readable_bytes, readable_seconds

ROUNDS = 10
# By default, timing again ends after so long, or after twice the first round if that is longer.
PATIENCE_S = 30
CURVE_POINTS = 24
HEADROOM = 1.2  # The threshold that holds every model, over their size: a margin, and sampling.
SMALLEST_PREDICTED = 16_000
LIMITS_TRIED = 5
READERS_BYTES = 6 * MIB  # What a run imports before it knows its room.
TOO_SMALL = re.compile(r"--memory is too small|MiB allowed")
IDLE_READS = 2048  # Sectors. A run that reads no more has not waited for the disk.


@dataclass(frozen=True)
class Tuning:
    """What `torpor tune` prints. A miss rate is loads over wakes."""

    scenario: str
    policy: str
    demand_bytes: int  # What all the models hold together, at most.
    recorded_share: float  # Of the run's wakes, that the curve rests on.
    curve: list[dict[str, Any]]
    trials: list[dict[str, Any]]
    recommended_bytes: int  # The threshold of the trial that is recommended.
    reason: str
    firm: bool = False  # Whether the timings leave no doubt of it.
    recommended_memory_bytes: int = 0

    def as_json(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    def chosen(self) -> dict[str, Any]:
        wanted = self.recommended_memory_bytes, self.recommended_bytes
        return next(t for t in self.trials if (t["memory_bytes"], t["threshold_bytes"]) == wanted)

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each trial."""
        return frame(self.trials)

    def table(self) -> tuple[list[list[str]], list[str]]:
        rates = "miss_rate", "predicted_miss_rate", "optimal_miss_rate"
        rows = [
            [
                readable_bytes(trial["memory_bytes"]),
                readable_seconds(trial["time_s"]) + _margin(trial),
                str(trial["timings"]),
                readable_bytes(trial["threshold_bytes"]),
                readable_bytes(trial["peak_rss_bytes"]),
                f"{trial['loads']:,}",
                f"{trial['store_loads']:,}" if "store_loads" in trial else "",
                *(f"{trial[key]:.1%}" for key in rates),
                "recommended" if trial is self.chosen() else "",
            ]
            for trial in self.trials
        ]
        costs = ["memory", "time", "timings", "threshold", "peak RSS", "loads", "from disk"]
        return rows, [*costs, "missed", "predicted", "optimal", ""]

    def _repr_html_(self) -> str:
        return f"<p>{self.reason}</p>{html_table(*self.table())}"


def tune(
    scenario: Runnable,
    settings: Mapping[str, Any] | None = None,
    *,
    thresholds: Iterable[int | str] | str | None = None,
    out: str | Path | None = None,
    announce: Callable[[str], None] = lambda message: None,
    rounds: int | None = None,
    memories: Iterable[int | str] | str | None = None,
    **options: Any,
) -> Tuning:
    """Do what `torpor tune` does. The other `options` are those of `torpor.run`."""
    wanted = _parsed("thresholds", thresholds), _parsed("memories", memories)
    if all(wanted):
        raise ScenarioError("give --memories or --thresholds, and not both")
    if rounds is not None and not (isinstance(rounds, int) and rounds >= 1):
        raise ScenarioError(f"--rounds must be a whole number from 1, not {rounds!r}")
    if options.get("threshold") is not None:
        raise ScenarioError("tune chooses the threshold; list those to try with --thresholds")
    with ExitStack() as stack:
        stack.enter_context(unwinding())
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=scratch_folder())))
        job = Job.of(scenario, settings or {}, options, scratch)
        if (job.request().options.ranks or 1) > 1 or is_launched():
            raise ScenarioError("tune measures one process; run it with no --ranks and no mpiexec")
        folder = out and stack.enter_context(closing(StudyFolder(Path(out), again=False)))
        pool = stack.enter_context(closing(Pool()))
        tuning = _Tuner(job, pool, scratch, announce).tune(*wanted, rounds)
        if folder:
            folder.write(MANIFEST, {"study": "tuning", "tuning": tuning.as_json()})
    return tuning


class _Tuner:
    def __init__(self, job: Job, pool: Pool, scratch: Path, say: Callable[[str], None]) -> None:
        self._job, self._pool, self._say = job, pool, say
        say("recording the wakes")
        # A scenario file may have a threshold of its own, which must not hold the recording back.
        free, files = job.changed(threshold="auto"), (scratch / "wakes", scratch / "reloaded")
        self._recorded = pool.run(free, "trial", wake_file=str(files[0]))
        say("recording the models' sizes after a load")
        pool.run(free, "trial", wake_file=str(files[1]), reloads=True)
        self._replay = Replay(*(np.fromfile(file, ROW) for file in files))
        self._stride, self._policy = self._recorded["stride"], self._recorded["paging"]["policy"]

    def tune(self, thresholds: list[int], memories: list[int], rounds: int | None) -> Tuning:
        paging = self._recorded["paging"]
        demand = max(paging["peak_resident_bytes"], self._replay.demand() * self._stride)
        enough = max(SMALLEST_PREDICTED, HEADROOM * demand)
        self._say("predicting the misses")
        span = min([enough / 256, *thresholds]), max([enough, *thresholds])
        curve = [self._prediction([round(size)]) for size in np.geomspace(*span, CURVE_POINTS)]
        settings = [{"threshold": size} for size in thresholds]
        settings = settings or [{"memory": size} for size in memories or self._limits()]
        trials = self._trials(settings, rounds)
        share, chosen = (
            min(1.0, self._recorded["covered"] / max(1, paging["wakes"])),
            chosen_of(trials),
        )
        choice = chosen["threshold_bytes"], advice(trials, bool(thresholds)), not in_doubt(trials)
        findings = demand, share, curve, trials, *choice, chosen["memory_bytes"]
        return Tuning(self._recorded["scenario"], self._policy, *findings)

    def _limits(self) -> list[int]:
        """From the least that may work to one that holds everything, or to the user's --memory."""
        least = self._recorded["first_rss_bytes"] + READERS_BYTES + LEAST_ROOM
        given = self._job.request().options.memory
        most = _as_limit(max(least, 1.1 * self._recorded["peak_rss_bytes"]))
        most = most if given is None else min(most, given)
        between = (_as_limit(size) for size in np.geomspace(least, most, LIMITS_TRIED)[:-1])
        return sorted({*(size for size in between if size < most), most})

    def _trials(self, settings: list[dict[str, int]], rounds: int | None) -> list[dict[str, Any]]:
        """Those in doubt are timed again in turn, so that a drift in speed touches all alike."""
        started, tried = time.monotonic(), list[tuple[dict[str, int], dict[str, Any], list[Any]]]()
        for setting in settings:
            if run := self._run(setting, is_needed=not tried and setting is settings[-1]):
                tried.append((setting, self._trial(setting, run), [run]))
        trials = [trial for _, trial, _ in tried]
        deadline = time.monotonic() + max(PATIENCE_S, 2 * (time.monotonic() - started))
        for _ in range((rounds or ROUNDS) - 1):
            if rounds is None and time.monotonic() > deadline:
                break
            doubtful = in_doubt(trials)
            for setting, trial, runs in (each for each in tried if each[1] in doubtful):
                runs += filter(None, [self._run(setting, False, " again")])
                trial |= _timings(runs)
        return trials

    def _prediction(self, thresholds: list[int]) -> dict[str, Any]:
        """The thresholds are those of equal parts of the run."""
        covered, usual = max(1, self._recorded["covered"]), median_low(map(abs, thresholds))
        parts = math.ceil(
            len(thresholds) * min(1, covered / max(1, self._recorded["paging"]["wakes"]))
        )
        shares, scale = (
            [size // self._stride for size in thresholds[:parts]],
            self._stride / covered,
        )
        predicted = min(1.0, scale * self._replay.loads(shares, self._policy))
        optimal = min(1.0, scale * self._replay.fewest_loads(usual // self._stride))
        return {
            "threshold_bytes": usual,
            "predicted_miss_rate": predicted,
            "optimal_miss_rate": optimal if len(thresholds) == 1 else min(optimal, predicted),
        }

    def _run(self, setting: dict[str, int], is_needed: bool, remark: str = "") -> Any:
        """None if the limit is too small for it."""
        ((key, size),) = setting.items()
        self._say(f"trying --{key} {readable_bytes(size)}{remark}")
        try:
            run = self._pool.run(self._job.changed(**{"threshold": "auto", **setting}), "trial")
        except (ScenarioError, RunFailed) as error:
            if is_needed or key != "memory" or not TOO_SMALL.search(str(error)):
                raise
            self._say(f"{readable_bytes(size)} is too small")
            return None
        if run["fingerprint"] != self._recorded["fingerprint"]:
            raise RunFailed(
                "two runs with one seed gave different results, so their times cannot be "
                "compared; look for a model that keeps state outside State, or draws random "
                "numbers other than from ctx.random"
            )
        return run

    def _trial(self, setting: dict[str, int], run: dict[str, Any]) -> dict[str, Any]:
        paging, threshold = run["paging"], setting.get("threshold", 0)
        least = run["first_rss_bytes"] + READERS_BYTES + LEAST_ROOM
        return self._prediction([threshold] if threshold else run["thresholds"]) | {
            "memory_bytes": setting.get("memory")
            or _as_limit(max(least, 1.1 * run["peak_rss_bytes"])),
            **_timings([run]),
            "peak_rss_bytes": run["peak_rss_bytes"],
            "loads": paging["loads"],
            "store_loads": paging["store_loads"],
            "miss_rate": paging["loads"] / max(1, paging["wakes"]),
            "fingerprint": run["fingerprint"],
            "fits_memory": paging["threshold_bytes"] >= threshold or not paging["unloads"],
        }


def _timings(runs: list[dict[str, Any]]) -> dict[str, Any]:
    """Other programs disturb the wall time. Only a run that has waited for the disk needs it."""
    clock = "wall" if any(run["disk_reads"] > IDLE_READS for run in runs) else "processor"
    wall_s = sum(run["wall_s"] for run in runs) / len(runs)
    return timed([run[f"{clock}_s"] for run in runs]) | {"clock": clock, "wall_s": wall_s}


def _margin(trial: dict[str, Any]) -> str:
    return f" ± {trial['margin_s'] / trial['time_s']:.0%}" if trial["timings"] > 2 else ""


def _as_limit(size: float) -> int:
    """The next size that people would type: one of sixteen for each doubling."""
    step = max(MIB, 2 ** (int(size).bit_length() - 5))
    return math.ceil(size / step) * int(step)


def _parsed(flag: str, given: Iterable[int | str] | str | None) -> list[int]:
    listed = given.split(",") if isinstance(given, str) else given or ()
    try:
        sizes = sorted({convert(size, Size) for size in listed})
    except ValueError as error:
        raise ScenarioError(f"--{flag}: {error}") from None
    if sizes and sizes[0] <= 0:
        raise ScenarioError(f"--{flag}: each must be more than zero")
    return sizes
