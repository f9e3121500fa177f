"""Preferential attachment: a new node links to m earlier ones, in proportion to their degrees.

A node stands in the list of all link ends as often as its degree, so a uniform place in that list
is a pick by degree. Places can be drawn before the list is filled: a wave of new nodes draws at
once, and each node settles as soon as the ends at its places are known.
"""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, GrowingArray, Indexes, filled, slices
from ..lookups import put, take
from .distributions import Random

_UNKNOWN = -1
_PLACES_AT_ONCE = 1 << 17
# A wave is this share of the nodes before it, so that few of its nodes wait for one another.
_WAVE_SHARE = 1 / 8


def barabasi_links(graphs: int, size: int, m: int, random: Random) -> tuple[Indexes, Indexes]:
    """The links of graphs of `size` consecutive nodes each, grown from cliques of m + 1."""
    m = min(m, size - 1)
    links, clique = _links_before(size, m), np.tril_indices(m + 1, -1)
    far_ends = filled(graphs * links, _UNKNOWN, np.int32)
    in_cliques = np.arange(graphs)[:, None] * links + np.arange(len(clique[1]))
    put(far_ends, in_cliques.ravel(), np.tile(clique[1], graphs))
    start = m + 1
    while start < size:
        stop = min(size, start + 1 + int(start * _WAVE_SHARE))
        _attach(far_ends, links, range(start, stop), m, random)
        start = stop
    sources, targets = GrowingArray(np.int32), GrowingArray(np.int32)
    for rows in slices(len(far_ends)):
        graph, link = np.divmod(np.arange(rows.start, rows.stop), links)
        sources.extend(graph * size + _near_ends(link, m))
        targets.extend(graph * size + far_ends[rows])
    return sources.finish(), targets.finish()


def _near_ends(links: Array, m: int) -> Array:
    """The node that added each link."""
    clique = np.tril_indices(m + 1, -1)[0]
    later = m + 1 + (links - len(clique)) // m
    return np.where(links < len(clique), clique.take(links, mode="clip"), later)


def _links_before(node: int, m: int) -> int:
    return node * m - m * (m + 1) // 2


def _attach(far_ends: Indexes, links: int, wave: range, m: int, random: Random) -> None:
    """Fill in the far ends of the links of a wave of nodes, in every graph of so many `links`."""
    own = _links_before(wave.start, m) + m * np.arange(len(wave))
    # The row of each new node's first link.
    first = (np.arange(0, len(far_ends), links)[:, None] + own).reshape(-1, 1)
    places = random.integers(2 * (first % links), size=(len(first), m))
    while len(places):
        picks = _ends_at(places, first - first % links, far_ends, m)
        is_known = (picks != _UNKNOWN).all(axis=1)
        is_repeat = np.concatenate([_repeats(picks[rows]) for rows in slices(len(picks))])
        is_repeat &= is_known[:, None]
        places[is_repeat] = random.integers(2 * (first[is_repeat.nonzero()[0], 0] % links))
        settles = is_known & ~is_repeat.any(axis=1)
        put(far_ends, (first[settles] + np.arange(m)).ravel(), picks[settles].ravel())
        first, places = first[~settles], places[~settles]


def _ends_at(places: Array, starts: Array, far_ends: Indexes, m: int) -> Indexes:
    """What each row's graph, whose links begin at `starts`, has at these places of its list."""
    ends = np.empty(places.shape, np.int32)
    for rows in slices(len(places), _PLACES_AT_ONCE // m):
        link, is_far = np.divmod(places[rows], 2)
        ends[rows] = np.where(is_far, take(far_ends, starts[rows] + link), _near_ends(link, m))
    return ends


def _repeats(rows: Array) -> NDArray[np.bool_]:
    """Marks each value that its row has further left too."""
    order = rows.argsort(axis=1, kind="stable")
    is_same = np.diff(np.take_along_axis(rows, order, axis=1), axis=1) == 0
    is_repeat = np.zeros(rows.shape, dtype=bool)
    np.put_along_axis(is_repeat, order[:, 1:], is_same, axis=1)
    return is_repeat
