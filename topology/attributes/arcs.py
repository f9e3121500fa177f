"""Two-way links from files that list each direction by itself."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import (
    Array,
    Indexes,
    Integers,
    computed,
    consecutive,
    count,
    filled,
    first_row,
    or_else,
    pair_keys,
    selected,
    slices,
)
from ..data import BACK, DataColumn, are_equal, rows_of, stacked, two_way_names
from ..lookups import in_order, pair_parts, put, take
from ..measures import LINK_COLUMNS, MEASURES
from ..notes import Notes
from ..options import TWO_WAY
from ..relationship import reconciled, reversed_relationships

if TYPE_CHECKING:
    from ..graph import Topology

_COLUMNS = ("source", "target", *LINK_COLUMNS)
_SAMPLE_ROWS = 1024
_NO_ARC, _ONE_WAY, _FIRST, _SECOND = range(4)  # A row's role. The last two make a pair.


class Arcs:
    """Pairs the nth arc from a to b with the nth from b to a, so that parallel links survive.

    `directed` says which rows of the topology are arcs.
    """

    def __init__(self, topology: Topology, directed: Array | bool = True) -> None:
        self._topology, length = topology, len(topology.source)
        self._roles = filled(length, _NO_ARC, np.int8)
        self._opposite = consecutive(0, length)  # The row of each arc's way back.
        is_arc = np.broadcast_to(directed, length)
        for rows in pair_parts(topology.source, topology.target, is_arc.__getitem__):
            roles, opposite = _paired(*self._ends(rows))
            put(self._roles, rows, roles)
            put(self._opposite, rows, rows[opposite])
        self.pair_count = count(lambda roles: roles == _FIRST, self._roles)
        self.one_way_count = count(lambda roles: roles == _ONE_WAY, self._roles)

    def first_one_way(self) -> int | None:
        return first_row(lambda roles: roles == _ONE_WAY, self._roles)

    def merged(self, notes: Notes, expect_pairs: bool = True) -> Topology:
        """Each pair as one link, in the direction of its first arc, with the measures of both."""
        notes.add("links listed in both directions, read once", self.pair_count)
        notes.add("one-way arcs read as two-way links", self.one_way_count if expect_pairs else 0)
        if not self.pair_count:
            return self._topology
        columns: dict[str, Any] = {name: getattr(self._topology, name) for name in _COLUMNS}
        for measure in MEASURES:
            if (values := columns[measure.column]) is not None:
                both = _both_ways(values, columns[measure.reverse_column], self._opposite)
                columns[measure.column], columns[measure.reverse_column] = both
        if (kinds := self._topology.relationship) is not None:
            columns["relationship"] = self._agreed(kinds, notes)
        is_kept = computed(lambda roles: roles != _SECOND, self._roles)
        kept = {name: selected(each, is_kept) for name, each in columns.items() if each is not None}
        return self._topology.changed(**kept, link_data=self._merged_data(is_kept))

    def _merged_data(self, is_kept: Array) -> dict[str, DataColumn]:
        if not (given := self._topology.link_data):
            return {}
        rows, backs = (
            selected(each, is_kept) for each in (consecutive(0, len(is_kept)), self._opposite)
        )
        data = {name: rows_of(column, rows) for name, column in given.items()}
        for name, column in given.items():
            is_alone = BACK + name not in given and not name.startswith(BACK)
            if is_alone and not are_equal(back := rows_of(column, backs), data[name]):
                data[BACK + name] = back
        return data

    def _ends(self, rows: Integers) -> tuple[Indexes, Indexes]:
        return in_order(self._topology.source, rows), in_order(self._topology.target, rows)

    def _agreed(self, kinds: Array, notes: Notes) -> Array:
        def differ(roles: Array, there: Array, back: Array) -> Any:
            return (roles == _FIRST) & (there != reversed_relationships(back))

        if not count(differ, self._roles, kinds, take(kinds, self._opposite)):
            return kinds
        topology, agreed = self._topology, computed(np.copy, kinds)
        disputes, examples = 0, []
        for rows in pair_parts(topology.source, topology.target, self._are_paired):
            source, target = self._ends(rows)
            settled, disputed = reconciled(source, target, in_order(kinds, rows))
            put(agreed, rows, settled)
            disputes += len(disputed)
            examples += [sorted((source[row], target[row])) for row in disputed[:1]]
        pair = " and ".join(sorted(str(topology.ids[end]) for end in min(examples)))
        what = f"pairs such as {pair} whose directions differ in relationship (any transit counts)"
        notes.add(what, disputes)
        return agreed

    def _are_paired(self, rows: slice) -> Array:
        return self._roles[rows] >= _FIRST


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
    rows = np.arange(kept.size).reshape(2, -1).T[kept]
    backs = {BACK + name for name in two_way_names(topology.link_data)}
    data = {
        name: rows_of(stacked(column, back.link_data[name]), rows)
        for name, column in topology.link_data.items()
        if name not in backs
    }
    return topology.changed(**columns, link_data=data)


def evident_arcs(rows: Topology) -> Arcs | None:
    """Those of a list that does not say whether it is directed, if it has links in both directions.

    Where the rows have no values to tell them apart, it must have every link in both.
    """
    if rows.is_directed or TWO_WAY in rows.link_data:
        return None
    has_values = bool(rows.link_data) or any(
        getattr(rows, each) is not None for each in LINK_COLUMNS
    )
    if not (has_values or _sample_has_way_back(rows)):
        return None
    arcs = Arcs(rows)
    return arcs if arcs.pair_count and (has_values or not arcs.one_way_count) else None


def _sample_has_way_back(topology: Topology) -> bool:
    sample = np.arange(0, len(topology.source), len(topology.source) // _SAMPLE_ROWS + 1)
    source, target = in_order(topology.source, sample), in_order(topology.target, sample)
    wanted = np.sort((target.astype(np.int64) << 32 | source)[source != target])
    for rows in slices(len(topology.source) if len(wanted) else 0):
        keys = topology.source[rows].astype(np.int64) << 32 | topology.target[rows]
        if (wanted[np.searchsorted(wanted, keys).clip(max=len(wanted) - 1)] == keys).any():
            return True
    return False


def _paired(source: Indexes, target: Indexes) -> tuple[Array, Integers]:
    """Each arc's role, and the row of its way back. One left over borrows a parallel one's."""
    roles, opposite = np.full(len(source), _ONE_WAY, np.int8), np.arange(len(source))
    up, up_keys = _sorted_rows(source < target, source, target)
    down, down_keys = _sorted_rows(source > target, source, target)
    for own, keys, others, other_keys in (
        (up, up_keys, down, down_keys),
        (down, down_keys, up, up_keys),
    ):
        rank = np.arange(len(own)) - np.searchsorted(keys, keys)
        start = np.searchsorted(other_keys, keys)
        ways_back = np.searchsorted(other_keys, keys, side="right") - start
        is_paired, has_way_back = rank < ways_back, ways_back > 0
        opposite[own[has_way_back]] = others[(start + rank * is_paired)[has_way_back]]
        paired = own[is_paired]
        roles[paired] = np.where(paired < opposite[paired], _FIRST, _SECOND)
    return roles, opposite


def _both_ways(values: Array, given: Array | None, opposite: Integers) -> tuple[Array, Any]:
    """A measure's column, and its reverse if that differs. One value serves both directions."""
    there = computed(or_else, values, take(values, opposite))
    back = take(there, opposite)
    back = back if given is None else computed(or_else, given, back)
    return there, back if count(_differ, there, back) else None


def _differ(there: Array, back: Array) -> Any:
    return (there != back) & ~(np.isnan(there) & np.isnan(back))


def _sorted_rows(chosen: Array, source: Indexes, target: Indexes) -> tuple[Integers, Integers]:
    rows = np.flatnonzero(chosen)
    keys = pair_keys(source[rows], target[rows])
    order = np.argsort(keys, kind="stable")
    return rows[order], keys[order]
