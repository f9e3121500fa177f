"""Digests of the files that a run depends on, so that an old run never passes for a new one."""

import hashlib
import os
import sys
from collections.abc import Mapping
from pathlib import Path

from torpor.runs.folder.inputs import texts_in
from torpor.runs.folder.manifest import CHECKPOINT, MANIFEST
from torpor.runs.processes import reads
from torpor.runs.processes.jobs import Job
from torpor.runs.sources import list_sources
from torpor.store.checkpoints.chain import HEAD

UNKNOWN = "changed during the run"


def digest_of(name: object) -> bytes:
    """Of the file with this name, if there is one. With a slash at its end, of a folder's names."""
    if isinstance(name, str) and name.endswith(os.sep) and os.path.isdir(name):  # noqa: PTH112
        return hashlib.sha256(ascii(sorted(os.listdir(name))).encode()).digest()  # noqa: PTH208
    if not _is_file(name):
        return b""
    with Path(str(name)).open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def digest_of_inputs(base: Job) -> str:
    """Of the scenario's file and the topology's, which say what study a folder holds."""
    if base.is_branch:
        head = Path(base.scenario, CHECKPOINT, HEAD)
        return (
            digest_of(str(head)).hex()[:8] + digest_of(str(Path(base.scenario, MANIFEST))).hex()[:8]
        )
    request, digest = base.request(), hashlib.sha256()
    topology = request.values.get("topology")
    named = topology.values() if isinstance(topology, Mapping) else ()
    for name in (base.scenario, request.name.partition(":")[0], *named):
        digest.update(digest_of(name))
    return digest.hexdigest()[:16]


def files_used(job: Job, started: float) -> dict[str, str]:
    """By a job that this process has run: those that it names or read, and the user's modules."""
    if job.is_branch:
        source = Path(job.scenario).absolute()
        read = sorted(path for path in reads.paths if not Path(path).is_relative_to(source))
        texts = texts_in(job.settings)
    else:
        request, read = job.request(), sorted(reads.paths)
        texts = texts_in([request.values, request.options.over])
    named = (name for text in texts for name in (text, text.rpartition(":")[0]))
    imported = (source["path"] for source in list_sources(set(sys.modules)))
    files = {}
    for name in (*filter(_is_file, (*named, *imported)), *read):
        near = _near(name) + os.sep * Path(name).is_dir()
        has_changed = Path(name).is_file() and Path(name).stat().st_mtime > started
        files[near] = UNKNOWN if has_changed else digest_of(near).hex()
    return files


def _near(name: str) -> str:
    """Relative if it is in the working folder, which can then be moved."""
    path = Path(name).absolute()
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _is_file(name: object) -> bool:
    return isinstance(name, str) and os.path.isfile(name)  # noqa: PTH113 - any text will do
