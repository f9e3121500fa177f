"""Numbers as people write them: `1.5`, `1,5`, `1,234.5`, `1.234,5`, `1 234,5`."""

import re
from collections.abc import Iterable

from ..errors import excerpt

AS_ASCII = str.maketrans(
    {"\N{MINUS SIGN}": "-"} | {chr(0xFEE0 + ord(mark)): mark for mark in "0123456789.,-"}
)  # The others are the full-width forms.
_SPACES = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}"
_NUMBER_AND_UNIT = re.compile(
    rf"([+-]?[0-9.,]++(?:[{_SPACES}][0-9][0-9.,]*+)*+(?:[eE][+-]?[0-9]++)?)\s*+(\D*)"
)
_PLAIN_NUMBER = re.compile(r"-?[0-9]++(?:\.[0-9]++)?(?:[eE][+-]?[0-9]++)?")
_PLAIN_DIGITS = {
    ".": str.maketrans("", "", _SPACES + ","),
    ",": str.maketrans(",", ".", _SPACES + "."),
}


def _numeral(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]++|[1-9][0-9]{{0,2}}(?:[{_SPACES}{grouping}][0-9]{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}][0-9]*+)?|[{mark}][0-9]++)(?:[eE][+-]?[0-9]+)?")


_NUMERALS = {".": _numeral(".", ","), ",": _numeral(",", ".")}


def parse_number(cell: str, decimal: str | None) -> tuple[float, str]:
    """The number that a cell begins with, and the unit after it.

    The file's `decimal` mark decides the numerals that can be read both ways.
    """
    if decimal != "," and _PLAIN_NUMBER.fullmatch(cell):
        return float(cell), ""
    match = _NUMBER_AND_UNIT.fullmatch(cell.translate(AS_ASCII))
    if not match or not (marks := _possible_marks(match[1])):
        raise ValueError(f"{excerpt(cell)} is not a number")
    numeral, unit = match.groups()
    if len(marks) > 1 and decimal is None and "," in numeral:
        raise ValueError(
            f"{excerpt(cell)} may have a decimal comma or a thousands separator; "
            "say which with --decimal comma or --decimal point"
        )
    mark = decimal if decimal and decimal in marks else marks[0]
    return float(numeral.translate(_PLAIN_DIGITS[mark])), unit


def evident_decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark of the cells that can be read only one way, if they all agree."""
    numerals = filter(None, map(_NUMBER_AND_UNIT.fullmatch, cells))
    evidence = {_possible_marks(match[1]) for match in numerals} & {".", ","}
    return evidence.pop() if len(evidence) == 1 else None


def _possible_marks(numeral: str) -> str:
    return "".join([mark for mark, pattern in _NUMERALS.items() if pattern.fullmatch(numeral)])
