"""`tune`: predicts the misses at every threshold, tries a few, and recommends one."""

import dataclasses
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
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
from torpor.store.system import scratch_folder
from torpor.study.folder import MANIFEST, StudyFolder
from torpor.study.pool import Pool
from torpor.study.recommending import in_doubt, recommend, timed
from torpor.study.replay import Replay
from torpor.units.formatting import readable_bytes, readable_seconds

ROUNDS = 10
# By default, timing again ends after so long, or after twice the first round if that is longer.
PATIENCE_S = 30
CURVE_POINTS = 24
HEADROOM = 1.2  # The threshold that holds every model, over their size: a margin, and sampling.
TRIED_SHARES = (1 / 64, 1 / 16, 1 / 4, 1 / 2, 1)
SMALLEST_TRIED = 16_000


@dataclass(frozen=True)
class Tuning:
    """What `torpor tune` prints. A miss rate is loads over wakes."""

    scenario: str
    policy: str
    demand_bytes: int  # What all the models hold together, at most.
    recorded_share: float  # Of the run's wakes, that the curve rests on.
    curve: list[dict[str, Any]]
    trials: list[dict[str, Any]]
    recommended_bytes: int
    reason: str
    firm: bool = False  # Whether the timings leave no doubt of it.

    def as_json(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each trial."""
        return frame(self.trials)

    def table(self) -> tuple[list[list[str]], list[str]]:
        rates = "miss_rate", "predicted_miss_rate", "optimal_miss_rate"
        rows = [
            [
                readable_bytes(trial["threshold_bytes"]),
                readable_seconds(trial["wall_s"]) + _margin(trial),
                str(trial.get("timings", 1)),
                readable_bytes(trial["peak_rss_bytes"]),
                f"{trial['loads']:,}",
                f"{trial['store_loads']:,}" if "store_loads" in trial else "",
                *(f"{trial[key]:.1%}" for key in rates),
                "recommended" if trial["threshold_bytes"] == self.recommended_bytes else "",
            ]
            for trial in self.trials
        ]
        costs = ["threshold", "time", "timings", "peak RSS", "loads", "from disk"]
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
    **options: Any,
) -> Tuning:
    """Do what `torpor tune` does. The other `options` are those of `torpor.run`."""
    wanted = _parsed(thresholds)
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
        tuning = _Tuner(job, pool, scratch, announce).tune(wanted, rounds)
        if folder:
            folder.write(MANIFEST, {"study": "tuning", "tuning": tuning.as_json()})
    return tuning


class _Tuner:
    def __init__(self, job: Job, pool: Pool, scratch: Path, say: Callable[[str], None]) -> None:
        self._job, self._pool, self._say = job, pool, say
        say("recording one run")
        # A scenario file may have a threshold of its own, which must not hold the recording back.
        self._recorded = pool.run(job.changed(threshold=2**62), scratch / "wakes")
        self._replay = Replay(np.fromfile(scratch / "wakes", ROW))
        self._stride, self._policy = self._recorded["stride"], self._recorded["paging"]["policy"]

    def tune(self, thresholds: list[int], rounds: int | None) -> Tuning:
        paging = self._recorded["paging"]
        demand = max(paging["peak_resident_bytes"], self._replay.demand() * self._stride)
        enough, allowed = max(SMALLEST_TRIED, HEADROOM * demand), paging["threshold_bytes"]
        if not thresholds:
            chosen = (max(SMALLEST_TRIED, share * min(enough, allowed)) for share in TRIED_SHARES)
            thresholds = sorted({_round(size, up=enough < allowed / 2) for size in chosen})
        self._say("predicting the misses")
        span = min(enough / 256, *thresholds), max(enough, *thresholds)
        curve = [self._prediction(round(size)) for size in np.geomspace(*span, CURVE_POINTS)]
        trials = self._trials(thresholds, rounds)
        share = min(1.0, self._recorded["covered"] / max(1, paging["wakes"]))
        choice = recommend(trials, self._job.request().options.memory)
        findings = demand, share, curve, trials, *choice, not in_doubt(trials)
        return Tuning(self._recorded["scenario"], self._policy, *findings)

    def _trials(self, thresholds: list[int], rounds: int | None) -> list[dict[str, Any]]:
        """Those in doubt are timed again in turn, so that a drift in speed touches all alike."""
        started = time.monotonic()
        trials = [self._trial(size) for size in thresholds]
        times = {trial["threshold_bytes"]: [trial["wall_s"]] for trial in trials}
        deadline = time.monotonic() + max(PATIENCE_S, 2 * (time.monotonic() - started))
        for _ in range((rounds or ROUNDS) - 1):
            if rounds is None and time.monotonic() > deadline:
                break
            for trial in in_doubt(trials):
                size = trial["threshold_bytes"]
                times[size].append(self._run(size, " again")["wall_s"])
                trial |= timed(times[size])
        return trials

    def _prediction(self, threshold: int) -> dict[str, Any]:
        share, scale = threshold // self._stride, self._stride / max(1, self._recorded["covered"])
        return {
            "threshold_bytes": threshold,
            "predicted_miss_rate": min(1.0, scale * self._replay.loads(share, self._policy)),
            "optimal_miss_rate": min(1.0, scale * self._replay.fewest_loads(share)),
        }

    def _run(self, threshold: int, remark: str = "") -> dict[str, Any]:
        self._say(f"trying {readable_bytes(threshold)}{remark}")
        run = self._pool.run(self._job.changed(threshold=threshold))
        if run["fingerprint"] != self._recorded["fingerprint"]:
            raise RunFailed(
                "two runs with one seed gave different results, so their times cannot be "
                "compared; look for a model that keeps state outside State, or draws random "
                "numbers other than from ctx.random"
            )
        return run

    def _trial(self, threshold: int) -> dict[str, Any]:
        run = self._run(threshold)
        paging = run["paging"]
        return self._prediction(threshold) | {
            **timed([run["wall_s"]]),
            "peak_rss_bytes": run["peak_rss_bytes"],
            "loads": paging["loads"],
            "store_loads": paging["store_loads"],
            "miss_rate": paging["loads"] / max(1, paging["wakes"]),
            "fingerprint": run["fingerprint"],
            "fits_memory": paging["threshold_bytes"] >= threshold or not paging["unloads"],
        }


def _margin(trial: dict[str, Any]) -> str:
    is_measured = trial.get("timings", 1) > 2
    return f" ± {trial['wall_margin_s'] / trial['wall_s']:.0%}" if is_measured else ""


def _round(size: float, up: bool) -> int:
    """To two digits."""
    unit = 10 ** (len(str(int(size))) - 2)
    return int(-(-size // unit) if up else size // unit) * int(unit)


def _parsed(thresholds: Iterable[int | str] | str | None) -> list[int]:
    listed = thresholds.split(",") if isinstance(thresholds, str) else thresholds or ()
    try:
        sizes = sorted({convert(size, Size) for size in listed})
    except ValueError as error:
        raise ScenarioError(f"--thresholds: {error}") from None
    if sizes and sizes[0] <= 0:
        raise ScenarioError("--thresholds: each must be more than zero")
    return sizes
