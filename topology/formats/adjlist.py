"""Adjacency lists: on each line a node, and then its neighbours.

    Oslo Bern Rome
    Bern: Oslo
    Rome

A link may be listed at one of its ends or at both.
"""

import re
from collections import Counter

import numpy as np

from ..arrays import computed, count, selected
from ..attributes.arcs import Arcs
from ..attributes.headings import names_both_ends
from ..errors import excerpt
from ..graph import Topology
from ..lookups import are_first
from ..numbering import ImpliedNodes
from ..text.dialect import MAX_TITLE_LINES, Dialect, detect_dialect, looks_numeric
from ..text.fields import Name
from ..text.source import Source, is_idle

_COLON = re.compile(r"\s*+([^\s:]++|\(.*?\))\s*+:(?:\s++|$)(.*)")
_ANNOUNCED = re.compile(r"(?im)^# GMT |^#.*adjacency list")  # networkx writes the first.
_WEIGHTED = re.compile(r"\s[^\s:]++:[0-9.]++(?:[\s,;]|$)")
_NAME = Name("node")


def recognises(source: Source) -> bool:
    """Each line begins with another node, and no table of links has such rows."""
    if source.options.columns or source.options.header:
        return False
    rows, lines = _sample(source), [line.text for line in source.peek()]
    opening = map(detect_dialect(source, lines).filled_cells, lines[: MAX_TITLE_LINES + 1])
    if not rows or any(map(names_both_ends, opening)):
        return False
    rows = rows[_count_titles(rows) :]
    lists = {row[0]: row[1:] for row in rows if row}
    if len(lists) < max(2, len(rows)):
        return False
    if all(_COLON.fullmatch(line.text) for line in source.peek()[-len(rows) :]):
        return True
    may_be_cut = not (is_announced(source) or source.head.endswith("\n"))
    widths = Counter(map(len, rows[:-1] if may_be_cut else rows))
    if not source.is_short:
        return is_announced(source) or (len(widths) > 2 and max(widths.values()) < 0.9 * len(rows))
    if not all(other in lists for others in lists.values() for other in others):
        return False
    is_mutual = all(node in lists[other] for node, others in lists.items() for other in others)
    return is_announced(source) or len(widths) > 1 or (is_mutual and min(widths) > 2)


def is_announced(source: Source) -> bool:
    return _ANNOUNCED.search(source.head) is not None


def read(source: Source) -> Topology:
    dialect = _dialect(source)
    source.skip_titles(_count_titles(_sample(source)))
    nodes = ImpliedNodes()
    for block in source.blocks():
        sources, targets = list[object](), list[object]()
        for number, text in block:
            try:
                if _WEIGHTED.search(text):
                    raise ValueError("has a weight, which only a list of links can give,")
                names = [_NAME.parse(cell, None) for cell in _cells(dialect, text)]
            except ValueError as error:
                raise source.error(f"a node {error} in {excerpt(text)}", number) from None
            # Each line also links its node to itself, so that one with no neighbour is kept.
            sources += names[:1] * len(names)
            targets += names
        nodes.add_links(_NAME.pack(sources), _NAME.pack(targets))
    source.note_open_end()
    ids, ones, others = nodes.finish()
    if not len(ids):
        raise source.error("the file has no nodes")
    looped = computed(lambda one, other: np.where(one == other, one, -1), ones, others)
    is_link = computed(lambda node, is_first: (node < 0) | ~is_first, looped, are_first(looped))
    added = count(np.logical_not, is_link)
    if len(ones) <= 2 * added and not source.options.format:
        source.notes.add("files of such short lines read as adjacency lists (see --format)")
    source.notes.add("nodes with no line of their own", len(ids) - added)
    rows = Topology(names=ids, source=selected(ones, is_link), target=selected(others, is_link))
    return Arcs(rows).merged(source.notes, expect_pairs=False)


def _dialect(source: Source) -> Dialect:
    return detect_dialect(source, [_COLON.sub(r"\2", line.text) for line in source.peek()])


def _cells(dialect: Dialect, text: str) -> list[str]:
    if colon := _COLON.fullmatch(text):
        return [colon[1], *re.findall(r"\([^()]*+\)|[^\s,;\[\]]++", colon[2])]
    return list(filter(None, dialect.split(text)))


def _sample(source: Source) -> list[list[str]]:
    dialect = _dialect(source)
    try:
        return [_cells(dialect, line) for line in source.opening_lines() if not is_idle(line)]
    except ValueError:
        return []


def _count_titles(rows: list[list[str]]) -> int:
    """The first rows, if they have words that no other row has."""
    uses = Counter(cell for row in rows for cell in set(row))
    has_numbers = any(map(looks_numeric, rows[-1][:1] if rows else ()))
    for titles, row in enumerate(rows[: MAX_TITLE_LINES + 1]):
        is_apart = all(uses[cell] == 1 for cell in row) and not any(map(looks_numeric, row[:1]))
        if not (is_apart and (len(row) > 1 or has_numbers or len(set(map(len, rows[1:]))) == 1)):
            return titles
    return 0
