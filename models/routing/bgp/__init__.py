"""BGP-4 (RFC 4271)."""

from torpor.models.routing.bgp.border import Border, BorderState, Connection
from torpor.models.routing.bgp.speaker import Speaker
from torpor.models.routing.bgp.state import BgpState, BgpTimers, Relation

__all__ = ["BgpState", "BgpTimers", "Border", "BorderState", "Connection", "Relation", "Speaker"]
