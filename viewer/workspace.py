"""The editor's files: scenario files inside the working folder, and nothing else."""

import hashlib
import os
import re
import tempfile
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from typing import Any

from torpor.parameters import ParameterError
from torpor.runs import ScenarioError
from torpor.runs.explaining import refusal_of
from torpor.runs.request.scenario_files import VERSION, read_scenario_file, text_in
from torpor.store.disk.files import PARTIAL, writing
from torpor.store.system import scratch_folder
from torpor.viewer.design import Draft
from torpor.viewer.opening import design_of
from torpor.viewer.rewriting import rewritten
from torpor.viewer.subject import Subject

MOST_FILES = 200
NAMING = re.compile(r"^(subnetwork|unit) '.*?': ")  # The page names the node itself.

Json = dict[str, Any]


class Workspace:
    """A design's `file` names the one it was opened from or saved to, with its digest then."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder.resolve()

    def files(self) -> list[str]:
        found = [*self._folder.glob("*.toml"), *self._folder.glob("[!.]*/*.toml")]
        names = [str(path.relative_to(self._folder)) for path in found if self._is_inside(path)]
        return sorted(name for name in names if name != "pyproject.toml")[:MOST_FILES]

    def open(self, name: str) -> Json:
        try:
            design = design_of(*read_scenario_file(self._path(name)))
            Draft(design)
        except (LookupError, TypeError, AttributeError) as error:
            raise ScenarioError(f"{name} lacks something that a network needs ({error})") from None
        return design | {"file": self._stamp(name)}

    def save(self, name: str, design: Json, replace: bool = False) -> Json:
        """A file that is not as the design knows it is replaced only if the user has agreed."""
        path, origin = self._path(name), design.get("file")
        if path.exists() and not replace and origin != self._stamp(name):
            is_own = origin is not None and self._path(origin["name"]) == path
            return {"obstacle": "has been changed on disk" if is_own else "is there already"}
        source = self._path(origin["name"]) if origin else None
        text = _edited(design, source) if source and source.is_file() else _text_of(design)
        partial = path.with_name(f"{path.name}.{os.getpid()}{PARTIAL}")
        with writing(path):
            with partial.open("x", encoding="utf-8") as file:
                file.write(text)
            partial.replace(path)
        return {"file": self._stamp(name)}

    def _stamp(self, name: str) -> Json:
        with self._path(name).open("rb") as file:
            return {"name": name, "digest": hashlib.file_digest(file, "sha256").hexdigest()}

    def _path(self, name: str) -> Path:
        path = self._folder / str(name)
        if "\0" in str(name) or not self._is_inside(path):
            raise ScenarioError(f"name a .toml file inside {self._folder}")
        return path.resolve()

    def _is_inside(self, path: Path) -> bool:
        target = path.resolve()
        return target.suffix.lower() == ".toml" and target.is_relative_to(self._folder)


def subject_of(design: Json, options: Json) -> Subject:
    draft = Draft(design)
    return Subject.named(draft.name, draft.settings, options)


def check(design: Json) -> Json:
    """What `torpor run` would refuse in the design's file, and where. Or the `flags` it needs."""
    try:
        with tempfile.TemporaryDirectory(dir=scratch_folder()) as folder:
            (file := Path(folder, "network.toml")).write_text(_text_of(design), encoding="utf-8")
            subject = Subject.named(str(file), {}, {})
        with subject.simulation(lambda simulation: None) as simulation:
            writes = subject.request.options.track or "captured" in simulation.model.outputs
    except ParameterError as error:
        return {"problem": NAMING.sub("", error.problem)} | Draft(design).blame(error)
    except Exception as error:
        option, _, problem = refusal_of(error).partition(": ")
        is_option = option.startswith("--")
        return (
            {"problem": problem, "field": option[2:]}
            if is_option
            else {"problem": refusal_of(error)}
        )
    return {"flags": " --out run" if writes else ""}


def _text_of(design: Json) -> str:
    return rewritten("", _content_of(design))


def _content_of(design: Json) -> Json:
    draft = Draft(design)
    return {"version": VERSION, "scenario": draft.name} | draft.settings


def _edited(design: Json, source: Path) -> str:
    """A part that is as it was opened stays as it is written, without the places it was given."""
    content = _content_of(design)
    with suppress(ScenarioError, LookupError, TypeError, AttributeError):  # It has been replaced.
        name, written = read_scenario_file(source)
        opened = _content_of(design_of(name, deepcopy(written)))
        content |= {key: part for key, part in written.items() if _is_kept(key, opened, content)}
        if "default_delay" in written.get("topology", {}) and "topology" in content:
            content["topology"]["default_delay"] = written["topology"]["default_delay"]
    return rewritten(text_in(source), content)


def _is_kept(key: str, opened: Json, content: Json) -> bool:
    return key in content and content[key] == opened.get(key)
