"""Sources, sinks and simple carriers of packets."""

from torpor.models.traffic.flooding import Flooder
from torpor.models.traffic.poisson import Packet, PoissonSource, Sink
from torpor.models.traffic.server import Server

__all__ = ["Flooder", "Packet", "PoissonSource", "Server", "Sink"]
