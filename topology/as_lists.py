"""Lists of AS numbers as people keep them: one on a line, or in a column of a table."""

import os
import re
from collections import Counter
from itertools import zip_longest

import numpy as np

from .arrays import Integers, distinct
from .errors import excerpt
from .names import LARGEST_ASN, as_number, canonical
from .options import ReadOptions
from .text.dialect import MAX_TITLE_LINES, SEPARATORS, Dialect
from .text.source import Line, Source, open_source

_HEADING = re.compile(
    r"(?i)(?:\w+[\s_-])?(?:asns?|as|aut[\s_-]?num|autonomous[\s_-]?system)(?:[\s_-]?(?:number|num|no|id)s?\.?)?|adopters?"
)
_THOUSANDS = re.compile(r"\d{1,3}\.\d{3}")
_POWER = re.compile(r"[0-9](?:\.([0-9]+))?[eE]\+?([0-9]{1,2})")  # As numpy.savetxt writes.
_YES = {"true", "yes", "y", "x", "1", "safe"}
_NO = {"false", "no", "n", "0", "unsafe", "partially safe"}
_MISTYPED = re.compile(r"(?i)(?:ASN?)?\d\w*")
_SPACED = re.compile(r"(?i)\bASN?\s*(?=\d)")

Row = tuple[Line, list[str]]


def read_as_list(path: str | os.PathLike[str]) -> Integers:
    """The different numbers, in order. Raises TopologyError with the line and the cause."""
    with open_source(os.fspath(path), ReadOptions()) as source:
        lines = [line for block in source.blocks() for line in block]
        rows = _split(lines)
        titles = next((at for at, (_, cells) in enumerate(rows) if _has_number(cells)), len(rows))
        if titles == len(rows) or titles > MAX_TITLE_LINES:
            raise source.error("the file has no AS numbers; give one on each line, as in AS3356")
        for row in rows[:titles]:
            if len(row[1]) == 1 and _MISTYPED.fullmatch(row[1][0]):
                _number_in(source, row, 0)  # It is no title, and this says so.
        headed = [at for at, row in enumerate(rows[: MAX_TITLE_LINES + 1]) if _headings(row[1])]
        if headed and not _has_number(rows[headed[-1]][1]):
            header = rows[headed[-1]]
            rows = [row for row in rows[headed[-1] + 1 :] if row[1] != header[1]]
            column = _only(source, _headings(header[1]), header[0])
        elif len(rows := rows[titles:]) == 1 and None not in map(_number, rows[0][1]):
            rows, column = [(rows[0][0], [cell]) for cell in rows[0][1]], 0
        else:
            column = _evident_column(source, rows)
        numbers = [_number_in(source, row, column) for row in rows]
        _refuse_thousands(source, [cells[column] for _, cells in rows])
        _refuse_flags(source, rows, column)
        return distinct(np.array(numbers, np.int64))


def _refuse_thousands(source: Source, cells: list[str]) -> None:
    """A point may part the halves of a long number (RFC 5396), or a spreadsheet's thousands."""
    dotted = [cell for cell in cells if "." in cell]
    if dotted and all(map(_THOUSANDS.fullmatch, dotted)):
        plain, long = dotted[0].replace(".", ""), _number(dotted[0])
        raise source.error(f"'{dotted[0]}' may be AS{plain} or AS{long}; write it in that way")


def _refuse_flags(source: Source, rows: list[Row], numbers: int) -> None:
    """A table that says of some ASes that they do not belong is no list."""
    for column, cells in enumerate(zip_longest(*(cells for _, cells in rows), fillvalue="")):
        words = set(map(str.lower, cells))
        noes = words & _NO or (words & {""} if words & _YES else set())
        if column != numbers and words <= {*_YES, *_NO, ""} and noes:
            said = f"'{min(noes)}'" if min(noes) else "blanks"
            raise source.error(
                f"column {column + 1} has {said}, but every AS in the file would count; "
                "keep only the rows that should, or leave that column out"
            )


def _split(lines: list[Line]) -> list[Row]:
    """By the first mark that most lines have, or else by white space."""
    marks = (
        mark
        for mark in SEPARATORS.values()
        if 2 * sum(mark in text for _, text in lines) > len(lines)
    )
    dialect = Dialect(next(marks, " "))
    return [(line, dialect.filled_cells(_SPACED.sub("AS", line.text))) for line in lines]


def _number(cell: str) -> int | None:
    # One with too few digits for its exponent has been rounded.
    if (power := _POWER.fullmatch(cell)) and int(power[2]) <= len(power[1] or ""):
        return int(value) if (value := float(cell)).is_integer() and value <= LARGEST_ASN else None
    number = as_number(str(canonical(cell)))
    return number if number is not None and number <= LARGEST_ASN else None


def _has_number(cells: list[str]) -> bool:
    return any(_number(cell) is not None for cell in cells)


def _headings(cells: list[str]) -> list[int]:
    return [at for at, cell in enumerate(cells) if _HEADING.fullmatch(cell)]


def _evident_column(source: Source, rows: list[Row]) -> int:
    """The one whose cells mostly begin with AS, or else are numbers."""
    cells = [
        (at, cell) for _, row in rows for at, cell in enumerate(row) if _number(cell) is not None
    ]
    marked = Counter(at for at, cell in cells if cell[0] in "Aa")
    for counts in (marked, Counter(at for at, _ in cells)):
        if columns := [at for at, count in counts.items() if 2 * count >= len(rows)]:
            return _only(source, sorted(columns), rows[0][0])
    return cells[0][0]


def _only(source: Source, columns: list[int], line: Line) -> int:
    if len(columns) > 1:
        cause = f"columns {columns[0] + 1} and {columns[1] + 1} could both be the AS numbers"
        mend = "give only the right one the header asn, or put one AS on each line"
        raise source.error(f"{cause}; {mend}", line.number)
    return columns[0]


def _number_in(source: Source, row: Row, column: int) -> int:
    line, cells = row
    if (number := _number(cells[column]) if column < len(cells) else None) is None:
        cause = f"expected an AS number in column {column + 1} of {excerpt(line.text)}"
        raise source.error(cause, line.number)
    return number
