"""An edge list below its counts: `nodes links`, on one line or two, or either alone.

HPCC's and its successors' have `nodes switches links`, a line with the switches, and then
`0 320 100Gbps 1000ns 0.0`, where the last is a rate of loss.
"""

import re
from typing import NamedTuple

from ...attributes.headings import names_both_ends
from ...graph import Topology
from ...links import bare_measure
from ...text.dialect import MAX_TITLE_LINES, detect_dialect, looks_numeric
from ...text.source import SAMPLE_LINES, Source
from .. import adjlist, edgelist, inet
from ..edgelist.ambiguities import with_all_nodes
from .counts import check_counts, counts_in


class Heading(NamedTuple):
    titles: int
    lines: int
    nodes: int
    links: int
    is_hpcc: bool = False
    is_lone: bool = False  # Then its one count stands as both.


def recognises(source: Source) -> bool:
    """Two counts above rows of two cells look like a link, and are left to the edge list."""
    if (heading := _heading(source)) is None or adjlist.is_announced(source):
        return False
    lines = [line.text for line in source.peek()]
    below = lines[heading.titles + heading.lines :]
    rows = list(map(detect_dialect(source, below).filled_cells, below))
    if not rows or min(map(len, rows[:-1] or rows)) < 2:
        return False
    width, is_whole = len(counts_in(lines[heading.titles])), len(lines) < SAMPLE_LINES
    fits = is_whole and heading.links in (len(rows), len(rows) - (not looks_numeric(rows[0][0])))
    if heading.is_hpcc or width == 1:
        return True
    if width == 3:
        return fits or (not is_whole and heading.links > heading.nodes)
    ends = [int(cell) for row in rows for cell in row[:2] if cell.isdecimal() and len(cell) < 19]
    is_within = max(ends, default=0) <= heading.nodes and len(rows) <= heading.links
    has_header = names_both_ends(rows[0])
    return (len(rows[0]) > 2 or has_header) and (
        fits or (is_within and not inet.recognises(source))
    )


def read(source: Source) -> Topology:
    if (heading := _heading(source)) is None:
        raise source.error("expected the numbers of nodes and links", source.peek(1)[0].number)
    source.skip_titles(heading.titles)
    for _ in range(heading.lines):
        source.take()
    if not source.peek(1):
        raise source.error("the file has no links", source.last_line)
    unnamed = [lambda: "loss" if heading.is_hpcc else bare_measure(source).name]

    def heading_of_numbers() -> str:
        """Only one column can be taken for weights."""
        return unnamed.pop()() if unnamed else "skip" * heading.is_hpcc

    rows = edgelist.read_rows(source, heading_of_numbers)
    nodes, links, found = heading.nodes, heading.links, len(rows.source)
    if heading.is_lone and links == found:
        return edgelist.as_links(source, rows)
    if heading.is_lone and rows.node_count <= nodes:
        links = found
    check_counts(source, nodes, links, found)
    source.notes.add("nodes read beyond the declared count", max(0, rows.node_count - nodes))
    return edgelist.as_links(source, with_all_nodes(rows, nodes))


def _heading(source: Source) -> Heading | None:
    lines = [line.text for line in source.peek(MAX_TITLE_LINES + 3)]
    titles = next((at for at, text in enumerate(lines) if looks_numeric(text.strip('" \t'))), 0)
    if any(names_both_ends(text.replace(",", " ").split()) for text in lines[:titles]):
        return None
    first, second, third = [*lines[titles:], "", ""][:3]
    match counts_in(first), counts_in(second):
        case [nodes, switches, links], listed if "bps" in (third if listed else second).lower():
            heading = Heading(titles, 1 + bool(listed), nodes, links, is_hpcc=True)
            return heading if len(listed) == switches else None
        case [nodes], [links] if nodes > 1:
            return Heading(titles, 2, nodes, links)
        case [count], _ if count > 1 and not any(re.search(r"\d", each) for each in lines[:titles]):
            return Heading(titles, 1, count, count, is_lone=True)
        case [nodes, links], _:
            return Heading(titles, 1, nodes, links)
        case [nodes, columns, links], _ if nodes == columns > 1:
            return Heading(titles, 1, nodes, links)
    return None
