"""Co-simulation: packets that travel through a simulator outside this one."""

from torpor.models.cosim.agent import Agent, News, OutsideSimulator
from torpor.models.cosim.ns2 import Link, Ns2, Wired, Wireless
from torpor.models.traffic.carriage import Exhausted, Parcel, SwitchOff

__all__ = [
    "Agent",
    "Exhausted",
    "Link",
    "News",
    "Ns2",
    "OutsideSimulator",
    "Parcel",
    "SwitchOff",
    "Wired",
    "Wireless",
]
