"""What a router holds."""

from dataclasses import dataclass

from torpor.engine import NEVER
from torpor.models.routing.bgp import BgpState, BorderState, Connection
from torpor.models.routing.forwarder import ForwarderState
from torpor.models.routing.ospf import Neighbour, OspfState
from torpor.models.routing.ospf.database import LinkStateDatabase
from torpor.models.routing.queue import Interface


@dataclass
class RouterState(ForwarderState):
    """Interfaces within the AS come first, one for each OSPF neighbour. The rest lead to others."""

    __slots__ = ("border", "interfaces", "ospf", "system")

    system: int
    interfaces: list[Interface]
    ospf: OspfState
    border: BorderState | None

    def __post_init__(self) -> None:
        self.carrier = bytearray([True]) * len(self.interfaces)

    def lose_memory(self, now: int) -> None:
        """Keep the configuration alone, and the sequence number of its own LSA."""
        old = self.ospf
        neighbours = [
            Neighbour(each.metric, each.bandwidth, each.bundle) for each in old.neighbours
        ]
        database = LinkStateDatabase.empty(len(old.database.starts), len(neighbours))
        self.ospf = type(old)(old.host, old.border, neighbours, database, old.sequence)
        if (border := self.border) is not None:
            bgp = border.bgp
            border.bgp = BgpState.new(
                bgp.system, len(bgp.best), bgp.peers, bgp.relations, bgp.runs_at
            )
            border.connections = [
                Connection(c.host, c.budget, c.bandwidth, c.delay, epoch=max(now, c.epoch + 1))
                for c in border.connections
            ]
            border.due = NEVER
