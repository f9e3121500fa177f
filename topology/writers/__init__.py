"""Topologies as files. Each format is a function that yields the file's text, block by block."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..errors import TopologyError, excerpt
from ..graph import Topology
from ..measures import LINK_COLUMNS
from ..notes import Notes, is_loss
from . import brite, edgelist, graphml, nodelink
from .saving import COMPRESSORS, save

WRITERS: dict[str, Callable[[Topology, Notes], Iterator[str]]] = {
    "brite": brite.text,
    "graphml": graphml.text,
    "nodelink": nodelink.text,
    "edgelist": edgelist.SPACES.text,
    "csv": edgelist.COMMAS.text,
    "tsv": edgelist.TABS.text,
}
_SUFFIXES = {
    ".brite": "brite",
    ".graphml": "graphml",
    ".json": "nodelink",
    ".csv": "csv",
    ".tsv": "tsv",
    ".txt": "edgelist",
    ".edges": "edgelist",
    ".edgelist": "edgelist",
}


def write_topology(
    topology: Topology,
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    force: bool = False,
) -> tuple[str, ...]:
    """Write a whole file, or raise TopologyError and leave what was at `path` as it was.

    `format` is a key of `WRITERS`, by default the one that the suffix shows. A further `.gz`,
    `.bz2` or `.xz` compresses. Returns a note on each thing that the format could not hold.
    A file that is there is replaced only with `force`.
    """
    name, notes = os.fspath(path), Notes()
    refuse_output(name, force)
    with _naming(name):
        save(Path(name), _text(topology, Path(name), format, notes))
    return notes.report()


def refuse_output(name: str, force: bool) -> None:
    """An empty file, such as a temporary one, has nothing to lose. Nor has a pipe or a device."""
    if "\0" in name or not Path(name).name:
        raise TopologyError(f"{excerpt(name)} is not a file name")
    with _naming(name):
        if not force and Path(name).is_file() and Path(name).stat().st_size:
            raise TopologyError(
                "the file exists; choose another name, or replace it with --force "
                "(in Python, force=True)"
            )


def refuse_losses(topology: Topology, name: str, format: str | None) -> None:
    """For one that is to replace the very file that it was read from."""
    notes = Notes()
    with _naming(name):
        deque(_text(topology, Path(name), format, notes), maxlen=0)
        if losses := list(filter(is_loss, [*topology.notes, *notes.report()])):
            raise TopologyError(
                f"converting it in place would lose something ({losses[0]}); write to another file"
            )


def _text(topology: Topology, path: Path, format: str | None, notes: Notes) -> Iterator[str]:
    writer = WRITERS[_format(path, format)]
    _check(topology)
    return writer(topology, notes)


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except TopologyError as error:
        raise TopologyError(f"{name}: {error}") from None
    except OSError as error:
        raise TopologyError(f"{name}: cannot write the file ({error.strerror or error})") from None


def _format(path: Path, given: str | None) -> str:
    if path.suffix.lower() in COMPRESSORS:
        path = Path(path.stem)
    shown = _SUFFIXES.get(path.suffix.lower())
    if given is None:
        if shown is None:
            raise TopologyError(
                f"the name does not show a format that can be written; end it in one of "
                f"{', '.join(_SUFFIXES)}, or name the format ({', '.join(WRITERS)})"
            )
        return shown
    format = given.lower()
    if format not in WRITERS:
        raise TopologyError(f"cannot write {excerpt(given)}; choose from {', '.join(WRITERS)}")
    return shown if format == "edgelist" and shown in ("csv", "tsv") else format


def _check(topology: Topology) -> None:
    """Refuse what no reader would take back."""
    if not topology.node_count:
        raise TopologyError("the topology has no nodes")
    for name in ("x", "y", *LINK_COLUMNS):
        if (column := getattr(topology, name)) is not None and np.isinf(column).any():
            raise TopologyError(f"a value of {name} is infinite; use NaN for a missing one")
