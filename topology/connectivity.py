"""Counts over a graph held as two arrays of link ends."""

import numpy as np

from .arrays import Indexes


def count_pairs(source: Indexes, target: Indexes) -> int:
    """How many unordered pairs of different nodes have a link."""
    pairs = np.minimum(source, target).astype(np.int64)
    pairs <<= 32
    pairs |= np.maximum(source, target)
    pairs[source == target] = -1
    pairs.sort()
    pairs = pairs[np.searchsorted(pairs, 0) :]
    return int(np.count_nonzero(pairs[1:] != pairs[:-1])) + 1 if len(pairs) else 0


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
