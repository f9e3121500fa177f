"""Writes what a run was asked into its folder, and reads it back."""

import dataclasses
import inspect
import sys
from pathlib import Path
from typing import Any

from torpor.engine import Coupled
from torpor.engine.contract.loading import find_by_name
from torpor.migrations.network import changes_in
from torpor.migrations.parameters import with_later_parameters
from torpor.parameters import ScenarioError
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
from torpor.runs.request.catalogue import scenario_of
from torpor.runs.request.imports import afresh
from torpor.runs.request.options import Options, Request, dotted_keys, generators_for
from torpor.runs.scenario import Scenario
from torpor.runs.sources import list_sources

UNDERLAY = "over."  # Before the names of its inputs.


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
        built = manifest.get("built_events", {})
        return request._replace(rewrites=rewrites, is_new=False, built_events=built)


def record_request(request: Request, folder: RunFolder, imported: set[str]) -> None:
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
        given=list(dotted_keys(request.values)),
        sorted_sets=True,
    )


def _folder_of(module: Any) -> Path | bool:
    file = getattr(module, "__file__", None)
    return isinstance(file, str) and Path(file).parent


def set_up(request: Request, folder: RunFolder) -> Scenario:
    imported = set(sys.modules)
    scenario = request.scenario()  # A parameter may name more of the user's files.
    known = {source["module"] for source in folder.manifest["sources"]}
    sources = list_sources(known | (set(sys.modules) - imported))
    if folder.leads:
        topologies = save_topologies(scenario, folder.path)
        underlay = request.underlay()
        over = underlay and {"topologies": save_topologies(underlay, folder.path, UNDERLAY)}
        folder.manifest |= {"sources": sources, "topologies": topologies, "over": over}
        record_parameters(folder, request, scenario)
    return scenario


def record_parameters(folder: RunFolder, request: Request, scenario: Scenario, **more: Any) -> None:
    """With copies of the user's code, and of the files that they name."""
    if folder.leads:
        save_sources(folder.path, folder.manifest["sources"])
        over = folder.manifest.get("over")
        if (underlay := request.underlay()) is not None:
            files = save_files(underlay, folder.path, UNDERLAY)
            over = {**(over or {}), "parameters": underlay.settings(), "files": files}
        more |= {"files": save_files(scenario, folder.path) or None, "over": over}
    folder.record(parameters=scenario.settings(), **more)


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
    values |= {key: str(folder / INPUTS / name) for key, name in record.get("files", {}).items()}
    sizes = record["topologies"].items()
    return values | {name: load_topology(folder, prefix + name, size) for name, size in sizes}


def _values(folder: Path, manifest: dict[str, Any], files: dict[str, Path]) -> dict[str, Any]:
    if "parameters" in manifest:
        return _stored_values(folder, manifest, files)
    if "request" not in manifest:
        raise ScenarioError(f"the run in {folder} ended before its inputs were saved; run again")
    return dict(manifest["request"])
