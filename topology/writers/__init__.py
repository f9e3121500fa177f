"""Topologies as files. Each format is a function that yields the file's text, block by block."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ..attributes.columns import link_columns, node_columns
from ..errors import TopologyError, excerpt
from ..graph import Topology
from ..notes import Notes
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
    topology: Topology, path: str | os.PathLike[str], format: str | None = None
) -> tuple[str, ...]:
    """Write a whole file, or raise TopologyError and leave what was at `path` as it was.

    `format` is a key of `WRITERS`, by default the one that the suffix shows. A further `.gz`,
    `.bz2` or `.xz` compresses. Returns a note on each thing that the format could not hold.
    """
    name, notes = os.fspath(path), Notes()
    if "\0" in name or not Path(name).name:
        raise TopologyError(f"{excerpt(name)} is not a file name")
    try:
        writer = WRITERS[_format(Path(name), format)]
        _check(topology)
        save(Path(name), writer(topology, notes))
    except TopologyError as error:
        raise TopologyError(f"{name}: {error}") from None
    except OSError as error:
        raise TopologyError(f"{name}: cannot write the file ({error.strerror or error})") from None
    return notes.report()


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
    for name, column in (node_columns(topology) | link_columns(topology)).items():
        if not isinstance(column, list) and np.isinf(column).any():
            raise TopologyError(f"a value of {name} is infinite; use NaN for a missing one")
