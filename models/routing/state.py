"""What a router holds."""

from dataclasses import dataclass, field
from typing import Any

from torpor.engine import NEVER, Time
from torpor.models.routing.bgp import BgpState, BorderState, Connection
from torpor.models.routing.link import Transmitter
from torpor.models.routing.ospf import Neighbour, OspfState
from torpor.models.routing.ospf.database import LinkStateDatabase
from torpor.models.routing.queue import PacketQueue


@dataclass(slots=True)
class Interface(Transmitter):
    """One end of a link."""

    peer: int = 0  # The index of the router at the far end,
    peer_interface: int = 0  # and of its interface.
    wire: int = 0  # The id of the model that frames are sent to: that router, or a Link.
    delay: Time = 0  # Beyond the coupling's, which is that of the fastest parallel link.
    cut: bool = False  # What is so, whatever the router believes.
    mended_at: Time = 0  # A frame that set out before this has met the outage on its way.


@dataclass(slots=True)
class ManagedInterface(Interface):
    memory: Any = None  # Its queue discipline's.


@dataclass(slots=True, kw_only=True)
class ForwarderState:
    """What any router holds, whatever its protocol."""

    boot_at: int = 0  # NEVER while it is on, or has failed.
    processing: Time = 0
    on: bool = False
    phase: str = "startup"
    busy_until: int = 0
    backlog: PacketQueue = field(default_factory=PacketQueue)  # What waits for the processor.
    transmit_at: int = NEVER
    carrier: bytearray = field(default_factory=bytearray)  # By interface: does it seem to work?

    # For observers.
    settled: bool = False
    routes_changed: Time = 0
    reports: tuple[Any, ...] = ()
    control_drops: dict[str, int] | None = None


@dataclass(slots=True)
class RouterState(ForwarderState):
    """Interfaces within the AS come first, one for each OSPF neighbour. The rest lead to others."""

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
