"""The folder of a tuning or a sweep. docs/studies.md has its format."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

from torpor.runs import ScenarioError
from torpor.runs.folder.manifest import STUDY
from torpor.store.disk.files import PARTIAL, Lock, read_json, write_json

FORMAT = 1
MANIFEST = STUDY


class StudyFolder:
    """A folder that this process has to itself. It is new, empty or, if `again`, a study's."""

    def __init__(self, path: Path, again: bool) -> None:
        if path.exists() and not path.is_dir():
            raise ScenarioError(f"{path} is a file; give --out a new or empty folder")
        self.path = path
        self._lock = Lock(path)
        has_content = any(not entry.name.endswith(PARTIAL) for entry in path.iterdir())
        if has_content and not (again and (path / MANIFEST).exists()):
            self.close()
            raise ScenarioError(f"{path} already has content; give --out a new or empty folder")

    def read(self, name: str) -> dict[str, Any] | None:
        return read_json(self.path / name, FORMAT) if (self.path / name).exists() else None

    def write(self, name: str, content: dict[str, Any]) -> None:
        (self.path / name).parent.mkdir(exist_ok=True)
        write_json(self.path / name, {"format": FORMAT, "release": version("torpor")} | content)

    def close(self) -> None:
        self._lock.release()
