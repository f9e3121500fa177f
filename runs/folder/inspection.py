"""Reads a run folder. No code that the folder names is imported."""

from pathlib import Path
from typing import Any

from torpor.engine import SECOND, Archive, ContractError
from torpor.engine.watching.tables import TableFolder
from torpor.parameters import ScenarioError
from torpor.runs.folder.captions import Captions, id_in
from torpor.runs.folder.manifest import CHECKPOINT, FORMAT, STUDY, TRACES, read_manifest
from torpor.store.disk.files import read_json
from torpor.topology.names import as_number


def inspect(
    folder: Path | str, model: str | int | None = None, labelled: bool = False
) -> dict[str, Any]:
    """A run's summary and populations, or one model, by its name or its node's id or label.

    A router's tables name others by their ids or, if `labelled`, by the labels that they have.
    """
    manifest = read_manifest(Path(folder))
    with Archive(Path(folder) / CHECKPOINT) as archive:
        if model is None:
            populations = [
                {"name": place.path, "kind": place.kind, "count": len(place.ids)}
                for place in archive.models.each_atomic()
            ]
            summary = manifest.get("summary") or {
                "scenario": manifest["scenario"],
                "seed": archive.clock["seed"],
                "models": archive.clock["model_count"],
                "events": archive.clock["events"],
                "sim_time_s": archive.clock["now"] / SECOND,
            }
            summary |= {"ended": "summary" in manifest, "release": manifest["release"]}
            return {**summary, "parameters": manifest["parameters"], "populations": populations}
        captions = Captions.stored_in(Path(folder))
        id = _find_model(archive, str(model), captions)
        found = archive.describe(id)
        if (name := found["model"]) in captions:
            found = {"model": name, "label": captions.label(name)} | found
        if (view := _view(archive, id, captions if labelled else Captions())) is not None:
            found["state"] = view.state(archive.clock["now"])
        return found


def routes(folder: Path | str, node: str | int, labelled: bool = False) -> dict[str, Any]:
    """A router's `routes` to the others of its AS, and its `external` ones, by AS number.

    They name routers by their ids or, if `labelled`, by the labels that they have.
    """
    read_manifest(Path(folder))
    captions = Captions.stored_in(Path(folder))
    with Archive(Path(folder) / CHECKPOINT) as archive:
        id = _find_node(archive, str(node), captions)
        if (view := _view(archive, id, captions if labelled else Captions())) is None:
            raise ScenarioError(
                f"{archive.models.name_of(id)} is a {archive.models.kind_of(id)}, which has no "
                "routes; the scenarios ospf, bgp and hijack have routers"
            )
        found: dict[str, Any] = view.routes()
        return found


def table(folder: Path | str, name: str) -> Any:
    """One of the tables in the `traces` of a run or a sweep, as a pandas DataFrame."""
    if (study := Path(folder) / STUDY).is_file():
        listing = read_json(study, FORMAT).get("sweep", {}).get("recorded", {})
    else:
        listing = read_manifest(Path(folder)).get("summary", {}).get("tables", {})
    return TableFolder(Path(folder) / TRACES).read(name, listing)


def _find_model(archive: Archive, name: str, captions: Captions) -> int:
    try:
        return archive.find(name)
    except ContractError:
        name = captions.name_of(name, archive.models)
    try:
        return archive.find(name)
    except ContractError:
        if (label := captions.nearest(id_in(name))) is None:
            raise
    raise ContractError(f"the run has no node {id_in(name)}; did you mean '{label}'?")


def _find_node(archive: Archive, name: str, captions: Captions) -> int:
    """AS7 is also 7."""
    try:
        return _find_model(archive, name, captions)
    except ContractError:
        if (number := as_number(name)) is None:
            raise
    try:
        return archive.find(str(number))
    except ContractError:
        raise ContractError(f"the run has no node or AS {name}") from None


def _view(archive: Archive, id: int, captions: Captions) -> Any:
    from torpor.models.routing.views import VIEWS  # A run with no routers does without it.

    view = VIEWS.get(archive.state_class(id))
    return None if view is None else view(archive, id, captions.label)
