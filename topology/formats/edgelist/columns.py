"""What each column of an edge list means."""

from collections import Counter

from ...errors import TopologyError, excerpt
from ...links import RelationshipField, quantity_field
from ...measures import BANDWIDTH, DELAY, LENGTH, measure_named
from ...text.dialect import Dialect
from ...text.fields import Field, Initial, Name
from ...text.numerals import parse_number
from ...text.source import Line, Source
from .header import (
    ENDS,
    end_named,
    names_a_relationship,
    names_a_value,
    names_both_ends,
    usual_width,
)

_SKIP = ("skip", "-", "_", "")


def fields_of(source: Source, dialect: Dialect, header: Line | None) -> list[Field]:
    """Go by the options, else by the header, else by the units in the cells."""
    if not source.peek(1):
        raise source.error("the file has no links", source.last_line)
    if source.options.columns is not None:
        headings = _chosen_headings(source, source.options.columns)
    elif header:
        headings = _with_ends(source, dialect.filled_cells(header.text), header.number)
        _note_unused(source, headings)
    else:
        headings = _evident_headings(source, dialect)
    return fields_named(source, headings)


def fields_named(source: Source, headings: list[str]) -> list[Field]:
    try:
        fields = [_field(source, heading, place) for place, heading in enumerate(headings)]
    except TopologyError as error:
        raise source.error(str(error)) from None
    [(name, count)] = Counter(field.name for field in fields).most_common(1)
    if count > 1:
        raise source.error(f"{count} columns give the {name}; skip all but one with --columns")
    return fields


def _chosen_headings(source: Source, columns: str) -> list[str]:
    headings = [heading.strip() for heading in columns.split(",")]
    for heading in headings:
        if not (heading.lower() in _SKIP or end_named(heading) or names_a_value(heading)):
            raise source.error(
                f"--columns has {excerpt(heading)}; choose from source, target, delay, "
                "bandwidth, length, weight, relationship and skip"
            )
    if not names_both_ends(headings):
        raise source.error("--columns must name both source and target")
    return headings


def _with_ends(source: Source, headings: list[str], line: int) -> list[str]:
    """Take the first two columns for the ends if the header calls them something unknown."""
    if names_both_ends(headings):
        return headings
    begins_with_two_names = len(headings) >= 2 and not any(map(measure_named, headings[:2]))
    if not (begins_with_two_names and all(map(names_a_value, headings[2:3]))):
        raise source.error(
            f"the header {excerpt(', '.join(headings))} does not say which columns are a link's "
            "ends; name the columns, as in --columns source,target,skip",
            line,
        )
    named = excerpt(", ".join(headings[:2]))
    source.notes.add(f"lines read as a header that calls the ends {named} (see --header)")
    return [*ENDS, *headings[2:]]


def _note_unused(source: Source, headings: list[str]) -> None:
    unused = [excerpt(name) for name in headings if not (end_named(name) or names_a_value(name))]
    source.notes.add(f"columns skipped ({', '.join(unused[:8])}; see --columns)", len(unused))


def _evident_headings(source: Source, dialect: Dialect) -> list[str]:
    lines = source.peek()
    rows = [dialect.filled_cells(line.text) for line in lines]
    headings = list(ENDS)
    for place in range(2, max(usual_width(rows), len(rows[0]))):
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
    if end := end_named(heading):
        return Name(end)
    if named := measure_named(heading):
        return quantity_field(*named, source.options)
    if names_a_relationship(heading):
        return RelationshipField("relationship")
    return Initial(f"column {place + 1}")
