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

MAX_TITLE_LINES = 10

# In order of preference: a name may hold a space or a comma, but seldom a tab.
SEPARATORS = {"tab": "\t", "pipe": "|", "semicolon": ";", "comma": ",", "space": " "}
DECIMAL_MARKS = {"point": ".", "comma": ","}

_SPACED_CELL = re.compile(r""""((?:[^"]|"")*+)"(?!\S)|'([^']*+)'(?!\S)|(\([^()]*+\)(?!\S)|\S+)""")
_QUOTES = re.compile("[\"'(]")  # networkx writes the nodes of a grid as `(0, 1)`.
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
            return _split_quoted_words(line) if _QUOTES.search(line) else line.split()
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
    flag = option.replace("_", "-")
    raise source.error(f"--{flag} is {excerpt(given)}; choose from {', '.join(choices)}")


def detect_dialect(
    source: Source, lines: Sequence[str], name_columns: int = 2, separator: str | None = None
) -> Dialect:
    """The dialect that the options name, or else that makes the best table of these lines."""
    separator = choose(source, "separator", SEPARATORS) or separator or _evident_separator(lines)
    split = Dialect(separator).filled_cells
    values = [cell for line in lines for cell in split(line)[name_columns:]]
    return Dialect(
        separator, choose(source, "decimal", DECIMAL_MARKS) or evident_decimal_mark(values)
    )


def aligned_dialect(source: Source, lines: Sequence[str]) -> Dialect:
    """For rows of an id and numbers, whose columns people align with runs of tabs."""
    dialect = detect_dialect(source, lines, name_columns=1)
    return Dialect(" ", dialect.decimal) if dialect.separator == "\t" else dialect


def _evident_separator(lines: Sequence[str]) -> str:
    """The mark that parts the most lines, if it parts most of those below the titles."""
    unquoted = [re.sub(r'"[^"]*+"', "", line) for line in lines]
    parted = {
        mark: [
            mark in bare and _is_sound(Dialect(mark).filled_cells(line))
            for line, bare in zip(lines, unquoted, strict=True)
        ]
        for mark in SEPARATORS.values()
        if mark != " "
    }
    mark = max(parted, key=lambda mark: sum(parted[mark]))
    if not any(parted[mark][: MAX_TITLE_LINES + 1]):
        return " "
    titles = parted[mark].index(True)
    if 2 * sum(parted[mark]) < len(lines) - titles:
        return " "
    if titles and _spaces_part_evenly(lines):  # Then they are no titles, but rows without the mark.
        return " "
    return " " if mark == "\t" and _tabs_only_align(lines[titles:]) else mark


def _is_sound(row: list[str]) -> bool:
    """Whether a split found two cells without leaving several columns in one of them."""
    cells = [cell.split() for cell in row if cell][:2]
    if len(cells) < 2 or any(len(words) > 1 and all(map(looks_numeric, words)) for words in cells):
        return False
    first, second = cells
    if first[0].startswith("(") and ")" not in "".join(first):
        return False
    splits_a_fraction = len(first) > 2 and first[-1].isdigit() and looks_numeric(second[0])
    return not splits_a_fraction  # As a comma would in `Oslo Bern 0,5`.


def _spaces_part_evenly(lines: Sequence[str]) -> bool:
    widths = {len(Dialect(" ").filled_cells(line)) for line in lines}
    return len(widths) == 1 and widths.pop() >= 2


def _tabs_only_align(lines: Sequence[str]) -> bool:
    """Whether any run of white space gives more even rows than each single tab does."""
    by_tab = Counter(line.count("\t") for line in lines if all(line.split("\t")[:2]))
    by_space = Counter(len(line.split()) for line in lines)
    return max(by_space.values(), default=0) > max(by_tab.values(), default=0)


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
