"""What is being viewed: a scenario with its options, and perhaps a checkpoint to start from."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from torpor.engine import Simulation
from torpor.engine.watching.records import Recorder
from torpor.engine.watching.tables import TableFolder
from torpor.runs import Scenario, ScenarioError
from torpor.runs.folder.manifest import CHECKPOINT, MANIFEST, read_manifest
from torpor.runs.folder.requests import stored_request
from torpor.runs.request.options import Options, Request, make_request
from torpor.store.checkpoints.chain import has_checkpoint
from torpor.study.folder import MANIFEST as STUDY_MANIFEST

HEADLESS = ("out", "checkpoint_every", "ranks", "windows", "profile", "warm_up")


@dataclass(frozen=True)
class Subject:
    request: Request
    scenario: Scenario
    checkpoint: Path | None = None
    tracks: tuple[str, ...] | None = None  # Those of the page, in place of the request's.

    @classmethod
    def named(cls, name: Any, settings: Mapping[str, Any], options: Mapping[str, Any]) -> Self:
        given = {key: value for key, value in options.items() if value not in (None, ())}
        trust = given.pop("trust", False)
        for key in given.keys() & HEADLESS:
            raise ScenarioError(
                f"--{key.replace('_', '-')} is for torpor run; view its folder after"
            )
        is_path = isinstance(name, str | Path)
        if is_path and (Path(name) / STUDY_MANIFEST).is_file():
            raise ScenarioError(f"{name} holds many runs; draw them with: torpor report {name}")
        if not is_path or not (Path(name) / MANIFEST).is_file():
            request = make_request(name, settings, given.pop("topology", None), given)
            return cls(request, request.scenario())
        if settings or given.keys() & {"topology", "seed"}:
            raise ScenarioError("a run folder has its own parameters, topology and seed")
        folder = Path(name)
        stored = Options.given(read_manifest(folder)["options"] | given)
        request = stored_request(folder, stored, trust)
        apart = (request.options.ranks or 1) > 1 or read_manifest(folder).get("bridged")
        if apart:
            logging.getLogger("torpor").warning("the run had several processes, so it starts again")
        usable = has_checkpoint(folder / CHECKPOINT) and not apart
        return cls(request, request.scenario(), folder / CHECKPOINT if usable else None)

    @property
    def until(self) -> int:
        return self.request.until(self.scenario)

    def from_the_start(self, tracks: tuple[str, ...] | None) -> Self:
        """With a copy of the scenario, which knows nothing of failures made by hand."""
        request = self.request._replace(built_events={})
        return type(self)(request, replace(self.scenario), tracks=tracks)

    def simulation(self, pulse: Callable[[Simulation], None]) -> Simulation:
        """It takes no checkpoint, so a folder stays as it is."""
        return Simulation(
            self.request.model(self.scenario),
            folder=self.checkpoint,
            resume=self.checkpoint is not None,
            read_only=True,
            pulse=pulse,
            recorder=Recorder(TableFolder()),
            **self.request.options.for_simulation(),
        )
