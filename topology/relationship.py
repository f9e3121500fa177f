"""What two ASes are to each other."""

from __future__ import annotations

from enum import IntEnum


class Relationship(IntEnum):
    """The business relationship of a link, from source to target, with CAIDA's numbers."""

    PROVIDER_TO_CUSTOMER = -1
    PEER = 0
    CUSTOMER_TO_PROVIDER = 1
    SIBLING = 2

    def reversed(self) -> Relationship:
        """The same relationship, from target to source."""
        return self if self is Relationship.SIBLING else Relationship(-self)
