"""BGP's policy, from a topology's business relationships."""

import logging
from typing import Any

import numpy as np
from numpy.typing import NDArray

from torpor.models.routing.bgp import Relation
from torpor.scenarios.routing.layout import Ends, Indexes
from torpor.topology import Relationship
from torpor.topology.relationship import reconciled

MOST_TIERS = 64
EXAMPLES = 5

# What the far end is to the near one, for each relationship from near to far.
RELATIONS = {
    Relationship.PROVIDER_TO_CUSTOMER: Relation.CUSTOMER,
    Relationship.CUSTOMER_TO_PROVIDER: Relation.PROVIDER,
    Relationship.PEER: Relation.PEER,
    Relationship.SIBLING: Relation.SIBLING,
}


def relations_at(ends: Ends, relationships: NDArray[np.int8] | None) -> NDArray[np.uint8]:
    """The Relation of each end's peer. With no relationships, the shortest AS path wins."""
    relations = np.full(len(ends.link), Relation.PLAIN, np.uint8)
    if relationships is not None:
        of_link = relationships[ends.link]
        for relationship in Relationship:
            relations[(of_link == relationship) & ends.at_source] = RELATIONS[relationship]
            relations[(of_link == relationship) & ~ends.at_source] = RELATIONS[
                relationship.reversed()
            ]
    return relations


def note_contradictions(
    source: Indexes, target: Indexes, relationships: NDArray[np.int8], names: Any
) -> NDArray[np.int8]:
    """Warn of what no policy can follow, and return one relationship for all links of a pair."""
    agreed, disputed = reconciled(source, target, relationships)
    warn = logging.getLogger("torpor").warning
    if len(disputed):
        pairs = [sorted((source[row], target[row])) for row in disputed[:EXAMPLES]]
        shown = ", ".join(f"{names[one]} and {names[other]}" for one, other in pairs)
        warn(
            f"pairs of ASes with contradictory relationships ({shown}): {len(disputed):,}. As one "
            "speaker each, mutual providers are siblings, and a provider is no peer"
        )
    is_up = agreed == Relationship.CUSTOMER_TO_PROVIDER
    transit = (is_up | (agreed == Relationship.PROVIDER_TO_CUSTOMER)) & (source != target)
    ends = np.where(is_up, target, source)[transit], np.where(is_up, source, target)[transit]
    if circle := _circle(*ends, len(names)):
        shown = " > ".join(str(names[each]) for each in circle[: 2 * EXAMPLES])
        warn(f"ASes that are their own providers' providers ({shown}); routes may never settle")
    return agreed


def _circle(providers: Indexes, customers: Indexes, count: int) -> list[int]:
    """One circle of providers, if there is any. Peeling off tiers soon shows that there is none."""
    for _ in range(MOST_TIERS):
        has_provider = np.zeros(count, bool)
        has_provider[customers] = True
        providers, customers = (
            providers[has_provider[providers]],
            customers[has_provider[providers]],
        )
    if not len(providers):
        return []
    import networkx

    graph = networkx.DiGraph(sorted(zip(providers.tolist(), customers.tolist(), strict=True)))
    if networkx.is_directed_acyclic_graph(graph):
        return []
    edges = networkx.find_cycle(graph)
    return [edges[0][0], *(edge[1] for edge in edges)]
