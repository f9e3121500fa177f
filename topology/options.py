"""The choices that settle a file whose content leaves room for doubt."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from .errors import TopologyError, excerpt

AS_DATA = "data."  # Begins a heading that has none of the meanings that the rest would have.
TWO_WAY = "two_way"  # A list with this column has a whole link in each row.


def _help(text: str) -> dict[str, str]:
    return {"help": text}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field is also a command-line flag: `delay_unit` is `--delay-unit`.

    None leaves the choice to the file.
    """

    format: str | None = field(
        default=None, metadata=_help("Format of the topology file, if not the one detected.")
    )
    encoding: str | None = field(
        default=None, metadata=_help("Text encoding of the file, such as utf-16 or cp1250.")
    )
    separator: str | None = field(
        default=None, metadata=_help("What parts the columns: space, tab, comma, semicolon, pipe.")
    )
    decimal: str | None = field(default=None, metadata=_help("The decimal mark: point or comma."))
    header: str | None = field(
        default=None, metadata=_help("Whether an edge list's first row is a header: yes or no.")
    )
    columns: str | None = field(
        default=None,
        metadata=_help(
            "An edge list's columns in order, from source, target, delay, bandwidth, length, "
            "weight, loss, relationship and skip: for example source,target,delay_ms."
        ),
    )
    delay_unit: str | None = field(
        default=None, metadata=_help("Unit of delays that state none, such as ms.")
    )
    bandwidth_unit: str | None = field(
        default=None, metadata=_help("Unit of bandwidths that state none, such as Mbps.")
    )
    length_unit: str | None = field(
        default=None, metadata=_help("Unit of lengths that state none: km, m or mi.")
    )
    coordinates: str | None = field(
        default=None,
        metadata=_help(
            "Unit of coordinates in a file that is not BRITE or Inet: degrees, km, m or none."
        ),
    )
    link_ends: str | None = field(
        default=None, metadata=_help("How node-link JSON refers to nodes: id or position.")
    )
    skip_attributes: str | None = field(
        default=None,
        metadata=_help("Columns or attributes that are only data, such as cost,speed."),
    )
    directed: bool | None = field(
        default=None, metadata=_help("Read each row as one direction of a link.")
    )
    loss_unit: str | None = field(
        default=None, metadata=_help("Unit of losses that state none: fraction or percent.")
    )
    parallel: bool | None = field(
        default=None, metadata=_help("Read each row as a link of its own, in whichever direction.")
    )
    rename: str | None = field(
        default=None,
        metadata=_help("Other names for columns or attributes, such as lag=delay_ms,pop=label."),
    )
    default_delay: str | None = field(
        default=None, metadata=_help("Delay of the links for which the file gives none.")
    )
    nodes: str | None = field(
        default=None, metadata=_help("A CSV file of nodes, to join to the topology by id.")
    )

    def __post_init__(self) -> None:
        """Python may give a list, a dict, a path or nanoseconds where a command gives text."""
        given = vars(self)
        if isinstance(given["rename"], Mapping):
            given["rename"] = ",".join(f"{old}={new}" for old, new in given["rename"].items())
        if isinstance(given["default_delay"], int):
            given["default_delay"] = f"{self.default_delay}ns"
        if given["nodes"] is not None:
            given["nodes"] = os.fspath(given["nodes"])
        for name in ("skip_attributes", "columns"):
            if isinstance(given[name], list | tuple | set):
                given[name] = ",".join(given[name])

    def renamed(self, heading: str) -> str:
        return self._new_names.get(heading.strip().lower(), heading)

    def skips(self, heading: str) -> bool:
        """Whether a column is only data, whatever its name would mean."""
        return heading.startswith(AS_DATA) or heading.strip().lower() in self._skipped

    def data_name(self, heading: str) -> str:
        return self.renamed(heading).removeprefix(AS_DATA)

    @cached_property
    def _skipped(self) -> set[str]:
        return set(map(str.strip, (self.skip_attributes or "").lower().split(","))) - {""}

    @cached_property
    def _new_names(self) -> dict[str, str]:
        pairs = [pair.rpartition("=") for pair in self.rename.split(",")] if self.rename else []
        if not all(old.strip() and new.strip() for old, _, new in pairs):
            cause = f"--rename is {excerpt(str(self.rename))}"
            raise TopologyError(f"{cause}; write it like lag=delay_ms,pop=label")
        return {old.strip().lower(): new.strip() for old, _, new in pairs}
