"""Opening a topology file, whatever its format."""

import os
from typing import Any

from .attributes.delays import settled
from .errors import excerpt
from .formats import ALIASES, FORMATS, foreign, topohub
from .graph import Topology
from .node_table import with_node_table
from .options import ReadOptions
from .text.source import Source, open_source


def read_topology(
    path: str | os.PathLike[str], format: str | None = None, **options: Any
) -> Topology:
    """Read a whole topology, or raise TopologyError with the file, the line and the cause.

    The format, compression and encoding are found from the content. `format` and `options` are
    the fields of `ReadOptions`, which override what is found. A `path` such as
    `topohub:topozoo/Abilene` names a network of the optional topohub package. `nodes` names a
    table of nodes, which is joined by id.
    """
    name = os.fspath(path)
    chosen = ReadOptions(format=format, **options)
    if name.startswith(topohub.PREFIX):
        file = topohub.locate(name)
        name, chosen = str(file), topohub.options_for(file, chosen)
    with open_source(name, chosen) as source:
        return _read(source)


def _read(source: Source) -> Topology:
    if source.is_empty():
        raise source.error("the file is empty, or has only comments and blank lines")
    format = _named_format(source) or _detected_format(source)
    topology = FORMATS[format].read(source)
    if source.options.nodes is not None:
        topology = with_node_table(topology, source, source.options.nodes)
    topology = settled(topology, source.options, source.notes)
    return topology.changed(format=format, notes=source.notes.report())


def _named_format(source: Source) -> str | None:
    if (given := source.options.format) is None:
        return None
    name = ALIASES.get(given.lower(), given.lower())
    if name not in FORMATS:
        names = ", ".join(sorted([*FORMATS, *ALIASES]))
        raise source.error(f"--format is {excerpt(given)}; choose from {names}")
    return name


def _detected_format(source: Source) -> str:
    foreign.refuse(source)
    for name, format in FORMATS.items():
        if format.recognises(source):
            return name
    number, text = source.peek(1)[0]
    raise source.error(
        f"a file that begins {excerpt(text)} is in none of the known formats "
        f"({', '.join(FORMATS)}); {foreign.AS_CSV}",
        number,
    )
