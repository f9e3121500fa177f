from dataclasses import dataclass

from torpor.models.underlay.network import RoutedNetwork
from torpor.runs import Scenario


@dataclass(frozen=True)
class Ospf(RoutedNetwork, Scenario):
    """Routers learn their routes by OSPF within each AS and BGP between them, and carry traffic."""
