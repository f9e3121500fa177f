"""A square table: of ones for links, or of their delays or other measures.

    ,Oslo,Bern,Rome
    Oslo,0,14.5,-
    Bern,14.5,0,7
    Rome,-,7,0

The names above and at the side may be left out. A row has the directions that leave its node.
"""

import math
import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, GrowingArray
from ...attributes.arcs import Arcs
from ...attributes.headings import names_both_ends
from ...errors import excerpt
from ...graph import Topology
from ...links import bare_measure, quantity_field
from ...measures import WEIGHT, measure_named
from ...names import integers_if_all
from ...text.dialect import MAX_TITLE_LINES, Dialect, detect_dialect, looks_numeric
from ...text.fields import Quantity, is_missing
from ...text.source import SAMPLE_LINES, Source
from ..edgelist.columns import measure_by_unit

WIDEST_LIST = 7  # A square that is larger is no list of links by chance.
_ONE = re.compile(r"1(?:[.,]0*)?(?:e\+00)?")
_NO_LINK = ("inf", "infinity", "nan", "-1", "x")


class Layout(NamedTuple):
    dialect: Dialect
    size: int
    above: int  # Lines before the first row.
    has_labels: bool  # At the side.
    header: list[str]
    sample: list[list[str]]  # Without the labels.


def recognises(source: Source) -> bool:
    layout = None if source.options.columns else _layout(source)
    if layout is None or names_both_ends(layout.header):
        return False
    rows, size = layout.sample, layout.size
    if size > WIDEST_LIST or (layout.has_labels and layout.header):
        return True
    if size < 3 or len(rows) != size or any(map(measure_named, layout.header)):
        return False
    is_hollow = all(_is_absent(rows[at][at]) for at in range(size))
    return is_hollow or rows == list(map(list, zip(*rows, strict=True))) or _is_binary(rows)


def read(source: Source) -> Topology:
    if (layout := _layout(source)) is None:
        raise source.error("expected a square table of numbers", source.peek(1)[0].number)
    source.skip_titles(layout.above - bool(layout.header))
    if layout.header:
        source.take()
    field, labels, width = _field(source, layout), list[str](), layout.size + layout.has_labels
    places = {
        name: at for at, name in enumerate(layout.header[-layout.size :]) if layout.has_labels
    }
    sources, targets, values = GrowingArray(np.int32), GrowingArray(np.int32), GrowingArray(float)
    for line in (line for block in source.blocks() for line in block):
        try:
            cells = layout.dialect.split(line.text)
            is_short = len(cells) < width and len(cells) != len(labels) + 1 + layout.has_labels
            if any(cells[width:]) or (is_short and layout.dialect.separator == " "):
                raise ValueError(f"expected {width} columns but found {len(cells)}")
            cells = _fitted(cells, width)
            row = _values(cells[layout.has_labels :], field, layout.dialect.decimal)
        except ValueError as error:
            raise source.error(f"{error} in {excerpt(line.text)}", line.number) from None
        own, linked = places.get(cells[0], len(labels)), np.flatnonzero(row > 0)
        source.notes.add("values on the diagonal skipped", int(own in linked))
        linked = linked[linked != own]
        sources.extend(np.full(len(linked), own))
        targets.extend(linked)
        values.extend(row[linked])
        labels.append(cells[0])
    source.note_open_end()
    names, measured = _names(source, layout, labels), values.finish()
    is_bare = field.measure is WEIGHT and (measured == 1).all()
    columns: dict[str, Any] = {} if is_bare else {field.measure.column: measured}
    rows = Topology(names=names, source=sources.finish(), target=targets.finish(), **columns)
    is_triangular = (rows.source < rows.target).all() or (rows.source > rows.target).all()
    return Arcs(rows).merged(source.notes, expect_pairs=not is_triangular)


def _layout(source: Source) -> Layout | None:
    """The first line from which all are rows of one square."""
    lines = [line.text for line in source.peek()]
    dialect = detect_dialect(source, lines[:20], name_columns=1)
    is_whole = source.is_short and len(lines) < SAMPLE_LINES
    filled = [dialect.filled_cells(line) for line in lines[: None if is_whole else 40]]
    for above in range(min(MAX_TITLE_LINES + 2, len(filled) - 1)):
        rows, header = filled[above:], filled[above - 1] if above else []
        if not any(rows):
            break
        has_labels, header = _headings(rows, header)
        width = max(map(len, rows))
        size = len(rows) if is_whole else max(width - has_labels, len(header) - 1)
        values = [_fitted(row, max(width, size + has_labels))[has_labels:] for row in rows]
        fits = width - has_labels == size or (width - 1 < size == len(header) - 1)
        is_full = dialect.separator != " " or all(len(row) == width for row in rows)
        is_square = fits and (is_full or _is_triangle(rows)) and size >= len(lines) - above
        titles = filled[: above - bool(header)]
        are_titles = all(set(row) == {str(size)} or not _is_numbers(row) for row in titles)
        if is_square and are_titles and all(map(_is_numbers, values)) and not _is_header(rows):
            return Layout(dialect, size, above, has_labels, header, values)
    return None


def _headings(rows: list[list[str]], above: list[str]) -> tuple[bool, list[str]]:
    """Whether the rows begin with names, and the line above them if it names the columns."""
    labels, width = [row[0] for row in rows if row], max(map(len, rows))
    are_listed = len(set(labels)) == len(rows) and set(labels) <= set(above)
    has_corner = len(above) >= width and not (above[0] and _is_value(above[0]))
    if are_listed and (has_corner or len(above) == width - 1):
        return True, above
    if not any(map(_is_value, labels)) or (_is_numbering(labels) and width == len(rows) + 1):
        return True, []
    is_named = _is_numbering(above) and width > 3 if _is_numbers(above) else True
    return False, above if is_named and len(set(above)) == len(above) == width else []


def _is_header(rows: list[list[str]]) -> bool:
    """Whether the first has an empty corner, and then the names that the others begin with."""
    return rows[0][:1] == [""] and all(row[:1] and row[0] in rows[0][1:] for row in rows[1:])


def _is_numbering(cells: list[str]) -> bool:
    return any(cells == [str(first + at) for at in range(len(cells))] for first in (0, 1))


def _is_triangle(rows: list[list[str]]) -> bool:
    return [len(row) - len(rows[0]) for row in rows] == list(range(len(rows)))


def _is_numbers(cells: list[str]) -> bool:
    return all(map(_is_value, cells))


def _fitted(cells: list[str], width: int) -> list[str]:
    return (cells + [""] * (width - len(cells)))[:width]


def _is_value(cell: str) -> bool:
    return looks_numeric(cell) or _is_absent(cell)


def _is_absent(cell: str) -> bool:
    return is_missing(cell) or cell.lower() in _NO_LINK or not cell.strip("0.,e+")


def _is_binary(rows: list[list[str]]) -> bool:
    return all(_is_absent(cell) or _ONE.fullmatch(cell) for row in rows for cell in row)


def _field(source: Source, layout: Layout) -> Quantity:
    """By the units in the cells, or by a heading in the corner, or by the options."""
    units = (measure_by_unit(cell, layout.dialect) for cell in layout.sample[0])
    corner = layout.header[0] if len(layout.header) > layout.size else ""
    if named := measure_named(next(filter(None, units), corner)):
        return quantity_field(*named, source.options)
    is_plain = _is_binary(layout.sample) and not source.options.delay_unit
    return quantity_field(WEIGHT if is_plain else bare_measure(source), "", source.options)


def _values(cells: list[str], field: Quantity, decimal: str | None) -> Array:
    with suppress(ValueError):
        if decimal != "," and (row := field.accept(np.array(cells, float))) is not None:
            return row
    return np.array(
        [math.nan if _is_absent(cell) else field.parse(cell, decimal) for cell in cells]
    )


def _names(source: Source, layout: Layout, labels: list[str]) -> Any:
    if len(labels) != layout.size:
        cause = f"a matrix of {layout.size:,} columns needs as many rows, and has {len(labels):,}"
        raise source.error(cause, source.last_line)
    names = layout.header[-layout.size :] or (labels if layout.has_labels else [])
    if len(set(names)) < len(names) or (layout.has_labels and sorted(names) != sorted(labels)):
        raise source.error("the rows and the columns need the same names, each once")
    return integers_if_all(names) if names else np.arange(layout.size)
