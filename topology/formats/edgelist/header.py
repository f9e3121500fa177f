"""Where an edge list's rows begin: below any titles and a header."""

import re
from collections import Counter
from itertools import combinations

from ...attributes.headings import NOUN, letters, names_a_value, names_both_ends
from ...errors import excerpt
from ...names import canonical
from ...text.dialect import MAX_TITLE_LINES, Dialect, choose, looks_numeric
from ...text.fields import is_missing
from ...text.source import Line, Source

_PAIRS = {("1", "2"), ("a", "b"), ("src", "dst"), ("source", "target"), ("from", "to")}
_WIDEST_SEARCHED = 32
# `node1 node2` and `u v` are as likely to be a link as a header.
_COULD_BE_NODE = re.compile(rf"{NOUN}[12ab]|u|v|tail|head|start|end")


def take_header(source: Source, dialect: Dialect) -> Line | None:
    """Take the lines above the first link, and return the one that names the columns."""
    has_header = choose(source, "header", {"yes": True, "no": False})
    if has_header is False:
        return None
    lines = source.peek()
    rows = [list(map(source.options.renamed, dialect.filled_cells(line.text))) for line in lines]
    titles = _row_naming_the_ends(rows)
    if titles is None:
        titles = _count_titles(rows)
        has_header = has_header or _is_header_of_other_words(rows[titles], rows[titles + 1 :])
    elif not has_header and _could_be_link(rows[titles], rows[titles + 1 :]):
        cause = f"{excerpt(lines[titles].text)} may be a header or a link"
        raise source.error(f"{cause}; say which with --header yes or no", lines[titles].number)
    else:
        has_header = True
    for _ in range(titles):
        source.take()
    source.notes.add(f"title lines skipped, from {excerpt(lines[0].text)}", titles)
    if has_header:
        return source.take()
    return _commented_header(source, dialect, lines[0].number, usual_width(rows))


def likely_ends(headings: list[str], rows: list[list[str]]) -> tuple[int, int] | None:
    """The two columns that have the most names in common, of those that are not measures.

    Headings such as `land1` and `land2` count for more, and numbers for less than words.
    """
    cells = {
        place: {row[place] for row in rows if place < len(row)}
        for place, heading in enumerate(headings[:_WIDEST_SEARCHED])
        if not names_a_value(heading)
    }
    named = {
        place: names
        for place, names in cells.items()
        if not any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*|", name) for name in names)
    }

    def likeness(pair: tuple[int, int]) -> tuple[bool, bool, bool, int]:
        one, other = (named[place] for place in pair)
        words = (re.findall(r"[a-z]+|\d+", headings[place].lower()) for place in pair)
        unlike = [two for two in zip(*words, strict=False) if two[0] != two[1]]
        are_twins = len(unlike) == 1 and unlike[0] in _PAIRS
        are_words = not any(map(looks_numeric, one | other))
        return are_words and bool(one & other), are_twins, are_words, len(one & other)

    best = max(combinations(named, 2), key=likeness, default=None)
    return best if best and any(likeness(best)) else None


def usual_width(rows: list[list[str]]) -> int:
    widths = Counter(map(len, reversed(rows)))
    return max(widths, key=widths.__getitem__, default=0)


def _row_naming_the_ends(rows: list[list[str]]) -> int | None:
    for place, row in enumerate(rows[: MAX_TITLE_LINES + 1]):
        below = [other for other in rows[place + 1 :] if other != row]
        if row and all(map(looks_numeric, row[:2])):
            break
        # A title such as `Links from north to south` names both ends too.
        fits = names_both_ends(row[:2]) or (below and len(row) <= max(map(len, below)))
        if fits and names_both_ends(row) and not _names_a_node(row, below):
            return place
    return None


def _count_titles(rows: list[list[str]]) -> int:
    """A title is words above the table: of another width than it, and naming no node."""
    width = usual_width(rows)
    for count, row in enumerate(rows[: MAX_TITLE_LINES + 1]):
        if len(row) == width or not row or _names_a_node(row, rows[count + 1 :]):
            return count
    return 0


def _is_header_of_other_words(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row has only words where the rows below have numbers."""
    if not row or not below or any(map(looks_numeric, row)) or _names_a_node(row, below):
        return False
    columns = (
        [cell for other in below for cell in other[at : at + 1] if cell]
        for at in range(2, len(row))
    )
    heads_numbers = any(
        cells and all(map(looks_numeric, cells)) and not is_missing(heading)
        for heading, cells in zip(row[2:], columns, strict=True)
    )
    return heads_numbers or _has_integer_ends(below) or any(map(names_a_value, row[2:]))


def _could_be_link(row: list[str], below: list[list[str]]) -> bool:
    return (
        len(row) == 2
        and all(_COULD_BE_NODE.fullmatch(letters(cell)) for cell in row)
        and not (below and _has_integer_ends(below))
    )


def _names_a_node(row: list[str], below: list[list[str]]) -> bool:
    words = {cell for cell in row[:2] if cell and not looks_numeric(cell)}
    return looks_numeric(row[0]) or any(words.intersection(other[:2]) for other in below)


def _has_integer_ends(rows: list[list[str]]) -> bool:
    return all(isinstance(canonical(cell), int) for row in rows for cell in row[:2])


def _commented_header(source: Source, dialect: Dialect, first_row: int, width: int) -> Line | None:
    for number, text in enumerate(source.head.split("\n")[: first_row - 1], start=1):
        text = text.lstrip("#%/ \t")
        for cells in (dialect.filled_cells(text), text.split()):
            if len(cells) == width and names_both_ends(cells[:2]):
                return Line(number, dialect.separator.join(f'"{cell}"' for cell in cells))
    return None
