"""Keeps a run's inputs in its folder, so that a copy resumes anywhere: data and code."""

import dataclasses
import logging
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import msgpack
import numpy as np

from torpor.engine.contract.loading import load_file
from torpor.parameters import Parameters, ScenarioError
from torpor.parameters.fields import leaves_of
from torpor.runs.folder.manifest import INPUTS
from torpor.store.checkpoints.segments import Segment, SegmentWriter, new_segment
from torpor.store.disk.files import writing
from torpor.topology import Topology
from torpor.topology.data import Cells, DataColumn
from torpor.topology.graph import DEFAULT_DELAY_S
from torpor.topology.texts import Texts

DATA = ("node_data", "link_data")


def save_topologies(scenario: Parameters, folder: Path, prefix: str = "") -> dict[str, int]:
    """Write each topology parameter to a segment of its name, and return their sizes."""
    sizes = {}
    for field in dataclasses.fields(scenario):
        if isinstance(topology := getattr(scenario, field.name), Topology):
            path = _input_path(folder, f"{prefix}{field.name}.seg")
            with new_segment(path) as segment:
                rest = {}
                for column in dataclasses.fields(topology):
                    value = getattr(topology, "ids" if column.name == "names" else column.name)
                    if isinstance(value, np.ndarray | Texts):
                        segment.write_column(column.name, np.asarray(value))
                    elif column.name in DATA:
                        rest[column.name] = _save_data(segment, column.name, value)
                    elif column.name != "notes":
                        rest[column.name] = value
                segment.write("rest", msgpack.packb(rest))
            sizes[field.name] = path.stat().st_size
    return sizes


def load_topology(folder: Path, name: str, size: int) -> Topology:
    segment = Segment(folder / INPUTS / f"{Path(name).name}.seg", size)
    try:
        values = msgpack.unpackb(segment.payload(next(segment.frames("rest"))))
        is_older = "link_data" not in values
        values |= {key: _load_data(segment, key, values.get(key, [])) for key in DATA}
        missing = {field.name for field in dataclasses.fields(Topology)} - {*values, "notes"}
        values |= {column: segment.column(column) for column in missing}
        if "names" in missing and values["names"].dtype.kind == "S":
            values["names"] = Texts(values["names"])
        topology = Topology(**values)
    finally:
        segment.close()
    # Runs that were stored before there was data gave 1 ms to every link with no known delay.
    if is_older and topology.delay_sources().keys() & {"neighbours", "unknown"}:
        return topology.with_default_delay(DEFAULT_DELAY_S)
    return topology


def _save_data(segment: SegmentWriter, key: str, data: Mapping[str, DataColumn]) -> list[Any]:
    """Returns each column's name, with None if it is of numbers, or else whether it is JSON."""
    for place, column in enumerate(data.values()):
        parts = (
            [column.utf8, column.starts, column.stops] if isinstance(column, Cells) else [column]
        )
        for number, part in enumerate(parts):
            segment.write_column(f"{key}.{place}.{number}", part)
    return [[name, getattr(column, "is_json", None)] for name, column in data.items()]


def _load_data(segment: Segment, key: str, names: list[Any]) -> dict[str, DataColumn]:
    data = {}
    for place, (name, is_json) in enumerate(names):
        parts: Any = [segment.column(f"{key}.{place}.{number}") for number in range(3)]
        data[name] = parts[0] if is_json is None else Cells(parts[0], parts[1], parts[2], is_json)
    return data


def save_files(scenario: Parameters, folder: Path, prefix: str = "") -> dict[str, str]:
    """Copy the file of each parameter that names one, and return where the copies are."""
    copies = {}
    for key, metadata, name in leaves_of(scenario):
        if metadata.get("is_file") and name is not None and Path(name).is_file():
            copies[key] = f"{prefix}{key}/{Path(name).name}"
            with writing(folder), suppress(shutil.SameFileError):
                shutil.copyfile(name, _input_path(folder, copies[key]))
    return copies


def relocated(value: Any, files: dict[str, Path]) -> Any:
    """A parameter such as `mine.py:Kind`, with the file that `find_sources` has found for it."""
    file, _, name = value.rpartition(":") if isinstance(value, str) else ("", "", "")
    found = [now for was, now in files.items() if file and Path(was).name == Path(file).name]
    return f"{found[0]}:{name}" if len(found) == 1 else value


def save_sources(folder: Path, sources: list[dict[str, str]]) -> None:
    for source in sources:
        if Path(source["path"]).is_file():
            with writing(folder), suppress(shutil.SameFileError):
                shutil.copyfile(source["path"], _input_path(folder, source["copy"]))


def find_sources(folder: Path, manifest: dict[str, Any], trust: bool) -> dict[str, Path]:
    """For each of the user's files, the original if it is still there, or else its copy."""
    files = {}
    for source in manifest["sources"]:
        file = Path(source["path"])
        if not file.is_file():
            file = folder / INPUTS / source["copy"]
        if not file.is_file():
            raise ScenarioError(f"the run needs {source['path']}, which is gone, as is its copy")
        files[source["path"]] = file
    settings = [manifest.get(key) for key in ("request", "parameters", "over", "options")]
    named = (Path(text.rpartition(":")[0]) for text in texts_in(settings) if ".py:" in text)
    copies = [file for original, file in files.items() if file != Path(original)]
    within = [each for each in (*files.values(), *named) if _is_within(each, folder)]
    for file in [] if trust else copies + within:
        raise ScenarioError(
            f"the run needs the code in {file}, which only its folder has; read that file, and "
            "to run it give --trust, or trust=True in Python"
        )
    return files


def texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from texts_in(item)


def _is_within(file: Path, folder: Path) -> bool:
    return any(each.is_relative_to(folder.resolve()) for each in (file.resolve(), file.absolute()))


def load_sources(sources: list[dict[str, str]], files: dict[str, Path]) -> None:
    """Import them again. Each comes by its name, for the sake of those that import it."""
    for file in files.values():
        logging.getLogger("torpor").warning(f"importing {file}")
    for source in sources:
        file, name = files[source["path"]], source["module"]
        if "." in name or file.name == "__init__.py":
            root = file.resolve().parents[name.count(".") + (file.name == "__init__.py")]
            sys.path += [] if str(root) in sys.path else [str(root)]
    for source in sources:
        file, name = files[source["path"]], source["module"]
        if "." not in name and file.name != "__init__.py":
            sys.modules.setdefault(name, load_file(file))


def _input_path(folder: Path, name: Any) -> Path:
    path: Path = folder / INPUTS / name
    with writing(folder):
        path.parent.mkdir(parents=True, exist_ok=True)
    return path
