"""Where an edge list's rows begin, and what its columns mean."""

import re
from collections import Counter
from collections.abc import Sequence

from ..errors import excerpt
from ..links import quantity_field
from ..measures import BANDWIDTH, DELAY, LENGTH, measure_named
from ..names import canonical
from ..text.dialect import Dialect, choose, looks_numeric
from ..text.fields import Field, Initial, Name
from ..text.numerals import parse_number
from ..text.source import Line, Source

MAX_TITLE_LINES = 10

_NOUN = "(?:node|vertex|router|switch|host|city|site|as|end|endpoint|id)"
_SUFFIXES = f"{_NOUN}?(?:id|name)?"
_ENDS = {
    "source": re.compile(
        rf"{_NOUN}?(?:source|src|from|origin|start){_SUFFIXES}|{_NOUN}(?:1|a)|u|tail"
    ),
    "target": re.compile(
        rf"{_NOUN}?(?:target|tgt|dst|dest|destination|to|end){_SUFFIXES}|{_NOUN}(?:2|b)|v|head"
    ),
}
# `node1 node2` and `u v` are as likely to be a link as a header.
_COULD_BE_NODE = re.compile(rf"{_NOUN}[12ab]|u|v|tail|head|start|end")
_SKIP = ("skip", "-", "_", "")


def take_header(source: Source, dialect: Dialect) -> Line | None:
    """Take the lines above the first link, and return the one that names the columns."""
    lines = source.peek()
    has_header = choose(source, "header", {"yes": True, "no": False})
    if has_header is False:
        return None
    rows = [dialect.filled_cells(line.text) for line in lines]
    header = _header_row(source, lines, rows, certain=bool(has_header))
    titles = _count_titles(rows) if header is None else header
    if header is None and (has_header or _is_header_of_unknown_words(rows[titles:])):
        header = titles
    for _ in range(titles):
        source.take()
    source.notes.add("title and header lines skipped", titles)
    if header is not None:
        return source.take()
    return _commented_header(source, dialect, lines[0].number)


def fields_of(source: Source, dialect: Dialect, header: Line | None) -> list[Field]:
    """What each column holds, by the options, else the header, else the units in its cells."""
    lines = source.peek()
    if not lines:
        raise source.error("the file has no links", source.last_line)
    rows = [dialect.filled_cells(line.text) for line in lines]
    if source.options.columns is not None:
        headings = _chosen_headings(source, source.options.columns)
    elif header:
        headings = _with_ends(source, dialect.filled_cells(header.text), header.number)
        _note_unused(source, headings, len(rows))
    else:
        headings = _evident_headings(source, dialect, lines, rows)
    try:
        fields = [_field(source, heading, place) for place, heading in enumerate(headings)]
    except ValueError as error:
        raise source.error(str(error)) from None
    [(name, count)] = Counter(field.name for field in fields).most_common(1)
    if count > 1:
        cause = f"{count} columns give the {name}; keep one, and skip the rest, with --columns"
        raise source.error(cause, header.number if header else None)
    return fields


def _letters(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).lower()


def _end_named(heading: str) -> str | None:
    return next((end for end, names in _ENDS.items() if names.fullmatch(_letters(heading))), None)


def _names_both_ends(row: Sequence[str]) -> bool:
    return set(map(_end_named, row)) >= set(_ENDS)


def _is_integer(cell: str) -> bool:
    return isinstance(canonical(cell), int)


def _header_row(
    source: Source, lines: list[Line], rows: list[list[str]], certain: bool
) -> int | None:
    for place, row in enumerate(rows[: MAX_TITLE_LINES + 1]):
        below = [other for other in rows[place + 1 :] if other != row]
        if row and all(map(looks_numeric, row[:2])):
            break
        if any(map(looks_numeric, row)) or _recurs(row[:2], below) or len(row) < 2:
            continue
        if any(map(measure_named, row[2:])) and len(row) >= _usual_width(below):
            if len(row) == _usual_width(below) or _names_both_ends(row):
                return place
        elif _names_both_ends(row) and (len(row) == 2 or len(row) <= _widest(lines, rows, place)):
            if not certain and _could_be_link(row, below):
                cause = f"{excerpt(lines[place].text)} may be a header or a link"
                raise source.error(
                    f"{cause}; say which with --header yes or --header no", lines[place].number
                )
            return place
    return None


def _widest(lines: list[Line], rows: list[list[str]], place: int) -> int:
    return max(map(len, rows[place + 1 :]), default=len(rows[place]))


def _could_be_link(row: list[str], below: list[list[str]]) -> bool:
    return (
        len(row) == 2
        and all(_COULD_BE_NODE.fullmatch(_letters(cell)) for cell in row)
        and not (below and _has_integer_ends(below))
    )


def _recurs(cells: Sequence[str], rows: list[list[str]]) -> bool:
    return any(cell and cell in row[:2] for row in rows for cell in cells)


def _usual_width(rows: list[list[str]]) -> int:
    widths = Counter(map(len, reversed(rows)))
    return max(widths, key=widths.__getitem__, default=0)


def _has_integer_ends(rows: list[list[str]]) -> bool:
    return all(_is_integer(cell) for row in rows for cell in row[:2])


def _count_titles(rows: list[list[str]]) -> int:
    """A title is words above the table: of another width than it, and naming no node."""
    width = _usual_width(rows)
    for count, row in enumerate(rows[: MAX_TITLE_LINES + 1]):
        if len(row) == width or not row or looks_numeric(row[0]):
            return count
        if _recurs(row[:2], rows[count + 1 :]):
            return count
    return 0


def _is_header_of_unknown_words(rows: list[list[str]]) -> bool:
    """Whether the first row has only words, above a column that has only numbers."""
    first, *below = rows
    if not first or not below or any(map(looks_numeric, first)) or _recurs(first[:2], below):
        return False
    return _has_integer_ends(below) or (
        len(first) > 2 and all(len(row) > 2 and looks_numeric(row[-1]) for row in below)
    )


def _commented_header(source: Source, dialect: Dialect, first_row: int) -> Line | None:
    width = _usual_width([dialect.filled_cells(line.text) for line in source.peek()])
    for number, text in enumerate(source.head.split("\n")[: first_row - 1], start=1):
        text = text.lstrip("#%/ \t")
        for cells in (dialect.filled_cells(text), text.split()):
            if len(cells) == width and _names_both_ends(cells):
                return Line(number, dialect.separator.join(f'"{cell}"' for cell in cells))
    return None


def _chosen_headings(source: Source, columns: str) -> list[str]:
    headings = [heading.strip() for heading in columns.split(",")]
    for heading in headings:
        if not (heading.lower() in _SKIP or _end_named(heading) or measure_named(heading)):
            raise source.error(
                f"--columns has {excerpt(heading)}; choose from source, target, delay, "
                "bandwidth, length, weight and skip"
            )
    if not _names_both_ends(headings):
        raise source.error("--columns must name both source and target")
    return headings


def _with_ends(source: Source, headings: list[str], line: int) -> list[str]:
    """Take the first two columns for the ends if the header calls them something unknown."""
    if _names_both_ends(headings):
        return headings
    if (
        len(headings) < 2
        or any(map(measure_named, headings[:2]))
        or not all(map(measure_named, headings[2:3]))
    ):
        raise source.error(
            f"the header {excerpt(', '.join(headings))} does not say which columns are a link's "
            "ends; name the columns, as in --columns source,target,skip",
            line,
        )
    named = excerpt(", ".join(headings[:2]))
    source.notes.add(f"lines read as a header that calls the ends {named} (see --header)")
    return [*_ENDS, *headings[2:]]


def _note_unused(source: Source, headings: list[str], rows: int) -> None:
    unused = [excerpt(name) for name in headings if not (_end_named(name) or measure_named(name))]
    source.notes.add(f"columns skipped ({', '.join(unused[:8])}; see --columns)", len(unused))


def _evident_headings(
    source: Source, dialect: Dialect, lines: list[Line], rows: list[list[str]]
) -> list[str]:
    headings = list(_ENDS)
    for place in range(2, max(_usual_width(rows), len(rows[0]))):
        filled = [row for row, cells in enumerate(rows) if any(cells[place : place + 1])]
        measures = (_measure_by_unit(rows[row][place], dialect) for row in filled)
        if heading := next(filter(None, measures), None) if filled else "skip":
            headings.append(heading)
            continue
        rest = ",skip" * (len(rows[filled[0]]) - place - 1)
        raise source.error(
            f"no header or unit says what {excerpt(rows[filled[0]][place])} in column {place + 1} "
            f"is; name the columns, as in --columns {','.join(headings)},weight{rest} (or "
            "delay_ms, bandwidth_mbps, length_km, skip), or name the format with --format",
            lines[filled[0]].number,
        )
    return headings


def _measure_by_unit(cell: str, dialect: Dialect) -> str | None:
    try:
        _, unit = parse_number(cell, dialect.decimal or ".")
    except ValueError:
        return None
    return next((each.name for each in (DELAY, BANDWIDTH, LENGTH) if each.scale(unit)), None)


def _field(source: Source, heading: str, place: int) -> Field:
    if end := _end_named(heading):
        return Name(end)
    if named := measure_named(heading):
        return quantity_field(*named, source.options)
    return Initial(f"column {place + 1}")
