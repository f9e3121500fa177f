"""Equal-cost multipath (RFC 2328, 16.8): all the interfaces that start a shortest path."""

from functools import lru_cache

from torpor.models.routing.ospf.spf import UNREACHED, metric_of
from torpor.models.routing.ospf.state import OspfState


def equal_cost_interfaces(
    s: OspfState, adjacent: list[tuple[int, int, int]]
) -> list[tuple[int, ...]]:
    """By host number, from the tree that has just been computed. A host with none has (-1,).

    A first link of cost 0 counts only as the tree has it, since both of its ends might choose it.
    """
    costs = list(map(metric_of, s.distances))
    masks = [0 if interface < 0 else 1 << interface for interface in s.interfaces]
    shares = [0] * len(masks)  # The interfaces that a host passes on to those beyond it.
    for host, metric, interface in adjacent:
        if 0 < metric == costs[host] and s.host in dict(s.database.links(host)):
            shares[host] |= 1 << interface
    for parent in sorted(range(len(masks)), key=s.distances.__getitem__):
        if parent == s.host or s.distances[parent] == UNREACHED:
            continue
        for host, metric in s.database.links(parent):
            is_shortest = costs[parent] + metric == costs[host]
            if is_shortest and parent in dict(s.database.links(host)):
                shares[host] |= shares[parent]
    return [_interfaces_in(own | shared) for own, shared in zip(masks, shares, strict=True)]


@lru_cache(1024)
def _interfaces_in(mask: int) -> tuple[int, ...]:
    return tuple(bit for bit in range(mask.bit_length()) if mask >> bit & 1) or (-1,)
