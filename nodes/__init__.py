"""`Node` and `Network`: handlers, timers, links and faults, on the engine."""

from torpor.nodes.context import NodeContext
from torpor.nodes.messages import TIMED_OUT, Cancelled, Envelope, Power
from torpor.nodes.network import Network
from torpor.nodes.node import Node

__all__ = ["TIMED_OUT", "Cancelled", "Envelope", "Network", "Node", "NodeContext", "Power"]
