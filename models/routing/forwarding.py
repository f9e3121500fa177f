"""Where a router sends a datagram, by its own tables alone.

Only border routers hold other ASes' prefixes. The others send what is not for their AS to the
nearest border router, which tunnels it to the exit that BGP has chosen.
"""

from torpor.models.routing.packets import NO_EXIT
from torpor.models.routing.state import RouterState

NO_ROUTE = -1


def next_hop(s: RouterState, system: int, host: int, exit: int) -> tuple[int, int]:
    """The interface, or NO_ROUTE, and the exit to which the datagram is tunnelled from here on."""
    ospf = s.ospf
    if not ospf.interfaces:  # It has computed no table yet.
        return NO_ROUTE, NO_EXIT
    if system == s.system:
        return ospf.interfaces[host], NO_EXIT
    if exit != NO_EXIT and exit != ospf.host:
        return ospf.interfaces[exit], exit
    if s.border is None:
        gateway = ospf.nearest_border
        return NO_ROUTE if gateway < 0 else ospf.interfaces[gateway], NO_EXIT
    session = s.border.bgp.best[system]
    if session < 0:
        return NO_ROUTE, NO_EXIT
    exit = s.border.connections[session].host
    if exit == NO_EXIT:
        return len(ospf.neighbours) + session, NO_EXIT
    return ospf.interfaces[exit], exit
