"""Preferential attachment: a new node links to m earlier ones, in proportion to their degrees.

A node stands in the list of all link ends as often as its degree, so a uniform place in that list
is a pick by degree. Places can be drawn before the list is filled: a wave of new nodes draws at
once, and each node settles as soon as the ends at its places are known.
"""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, Indexes
from .distributions import Random

_UNKNOWN = -1
# A wave is this share of the nodes before it, so that few of its nodes wait for one another.
_WAVE_SHARE = 1 / 8


def barabasi_links(graphs: int, size: int, m: int, random: Random) -> tuple[Indexes, Indexes]:
    """The links of graphs of `size` consecutive nodes each, grown from cliques of m + 1."""
    m = min(m, size - 1)
    ends = np.full((graphs, _links_before(size, m), 2), _UNKNOWN, np.int32)
    clique = _links_before(m + 1, m)
    ends[:, :clique] = np.transpose(np.tril_indices(m + 1, -1))
    ends[:, clique:, 0] = np.repeat(np.arange(m + 1, size), m)
    start = m + 1
    while start < size:
        stop = min(size, start + 1 + int(start * _WAVE_SHARE))
        _attach(ends, range(start, stop), m, random)
        start = stop
    ends += (np.arange(graphs, dtype=np.int32) * size)[:, None, None]
    return ends[..., 0].flatten(), ends[..., 1].flatten()


def _links_before(node: int, m: int) -> int:
    return node * m - m * (m + 1) // 2


def _attach(ends: Indexes, wave: range, m: int, random: Random) -> None:
    """Fill in the far ends of the links of a wave of nodes, in every graph."""
    graph, offset = np.divmod(np.arange(len(ends) * len(wave))[:, None], len(wave))
    first_link = _links_before(wave.start, m) + offset * m
    places = random.integers(2 * first_link, size=(len(graph), m))
    while len(places):
        picks = ends[graph, places // 2, places % 2]
        is_known = (picks != _UNKNOWN).all(axis=1)
        is_repeat = _repeats(picks) & is_known[:, None]
        places[is_repeat] = random.integers(2 * first_link[is_repeat.nonzero()[0], 0])
        settles = is_known & ~is_repeat.any(axis=1)
        ends[graph[settles], first_link[settles] + np.arange(m), 1] = picks[settles]
        graph, first_link, places = graph[~settles], first_link[~settles], places[~settles]


def _repeats(rows: Array) -> NDArray[np.bool_]:
    """Marks each value that its row has further left too."""
    order = rows.argsort(axis=1, kind="stable")
    is_same = np.diff(np.take_along_axis(rows, order, axis=1), axis=1) == 0
    is_repeat = np.zeros(rows.shape, dtype=bool)
    np.put_along_axis(is_repeat, order[:, 1:], is_same, axis=1)
    return is_repeat
