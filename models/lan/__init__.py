"""Subnetworks with their real medium access, and the units that join them."""

from torpor.models.lan.atm import Atm
from torpor.models.lan.dqdb import Dqdb
from torpor.models.lan.ethernet import Ethernet
from torpor.models.lan.fddi import Fddi
from torpor.models.lan.medium import Access, Medium
from torpor.models.lan.packets import LanFrame
from torpor.models.lan.subnetwork import Subnetwork
from torpor.models.lan.unit import InterworkingUnit

__all__ = [
    "Access",
    "Atm",
    "Dqdb",
    "Ethernet",
    "Fddi",
    "InterworkingUnit",
    "LanFrame",
    "Medium",
    "Subnetwork",
]
