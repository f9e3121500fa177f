"""The graphs of METIS and Chaco: the counts, and then the neighbours of each node in turn, from 1.

    3 2 1
    2 5
    1 5 3 7
    2 7

The digits after the counts say whether nodes have sizes and weights, and links weights. A blank
line is a node with no link, unless the other lines are enough.
"""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, GrowingArray, computed, consecutive, count, joined, pieces, selected
from ...attributes.arcs import Arcs
from ...errors import TopologyError, excerpt
from ...graph import Topology
from ...links import bare_measure, quantity_field
from ...text.dialect import MAX_TITLE_LINES
from ...text.source import Line, Source, is_idle
from .counts import check_counts, counts_in

BLOCK_ROWS = 1024
ENOUGH_EVIDENCE = 8  # Links that are listed at both ends, in the head of a long file.


class Layout(NamedTuple):
    nodes: int
    links: int
    skipped: int  # Numbers about the node itself, before its neighbours.
    step: int  # 2 if each neighbour has a weight.


def recognises(source: Source) -> bool:
    """Each link is listed at both of its ends, which no list of links has by chance."""
    if source.options.columns:
        return False
    lines = map(Line, range(1, len(source.head) + 2), source.opening_lines())
    try:
        layout = _layout(source, lines)
        rows = [row[layout.skipped :: layout.step] for row in _rows(source, lines, layout)]
    except TopologyError:
        return False
    return any(_is_mutual(each, layout, source.is_short) for each in (rows, [*filter(None, rows)]))


def read(source: Source) -> Topology:
    lines = source.every_line()
    layout = _layout(source, lines)
    cells, degrees, is_filled = _columns(_rows(source, lines, layout), layout)
    if count(np.asarray, is_filled) == layout.nodes:
        degrees = selected(degrees, is_filled)
    check_counts(source, layout.nodes, layout.links, len(cells) // layout.step // 2)
    if count(np.asarray, degrees[layout.nodes :]):
        raise source.error(f"there are more lines than the {layout.nodes:,} nodes that it declares")
    arcs = Arcs(
        Topology(
            names=consecutive(1, layout.nodes),
            source=computed(np.repeat, consecutive(0, len(degrees), np.int32), degrees),
            target=computed(lambda ends: ends.astype(np.int32) - 1, cells[:: layout.step]),
            **(_measures(source, cells[1::2]) if layout.step == 2 else {}),
        )
    )
    if arcs.one_way_count:
        raise source.error(f"{arcs.one_way_count:,} links are listed at only one of their ends")
    return arcs.merged(source.notes)


def _columns(rows: Iterator[list[int]], layout: Layout) -> tuple[Array, Array, Array]:
    """The cells about links, and for each line its number of links and whether it is filled."""
    cells, degrees, is_filled = GrowingArray(np.int64), GrowingArray(np.int64), GrowingArray(bool)
    while block := list(islice(rows, BLOCK_ROWS)):
        listed = [row[layout.skipped :] for row in block]
        cells.extend(np.fromiter(chain.from_iterable(listed), np.int64))
        degrees.extend(np.array([len(row) // layout.step for row in listed]))
        is_filled.extend(np.array(list(map(bool, block))))
    return cells.finish(), degrees.finish(), is_filled.finish()


def _layout(source: Source, lines: Iterator[Line]) -> Layout:
    filled = (line for line in lines if not is_idle(line.text))
    for _, line in zip(range(MAX_TITLE_LINES + 1), filled, strict=False):
        if counts := counts_in(line.text):
            nodes, links, flags, weights = [*counts, 0, 0, 0][:4]
            if 2 <= len(counts) <= 4 and set(str(flags)) <= set("01") and flags < 1000:
                skipped = flags // 100 + flags // 10 % 10 * max(1, weights)
                return Layout(nodes, links, skipped, 1 + flags % 10)
            break
    raise source.error("a METIS file begins with its nodes, links and flags, as in '34 78 0'")


def _rows(source: Source, lines: Iterable[Line], layout: Layout) -> Iterator[list[int]]:
    for number, text in lines:
        if is_idle(text) and text.strip(' \t,;"'):
            continue
        row = counts_in(text)
        listed = row[layout.skipped :]
        is_whole = len(row) >= max(1, layout.skipped) and len(listed) % layout.step == 0
        are_nodes = all(0 < node <= layout.nodes for node in listed[:: layout.step])
        if not (are_nodes and (is_whole or is_idle(text))):
            cause = f"expected neighbours from 1 to {layout.nodes:,} in {excerpt(text)}"
            raise source.error(cause, number)
        yield row


def _is_mutual(rows: list[list[int]], layout: Layout, is_whole: bool) -> bool:
    arcs = {(node, other) for node, row in enumerate(rows, 1) for other in row}
    seen = [(node, other) for node, other in arcs if other <= len(rows)]
    if any(node == other or (other, node) not in arcs for node, other in seen):
        return False
    is_complete = is_whole and 0 < len(arcs) == len(seen) == 2 * layout.links
    is_ragged = len({len(row) for row in rows if row}) > 2
    is_within = not any(rows[layout.nodes :])
    return is_within and (is_complete or len(seen) >= 2 * ENOUGH_EVIDENCE or is_ragged)


def _measures(source: Source, values: Any) -> dict[str, Any]:
    field = quantity_field(bare_measure(source), "", source.options)

    def accepted(piece: Array) -> Array:
        if (column := field.accept(piece.astype(float))) is None:
            raise source.error(f"a link's {field.name} is too large")
        return column

    return {field.measure.column: joined((accepted(*each) for each in pieces(values)), float)}
