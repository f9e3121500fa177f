"""Rocketfuel's backbones, with a line for each direction of a link.

    Oslo,+Norway12 Bergen,+Norway7 2.5

The number is an inferred OSPF weight in `weights.intra` and milliseconds in `latencies.intra`.
Nothing in the content says which.
"""

import re
import string
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import GrowingArray, Integers, pair_keys
from ...attributes.arcs import Arcs
from ...attributes.headings import names_both_ends
from ...errors import TopologyError, excerpt
from ...graph import Topology
from ...links import LinkMeasures, quantity_field
from ...measures import DELAY, WEIGHT, Measure
from ...numbering import ImpliedNodes
from ...text.dialect import MAX_TITLE_LINES, SEPARATORS, Dialect, detect_dialect, looks_numeric
from ...text.fields import Name
from ...text.source import Source, open_source
from ...text.table import Table

_WORDS = {"weights": WEIGHT, "latencies": DELAY}
_SIBLINGS = {"weights": "latencies", "latencies": "weights"}
_WORD = re.compile("weights|latencies", re.IGNORECASE)
_ROUTER = re.compile(r"[^\W\d].*\d")


def recognises(source: Source) -> bool:
    """Routers named by a place and a number, with `+` for a space or in a file named `.intra`."""
    lines = [line.text for line in source.peek()]
    is_named = ".intra" in Path(source.name).name
    if not (is_named or "+" in source.head) or not (separator := _separator(lines)):
        return False
    rows = [Dialect(separator).filled_cells(line) for line in lines]
    if not is_named and _has_header(source, separator):
        return False
    return is_named or any("+" in "".join(row[:2]) for row in rows)


def read(source: Source) -> Topology:
    chosen = _WORD.search(source.options.format or "")
    words = {word.lower() for word in _WORD.findall(Path(source.name).name)}
    if chosen:
        return _read_links(source, _WORDS[chosen[0].lower()])
    if len(words) != 1:
        raise source.error(
            "Rocketfuel's third column is a weight or a latency, and the file's name does not say "
            "which; choose with --format rocketfuel-weights or --format rocketfuel-latencies",
            source.peek(1)[0].number,
        )
    word = words.pop()
    return _with_sibling(source, _read_links(source, _WORDS[word]), _SIBLINGS[word])


def _has_header(source: Source, separator: str) -> bool:
    """A header says what the columns are, which makes the file an edge list."""
    lines = source.peek(MAX_TITLE_LINES + 1)
    return any(names_both_ends(Dialect(separator).filled_cells(line.text)) for line in lines)


def _is_link(row: list[str]) -> bool:
    return len(row) == 3 and all(map(_ROUTER.fullmatch, row[:2])) and looks_numeric(row[2])


def _separator(lines: list[str]) -> str | None:
    """The names hold commas, which would mislead the usual detection."""
    links = {
        mark: sum(_is_link(Dialect(mark).filled_cells(line)) for line in lines)
        for mark in SEPARATORS.values()
    }
    mark = max(links, key=lambda mark: (links[mark], mark == " "))
    return mark if 2 * links[mark] >= len(lines) else None


def _table(source: Source, measure: Measure) -> Table:
    lines = [line.text for line in source.peek()]
    dialect = detect_dialect(source, lines, separator=_separator(lines) or " ")
    rows = [dialect.filled_cells(line) for line in lines[: MAX_TITLE_LINES + 1]]
    is_title = [
        not (row[2:3] and looks_numeric(row[2])) and "+" not in "".join(row) for row in rows
    ]
    source.skip_titles(is_title.index(False) if False in is_title else 0)
    unit = "ms" if measure is DELAY and not source.options.delay_unit else ""
    try:
        value = quantity_field(measure, unit, source.options)
    except TopologyError as error:
        raise source.error(str(error)) from None
    return Table(source, dialect, (Name("source"), Name("target"), value))


def _read_links(source: Source, measure: Measure) -> Topology:
    table = _table(source, measure)
    nodes, measures, lines = ImpliedNodes(), LinkMeasures(table.fields), GrowingArray(np.int64)
    for block in source.blocks():
        columns = table.read(block)
        nodes.add_links(columns["source"], columns["target"])
        measures.extend(columns)
        lines.extend(np.array(block.numbers))
    source.note_open_end()
    names, sources, targets = nodes.finish()
    places = [str(name).rstrip(string.digits).replace("+", " ") for name in names]
    rows = Topology(
        names=names,
        labels=places if any(places) else None,
        source=sources,
        target=targets,
        **measures.finish(source.notes),
    )
    return _two_way(source, rows, lines.finish())


def _two_way(source: Source, rows: Topology, lines: Integers) -> Topology:
    """The format has no count, but a cut leaves some links with only one of their directions."""
    arcs = Arcs(rows)
    if arcs.pair_count and (row := arcs.first_one_way()) is not None:
        start, end = (excerpt(str(rows.names[ends[row]])) for ends in (rows.source, rows.target))
        raise source.error(
            f"the link from {start} to {end} is one of {arcs.one_way_count:,} with no line for the "
            "way back; the file seems to be truncated, or else add those lines",
            int(lines[row]),
        )
    return arcs.merged(source.notes)


def _with_sibling(source: Source, topology: Topology, word: str) -> Topology:
    """Rocketfuel gives a network's weights and latencies as two files, side by side."""
    path, measure = Path(source.name), _WORDS[word]
    path = path.with_name(_WORD.sub(word, path.name))
    if not path.is_file():
        return topology
    try:
        with open_source(str(path), source.options) as sibling:
            if sibling.is_empty():
                raise sibling.error("the file is empty")
            other = _read_links(sibling, measure)
            values = getattr(other, measure.column)
            if values is None or (rows := _matching_rows(topology, other)) is None:
                raise sibling.error(f"it does not give {word} for the same links")
    except TopologyError as error:
        source.notes.add(f"files of {word} beside this one passed over ({error})")
        return topology
    alone = f"--format rocketfuel-{_SIBLINGS[word]} reads this file alone"
    source.notes.add(f"{measure.name}s taken from {path.name} ({alone})", len(rows))
    there, back = other.both_ways(lambda way: getattr(way, measure.column))[:, rows]
    is_turned = other.source[rows] != topology.source
    columns: dict[str, Any] = {measure.column: np.where(is_turned, back, there)}
    if other.is_directed:
        columns[measure.reverse_column] = np.where(is_turned, there, back)
    return replace(topology, **columns)


def _matching_rows(topology: Topology, other: Topology) -> Integers | None:
    """The row in `other` of each link, if the two have the same links."""
    keys, other_keys = (pair_keys(each.source, each.target) for each in (topology, other))
    order, other_order = np.argsort(keys, kind="stable"), np.argsort(other_keys, kind="stable")
    if list(topology.names) != list(other.names):
        return None
    if not np.array_equal(keys[order], other_keys[other_order]):
        return None
    return other_order[np.argsort(order)]
