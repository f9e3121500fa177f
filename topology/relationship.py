"""What two ASes are to each other."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from .arrays import Array, Indexes, Integers, pair_keys


class Relationship(IntEnum):
    """The business relationship of a link, from source to target, with CAIDA's numbers."""

    PROVIDER_TO_CUSTOMER = -1
    PEER = 0
    CUSTOMER_TO_PROVIDER = 1
    SIBLING = 2

    def reversed(self) -> Relationship:
        """The same relationship, from target to source."""
        return self if self is Relationship.SIBLING else Relationship(-self)


# A relationship says who gives transit: 1 for the source and 2 for the target.
_TRANSIT = np.array([0, 2, 3, 1], np.int8)  # By relationship, so that of -1 is last.
_OF_TRANSIT = np.array([0, -1, 1, 2], np.int8)


def reversed_relationships(kinds: Array) -> Array:
    return np.where(kinds == Relationship.SIBLING, kinds, -kinds)


def reconciled(source: Indexes, target: Indexes, kinds: Array) -> tuple[Array, Integers]:
    """One relationship for all the links of a pair, and a row of each pair whose links disagree.

    Whoever gives transit by any of them gives it. So the order of the rows has no say.
    """
    keys = pair_keys(source, target)
    order = np.argsort(keys, kind="stable")
    is_first = np.diff(keys[order], prepend=-1) != 0
    if is_first.all():
        return kinds, order[:0]
    is_turned, starts = source > target, np.flatnonzero(is_first)
    transit = _TRANSIT[np.where(is_turned, reversed_relationships(kinds), kinds)][order]
    by_any, by_all = (each.reduceat(transit, starts) for each in (np.bitwise_or, np.bitwise_and))
    agreed = np.empty_like(kinds)
    agreed[order] = _OF_TRANSIT[by_any][np.cumsum(is_first) - 1]
    disputed = order[starts[by_any != by_all]]
    agreed = np.where(is_turned, reversed_relationships(agreed), agreed)
    return agreed, disputed[source[disputed] != target[disputed]]
