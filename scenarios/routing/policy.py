"""BGP's policy, from a topology's business relationships."""

import numpy as np
from numpy.typing import NDArray

from torpor.models.routing.bgp import Relation
from torpor.scenarios.routing.layout import Ends
from torpor.topology import Relationship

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
