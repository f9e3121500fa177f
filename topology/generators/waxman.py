"""Waxman's rule: a node links to another with a chance that decays with their distance.

BRITE draws a candidate and accepts it with probability alpha * exp(-d / (beta * L)) until the node
has m links. Every refusal is followed by another draw, so alpha cancels: a partner is picked in
proportion to exp(-d / reach), where reach is beta * L. No pick depends on a degree, so a whole
block of nodes can pick at once.
"""

from collections.abc import Callable
from functools import partial
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, Floats, Indexes, filled, joined, slices
from ..lookups import on_heap, take
from .distributions import Points, Random

Growth: TypeAlias = Literal["incremental", "all"]

_NOBODY = -1
_FIRST_TRIES = 4
_CANDIDATES_AT_ONCE = 1 << 17


def waxman_links(
    points: Points, m: int, reach_km: float, growth: Growth, random: Random
) -> tuple[Indexes, Indexes]:
    """The links within each row of points, as indexes into all of the points.

    Under either growth a node's first link is to an earlier node, which keeps its graph connected.
    """
    m = min(m, points.shape[1] - 1)
    wiring = _Wiring(points, m, reach_km, random)
    for slot in range(m):
        if growth == "incremental" or slot == 0:
            wiring.link_to_earlier(slot)
    for slot in range(m):
        wiring.link_to_any(slot)
    partners, blocks = wiring.partners, partial(slices, points.size, _CANDIDATES_AT_ONCE // (m + 1))
    sources = (at.start + np.nonzero(partners[at] != _NOBODY)[0] for at in blocks())
    targets = (partners[at][partners[at] != _NOBODY] for at in blocks())
    return joined(sources, np.int32), joined(targets, np.int32)


class _Wiring:
    """`partners[node, slot]` is the node's pick for one of its m links.

    A node's `rank` is its place in its own graph, and its `choices` are how many of that graph's
    first nodes it may pick from.
    """

    def __init__(self, points: Points, m: int, reach_km: float, random: Random) -> None:
        self.partners: Indexes = filled(points.size * m, _NOBODY, np.int32).reshape(points.size, m)
        self._size = points.shape[1]
        self._points = on_heap(points.ravel())
        self._are_all_earlier = True  # Of the partners so far.
        self._reach_km = reach_km
        self._random = random

    def link_to_earlier(self, slot: int) -> None:
        for block in slices(len(self.partners)):
            nodes = self._unlinked(block, slot)
            nodes = nodes[nodes % self._size > slot]
            self.partners[nodes, slot] = self._pick(nodes, choices=nodes % self._size)

    def link_to_any(self, slot: int) -> None:
        """Fill what is left of a slot, but for nodes that are linked to every other already."""
        self._are_all_earlier = False
        for block in slices(len(self.partners)):
            nodes = self._unlinked(block, slot)
            while len(nodes):
                picks = self._pick(nodes, choices=np.full(len(nodes), self._size))
                self.partners[nodes, slot] = picks
                # Of two nodes that have just picked each other, the later picks again.
                is_mutual = (picks != _NOBODY) & (take(self.partners[:, slot], picks) == nodes)
                nodes = nodes[is_mutual & (picks < nodes)]
                self.partners[nodes, slot] = _NOBODY

    def _unlinked(self, block: slice, slot: int) -> Array:
        nodes: Array = block.start + np.flatnonzero(self.partners[block, slot] == _NOBODY)
        return nodes

    def _pick(self, nodes: Array, choices: Array) -> Array:
        """Try ever more candidates, until weighing all of a node's choices is no more work.

        Both ways give the same distribution. The second ends however small the chances are.
        """
        picks = np.full(len(nodes), _NOBODY)

        def attempt(way: Callable[[Array, Array, int], Array], rows: Array, tries: int) -> None:
            step = max(1, _CANDIDATES_AT_ONCE // tries)
            for start in range(0, len(rows), step):
                batch = rows[start : start + step]
                picks[batch] = way(nodes[batch], choices[batch], tries)

        waiting, tries = np.arange(len(nodes)), _FIRST_TRIES
        while len(waiting):
            has_few = choices[waiting] <= tries
            attempt(self._weigh_all, waiting[has_few], tries)
            waiting = waiting[~has_few]
            attempt(self._try_some, waiting, tries)
            waiting, tries = waiting[picks[waiting] == _NOBODY], 2 * tries
        return picks

    def _try_some(self, nodes: Array, choices: Array, tries: int) -> Array:
        """The first of some random candidates to be accepted, if it is free."""
        ranks = self._random.integers(choices[:, None], size=(len(nodes), tries))
        candidates = self._in_same_graph(nodes, ranks)
        patience = self._random.standard_exponential(candidates.shape)
        is_accepted = patience > self._remoteness(nodes, candidates)
        picks = candidates[np.arange(len(nodes)), is_accepted.argmax(axis=1)]
        return np.where(is_accepted.any(axis=1) & self._are_free(nodes, picks), picks, _NOBODY)

    def _weigh_all(self, nodes: Array, choices: Array, width: int) -> Array:
        """The Gumbel-max trick works on the logarithms of the chances, which never underflow."""
        ranks = np.arange(width)
        candidates = self._in_same_graph(nodes, np.minimum(ranks, choices[:, None] - 1))
        is_open = (ranks < choices[:, None]) & self._are_free(nodes[:, None], candidates)
        scores = self._random.gumbel(size=candidates.shape) - self._remoteness(nodes, candidates)
        best = np.where(is_open, scores, -np.inf).argmax(axis=1)
        return np.where(is_open.any(axis=1), candidates[np.arange(len(nodes)), best], _NOBODY)

    def _in_same_graph(self, nodes: Array, ranks: Array) -> Array:
        others: Array = (nodes - nodes % self._size)[:, None] + ranks
        return others

    def _remoteness(self, nodes: Array, candidates: Array) -> Floats:
        distances: Floats = np.abs(self._points[candidates] - self._points[nodes, None])
        return distances / self._reach_km

    def _are_free(self, nodes: Array, others: Array) -> NDArray[np.bool_]:
        """Whether a link between each pair would be neither a loop nor a second one."""
        is_free: NDArray[np.bool_] = nodes != others
        for picks in self.partners.T:
            is_free &= picks[nodes] != others
            if not self._are_all_earlier:
                is_free &= take(picks, others) != nodes
        return is_free
