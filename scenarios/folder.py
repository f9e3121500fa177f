"""The run folder: what `--out` writes and `inspect` reads. docs/run-folder.md has its format."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

from torpor.scenarios.errors import ScenarioError
from torpor.store import StoreError

FORMAT = 1
MANIFEST = "run.json"
STORE = "store.mdb"
TRACES = "traces"


@contextmanager
def new_folder(folder: Path) -> Iterator[Path]:
    """Give the path for a store. If the run fails, the folder is left empty, to be used again."""
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise ScenarioError(f"{folder} already has content; give --out a new or empty folder")
        folder.mkdir(parents=True, exist_ok=True)
        (folder / MANIFEST).touch(exist_ok=False)  # Claims the folder against a second run.
    except OSError as error:
        raise ScenarioError(f"cannot create the run folder {folder}: {error.strerror}") from None
    try:
        yield folder / STORE
    except BaseException:
        for name in (STORE, MANIFEST):
            (folder / name).unlink(missing_ok=True)
        shutil.rmtree(folder / TRACES, ignore_errors=True)
        raise


def write_manifest(folder: Path, parameters: dict[str, str], summary: dict[str, Any]) -> None:
    manifest = {"format": FORMAT, "release": version("torpor")}
    manifest |= {"parameters": parameters, "summary": summary}
    try:
        (folder / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
    except OSError as error:
        raise StoreError(f"cannot write {folder / MANIFEST}: {error.strerror}") from None


def read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest: dict[str, Any] = json.loads((folder / MANIFEST).read_bytes())
        if manifest["format"] <= FORMAT:
            return {key: manifest[key] for key in ("format", "release", "parameters", "summary")}
    except OSError as error:
        raise ScenarioError(
            f"{folder} is not a run folder ({MANIFEST}: {error.strerror}); make one with --out"
        ) from None
    except (ValueError, LookupError, TypeError):
        raise ScenarioError(f"{folder / MANIFEST} is damaged, or its run has not ended") from None
    raise ScenarioError(
        f"{folder} has format {manifest['format']}, and this release reads up to {FORMAT}; "
        "upgrade torpor"
    )
