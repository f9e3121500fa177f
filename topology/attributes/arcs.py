"""Two-way links from files that list each direction by itself."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array, Indexes, Integers
from ..measures import MEASURES
from ..notes import Notes
from ..relationship import Relationship

if TYPE_CHECKING:
    from ..graph import Topology

_COLUMNS = ("source", "target", "relationship", *(measure.column for measure in MEASURES))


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
        """Each pair as one link, with the direction and attributes of its first arc."""
        notes.add("links listed in both directions, read once", self.pair_count)
        notes.add("one-way arcs read as two-way links", len(self.one_way) if expect_pairs else 0)
        if not self.pair_count:
            return self._topology
        columns: dict[str, Any] = {name: getattr(self._topology, name) for name in _COLUMNS}
        for measure in MEASURES:
            if (values := columns[measure.column]) is not None:
                columns[measure.column] = self._reconciled(measure.name, values, notes)
        if (kinds := self._topology.relationship) is not None:
            differing = kinds[self._first] != reversed_relationships(kinds[self._second])
            _note_differing("relationship", differing, notes)
        kept: dict[str, Any] = {
            name: np.delete(column, self._second)
            for name, column in columns.items()
            if column is not None
        }
        return replace(self._topology, **kept)

    def _reconciled(self, name: str, values: Array, notes: Notes) -> Array:
        first, second = values[self._first], values[self._second]
        _note_differing(name, abs(first - second) > 0, notes)
        values = values.copy()
        values[self._first] = np.where(np.isnan(first), second, first)
        return values


def reversed_relationships(kinds: Array) -> Array:
    return np.where(kinds == Relationship.SIBLING, kinds, -kinds)


def pair_keys(source: Indexes, target: Indexes) -> Integers:
    """A number for each pair of nodes, the same in both directions."""
    keys: Integers = np.minimum(source, target).astype(np.int64) << 32
    return keys | np.maximum(source, target)


def _note_differing(name: str, differing: Array, notes: Notes) -> None:
    what = f"links whose directions differ in {name} (the first is kept)"
    notes.add(what, int(differing.sum()))


def _sorted_rows(chosen: Array, source: Indexes, target: Indexes) -> tuple[Integers, Integers]:
    rows = np.flatnonzero(chosen)
    keys = pair_keys(source[rows], target[rows])
    order = np.argsort(keys, kind="stable")
    return rows[order], keys[order]
