"""Sorts listed couplings into a Table, some senders at a time, so that little is in memory."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from torpor.engine.contract.coupled import Coupling
from torpor.engine.structure.couplings import Table
from torpor.store.disk import columns

Column = NDArray[Any]
Side = tuple[Column, Column, Column | None]  # Senders, receivers and delays.
FEWEST_ROWS, MOST_PASSES = 2**18, 48  # A pass reads all the pairs, and sorts so many of them.


def build_table(coupling: Coupling, count: int, first_target: int, port: int) -> Table:
    """`count` is that of the senders' population, and `first_target` the receivers' first id."""
    assert coupling.pairs is not None
    listed = coupling.delay if isinstance(coupling.delay, np.ndarray) else None
    sides: list[Side] = [(*coupling.pairs, listed)]
    if coupling.links:
        sides.append((*coupling.pairs[::-1], listed if coupling.back is None else coupling.back))
    rows = len(sides) * len(coupling.pairs[0])
    offsets = columns.resized(np.empty(0, _type_for(rows)), count + 1)
    ends = [end for *_, way in sides if way is not None for end in columns.extremes(way)]
    width, dtype = 1 if listed is None else 2, _type_for(max(ends, default=0))
    table = columns.resized(np.empty(0, dtype), width * rows).reshape(rows, width)
    filled = 0
    for span in _spans([side[0] for side in sides], count, rows):
        senders, receivers, lengths = _sorted_rows(sides, span, coupling.links)
        sizes = np.bincount(senders - span.start, minlength=len(span))
        offsets[span.start + 1 : span.stop + 1] = filled + np.cumsum(sizes)
        table[filled : filled + len(senders), 0] = receivers + first_target
        if listed is not None:
            table[filled : filled + len(senders), 1] = lengths
        filled += len(senders)
        columns.release()
    common = coupling.delay if isinstance(coupling.delay, int) else 0
    return Table(offsets, table[:filled], port, common)


def _type_for(greatest: int) -> Any:
    return np.int32 if greatest < 2**31 else np.int64


def _spans(senders: list[Column], count: int, rows: int) -> Iterator[range]:
    """Runs of senders that have about as many rows each."""
    width, enough = count // 4096 + 1, max(FEWEST_ROWS, rows // MOST_PASSES)
    sizes = np.zeros(count // width + 1, np.int64)
    for column in senders:
        for _, piece in columns.pieces(column, range(len(column))):
            sizes += np.bincount(piece // width, minlength=len(sizes))
    start = held = 0
    for number, size in enumerate(sizes.tolist(), 1):
        held += size + width
        if held >= enough or number == len(sizes):
            yield range(start, stop := min(number * width, count))
            start, held = stop, 0


def _sorted_rows(sides: list[Side], span: range, links: bool) -> tuple[Column, Column, Column]:
    """Of links, only the fastest between two different models is kept."""
    parts: list[list[Column]] = [[], [], [np.empty(0, np.int64)]]
    for senders, receivers, delays in sides:
        for start, piece in columns.pieces(senders, range(len(senders))):
            chosen = start + np.flatnonzero((piece >= span.start) & (piece < span.stop))
            for part, column in zip(parts, (senders, receivers, delays), strict=True):
                if column is not None:
                    part.append(column[chosen])
                    columns.release(column)
    senders, receivers, lengths = map(np.concatenate, parts)
    pairs = senders.astype(np.int64) << 32 | receivers
    by_delay = links and delays is not None
    order = np.lexsort((lengths, pairs)) if by_delay else np.argsort(pairs, kind="stable")
    if links:
        order = order[(np.diff(pairs[order], prepend=-1) != 0) & (senders != receivers)[order]]
    return senders[order], receivers[order], lengths if delays is None else lengths[order]
