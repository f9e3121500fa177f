"""`run` and `resume`."""

import dataclasses
import inspect
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from torpor.engine import Coupled
from torpor.engine.contract.loading import find_by_name
from torpor.migrations.network import changes_in
from torpor.migrations.parameters import with_later_parameters
from torpor.parameters import ScenarioError
from torpor.runs.execution.process import Execution
from torpor.runs.folder.inputs import (
    find_sources,
    load_sources,
    load_topology,
    relocated,
    save_files,
    save_sources,
    save_topologies,
)
from torpor.runs.folder.manifest import INPUTS, RunFolder, read_manifest
from torpor.runs.memory import kept_within
from torpor.runs.processes.jobs import Job
from torpor.runs.processes.mpiexec import Launcher
from torpor.runs.processes.world import joined
from torpor.runs.request.catalogue import scenario_of
from torpor.runs.request.imports import afresh
from torpor.runs.request.options import Options, Request, Runnable, generators_for, make_request
from torpor.runs.results.summary import Progress, Summary
from torpor.runs.scenario import Scenario
from torpor.runs.sources import list_sources
from torpor.store import MemoryLimitError
from torpor.topology import Topology

UNDERLAY = "over."  # Before the names of its inputs.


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
                summary = launcher.call("run", [job.scenario, job.settings], job.options)
            return dataclasses.replace(summary, scenario=request.name, wall_s=execution.wall_s)
        request = request._replace(options=dataclasses.replace(request.options, ranks=team.size))
        if out is None:
            return execution.run(request, request.scenario(), None, team)
        with closing(RunFolder(Path(out), True, team)) as folder:
            try:
                new = {name for name, each in sys.modules.items() if imported.get(name) is not each}
                _record_request(request, folder, new)
                return execution.run(request, _set_up(request, folder), folder, team)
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
                summary = launcher.call("resume", [str(folder)], given | {"trust": trust})
            return dataclasses.replace(summary, wall_s=execution.wall_s)
        with closing(RunFolder(Path(folder), False, team)) as opened:
            request = stored_request(opened.path, options, trust)
            scenario = (
                request.scenario() if "parameters" in opened.manifest else _set_up(request, opened)
            )
            return execution.run(request, scenario, opened, team)


def stored_request(folder: Path, options: Options, trust: bool) -> Request:
    """What the run in a folder was asked. This imports the user's files that it used."""
    manifest = read_manifest(folder)
    files = find_sources(folder, manifest, trust)
    generators = generators_for("" if files else manifest["scenario"], "", options.seed)
    with generators.lent(), afresh(*files, *files.values()):
        load_sources(manifest["sources"], files)
        cls = _find_class(manifest)
    with kept_within(options.memory, "the stored topology"):
        if options.over is not None and "over" in manifest:
            over = _stored_values(folder, manifest["over"], files, UNDERLAY)
            options = dataclasses.replace(options, over=over)
        values, rewrites = _values(folder, manifest, files), "sorted_sets" in manifest
        if "parameters" in manifest:
            values = with_later_parameters(cls, values)
        request = Request(manifest["scenario"], cls, values, options, generators)
        return request._replace(rewrites=rewrites, is_new=False)


def _record_request(request: Request, folder: RunFolder, imported: set[str]) -> None:
    """Written before anything else, so that a run killed in its set-up can start again."""
    module = request.cls.__module__
    home = Path(inspect.getfile(request.cls)).parent if module != "__main__" else None
    beside = {name for name, each in list(sys.modules.items()) if _folder_of(each) == home}
    own = (imported | {module} | (beside if module in imported else set())) - {"__main__"}
    folder.record(
        scenario=request.name,
        definition=[module, request.cls.__qualname__],
        sources=list_sources(own),
        options=request.options.as_given(),
        request=request.portable_values(),
        sorted_sets=True,
    )


def _folder_of(module: Any) -> Path | bool:
    file = getattr(module, "__file__", None)
    return isinstance(file, str) and Path(file).parent


def _set_up(request: Request, folder: RunFolder) -> Scenario:
    imported = set(sys.modules)
    scenario = request.scenario()  # A parameter may name more of the user's files.
    known = {source["module"] for source in folder.manifest["sources"]}
    sources = list_sources(known | (set(sys.modules) - imported))
    if folder.leads:
        save_sources(folder.path, sources)
        topologies = save_topologies(scenario, folder.path)
        files = save_files(scenario, folder.path) or None
        over = None
        if (underlay := request.underlay()) is not None:
            sizes = save_topologies(underlay, folder.path, UNDERLAY)
            over = {"parameters": underlay.settings(), "topologies": sizes}
        parameters = scenario.settings()
        folder.record(
            sources=sources, parameters=parameters, topologies=topologies, files=files, over=over
        )
    return scenario


def _find_class(manifest: dict[str, Any]) -> type[Scenario]:
    module, name = manifest["definition"]
    cls = find_by_name(module, name)
    if changed := changes_in(cls, manifest):
        raise ScenarioError(
            f"{name} of {module} is not the network that was stored: it differs in "
            f"{', '.join(changed)}; build it as it was for that run"
        )
    cls = scenario_of(cls, module, name) if isinstance(cls, Coupled) else cls
    if not (isinstance(cls, type) and issubclass(cls, Scenario)):
        mend = "; call torpor.resume in a script that has it under that name, at its top level"
        mend *= module == "__main__"
        raise ScenarioError(f"the run's scenario, {name} of {module}, cannot be found{mend}")
    return cls


def _stored_values(
    folder: Path, record: dict[str, Any], files: dict[str, Path], prefix: str = ""
) -> dict[str, Any]:
    """The parameters and topologies of a scenario, or of the routers that it is over."""
    values = {key: relocated(value, files) for key, value in record["parameters"].items()}
    sizes = record["topologies"].items()
    return values | {name: load_topology(folder, prefix + name, size) for name, size in sizes}


def _values(folder: Path, manifest: dict[str, Any], files: dict[str, Path]) -> dict[str, Any]:
    if "parameters" in manifest:
        copies = {
            key: str(folder / INPUTS / name) for key, name in manifest.get("files", {}).items()
        }
        return _stored_values(folder, manifest, files) | copies
    if "request" not in manifest:
        raise ScenarioError(f"the run in {folder} ended before its inputs were saved; run again")
    return dict(manifest["request"])
