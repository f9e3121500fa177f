"""`sweep`: runs a grid of parameters, each point with several seeds."""

import dataclasses
import hashlib
import json
import math
import os
import re
import sys
import tempfile
from array import array
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from torpor.engine import Archive
from torpor.engine.ranks.mpi import MpiTeam
from torpor.engine.team import Team
from torpor.engine.watching.tables import TableFolder
from torpor.runs import ScenarioError
from torpor.runs.errors import RunFailed
from torpor.runs.folder.manifest import CHECKPOINT, TRACES, read_manifest
from torpor.runs.folder.traces import write_table
from torpor.runs.processes.jobs import Job
from torpor.runs.processes.signals import unwinding
from torpor.runs.processes.world import joined
from torpor.runs.request.options import OPTIONS, Options, Runnable
from torpor.runs.results.tables import flattened
from torpor.store.pager.budget import LEAST_ROOM, refuse_too_small, settle_limit
from torpor.store.stopwatch import PARTS
from torpor.store.system import rss_bytes, scratch_folder
from torpor.study.digests import digest_of, digest_of_inputs
from torpor.study.folder import MANIFEST, StudyFolder
from torpor.study.pool import ClusterPool, Pool, serve
from torpor.study.sweep_results import Sweep
from torpor.study.sweep_tables import join_tables

SMALLEST_SHARE = 56 * 2**20 + LEAST_ROOM  # Of the memory, for one run.
MAX_RUNS, QUEUED = 1_000_000, 1024
IDLE = re.compile(r"parameter '([\w.]+)': it does nothing")
BRANCH_OPTIONS = {"seed", "until", "warm_up", "memory", "threshold", "policy", "profile", "trust"}
Row = dict[str, Any]


def sweep(
    scenario: Runnable,
    settings: Mapping[str, Any] | None = None,
    *,
    vary: Mapping[str, Iterable[Any] | str],
    repeat: int = 1,
    jobs: int | None = None,
    out: str | Path | None = None,
    announce: Callable[[str], None] = lambda message: None,
    **options: Any,
) -> Sweep:
    """Do what `torpor sweep` does. The other `options` are those of `torpor.run`.

    A `scenario` that is a run folder is branched, and then they are those of `torpor.branch`.

    The seeds count up from `seed`, and are the same at every point. Under mpiexec each rank
    runs one point at a time, within a `memory` of its own.
    """
    with joined() as team:
        if isinstance(team, MpiTeam) and team.rank > 0:
            serve(team)
            return Sweep(
                **team.gather(None)[0], folder=TableFolder(Path(out, TRACES) if out else None)
            )
        try:
            grid = _grid(vary, repeat)
            result = _lead(team, scenario, settings, options, grid, repeat, jobs, out, announce)
        finally:
            if isinstance(team, MpiTeam):
                for rank in range(1, team.size):
                    team.post(rank, None)
        team.gather(result.stored())
        return result


def _lead(
    team: Team,
    scenario: Runnable,
    settings: Mapping[str, Any] | None,
    options: Mapping[str, Any],
    grid: dict[str, list[Any]],
    repeat: int,
    jobs: int | None,
    out: str | Path | None,
    announce: Callable[[str], None],
) -> Sweep:
    with ExitStack() as stack:
        stack.enter_context(unwinding())
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=scratch_folder())))
        base = Job.of(scenario, settings or {}, options, scratch)
        name, chosen = _first_run(_job_at(base, {key: values[0] for key, values in grid.items()}))
        seeds = range(chosen.seed, chosen.seed + repeat)
        points = _Points({**grid, "seed": seeds})
        folder = None if out is None else stack.enter_context(closing(StudyFolder(Path(out), True)))
        runner = _Runner(base, folder, scratch, announce)
        runs = runner.run(points, team, jobs, chosen)
        tables = TableFolder(folder.path / TRACES if folder else None)
        ended = [points[at] for at, run in enumerate(runs) if not run["error"]]
        kept = [(point, path) for point in ended if (path := runner.tables_of(point)).exists()]
        recorded = join_tables(kept, tables.made()) if kept else {}
        result = Sweep(name, list(grid), runs, recorded, tables)
        if folder is not None:
            folder.write(MANIFEST, runner.heading | {"sweep": result.stored()})
            for file, rows in result.tables().items():
                write_table(folder.path, file, rows)
    return result


def _first_run(job: Job) -> tuple[str, Options]:
    """Its scenario's name and its options, which are checked before any process starts."""
    if not job.is_branch:
        if job.options.get("trust"):
            raise ScenarioError("--trust is for a sweep of a run folder")
        request = job.request()
        return request.name, request.options
    for key in sorted(job.options.keys() - BRANCH_OPTIONS):
        raise ScenarioError(f"--{key}: the branches of a run folder keep the run's own")
    manifest = read_manifest(Path(job.scenario))
    with Archive(Path(job.scenario) / CHECKPOINT) as archive:
        stored = {"seed": archive.clock["seed"], "ranks": manifest["options"].get("ranks")}
    given = {key: value for key, value in job.options.items() if key != "trust"}
    return manifest["scenario"], Options.given(stored | given)


class _Points:
    """Every choice of one value for each key. The last key changes fastest."""

    def __init__(self, grid: Mapping[str, Sequence[Any]]) -> None:
        self.grid, self._shape = grid, [len(values) for values in grid.values()]

    def __len__(self) -> int:
        return math.prod(self._shape)

    def __getitem__(self, at: int) -> Row:
        places = zip(self.grid.items(), np.unravel_index(at, self._shape), strict=True)
        return {key: values[int(place)] for (key, values), place in places}


class _Runner:
    """Each finished run is a file in the folder, so a sweep that is stopped loses none."""

    def __init__(
        self, base: Job, folder: StudyFolder | None, scratch: Path, say: Callable[[str], None]
    ) -> None:
        self._base, self._folder, self._scratch, self._say = base, folder, scratch, say
        self._digest_of = cache(digest_of)
        options = {k: value for k, value in base.options.items() if k not in ("seed", "memory")}
        asked = json.dumps([base.scenario, base.settings, options], sort_keys=True)
        self.heading = {"study": "sweep", "asked": asked.replace(str(scratch), "")}
        self.heading["inputs"] = digest_of_inputs(base)
        earlier = folder.read(MANIFEST) if folder else None
        if folder and earlier is None:
            folder.write(MANIFEST, self.heading)
        elif folder and earlier and any(earlier.get(k) != v for k, v in self.heading.items()):
            raise ScenarioError(
                f"{folder.path} holds another study, with other settings or changed files; "
                "give --out a new folder"
            )

    def run(self, points: _Points, team: Team, jobs: int | None, options: Options) -> list[Row]:
        """Until all have ended the memory is for the runs, so their rows wait in a file."""
        left = array("i", (at for at in range(len(points)) if not self._finished(points[at])))
        if done := len(points) - len(left):
            self._say(f"{done} of {len(points)} runs had already finished")
        ranks = [int(each) for each in points.grid.get("ranks", ()) if str(each).isdecimal()]
        options = dataclasses.replace(options, ranks=max([options.ranks or 1, *ranks]))
        workers, share = self._share_out(jobs if team.size == 1 else 1, len(left), options)
        pool = ClusterPool(team) if isinstance(team, MpiTeam) else Pool()
        with (
            tempfile.TemporaryFile("w+", dir=self._scratch) as log,
            ThreadPoolExecutor(workers * team.size) as threads,
            closing(pool),
        ):
            try:
                ended = _as_done(threads, lambda at: self._run(pool, points[at], share), left)
                for count, (at, row) in enumerate(ended, done + 1):
                    print(json.dumps([at, row]), file=log)
                    where = ", ".join(f"{k}={v}" for k, v in points[at].items())
                    outcome = f"failed: {row['error']}" if row["error"] else "done"
                    self._say(f"[{count}/{len(points)}] {where}: {outcome}")
            finally:
                threads.shutdown(wait=False, cancel_futures=True)
            log.seek(0)
            rows = {at: _interned(row) for at, row in map(json.loads, log)}
            for at in left if done or not all(row["error"] for row in rows.values()) else ():
                rows[at] = self._without_idle_settings(pool, points[at], share, rows[at])
        return [rows.get(at) or self._finished(points[at]) or {} for at in range(len(points))]

    def _share_out(self, jobs: int | None, runs: int, options: Options) -> tuple[int, int]:
        """How many runs go at a time, and the memory of each. This process counts too."""
        if jobs is not None and jobs < 1:
            raise ScenarioError("--jobs: it must be at least 1")
        own, memory = rss_bytes() + 8 * 2**20, options.memory
        processes = 1 if (options.ranks or 1) == 1 else 1 + (options.ranks or 1)
        if memory is not None:
            refuse_too_small(memory, own + processes * SMALLEST_SHARE)
        room = max(SMALLEST_SHARE, (settle_limit(memory, own) - own) // processes)
        wanted = max(1, min(runs, jobs or os.cpu_count() or 1))
        workers = min(wanted, room // SMALLEST_SHARE)
        if workers < wanted:
            self._say(f"the memory has room for {workers} at a time, not {wanted}")
        return workers, room // workers

    def _file_of(self, point: Row) -> str:
        """A value that names a file stands with its content, so a changed file is run again."""
        values = {key: f"{value}{self._digest_of(value).hex()}" for key, value in point.items()}
        text = json.dumps(values, sort_keys=True)
        return f"runs/{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"

    def tables_of(self, point: Row) -> Path:
        """The folder of what its run has recorded."""
        home = self._folder.path if self._folder else self._scratch
        return (home / self._file_of(point)).with_suffix("").absolute()

    def _finished(self, point: Row) -> Row | None:
        saved = self._folder.read(self._file_of(point)) if self._folder else None
        if saved is None:
            return None
        files = saved.get("files", {}).items()
        is_stale = any(self._digest_of(name).hex() != digest for name, digest in files)
        return None if is_stale else point | saved["outcome"]

    def _without_idle_settings(self, pool: Pool, point: Row, memory: int, row: Row) -> Row:
        """A setting that counts at other points may do nothing at this one, such as a baseline."""
        idle: list[str] = []
        while (found := IDLE.match(row["error"])) and found[1] not in idle:
            idle.append(found[1])
            self._say(f"{found[1]} does nothing at {point}, so that runs without it")
            row = self._run(pool, point, memory, idle)
        return row

    def _run(self, pool: Pool, point: Row, memory: int, idle: Collection[str] = ()) -> Row:
        job = _job_at(self._base, point).changed(memory=memory)
        settings = {key: value for key, value in job.settings.items() if key not in idle}
        try:
            folders = {"scratch": str(self._scratch), "tables": str(self.tables_of(point))}
            run = pool.run(job._replace(settings=settings), "point", **folders)
        except (ScenarioError, RunFailed) as error:
            return point | {"error": str(error)}
        results = flattened(run["results"], scalars_only=True)
        costs = {key: run[key] for key in ("events", "wall_s", "peak_rss_bytes", "fingerprint")}
        costs |= {"loads": run["paging"]["loads"], "error": ""}
        if "profile" in run:
            costs |= {f"profile.{part}_s": run["profile"][f"{part}_s"] for part in PARTS}
        taken = point.keys() | costs.keys()
        outcome = {f"results.{k}" if k in taken else k: value for k, value in results} | costs
        if self._folder:
            files = {
                name: digest
                for name, digest in run["files"].items()
                if not Path(name).absolute().is_relative_to(self._scratch)
            }
            saved = {"point": point, "outcome": outcome, "files": files}
            self._folder.write(self._file_of(point), saved)
        return point | outcome


def _as_done(
    threads: ThreadPoolExecutor, run: Callable[[int], Row], places: Iterable[int]
) -> Iterator[tuple[int, Row]]:
    """Each place with its row. Only so many runs are queued at a time."""
    waiting, queued = iter(places), dict[Future[Row], int]()
    while True:
        queued |= {threads.submit(run, at): at for at in islice(waiting, QUEUED - len(queued))}
        if not queued:
            return
        for future in sorted(
            wait(queued, return_when=FIRST_COMPLETED).done, key=queued.__getitem__
        ):
            yield queued.pop(future), future.result()


def _interned(row: Row) -> Row:
    return {sys.intern(key): value for key, value in row.items()}


def _grid(vary: Mapping[str, Iterable[Any] | str], repeat: int) -> dict[str, list[Any]]:
    grid, runs = {}, repeat
    for key, given in vary.items():
        listed = [each.strip() for each in given.split(",")] if isinstance(given, str) else given
        values = [each.item() if hasattr(each, "item") else each for each in listed]
        if not values or not all(isinstance(v, str | int | float) and v != "" for v in values):
            raise ScenarioError(f"--vary {key}: list its values, as in {key}=1,2,4")
        grid[key] = list(dict.fromkeys(values))
        runs *= len(grid[key])
    for key, instead in (("seed", "use --repeat"), ("memory", "it bounds the whole sweep")):
        if key in grid:
            raise ScenarioError(f"--vary: {key} cannot be varied; {instead}")
    if not 1 <= runs <= MAX_RUNS:
        raise ScenarioError(f"a sweep has from 1 to {MAX_RUNS:,} runs, not {runs:,}")
    return grid


def _job_at(base: Job, point: Row) -> Job:
    options = {key: value for key, value in point.items() if key in OPTIONS}
    settings = {key: value for key, value in point.items() if key not in OPTIONS}
    return base._replace(settings=base.settings | settings).changed(**options)
