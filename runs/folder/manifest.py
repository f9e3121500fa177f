"""The run folder: what `--out` writes and `resume` reads. docs/run-folder.md has its format."""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from torpor.engine.team import Team
from torpor.parameters import ScenarioError
from torpor.store.checkpoints.chain import has_checkpoint
from torpor.store.disk.files import PARTIAL, Lock, read_json, write_json

FORMAT = 1
MANIFEST = "run.json"
STUDY = "study.json"  # What the folder of a sweep or a tuning has in its place.
CHECKPOINT = "checkpoint"
TRACES = "traces"
INPUTS = "inputs"
LABELS = "labels.json"


def read_manifest(folder: Path) -> dict[str, Any]:
    if (folder / STUDY).is_file():
        raise ScenarioError(f"{folder} is not a run folder, but a study's; name one of its runs")
    if not (folder / MANIFEST).is_file():
        mend = "`torpor run --out` makes one"
        raise ScenarioError(f"{folder} is not a run folder: it has no {MANIFEST}; {mend}")
    return read_json(folder / MANIFEST, FORMAT)


class RunFolder:
    """A run folder that this run has to itself, until `close`. The rank that `leads` keeps it."""

    def __init__(self, path: Path, new: bool, team: Team) -> None:
        self.path, self.leads = path, team.rank == 0
        self._lock: Lock | None = None
        self.written: list[Path] = []  # Our files, beside the manifest, inputs and checkpoint.
        self.recorder: Any = None  # It knows those of the records.
        if self.leads:
            self._claim(new)
        self.manifest: dict[str, Any] = {"format": FORMAT} if new else read_manifest(path)
        team.gather(None)
        if not all(team.gather(path.is_dir())):
            raise ScenarioError(f"{path} must be on a file system that every rank can reach")

    def _claim(self, new: bool) -> None:
        path = self.path
        if not new:
            read_manifest(path)
        elif path.exists() and not path.is_dir():
            raise ScenarioError(f"{path} is a file; give --out a new or empty folder")
        self._made = not path.exists()
        self._lock = Lock(path)
        if new and any(entry.name != MANIFEST + PARTIAL for entry in path.iterdir()):
            self.close()
            raise ScenarioError(f"{path} already has content; give --out a new or empty folder")

    @property
    def has_checkpoint(self) -> bool:
        """One that has been lost counts, or a resumed run would start again over its traces."""
        had_one = "checkpointed" in self.manifest or "summary" in self.manifest
        return had_one or has_checkpoint(self.path / CHECKPOINT)

    def record(self, **changes: Any) -> None:
        """Change the manifest. A key whose value is None is dropped."""
        from importlib.metadata import version  # It is slow to import, and only folders need it.

        merged = self.manifest | {"release": version("torpor")} | changes
        self.manifest = {key: value for key, value in merged.items() if value is not None}
        if self.leads:
            write_json(self.path / MANIFEST, self.manifest)

    def give_up(self) -> None:
        """Remove what we wrote in a new folder, so that it can be named again."""
        for name in (CHECKPOINT, INPUTS):
            shutil.rmtree(self.path / name, ignore_errors=True)
        self.written += [each.file.path for each in getattr(self.recorder, "tables", {}).values()]
        for file in (*self.written, self.path / MANIFEST, self.path / f"{MANIFEST}{PARTIAL}"):
            file.unlink(missing_ok=True)
        for folder in (self.path / TRACES, *[self.path] * self._made):
            with suppress(OSError):  # It is gone, or has a file of the model's own.
                folder.rmdir()

    def clear(self) -> None:
        """Likewise for a branch that has not begun, all of whose files are copies."""
        if self.leads:
            shutil.rmtree(self.path / TRACES, ignore_errors=True)
            self.written += [self.path / LABELS]
            self.give_up()

    def close(self) -> None:
        if self._lock is not None:
            self._lock.release()
