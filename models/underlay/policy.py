"""BGP's policy, from a topology's business relationships."""

import logging
from typing import Any

import numpy as np
from numpy.typing import NDArray

from torpor.models.routing.bgp import Relation
from torpor.models.underlay.layout import Ends, Indexes
from torpor.topology import Relationship
from torpor.topology.relationship import reconciled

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
    """Warn of relationships that cannot be true, and return one for all links of a pair."""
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
        warn(f"ASes that are their own providers' providers ({shown}); no real network has that")
    return agreed


def _circle(providers: Indexes, customers: Indexes, count: int) -> list[int]:
    """One circle of providers, if there is any: what is left when the top tiers are peeled off."""
    while len(providers):
        provider_of = np.full(count, -1)
        provider_of[customers] = providers
        is_below = provider_of[providers] >= 0
        if is_below.all():
            places: dict[int, int] = {}
            system = int(providers.min())
            while system not in places:
                places[system], system = len(places), int(provider_of[system])
            return [system, *reversed(list(places)[places[system] :])]
        providers, customers = providers[is_below], customers[is_below]
    return []
