"""Small tables, read whole as rows of cells."""

from typing import NamedTuple

from .dialect import Dialect, detect_dialect
from .source import Source


class Row(NamedTuple):
    number: int
    cells: list[str]


def all_rows(source: Source, name_columns: int, most_cells: int) -> tuple[list[Row], Dialect]:
    """Without idle lines, and without the empty columns that a spreadsheet leaves at the left."""
    dialect = detect_dialect(source, [line.text for line in source.peek()], name_columns)
    rows, count = [], 0
    for line in (line for block in source.blocks() for line in block):
        rows.append(Row(line.number, dialect.filled_cells(line.text)))
        if (count := count + len(rows[-1].cells)) > most_cells:
            raise source.error(f"it has more than the limit of {most_cells:,} cells")
    while rows and not any(row.cells[:1] not in ([], [""]) for row in rows[len(rows) // 2 :]):
        if not any(row.cells for row in rows):
            break
        rows = [Row(number, cells[1:] if cells[:1] == [""] else cells) for number, cells in rows]
    return [row for row in rows if row.cells], dialect
