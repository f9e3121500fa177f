"""Routers that learn their routes from packets: by OSPF and BGP, or by a user's protocol."""

from torpor.models.routing.addresses import AddressPlan, Registry
from torpor.models.routing.bgp import BgpTimers, Speaker
from torpor.models.routing.frame.generator import Generator
from torpor.models.routing.frame.operator import Operator
from torpor.models.routing.frame.transducer import Transducer
from torpor.models.routing.link import Link
from torpor.models.routing.ospf import OspfTimers
from torpor.models.routing.packets import Frame
from torpor.models.routing.protocol import RouterContext, RoutingProtocol
from torpor.models.routing.queue import Limit, PacketQueue
from torpor.models.routing.router import Router

__all__ = [
    "AddressPlan",
    "BgpTimers",
    "Frame",
    "Generator",
    "Limit",
    "Link",
    "Operator",
    "OspfTimers",
    "PacketQueue",
    "Registry",
    "Router",
    "RouterContext",
    "RoutingProtocol",
    "Speaker",
    "Transducer",
]
