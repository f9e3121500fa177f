"""What each column of an edge list means."""

import re
from collections import Counter
from collections.abc import Callable
from shlex import quote

from ...attributes.headings import (
    ENDS,
    end_named,
    letters,
    names_a_relationship,
    names_a_value,
    names_both_ends,
)
from ...errors import TopologyError, excerpt
from ...links import RelationshipField, quantity_field
from ...measures import BANDWIDTH, DELAY, LENGTH, LOSS, measure_named
from ...options import AS_DATA
from ...text.dialect import Dialect, looks_numeric
from ...text.fields import Field, Initial, Name, Text, is_missing, text_fields
from ...text.numerals import parse_number
from ...text.source import SAMPLE_LINES, Line, Source
from .header import likely_ends, usual_width

_ARROWS = ("-", "--", "->", "-->", "<->")
_EMPTY = "-"  # The heading of a column with nothing to keep.
_SKIP = ("skip", "-", "_", "")


def fields_of(
    source: Source, dialect: Dialect, header: Line | None, bare: Callable[[], str] | None = None
) -> list[Field]:
    """Go by the options, else by the header, else by the units in the cells.

    Where a format leaves no doubt of its ends, `bare` gives the heading of numbers with no unit.
    """
    if not source.peek(1):
        raise source.error("the file has no links", source.last_line)
    given = dialect.filled_cells(header.text) if header else []
    if source.options.columns is not None:
        headings = _chosen_headings(source, source.options.columns, given)
    elif header:
        headings = _with_ends(source, dialect, given, header.number)
    else:
        headings = _evident_headings(source, dialect, bare)
    return fields_named(source, headings)


def fields_named(source: Source, headings: list[str]) -> list[Field]:
    plain = {letters(heading) for heading in headings} & set(ENDS)  # Then `source_name` is data.
    headings = [
        AS_DATA + each if end_named(each) in plain and letters(each) not in plain else each
        for each in headings
    ]
    try:
        pairs = zip(headings, text_fields(headings), strict=True)
        fields = [_field(source, heading, as_data) for heading, as_data in pairs]
    except TopologyError as error:
        raise source.error(str(error)) from None
    [(name, count)] = Counter(field.name for field in fields).most_common(1)
    if count > 1:
        alike = [each for each, field in zip(headings, fields, strict=True) if field.name == name]
        kept = name if name in alike else alike[0]
        others = quote(",".join(each for each in alike if each != kept))
        by_name = f"--skip-attributes {others} or " * (len(set(map(str.lower, alike))) == count)
        raise source.error(
            f"{count} columns give the {name}; skip all but one with {by_name}--columns"
        )
    source.notes.add("columns skipped", headings.count("skip"))
    return fields


def _chosen_headings(source: Source, columns: str, given: list[str]) -> list[str]:
    """A column that is to be skipped stays as data, if the file has a heading for it."""
    headings = [heading.strip() for heading in columns.split(",")]
    for heading in headings:
        if not (heading.lower() in _SKIP or end_named(heading) or names_a_value(heading)):
            raise source.error(
                f"--columns has {excerpt(heading)}; choose from source, target, delay, "
                "bandwidth, length, weight, loss, relationship and skip"
            )
    if not names_both_ends(headings):
        raise source.error("--columns must name both source and target")
    for place, heading in enumerate(headings):
        if heading.lower() in _SKIP:
            own = given[place] if place < len(given) else "skip"
            headings[place] = AS_DATA + own if end_named(own) or names_a_value(own) else own
    return headings


def _with_ends(source: Source, dialect: Dialect, headings: list[str], line: int) -> list[str]:
    """Take the first two columns for the ends if the header calls them something unknown."""
    options = source.options
    known = ["" if options.skips(each) else options.renamed(each) for each in headings]
    if names_both_ends(known):
        return headings
    rows = [dialect.filled_cells(each.text) for each in source.peek()]
    likely = likely_ends(known, rows)
    begins_with_two_names = len(known) >= 2 and not any(map(measure_named, known[:2]))
    if not (begins_with_two_names and (likely == (0, 1) or all(map(names_a_value, known[2:3])))):
        columns = [_plain_heading(heading) for heading in known]
        for end, place in zip(ENDS, likely or (), strict=False):
            columns[place] = end
        example = f", as in --columns {','.join(columns)}" if likely else " source and target"
        raise source.error(
            f"the header {excerpt(', '.join(headings))} does not say which columns are a link's "
            f"ends; name the columns{example}",
            line,
        )
    named = excerpt(", ".join(headings[:2]))
    source.notes.add(f"lines read as a header that calls the ends {named} (see --header)")
    return [*ENDS, *headings[2:]]


def _plain_heading(heading: str) -> str:
    """As `--columns` takes it, with no need of quotes."""
    if not names_a_value(heading):
        return "skip"
    return re.sub(r"[^\w/]+", "_", heading.replace("%", "percent")).strip("_")


def _evident_headings(
    source: Source, dialect: Dialect, bare: Callable[[], str] | None
) -> list[str]:
    lines = source.peek()
    rows = [dialect.filled_cells(line.text) for line in lines]
    has_arrows = all(len(row) > 2 and row[1] in _ARROWS for row in rows)
    headings = ["source", _EMPTY, "target"] if has_arrows else list(ENDS)
    width = max(usual_width(rows), len(rows[0]))
    for place in range(len(headings), width):
        filled = [row for row, cells in enumerate(rows) if any(cells[place : place + 1])]
        cells = [rows[row][place] for row in filled]
        measures = (measure_by_unit(cell, dialect) for cell in cells)
        if (heading := next(filter(None, measures), None) if filled else _EMPTY) or (
            bare and _likely_heading(cells) == "weight" and (heading := bare())
        ):
            headings.append(heading)
        else:
            doubt = f"no header or unit says what {excerpt(cells[0])} in column {place + 1} is"
            guess = "skip" if (guess := _likely_heading(cells)) in headings else guess
            likely = [*headings, guess, *["skip"] * (width - place - 1)]
            raise source.error(f"{doubt}; {_advice(rows, likely)}", lines[filled[0]].number)
    return headings


def _likely_heading(cells: list[str]) -> str:
    if "-1" in cells and set(cells) <= {"-1", "0", "1", "2"}:
        return "relationship"
    is_amount = (is_missing(cell) or (looks_numeric(cell) and cell[0] != "-") for cell in cells)
    return "weight" if all(is_amount) else "skip"


def _advice(rows: list[list[str]], headings: list[str]) -> str:
    """Columns are offered only to what is a table of links, since they would read anything."""
    if any(len(row) != len(headings) for row in rows[:-1]):
        firsts = [row[0] for row in rows if row]
        others = [cell for row in rows for cell in row[1:]]
        is_closed = len(rows) >= SAMPLE_LINES or sum(map(firsts.count, others)) > 0.8 * len(others)
        is_listing = len(set(firsts)) == len(firsts) and is_closed
        lists = ", or if each lists a node's neighbours, say --format adjlist" * is_listing
        return f"the rows differ in length, so give them a header and - for a missing value{lists}"
    if not any(re.search(r"\w", row[1]) for row in rows if len(row) > 1):
        return "column 2 names no node either, so this is no list of links"
    square = "if it is a matrix, say --format matrix; or else " * (len(rows) == len(headings))
    signs = ", or say --format snap if -1 is from a customer" * ("relationship" in headings)
    return (
        f"{square}name the columns, as in --columns {','.join(headings)} (or delay_ms, "
        f"bandwidth_mbps, length_km, weight, skip){signs}"
    )


def measure_by_unit(cell: str, dialect: Dialect) -> str | None:
    try:
        _, unit = parse_number(cell, dialect.decimal or ".")
    except ValueError:
        return None
    measures = (DELAY, BANDWIDTH, LENGTH, LOSS) if unit else ()
    return next((each.name for each in measures if each.scale(unit)), None)


def _field(source: Source, heading: str, as_data: Text) -> Field:
    options = source.options
    if options.skips(heading):
        return as_data
    if end := end_named(name := options.renamed(heading)):
        return Name(end)
    if named := measure_named(name):
        return quantity_field(*named, options, heading)
    if names_a_relationship(name):
        return RelationshipField("relationship")
    return Initial(as_data.name) if heading in ("skip", _EMPTY) else as_data
