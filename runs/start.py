"""`run`, `resume` and `branch`."""

import dataclasses
import json
import os
import shutil
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from torpor.engine.simulation import BRIDGED
from torpor.parameters import ScenarioError
from torpor.runs.branching.branch import Branching
from torpor.runs.execution.process import Execution
from torpor.runs.folder.manifest import CHECKPOINT, INPUTS, TRACES, RunFolder, read_manifest
from torpor.runs.folder.requests import record_parameters, record_request, set_up, stored_request
from torpor.runs.processes.jobs import Job
from torpor.runs.processes.mpiexec import Launcher
from torpor.runs.processes.world import joined
from torpor.runs.request.options import Options, Runnable, make_request
from torpor.runs.results.summary import Progress, Summary
from torpor.store import MemoryLimitError
from torpor.store.checkpoints.chain import has_checkpoint
from torpor.store.disk.files import writing
from torpor.topology import Topology


def run(
    scenario: Runnable,
    settings: Mapping[str, Any] | None = None,
    *,
    topology: str | Path | Topology | Mapping[str, Any] | None = None,
    until: int | str | None = None,
    seed: int | None = None,
    memory: int | str | None = None,
    threshold: int | str | None = None,
    out: str | Path | None = None,
    checkpoint_every: int | str | None = None,
    policy: str | None = None,
    ranks: int | None = None,
    windows: str | None = None,
    track: Sequence[str] | None = None,
    profile: bool | None = None,
    strict: bool | None = None,
    progress: Callable[[Progress], None] | None = None,
    warm_up: int | str | None = None,
) -> Summary:
    """Do what `torpor run` does. `settings` holds what `--set` would.

    `scenario` is a name, a file, a Scenario or its class, or a Network or other Coupled model.

    Quantities are text with units, or else nanoseconds and bytes. `threshold` and
    `checkpoint_every` may also be "off". Under mpiexec every rank makes this call, and gets the
    summary.
    """
    execution, imported = Execution(progress), dict(sys.modules)
    options: dict[str, Any] = {
        "until": until,
        "warm_up": warm_up,
        "seed": seed,
        "memory": memory,
        "threshold": threshold,
    }
    options |= {"checkpoint_every": checkpoint_every, "strict": strict, "track": track or None}
    options |= {"policy": policy, "ranks": ranks, "windows": windows, "profile": profile}
    with joined(Options.given({"ranks": ranks}).ranks) as team:
        request = make_request(scenario, settings or {}, topology, options)
        if out is None and checkpoint_every not in (None, "off"):
            raise ScenarioError("--checkpoint-every needs --out, a folder for the checkpoints")
        if team.size == 1 and (count := request.options.ranks or 1) > 1:
            with closing(Launcher(count, progress)) as launcher:
                options |= {"topology": topology, "out": out}
                job = Job.of(scenario, settings or {}, options, launcher.scratch)
                summary = launcher.call("run", [job.scenario, job.settings], job.options, out)
            return dataclasses.replace(summary, scenario=request.name, wall_s=execution.wall_s)
        request = request._replace(options=dataclasses.replace(request.options, ranks=team.size))
        if out is None:
            return execution.run(request, request.scenario(), None, team)
        with closing(RunFolder(Path(out), True, team)) as folder:
            try:
                new = {name for name, each in sys.modules.items() if imported.get(name) is not each}
                record_request(request, folder, new)
                return execution.run(request, set_up(request, folder), folder, team)
            except Exception as error:
                if isinstance(error, MemoryLimitError) and error.needed is None:
                    advice = f"; go on with: torpor resume {out} --memory SIZE"
                    raise MemoryLimitError(f"{error}{advice}") from None
                if folder.leads and not folder.has_checkpoint:
                    folder.give_up()
                raise


def resume(
    folder: str | Path,
    *,
    until: int | str | None = None,
    memory: int | str | None = None,
    threshold: int | str | None = None,
    checkpoint_every: int | str | None = None,
    policy: str | None = None,
    profile: bool | None = None,
    progress: Callable[[Progress], None] | None = None,
    trust: bool = False,
) -> Summary:
    """Go on from a run folder's last checkpoint, or from the start if it has none.

    Options that are not given stay as they were. This imports the user's files that the run used,
    and with `trust` their copies in the folder if they are gone.
    """
    execution = Execution(progress)
    changes = {"until": until, "memory": memory, "threshold": threshold}
    changes |= {"checkpoint_every": checkpoint_every, "policy": policy, "profile": profile}
    given = {key: value for key, value in changes.items() if value is not None}
    with joined() as team:
        options = Options.given(read_manifest(Path(folder))["options"] | given)
        if team.size == 1 and (count := options.ranks or 1) > 1:
            with closing(Launcher(count, progress)) as launcher:
                summary = launcher.call("resume", [str(folder)], given | {"trust": trust}, folder)
            return dataclasses.replace(summary, wall_s=execution.wall_s)
        with closing(RunFolder(Path(folder), False, team)) as opened:
            request = stored_request(opened.path, options, trust)
            if "branching" in opened.manifest:
                branching = Branching(request, opened, partial(record_parameters, opened))
                return execution.run(branching.request, branching.scenario, opened, team, branching)
            scenario = (
                request.scenario() if "parameters" in opened.manifest else set_up(request, opened)
            )
            return execution.run(request, scenario, opened, team)


def branch(
    folder: str | Path,
    settings: Mapping[str, Any] | None = None,
    *,
    out: str | Path,
    seed: int | None = None,
    until: int | str | None = None,
    warm_up: int | str | None = None,
    **options: Any,
) -> Summary:
    """Go on from a run folder's last checkpoint in the new folder `out`. The old stays as it is.

    `settings` are other parameters, and `events` that lie in the future. A `seed` is for all draws
    still to come. The other `options` are those of `resume`.
    """
    source, target = Path(folder), Path(out)
    manifest = _branch_manifest(source, settings or {}, seed, until, warm_up)
    if target.resolve().is_relative_to(source.resolve()):
        raise ScenarioError(f"--out: a branch needs a new folder beside {source}, and not in it")
    with joined() as team:
        with closing(RunFolder(target, True, team)) as new:
            try:
                if new.leads:
                    _copy_run(source, target)
                new.record(**manifest)
            except BaseException:
                new.clear()
                raise
        team.gather(None)
        try:
            return resume(target, **options)
        except Exception:
            if new.leads and "branching" in read_manifest(target):
                new.clear()
            raise


def _branch_manifest(
    source: Path, settings: Mapping[str, Any], seed: int | None, until: Any, warm_up: Any
) -> dict[str, Any]:
    """An end that the run has reached is no end of the branch."""
    manifest = read_manifest(source)
    if manifest.get("bridged"):
        raise ScenarioError(f"{BRIDGED}, so it cannot be branched")
    if "branching" in manifest or not has_checkpoint(source / CHECKPOINT):
        raise ScenarioError(f"{source} has no checkpoint yet; go on with: torpor resume {source}")
    given = Options.given({"until": until, "warm_up": warm_up, "seed": seed or 0}).as_given()
    options = {
        k: v for k, v in manifest["options"].items() if k != "until" or "summary" not in manifest
    }
    if until is not None:
        options = {key: value for key, value in options.items() if key != "until"}
    options |= {key: given[key] for key in ("until", "warm_up") if key in given}
    try:
        plain = json.loads(json.dumps(settings, default=os.fspath))
    except TypeError as error:
        raise ScenarioError(f"a branch's settings are text and numbers: {error}") from None
    branching = {"from": source.resolve().name, "settings": plain}
    branching |= {} if seed is None else {"seed": int(given["seed"])}
    return manifest | {"options": options, "summary": None, "branching": branching}


def _copy_run(source: Path, target: Path) -> None:
    """Without its permissions, since a folder that is read-only can be branched."""
    for name in (CHECKPOINT, INPUTS, TRACES):
        for file in filter(Path.is_file, (source / name).rglob("*")):
            with writing(copy := target / file.relative_to(source)):
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy)
