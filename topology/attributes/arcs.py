"""Two-way links from files that list each direction by itself."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array, Indexes, Integers, pair_keys, slices
from ..measures import MEASURES
from ..notes import Notes
from ..relationship import reconciled, reversed_relationships
from .columns import LINK_COLUMNS

if TYPE_CHECKING:
    from ..graph import Topology

_COLUMNS = ("source", "target", *LINK_COLUMNS)
_SAMPLE_ROWS = 1024


class Arcs:
    """Pairs the nth arc from a to b with the nth from b to a, so that parallel links survive.

    `directed` says which rows of the topology are arcs. `one_way` lists those left unpaired.
    """

    def __init__(self, topology: Topology, directed: Array | bool = True) -> None:
        self._topology = topology
        source, target = topology.source, topology.target
        up, up_keys = _sorted_rows(directed & (source < target), source, target)
        down, down_keys = _sorted_rows(directed & (source > target), source, target)
        rank = np.arange(len(down)) - np.searchsorted(down_keys, down_keys)
        places = np.searchsorted(up_keys, down_keys) + rank
        is_paired = places < np.searchsorted(up_keys, down_keys, side="right")
        pairs = up[places[is_paired]], down[is_paired]
        self._first, self._second = np.minimum(*pairs), np.maximum(*pairs)
        unpaired = np.concatenate([np.delete(up, places[is_paired]), down[~is_paired]])
        self.one_way: Integers = np.sort(unpaired)
        self.pair_count = len(self._first)

    def merged(self, notes: Notes, expect_pairs: bool = True) -> Topology:
        """Each pair as one link, in the direction of its first arc, with the measures of both."""
        notes.add("links listed in both directions, read once", self.pair_count)
        notes.add("one-way arcs read as two-way links", len(self.one_way) if expect_pairs else 0)
        if not self.pair_count:
            return self._topology
        columns: dict[str, Any] = {name: getattr(self._topology, name) for name in _COLUMNS}
        opposite = self._opposite()
        for measure in MEASURES:
            if (values := columns[measure.column]) is not None:
                back = columns[measure.reverse_column]
                both = _both_ways(values, back, opposite)
                columns[measure.column], columns[measure.reverse_column] = both
        if (kinds := self._topology.relationship) is not None:
            columns["relationship"] = self._agreed(kinds, notes)
        kept: dict[str, Any] = {
            name: np.delete(column, self._second)
            for name, column in columns.items()
            if column is not None
        }
        return replace(self._topology, **kept)

    def _opposite(self) -> Integers:
        """The row of each arc's way back. One that is left over borrows that of a parallel one."""
        source, target = self._topology.source, self._topology.target
        opposite = np.arange(len(source))
        opposite[self._first], opposite[self._second] = self._second, self._first
        if len(spare := self.one_way):
            keys = pair_keys(source[self._first], target[self._first])
            order = np.argsort(keys, kind="stable")
            wanted = pair_keys(source[spare], target[spare])
            places = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
            first, second = self._first[places], self._second[places]
            lent = np.where(source[first] == source[spare], second, first)
            opposite[spare] = np.where(keys[places] == wanted, lent, spare)
        return opposite

    def _agreed(self, kinds: Array, notes: Notes) -> Array:
        topology, rows = self._topology, np.concatenate([self._first, self._second])
        source, target = topology.source[rows], topology.target[rows]
        differing = kinds[self._first] != reversed_relationships(kinds[self._second])
        if not differing.any():
            return kinds
        kinds = kinds.copy()
        kinds[rows], disputed = reconciled(source, target, kinds[rows])
        pair = " and ".join(
            sorted(str(topology.names[end[disputed[0]]]) for end in (source, target))
        )
        what = f"pairs such as {pair} whose directions differ in relationship (any transit counts)"
        notes.add(what, len(disputed))
        return kinds


def as_arcs(topology: Topology) -> Topology:
    """For a format that has no `reverse_` columns: each link followed by its way back."""
    back, kept = topology.reversed(), np.ones((len(topology.source), 2), bool)
    kept[:, 1] = topology.source != topology.target
    columns: dict[str, Any] = dict.fromkeys(_COLUMNS)
    for name in _COLUMNS:
        ways = getattr(topology, name), getattr(back, name)
        if not name.startswith("reverse_") and ways[1] is not None:
            there = np.full(len(kept), np.nan) if ways[0] is None else ways[0]
            columns[name] = np.stack([there, ways[1]], axis=1)[kept]
    return replace(topology, **columns)


def count_both_ways(topology: Topology) -> int:
    """The links that are listed in both directions. If a sample has none, the rest are spared."""
    step = len(topology.source) // _SAMPLE_ROWS + 1
    source, target = topology.source[::step], topology.target[::step]
    wanted = np.sort((target.astype(np.int64) << 32 | source)[source != target])
    for rows in slices(len(topology.source) if len(wanted) else 0):
        keys = topology.source[rows].astype(np.int64) << 32 | topology.target[rows]
        if (wanted[np.searchsorted(wanted, keys).clip(max=len(wanted) - 1)] == keys).any():
            return Arcs(topology).pair_count
    return 0


def _both_ways(values: Array, given: Array | None, opposite: Integers) -> tuple[Array, Any]:
    """A measure's column, and its reverse if that differs. One value serves both directions."""
    there = np.where(np.isnan(values), values[opposite], values)
    back = there[opposite] if given is None else np.where(np.isnan(given), there[opposite], given)
    return there, None if np.array_equal(there, back, equal_nan=True) else back


def _sorted_rows(chosen: Array, source: Indexes, target: Indexes) -> tuple[Integers, Integers]:
    rows = np.flatnonzero(chosen)
    keys = pair_keys(source[rows], target[rows])
    order = np.argsort(keys, kind="stable")
    return rows[order], keys[order]
