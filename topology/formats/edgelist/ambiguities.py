"""What passes for a link or a comment, and may be neither. Only the whole file can tell."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import consecutive, count, distinct
from ...attributes.columns import link_columns
from ...errors import excerpt
from ...graph import Topology
from ...lookups import places_in, take
from ...names import DOTTED, canonical
from ...numbering import ImpliedNodes
from ...text.dialect import Dialect, looks_numeric
from ...text.fields import Field, Name
from ...text.source import Block, Line, Source
from ...text.table import Table


def rows_among_comments(table: Table, nodes: ImpliedNodes) -> Iterator[Block]:
    """Once all others are read: the comments that begin with the name of a node, as `#1` may be."""
    source, waiting = table.source, dict[str, list[Line]]()
    if table.fields[0].name not in ("source", "target"):
        return
    for line in source.doubtful:
        if len(cells := table.dialect.filled_cells(line.text)) >= 2:
            waiting.setdefault(str(canonical(cells[0])), []).append(line)
    while found := sorted(line for name in nodes.known(waiting) for line in waiting.pop(name)):
        if not source.has_all_doubtful:
            cause = "too many names begin as a comment does; put them in quotes, after a space"
            raise source.error(cause, found[0].number)
        source.notes.add("rows that begin as a comment does, read as links", len(found))
        yield Block([line.number for line in found], [line.text for line in found])
    if like := _like_links(table, [line for lines in waiting.values() for line in lines], nodes):
        what = f"comments such as {excerpt(like[0].text)} skipped, though they look like links"
        source.notes.add(what, len(like))


def with_dotted_ends(source: Source, dialect: Dialect, fields: list[Field]) -> list[Field]:
    places = [place for place, field in enumerate(fields) if isinstance(field, Name)]
    rows = (dialect.filled_cells(line.text) for line in source.peek())
    if not any(
        DOTTED.fullmatch(row[place]) for row in rows for place in places if place < len(row)
    ):
        return fields
    return [Name(field.name, True) if isinstance(field, Name) else field for field in fields]


def refuse_misread_names(table: Table, names: Sequence[str]) -> None:
    source = table.source
    folded = [cell for field in table.fields if isinstance(field, Name) for cell in field.folded]
    if folded and (dotted := next(filter(DOTTED.fullmatch, names), None)):
        raise source.error(
            f"the id {excerpt(folded[0])} was read as a whole number, but {excerpt(dotted)} shows "
            "that ids have dots; move a row that has the latter to the top"
        )
    if source.has_divider and not source.options.format and _lists_nodes(source):
        raise source.error(
            "a list of nodes comes before a line with only '#', as in TGF; say --format tgf, "
            "or else --format edgelist"
        )


def refuse_header_as_link(source: Source, rows: Topology) -> None:
    """Two words that no other row has, above rows that do share their names, may be a header."""
    if source.options.header or link_columns(rows) or len(rows.source) < 3:
        return
    first = rows.source[0], rows.target[0]
    words = [str(rows.ids[end]) for end in first]
    if any(map(looks_numeric, words)) or rows.node_count >= 2 * len(rows.source):
        return
    if not any(
        count(lambda ends: np.isin(ends, first), each[1:]) for each in (rows.source, rows.target)
    ):
        raise source.error(
            f"{excerpt(' '.join(words))} may be a header, or a link that touches no other; say "
            "which with --header yes or --header no"
        )


def without_counts(source: Source, rows: Topology) -> Topology:
    """A first row may count the nodes and links. It does if it fits, and a link would not."""
    names, links = rows.ids, len(rows.source) - 1
    if not isinstance(names, np.ndarray) or links < 2 or link_columns(rows):
        return rows
    nodes, declared = int(names[rows.source[0]]), int(names[rows.target[0]])
    if nodes < len(names) - 2 or declared < links:
        return rows
    used = distinct(rows.source[1:], rows.target[1:])
    first, highest = f"the first row, '{nodes} {declared}',", names[used[-1]]
    if declared == links and len(used) <= nodes <= 2 * len(names):
        if declared <= highest + 1:
            raise source.error(
                f"{first} may be a link or the numbers of nodes and links; say which with "
                "--format edgelist or --format counted"
            )
        source.notes.add("first rows read as counts (--format edgelist reads them as a link)")
        return with_all_nodes(rows.changed(source=rows.source[1:], target=rows.target[1:]), nodes)
    if highest <= nodes and links < declared <= nodes * nodes and declared + 1 >= nodes:
        raise source.error(
            f"if {first} counts nodes and links, the file is truncated after {links:,} links; "
            "if it is a link, say --format edgelist"
        )
    return rows


def with_all_nodes(rows: Topology, count: int, first: int | None = None) -> Topology:
    """Add those of `count` numbered nodes that have no link, if the ids are such numbers."""
    if not isinstance(given := rows.ids, np.ndarray):
        return rows
    names = take(given, distinct(rows.source, rows.target))
    first = int(names[0] > 0) if first is None else first
    if first <= names[0] and names[-1] < first + count:
        names = consecutive(first, count)
    moved = places_in(names, given)
    source, target = take(moved, rows.source), take(moved, rows.target)
    asn = None if rows.asn is None else names
    return rows.changed(names=names, asn=asn, source=source, target=target)


def _like_links(table: Table, lines: list[Line], nodes: ImpliedNodes) -> list[Line]:
    rows = ((line, table.dialect.filled_cells(line.text)) for line in lines)
    ends = {line: str(canonical(row[1])) for line, row in rows if len(row) == len(table.fields)}
    known = nodes.known(set(ends.values()))
    return [line for line, end in ends.items() if end in known]


def _lists_nodes(source: Source) -> bool:
    rows = [line.split(maxsplit=1) for line in source.opening_lines()[:200]]
    is_numbered = any(
        [row[:1] for row in rows] == [[str(first + at)] for at in range(200)] for first in (0, 1)
    )
    return is_numbered and not any(row[-1].isdecimal() for row in rows)
