"""Where a router sends a datagram, by its own tables alone.

Only border routers hold other ASes' prefixes. The others send what is not for their AS to the
nearest border router, which tunnels it to the exit that BGP has chosen.
"""

from typing import Any

from torpor.models.routing.ospf import MultipathState
from torpor.models.routing.packets import NO_EXIT, NO_ROUTE, Data
from torpor.models.routing.state import RouterState

GOLDEN, MASK = 0x9E3779B97F4A7C15, 2**64 - 1


def next_hop(
    s: RouterState, system: int, host: int, exit: int, payload: Any = None
) -> tuple[int, int]:
    """The interface, or NO_ROUTE, and the exit to which the datagram is tunnelled from here on."""
    ospf = s.ospf
    if not ospf.interfaces:  # It has computed no table yet.
        return NO_ROUTE, NO_EXIT
    if system == s.system:
        exit = NO_EXIT
    elif exit != NO_EXIT and exit != ospf.host:
        host = exit
    elif s.border is None:
        host, exit = ospf.nearest_border, NO_EXIT
        if host < 0:
            return NO_ROUTE, NO_EXIT
    elif (session := s.border.bgp.best[system]) < 0:
        return NO_ROUTE, NO_EXIT
    elif (exit := s.border.connections[session].host) == NO_EXIT:
        return len(ospf.neighbours) + session, NO_EXIT
    else:
        host = exit
    if type(ospf) is MultipathState:
        return by_flow(ospf.choices[host], payload, ospf.host), exit
    return ospf.interfaces[host], exit


def by_flow(interfaces: tuple[int, ...], payload: Any, router: int) -> int:
    """One of several, by a hash (RFC 2992). Each router has its own, or all would choose alike."""
    if len(interfaces) == 1 or type(payload) is not Data:
        return interfaces[0]
    bits = router
    for part in (payload.flow, payload.source, payload.target):
        bits = (bits + part + 1) * GOLDEN & MASK
        bits ^= bits >> 32
    return interfaces[(bits * GOLDEN & MASK) * len(interfaces) >> 64]
