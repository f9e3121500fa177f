"""The editor's files: scenario files inside the working folder, and nothing else."""

import os
import re
from pathlib import Path
from typing import Any

import tomli_w

from torpor.parameters import ParameterError
from torpor.runs import ScenarioError
from torpor.runs.request.scenario_files import VERSION, read_scenario_file
from torpor.store.disk.files import PARTIAL, writing
from torpor.viewer.design import Draft
from torpor.viewer.opening import design_of
from torpor.viewer.subject import Subject

MOST_FILES = 200
NAMING = re.compile(r"^(subnetwork|unit) '.*?': ")  # The page names the node itself.

Json = dict[str, Any]


class Workspace:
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
        return design

    def save(self, name: str, design: Json, replace: bool = False) -> Json:
        """A file that is there is replaced only if the page has asked the user."""
        path, draft = self._path(name), Draft(design)
        if path.exists() and not replace:
            return {"exists": True}
        text = tomli_w.dumps({"version": VERSION, "scenario": draft.name} | draft.settings)
        partial = path.with_name(f"{path.name}.{os.getpid()}{PARTIAL}")
        with writing(path):
            with partial.open("x", encoding="utf-8") as file:
                file.write(text)
            partial.replace(path)
        return {"exists": False}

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
    """Nothing, or what is wrong with a design and where."""
    try:
        subject_of(design, {}).scenario.build()
    except ParameterError as error:
        return {"problem": NAMING.sub("", error.problem)} | Draft(design).blame(error)
    except ValueError as error:
        option, _, problem = str(error).partition(": ")
        is_option = option in ("--until", "--seed")
        return {"problem": problem, "field": option[2:]} if is_option else {"problem": str(error)}
    return {}
