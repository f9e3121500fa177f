"""Digests of the files that a run depends on, so that an old run never passes for a new one."""

import hashlib
import os
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from torpor.runs.folder.inputs import list_sources
from torpor.runs.processes.jobs import Job

UNKNOWN = "changed during the run"


def digest_of(name: object) -> bytes:
    """Of the file with this name, if there is one."""
    if not _is_file(name):
        return b""
    with Path(str(name)).open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def digest_of_inputs(base: Job) -> str:
    """Of the scenario's file and the topology's, which say what study a folder holds."""
    request, digest = base.request(), hashlib.sha256()
    topology = request.values.get("topology")
    named = topology.values() if isinstance(topology, Mapping) else ()
    for name in (base.scenario, request.name.partition(":")[0], *named):
        digest.update(digest_of(name))
    return digest.hexdigest()[:16]


def files_used(job: Job, started: float) -> dict[str, str]:
    """By a job that this process has run: those that it names, and the user's modules."""
    request = job.request()
    named = _files_in([request.values, request.options.over])
    imported = (source["path"] for source in list_sources(set(sys.modules)))
    return {
        _near(name): digest_of(name).hex() if Path(name).stat().st_mtime <= started else UNKNOWN
        for name in filter(_is_file, (*named, *imported))
    }


def _files_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield from (value, value.rpartition(":")[0])
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _files_in(item)


def _near(name: str) -> str:
    """Relative if it is in the working folder, which can then be moved."""
    path = Path(name).absolute()
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _is_file(name: object) -> bool:
    return isinstance(name, str) and os.path.isfile(name)  # noqa: PTH113 - any text will do
