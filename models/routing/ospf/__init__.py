"""OSPF version 2 (RFC 2328) on point-to-point links, with one area for each AS."""

from torpor.models.routing.ospf.process import Process
from torpor.models.routing.ospf.state import (
    MultipathState,
    Neighbour,
    NeighbourState,
    OspfState,
    OspfTimers,
)

__all__ = ["MultipathState", "Neighbour", "NeighbourState", "OspfState", "OspfTimers", "Process"]
