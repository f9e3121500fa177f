"""How a file parts its cells and writes its fractions."""

import csv
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from ..errors import excerpt
from .numerals import evident_decimal_mark
from .source import Source

# In order of preference: a name may hold a space or a comma, but seldom a tab.
SEPARATORS = {"tab": "\t", "pipe": "|", "semicolon": ";", "comma": ",", "space": " "}
DECIMAL_MARKS = {"point": ".", "comma": ","}

_SPACED_CELL = re.compile(r""""((?:[^"]|"")*+)"(?!\S)|'([^']*+)'(?!\S)|(\S+)""")
_QUOTED_OR_COMMENT = re.compile(r'"[^"]*+"|\s(#)(?!\d)')
_NUMERIC = re.compile(r"[+-]?[.,]?[0-9]")

_Choice = TypeVar("_Choice")


@dataclass(frozen=True)
class Dialect:
    """A `separator` of one space means any run of white space. `decimal` is None if unknown."""

    separator: str
    decimal: str | None = None

    def split(self, line: str) -> list[str]:
        """The cells of a line, unquoted and trimmed. A quote left open raises ValueError."""
        if "#" in line:
            line = _without_comment(line)
        if self.separator == " ":
            return _split_quoted_words(line) if '"' in line or "'" in line else line.split()
        cells = self._split_quoted(line) if '"' in line else line.split(self.separator)
        return [cell.strip() for cell in cells]

    def filled_cells(self, line: str) -> list[str]:
        """The cells up to the last that is not empty; none if the line cannot be split."""
        try:
            cells = self.split(line)
        except ValueError:
            return []
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def _split_quoted(self, line: str) -> list[str]:
        if line.count('"') % 2:
            raise ValueError("a quotation mark is never closed")
        try:
            return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(f"the line cannot be split into cells ({error})") from None


def looks_numeric(cell: str) -> bool:
    return _NUMERIC.match(cell) is not None


def choose(source: Source, option: str, choices: Mapping[str, _Choice]) -> _Choice | None:
    """What the user chose for an option, given by its name in `choices` or by its value."""
    given: str | None = getattr(source.options, option)
    if given is None:
        return None
    for name, value in choices.items():
        if given.lower() in (name, value):
            return value
    raise source.error(f"--{option} is {excerpt(given)}; choose from {', '.join(choices)}")


def detect_dialect(source: Source, lines: Sequence[str], name_columns: int = 2) -> Dialect:
    """The dialect that the options name, or else that makes the best table of these lines."""
    separator = choose(source, "separator", SEPARATORS) or max(
        SEPARATORS.values(), key=lambda separator: _fitness(Dialect(separator), lines)
    )
    split = Dialect(separator).filled_cells
    values = [cell for line in lines for cell in split(line)[name_columns:]]
    return Dialect(
        separator, choose(source, "decimal", DECIMAL_MARKS) or evident_decimal_mark(values)
    )


def _fitness(dialect: Dialect, lines: Sequence[str]) -> tuple[int, int]:
    """How many lines begin with two sound cells, then how many go on with only numbers."""
    rows = [row for row in map(dialect.filled_cells, lines) if _begins_soundly(row, dialect)]
    if dialect.separator in " \t":
        rows = _of_usual_width(rows, lines, dialect)
    return len(rows), sum(all(looks_numeric(cell) for cell in row[2:] if cell) for row in rows)


def _begins_soundly(row: list[str], dialect: Dialect) -> bool:
    if len(row) < 2 or not (row[0] and row[1]):
        return False
    if dialect.separator == " ":
        return not row[0].endswith(tuple(",;|")) and row[1] not in tuple(",;|")
    # Splitting `a b 0,5` at its comma leaves both nodes in the first cell.
    return not (len(row[0].split()) > 1 and looks_numeric(row[1]) and _spans_columns(row[0]))


def _spans_columns(cell: str) -> bool:
    words = cell.split()
    return looks_numeric(words[-1]) and (len(words) > 2 or looks_numeric(words[0]))


def _of_usual_width(
    rows: list[list[str]], lines: Sequence[str], dialect: Dialect
) -> list[list[str]]:
    """White space also pads and aligns, so it separates only where it gives even rows."""
    if dialect.separator == "\t":
        widths = Counter(line.count("\t") for line in lines if "\t" in line)
    else:
        widths = Counter(map(len, rows))
    return rows[: max(widths.values(), default=0)]


def _without_comment(line: str) -> str:
    for match in _QUOTED_OR_COMMENT.finditer(line):
        if match[1]:
            return line[: match.start()]
    return line


def _split_quoted_words(line: str) -> list[str]:
    cells = []
    for double_quoted, single_quoted, bare in _SPACED_CELL.findall(line):
        if bare.startswith('"'):
            raise ValueError("a quotation mark is never closed")
        cells.append((double_quoted.replace('""', '"') or single_quoted or bare).strip())
    return cells
