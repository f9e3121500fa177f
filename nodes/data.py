"""A topology's own columns, as handlers read them. They are read in place, a cell at a time."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from torpor.engine.contract.errors import ContractError
from torpor.nodes.links import Links
from torpor.parameters import suggestion
from torpor.store.disk.cells import Cells

# What Torpor understands of a file has a column of its own in a Topology. These can be read too.
OF_NODES = {"id": "ids", "label": "labels", "x": "x", "y": "y", "asn": "asn"}
OF_LINKS = {name: name for name in ("weight", "length_km", "delay_s", "bandwidth_bps", "loss")}


class Columns(NamedTuple):
    listed: dict[str, Any]
    others: dict[str, Any]


class Data(NamedTuple):
    """The links' columns are from source to target, and back."""

    nodes: Columns
    links: tuple[Columns, Columns]
    ends: Links


def data_of(topology: Any, ends: Links) -> Data:
    def columns(graph: Any, listed: str, others: dict[str, str]) -> Columns:
        found = {name: getattr(graph, field, None) for name, field in others.items()}
        present = {name: column for name, column in found.items() if column is not None}
        return Columns(getattr(graph, listed, {}), present)

    back = topology.reversed() if topology.is_directed else topology
    there, back = (columns(way, "link_data", OF_LINKS) for way in (topology, back))
    return Data(columns(topology, "node_data", OF_NODES), (there, back), ends)


class Sheet:
    """The columns of the nodes, or of the links one way, each with the function that reads it."""

    def __init__(self, columns: Columns, of: str) -> None:
        self.columns, self.of = columns, of
        self.readers: dict[str, Callable[[int], Any]] = {}

    def reader(self, name: str) -> Callable[[int], Any]:
        columns = self.columns.others | self.columns.listed
        if name not in columns:
            raise NoColumn(f"the {self.of} have no column {name!r}; {suggestion(name, columns)}")
        return self.readers.setdefault(name, _reader(columns[name]))


class NoColumn(ContractError, KeyError):
    __str__ = Exception.__str__


class Row(Mapping[str, Any]):
    """One node's or one link's values, by column."""

    __slots__ = ("_row", "_sheet")

    def __init__(self, sheet: Sheet, row: int) -> None:
        self._sheet, self._row = sheet, row

    def __getitem__(self, name: str) -> Any:
        return (self._sheet.readers.get(name) or self._sheet.reader(name))(self._row)

    def __iter__(self) -> Iterator[str]:
        return iter(self._sheet.columns.listed)

    def __len__(self) -> int:
        return len(self._sheet.columns.listed)

    def __repr__(self) -> str:
        return repr(dict(self))


class Sheets:
    """Those of one network."""

    def __init__(self, data: Data) -> None:
        self.nodes = Sheet(data.nodes, "nodes")
        self._links, self._ends = [Sheet(way, "links") for way in data.links], data.ends
        self._numbers: Cells | None = None

    def link(self, table: Any, first: int, row: int) -> Row:
        """By its row in the nodes' table of couplings."""
        if self._numbers is None:
            offsets, targets, delays = table.columns()
            self._numbers = Cells(self._ends.numbers_by_row(offsets, targets, delays, first))
        link, way = divmod(self._numbers.get(row) - 1, 2)
        return Row(self._links[way], link)


def _reader(column: Any) -> Callable[[int], Any]:
    if not isinstance(column, np.ndarray):
        return column.__getitem__  # type: ignore[no-any-return]
    is_usual = column.dtype in (np.int32, np.int64, np.float64) and column.flags.c_contiguous
    if column.dtype.kind != "f":
        return Cells(column).get if is_usual else column.item
    read = Cells(column).real if is_usual else column.item
    return lambda row: value if (value := read(row)) == value else math.nan
