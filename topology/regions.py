"""Tables of the delays between regions, as people keep them."""

import json
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from .arrays import Floats
from .errors import TopologyError, excerpt
from .measures import DELAY
from .options import ReadOptions
from .text.dialect import MAX_TITLE_LINES, looks_numeric
from .text.document import find_opening
from .text.fields import is_missing
from .text.numerals import parse_number
from .text.rows import Row, all_rows
from .text.source import Source, open_source

MOST_REGIONS = 1000
MOST_CHARACTERS = 2**26
JSON_OPENING = re.compile(r"""[ \t]*(?=\{\s*["}]|\[\s*[{\[])""")
ROUND_TRIP = re.compile(r"(?i)(?<![a-z])(rtt|ping|round[\s_-]?trip)")
OF_DELAY = re.compile(r"(?i)delay|latenc|time|rtt|ping|round[\s_-]?trip")
SOURCE = re.compile(r"(?i)(from|source|src|origin)\b")
TARGET = re.compile(r"(?i)(to|target|dst|dest|destination)\b")
WORD = re.compile(r"[^\W\d_]+")


@dataclass(frozen=True, eq=False)
class Delays:
    """One way, from the region of a row to that of a column. One that is not known is NaN."""

    names: tuple[str, ...]
    nanoseconds: Floats


class Entry(NamedTuple):
    source: str
    target: str
    value: Any
    heading: str = ""  # It may give the unit.
    line: int | None = None


def region_key(name: str) -> str:
    """Names that differ only in case, outer spaces or how an accent is stored are one region."""
    return unicodedata.normalize("NFKC", name).strip().casefold()


def read_delays(
    table: Any,
    unit: str | None = None,
    *,
    round_trip: bool | None = None,
    within: str | None = None,
    **options: Any,
) -> Delays:
    """The `delay` of a Network, from a CSV or JSON file, a DataFrame or a dict of dicts.

    unit:       of numbers that have none, unless a heading gives it
    round_trip: whether they are ping times, which are halved
    within:     the one-way delay inside each region, such as "2ms", where the table has none
    options:    `separator`, `decimal` and `encoding`, as `read_topology` takes them
    """
    if unit is not None and DELAY.scale(unit) is None:
        raise TopologyError(f"unit is one of time, such as ms, and not {unit!r}")
    if not isinstance(table, str | PathLike):
        return _Matrix(unit, round_trip, None).of(_in_object(table), within)
    with open_source(str(table), ReadOptions(**options)) as source:
        matrix = _Matrix(unit, round_trip, source)
        if (opening := find_opening(source, JSON_OPENING)) is not None:
            return matrix.of(_in_object(_document(source, opening.end())), within)
        rows, dialect = all_rows(source, 1, 4 * MOST_REGIONS**2)
        matrix.decimal = dialect.decimal
        return matrix.of(_in_rows(rows), within)


class _Matrix:
    def __init__(self, unit: str | None, round_trip: bool | None, source: Source | None) -> None:
        self.decimal: str | None = "."
        self._unit, self._round_trip, self._source = unit, round_trip, source
        self._rows: dict[str, int] = {}
        self._names: list[str] = []

    def of(self, entries: Iterable[Entry], within: str | None) -> Delays:
        """A pair that is given one way only holds both ways."""
        found: dict[tuple[int, int], float] = {}
        line = None
        try:
            for entry in entries:
                line, pair = entry.line, (self._row(entry.source), self._row(entry.target))
                if (delay := self._delay(entry)) is not None and found.setdefault(
                    pair, delay
                ) != delay:
                    raise ValueError(f"there are two delays from {entry.source} to {entry.target}")
            line = None
            if not found:
                raise ValueError("expected a table with the regions' names above and at its side")
            inside = math.nan if within is None else self._seconds(within, None)
        except ValueError as error:
            if self._source is None:
                raise TopologyError(f"the table of delays: {error}") from None
            raise self._source.error(str(error), line) from None
        seconds = np.full((len(self._names),) * 2, np.nan)
        seconds[tuple(np.array(list(found)).T)] = list(found.values())
        seconds = np.where(np.isnan(seconds), seconds.T, seconds)
        own = seconds.diagonal()
        np.fill_diagonal(seconds, own if within is None else np.where(own > 0, own, inside))
        return Delays(tuple(self._names), np.rint(seconds * 1e9))

    def _row(self, name: str) -> int:
        if not (key := region_key(name)):
            raise ValueError("a region's name is missing")
        if key not in self._rows:
            if len(self._names) == MOST_REGIONS:
                raise ValueError(f"it has more than the limit of {MOST_REGIONS:,} regions")
            self._rows[key] = len(self._names)
            self._names.append(name.strip())
        return self._rows[key]

    def _delay(self, entry: Entry) -> float | None:
        value = entry.value
        if value is None or is_missing(str(value)) or str(value).strip().lower() == "nan":
            return None
        if self._round_trip is None and (word := ROUND_TRIP.search(entry.heading)):
            raise ValueError(
                f"it says {word[0]}; give round_trip=True to halve its times, or False"
            )
        stated = next(
            (w for w in WORD.findall(entry.heading) if len(w) > 1 and DELAY.scale(w)), None
        )
        stated = stated or ("s" if re.search(r"(?i)[(\[_]s[)\]]?$", entry.heading) else None)
        if stated and self._unit and DELAY.scale(stated) != DELAY.scale(self._unit):
            raise ValueError(f"it says {stated}, and unit is {self._unit}")
        return self._seconds(value, stated or self._unit) / (2 if self._round_trip else 1)

    def _seconds(self, value: Any, unit: str | None) -> float:
        if not isinstance(value, str | Real) or isinstance(value, bool):
            raise ValueError(f"{excerpt(str(value))} is not a delay")
        number, own = parse_number(value, self.decimal) if isinstance(value, str) else (value, "")
        if not 0 <= float(number) < math.inf:
            raise ValueError(f"a delay cannot be {value}; leave a missing one empty")
        if number and not (own or unit):
            raise ValueError(f'{value} has no unit; give one, as in unit="ms"')
        return float(number) * float(DELAY.known_scale(own or unit or "s"))


def _document(source: Source, start: int) -> Any:
    text = ""
    for chunk in source.chunks(start):
        if len(text := text + chunk) > MOST_CHARACTERS:
            raise source.error(f"it is longer than the limit of {MOST_CHARACTERS:,} characters")
    try:
        return json.loads(text.rstrip("\x1a"))
    except (ValueError, RecursionError) as error:
        raise source.error(f"it is not valid JSON: {error}") from None


def _in_object(table: Any, heading: str = "") -> Iterator[Entry]:
    if hasattr(table, "to_csv"):
        is_listed = len(table.columns) > 2 and table.index.dtype.kind == "i" and _is_text(table)
        rows = zip(table.index, table.itertuples(index=False), strict=True)
        header = [str(table.index.name or "")] * (not is_listed) + list(map(str, table.columns))
        yield from _in_table(
            header, [(None, [str(at)] * (not is_listed) + [*row]) for at, row in rows]
        )
    elif isinstance(table, list) and table and all(isinstance(each, Mapping) for each in table):
        header = list(table[0])
        yield from _in_table(header, [(None, list(map(each.get, header))) for each in table])
    elif isinstance(table, list) and table and all(isinstance(each, list) for each in table):
        yield from _in_table(list(map(str, table[0])), [(None, each) for each in table[1:]])
    elif isinstance(table, Mapping):
        yield from _in_mapping(table, heading)


def _is_text(frame: Any) -> bool:
    return len(frame) > 0 and isinstance(frame.iloc[0, 0], str)


def _in_mapping(table: Mapping[Any, Any], heading: str) -> Iterator[Entry]:
    """A table may lie within a document, beside such things as its date and its unit."""
    inner = [(key, each) for key, each in table.items() if _is_a_table(each)]
    if len(inner) > 1:
        raise ValueError(f"it has several tables ({', '.join(key for key, _ in inner)}); give one")
    for key, each in inner:
        units = (
            str(value) for name, value in table.items() if str(name).lower().startswith("unit")
        )
        yield from _in_object(each, " ".join([heading, str(key), *(f"({each})" for each in units)]))
    for source, row in () if inner else table.items():
        for target, value in row.items() if isinstance(row, Mapping) else ():
            yield Entry(str(source), str(target), value, heading)


def _is_a_table(value: Any) -> bool:
    parts = list(value.values()) if isinstance(value, Mapping) else value
    return isinstance(parts, list) and any(isinstance(each, Mapping) for each in parts)


def _in_rows(rows: list[Row]) -> Iterator[Entry]:
    def has_delays(cells: list[str]) -> bool:
        return any(map(looks_numeric, cells[1:])) and bool(cells[0])

    last_width = len(rows[-1].cells) if rows else 0
    fitting = (at for at, row in enumerate(rows[: MAX_TITLE_LINES + 1]) if len(row.cells) > 1)
    heads = [at for at in fitting if at + 1 < len(rows) and len(rows[at].cells) >= last_width - 1]
    names = {row.cells[0].casefold() for row in rows}
    square = (at for at in heads if rows[at].cells[-1].casefold() in names)
    first = next((at for at, row in enumerate(rows) if _is_listed(row.cells)), len(rows))
    if (at := next(square, None)) is not None and not _is_listed(rows[at].cells):
        header = [""] * (rows[at].cells[0].casefold() == rows[at + 1].cells[0].casefold())
        header += rows[at].cells
        header[0] = " ".join(
            [*(cell for row in rows[:at] for cell in row.cells), header[0]]
        ).strip()
        yield from _in_square(header, rows[at + 1 :])
    elif first < len(rows):
        regions = {cell.casefold() for row in rows[first:] for cell in row.cells if _is_name(cell)}
        while first and regions.intersection(map(str.casefold, rows[first - 1].cells)):
            first -= 1  # It is no heading, but a row whose delay is bad.
        header = rows[first - 1].cells if first and len(rows[first - 1].cells) > 2 else ["", "", ""]
        yield from _in_list(header, rows[first:])
    elif heads and not has_delays(rows[heads[0]].cells):
        yield from _in_square(rows[heads[0]].cells, rows[heads[0] + 1 :])


def _is_name(cell: Any) -> bool:
    """NA may be North America."""
    return cell == "NA" or (isinstance(cell, str) and not (looks_numeric(cell) or is_missing(cell)))


def _is_listed(cells: list[Any]) -> bool:
    """Whether it is a row such as `Oslo,Rome,21` or `21,Oslo,Rome`."""
    names = list(map(_is_name, cells))
    is_led_by_a_number = len(cells) > 2 and looks_numeric(str(cells[0])) and all(names[1:3])
    return is_led_by_a_number or (len(cells) > 2 and all(names[:2]) and not all(names))


def _in_table(header: list[str], rows: list[Any]) -> Iterator[Entry]:
    return (_in_list if rows and _is_listed(rows[0][1]) else _in_square)(header, rows)


def _in_square(header: list[str], rows: list[Any]) -> Iterator[Entry]:
    for line, (source, *values) in rows:
        if looks_numeric(str(source)) and str(source) not in header:
            raise ValueError("expected a table with the regions' names above and at its side")
        if len(values) >= len(header):
            raise ValueError(f"the row of {source} has more delays than there are names above")
        for target, value in zip(header[1:], values, strict=False):
            yield Entry(str(source), target, value, header[0], line)


def _in_list(header: list[str], rows: list[Any]) -> Iterator[Entry]:
    def column(pattern: re.Pattern[str]) -> list[int]:
        return [at for at, name in enumerate(header) if pattern.search(name.replace("_", " "))]

    first = int(looks_numeric(str(rows[0][1][0])))
    (source, *_), (target, *_) = [*column(SOURCE), first], [*column(TARGET), first + 1]
    others = [at for at in range(len(header)) if at not in (source, target)]
    delays = others if len(others) == 1 else [at for at in column(OF_DELAY) if at in others]
    if len(delays) != 1:
        raise ValueError(f"one column must have the delays, and it has {', '.join(header)}")
    for line, cells in rows:
        if len(cells) > len(header) or len(cells) <= max(source, target):
            raise ValueError(
                f"expected {len(header)} columns, and found {len(cells)} in {cells[0]}'s row"
            )
        value = cells[delays[0]] if delays[0] < len(cells) else None
        yield Entry(str(cells[source]), str(cells[target]), value, header[delays[0]], line)
