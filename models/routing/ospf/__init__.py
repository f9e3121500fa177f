"""OSPF version 2 (RFC 2328) on point-to-point links, with one area for each AS."""

from torpor.models.routing.ospf.process import Process
from torpor.models.routing.ospf.state import Neighbour, NeighbourState, OspfState, OspfTimers

__all__ = ["Neighbour", "NeighbourState", "OspfState", "OspfTimers", "Process"]
