"""Decides which rank has each model, and finds the least delay between two ranks.

Models that are coupled with no delay stay together, as do those of one group. Groups are dealt out
in turn. Without groups, listed couplings go to METIS, and without those each population is cut
into equal runs.
"""

import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.time import NEVER
from torpor.engine.ranks.mpi import INSTALL
from torpor.engine.structure.couplings import Singles, Span, Table
from torpor.engine.structure.names import OUTSIDE, ModelRepository
from torpor.store.disk import columns

Ids = NDArray[Any]
Pairs = list[tuple[Ids, Ids]]
CLUSTERS_PER_RANK = 8  # With fewer, METIS has nothing to choose from.
# The shares of the couplings to try keeping whole. No cluster may exceed half of a rank's models.
SHORT_SHARES = (0.4, 0.35, 0.3, 0.25, 0.2, 0.1, 0.03)


class Listed(NamedTuple):
    sources: Ids
    targets: Ids
    delays: Ids


class Bundle(NamedTuple):
    """Each source is coupled to each target."""

    sources: range
    targets: range
    delay: int


def partition(models: ModelRepository, groups: list[tuple[range, Any]], ranks: int) -> Ids:
    """The rank of each id."""
    total, couplings = models.next_id, list(_couplings(models))
    if total < ranks:
        raise ContractError(f"--ranks: {ranks} ranks need as many models, and there are {total}")
    listed = [each for each in couplings if isinstance(each, Listed)]
    glue = [pair for each in couplings for pair in _glued(each)]
    owners = columns.resized(np.empty(0, np.int16), total)
    if not listed and not groups and not glue:
        _cut_into_runs(owners, models, ranks)
        return owners
    clusters = _clusters(total, glue)
    if (count := int(clusters.max(initial=-1)) + 1) < ranks:
        raise ContractError(
            f"the {total:,} models cannot be split over {ranks} ranks: those that are coupled with "
            f"no delay must share a rank, which leaves {count} part{'s' * (count != 1)}"
        )
    grouped = _clusters(total, glue + [_chained(*each) for each in groups]) if groups else None
    if grouped is not None and np.bincount(grouped).max() * 2 * ranks <= total:
        clusters = _without_short_cuts(grouped, listed, ranks)
        owners[:] = _dealt(np.bincount(clusters), ranks)[clusters]
    else:
        clusters = _without_short_cuts(clusters, listed, ranks)
        owners[:] = _by_metis(clusters, listed, ranks)[clusters]
    return owners


def lookahead(models: ModelRepository, owners: Ids) -> int:
    least = NEVER
    for each in _couplings(models):
        if isinstance(each, Listed):
            crosses = owners[each.sources] != owners[each.targets]
            least = min(least, int(each.delays[crosses].min())) if crosses.any() else least
        elif each.delay < least:
            ends = (piece for ids in each[:2] for _, piece in columns.pieces(owners, ids))
            if any((piece != owners[each.sources.start]).any() for piece in ends):
                least = each.delay
    columns.release()
    return least


def checksum(owners: Ids) -> int:
    total = 0
    for _, piece in columns.pieces(owners, range(len(owners))):
        total = zlib.crc32(piece.data, total)
    return total


def _couplings(models: ModelRepository) -> Iterator[Listed | Bundle]:
    for place in models.atomics():
        for fanout in place.detail.fanouts:
            shared, own = fanout.dump()
            yield from _of_routes(place.ids, shared)
            for member, routes in own.items():
                yield from _of_routes(place.ids[member : member + 1], routes, member)


def _of_routes(sources: range, routes: list[Any], member: int = 0) -> Iterator[Listed | Bundle]:
    for route in routes:
        if isinstance(route, Singles):
            for spans in route.batches():
                yield from _of_routes(sources, spans)
        elif isinstance(route, Table):
            offsets, targets, delays = route.columns()
            offsets = offsets[member : member + len(sources) + 1]
            rows = slice(offsets[0], offsets[-1])
            ids = np.arange(sources.start, sources.stop, dtype=np.int32).repeat(np.diff(offsets))
            each = delays[rows] if len(delays) else np.broadcast_to(route.delay, len(ids))
            yield Listed(ids, targets[rows], each)
        elif isinstance(route, Span) and sources and route.first < min(route.stop, OUTSIDE):
            yield Bundle(sources, range(route.first, route.stop), route.delay)


def _glued(coupling: Listed | Bundle) -> Pairs:
    if isinstance(coupling, Listed):
        instant = coupling.delays == 0
        return [(coupling.sources[instant], coupling.targets[instant])] * bool(instant.any())
    ends = [np.arange(ids.start, ids.stop) for ids in coupling[:2] if coupling.delay == 0]
    return [(ids, np.full(len(ids), coupling.sources.start)) for ids in ends]


def _chained(ids: range, numbers: Ids) -> tuple[Ids, Ids]:
    _, firsts, group = np.unique(numbers, return_index=True, return_inverse=True)
    return np.arange(ids.start, ids.stop), ids.start + firsts[group]


def _graph(count: int, pairs: Pairs) -> Any:
    from scipy.sparse import coo_array  # It is large, and a star has no need of it.

    ones, others = (np.concatenate([np.empty(0, np.int32), *side]) for side in _sides(pairs))
    apart = ones != others
    weights = np.ones(np.count_nonzero(apart), np.int32)
    return coo_array((weights, (ones[apart], others[apart])), (count, count)).tocsr()


def _sides(pairs: Pairs) -> list[list[Ids]]:
    return [[pair[side] for pair in pairs] for side in (0, 1)]


def _clusters(count: int, pairs: Pairs) -> Ids:
    """Numbers the connected components, in the order of their first members."""
    from scipy.sparse.csgraph import connected_components

    return np.asarray(connected_components(_graph(count, pairs), directed=False)[1])


def _without_short_cuts(clusters: Ids, listed: list[Listed], ranks: int) -> Ids:
    """Merge across the shortest couplings, since the least delay that is cut sets the window."""
    between = []
    for sources, targets, delays in listed:
        apart = clusters[sources] != clusters[targets]
        between.append(Listed(clusters[sources[apart]], clusters[targets[apart]], delays[apart]))
    delays = np.concatenate([np.empty(0, np.int64), *(each.delays for each in between)])
    for short in np.quantile(delays, SHORT_SHARES) if len(delays) else ():
        pairs = [(one[delay < short], other[delay < short]) for one, other, delay in between]
        merged = _clusters(int(clusters.max()) + 1, pairs)[clusters]
        if np.bincount(merged).max() * 2 * ranks <= len(clusters):
            return np.asarray(merged)
    return clusters


def _dealt(sizes: Ids, ranks: int) -> Ids:
    """Each to the rank that has least so far. Groups that start in turn then work side by side."""
    loads, owners = [0] * ranks, []
    for size in sizes.tolist():
        owners.append(loads.index(min(loads)))
        loads[owners[-1]] += size
    return np.array(owners)


def _by_metis(clusters: Ids, listed: list[Listed], ranks: int) -> Ids:
    try:
        import pymetis
    except ImportError:
        raise ContractError(f"splitting a graph over ranks needs pymetis; {INSTALL}") from None
    sizes = np.bincount(clusters)
    graph = _graph(len(sizes), [(clusters[one], clusters[other]) for one, other, _ in listed])
    graph = graph + graph.T
    if graph.nnz == 0 or len(sizes) < CLUSTERS_PER_RANK * ranks:
        return _dealt(sizes, ranks)
    adjacency = pymetis.CSRAdjacency(graph.indptr, graph.indices)
    return np.asarray(pymetis.part_graph(ranks, adjacency, vweights=sizes, eweights=graph.data)[1])


def _cut_into_runs(owners: Ids, models: ModelRepository, ranks: int) -> None:
    turn = 0  # Whose it is to take a run that is one longer.
    for place in models.atomics():
        length, longer = divmod(len(place.ids), ranks)
        start = place.ids.start
        for offset in range(ranks):
            stop = start + length + (offset < longer)
            owners[start:stop], start = (turn + offset) % ranks, stop
            columns.release(owners)
        turn += longer
