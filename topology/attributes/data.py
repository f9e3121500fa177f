"""A file's other columns and attributes, gathered as data."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from ..arrays import Array, GrowingArray
from ..data import EXACT_IN_FLOAT, Cells, DataColumn, GrowingCells, GrowingValues, blocks_of
from ..text.fields import Field, Text, is_missing
from ..text.numerals import AS_ASCII

MOST_COLUMNS = 1024
# With no sign, grouping or leading zero that a postcode, a phone number or an address would lose.
_WHOLE = re.compile(r"-?(?:0|[1-9][0-9]*+)")
_NUMBER = re.compile(rf"{_WHOLE.pattern}(?:\.[0-9]++)?(?:[eE][+-]?[0-9]{{1,2}}|e[+-][0-9]+)?|-?inf")

_PLAIN = re.compile(r"[^,\x80-\U0010ffff]*+")
_SWAPPED_MARKS = str.maketrans(",.", ".,")
# An IPv4 address has four groups.
_GROUPED = re.compile(r"-?[1-9][0-9]{0,2}(?:[,\xa0\u202f][0-9]{3}){1,2}(?:\.[0-9]++)?")


class TableData:
    """Keeps the `Text` among a table's fields."""

    def __init__(self, fields: Iterable[Field], decimal: str | None) -> None:
        self._decimal = decimal
        self._columns = {field: GrowingCells() for field in fields if isinstance(field, Text)}

    def extend(self, columns: Mapping[str, Array]) -> None:
        for field, column in self._columns.items():
            column.extend(columns[field.name].tolist())

    def finish(self) -> dict[str, DataColumn]:
        return {
            field.heading: as_numbers(column.finish(), self._decimal)
            for field, column in self._columns.items()
        }


class AttributeData:
    def __init__(self) -> None:
        self.columns: defaultdict[str, GrowingValues] = defaultdict(GrowingValues)

    def put(self, row: int, key: object, value: object) -> None:
        self.columns[str(key)].put(row, value)
        if len(self.columns) > MOST_COLUMNS:
            raise ValueError(f"there are over {MOST_COLUMNS:,} different attributes; keep fewer")

    def finish(
        self, rows: int, is_typed: Callable[[str], bool], decimal: str | None = None
    ) -> dict[str, DataColumn]:
        """Unless the file says of an attribute that it is text, its cells may spell numbers."""
        data = {key: column.finish(rows) for key, column in self.columns.items()}
        for key, column in data.items():
            if isinstance(column, Cells) and not (column.is_json or is_typed(key)):
                data[key] = as_numbers(column, decimal)
        return data


def as_numbers(cells: Cells, decimal: str | None) -> DataColumn:
    """The numbers that a column spells, if they keep all that it says, or else the column."""
    whole: GrowingArray | None = GrowingArray(np.int64)
    floats, has_number, is_exact = GrowingArray(np.float64), False, True
    for block in blocks_of(cells):
        if decimal == "," or not _PLAIN.fullmatch("".join(block)):
            block = [_plain(cell, decimal) for cell in block]
        known = [cell for cell in block if not (is_missing(cell) or cell.lower() == "nan")]
        if not all(map(_NUMBER.fullmatch, known)) or max(map(len, known), default=0) > 40:
            return cells
        integers = list(map(int, filter(_WHOLE.fullmatch, known)))
        largest = max(map(abs, integers), default=0)
        has_number, is_exact = has_number or bool(known), is_exact and largest <= EXACT_IN_FLOAT
        if whole and len(integers) == len(block) and largest < 2**63:
            whole.extend(np.array(integers))
        else:
            whole = None
        if len(known) < len(block):
            block = ["nan" if is_missing(cell) else cell for cell in block]
        floats.extend(np.array(block, float))
    if has_number and (whole or is_exact):
        return (whole or floats).finish()
    return cells


def _plain(cell: str, decimal: str | None) -> str:
    """With a decimal point, and no marks between its thousands if the file shows which they are."""
    cell = cell.translate(AS_ASCII).translate(_SWAPPED_MARKS if decimal == "," else {})
    is_grouped = (decimal or "," not in cell) and _GROUPED.fullmatch(cell)
    return re.sub(r"[,\s]", "", cell) if is_grouped else cell
