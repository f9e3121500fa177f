"""Counts over a graph held as two arrays of link ends."""

import numpy as np

from .arrays import Indexes, distinct, pair_keys
from .lookups import in_order, pair_parts


def count_pairs(source: Indexes, target: Indexes) -> int:
    """How many unordered pairs of different nodes have a link."""
    return sum(
        len(distinct(pair_keys(in_order(source, rows), in_order(target, rows))))
        for rows in pair_parts(source, target)
    )


def count_components(node_count: int, source: Indexes, target: Indexes) -> int:
    """How many connected parts the graph has, counting a node with no links as one."""
    roots = component_roots(node_count, source, target)
    return int(np.count_nonzero(roots == np.arange(node_count)))


def component_roots(node_count: int, source: Indexes, target: Indexes) -> Indexes:
    """For each node, the lowest node that it is connected to.

    Each round hangs the root of every tree under the lowest root it has a link to, flattens the
    trees, and keeps only the links that still join two of them.
    """
    root = np.arange(node_count, dtype=np.int32)
    while len(source):
        np.minimum.at(root, np.maximum(source, target), np.minimum(source, target))
        while not np.array_equal(higher := root[root], root):
            root = higher
        source, target = root[source], root[target]
        apart = source != target
        source, target = source[apart], target[apart]
    return root
