"""The protocol's data structures (RFC 2328, sections 5, 9 and 10) and constants (appendix C)."""

from array import array
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from torpor.engine import MS, NEVER, SECOND, Time
from torpor.models.routing.ospf.database import LinkStateDatabase
from torpor.models.routing.ospf.packets import Description


class OspfTimers(NamedTuple):
    hello: Time = 10 * SECOND
    dead: Time = 40 * SECOND
    retransmit: Time = 5 * SECOND
    min_lsa_interval: Time = 5 * SECOND
    # These four are not the RFC's. They let changes that come together share the work.
    lsa_delay: Time = 100 * MS
    pacing: Time = 33 * MS
    acknowledge_delay: Time = 300 * MS
    spf_delay: Time = 200 * MS


class NeighbourState(StrEnum):
    """Section 10.1. On a point-to-point link, 2-Way goes straight on to ExStart."""

    DOWN = "DOWN"
    INIT = "INIT"
    EXSTART = "EXSTART"
    EXCHANGE = "EXCHANGE"
    LOADING = "LOADING"
    FULL = "FULL"


@dataclass(slots=True)
class Neighbour:
    """An interface and the one neighbour that it can have."""

    metric: int
    bandwidth: float
    bundle: int  # The most bytes in one packet.
    up: bool = True
    state: NeighbourState = NeighbourState.DOWN
    router: int = -1
    dead_at: int = NEVER

    # The database exchange.
    master: bool = False  # Whether this router is.
    sequence: int = 0
    described: int = 0  # The origin at which the next description starts.
    last_sent: Description | None = None
    last_received: int = -1  # Its sequence number and flags.
    requests: dict[int, int] | None = None  # The sequence number wanted, by origin.
    asked_through: int = -1
    repeat_at: int = NEVER  # For a description or a request.

    # Flooding.
    quiet_until: int = 0  # When its last update will have left.
    retransmit_at: int = NEVER


@dataclass(slots=True)
class OspfState:
    host: int
    border: bool
    neighbours: list[Neighbour]
    database: LinkStateDatabase
    sequence: int = 0  # Of its own LSA. It outlasts a restart, in place of section 13.4.

    # The routing table, by host number.
    distances: "array[int]" = field(default_factory=lambda: array("q"))
    interfaces: "array[int]" = field(default_factory=lambda: array("i"))
    nearest_border: int = -1

    due: Time = NEVER  # No timer is earlier.
    hello_at: int = NEVER
    flood_at: int = NEVER
    acknowledge_at: int = NEVER
    originate_at: int = NEVER
    originate_after: Time = 0
    spf_at: int = NEVER
    spf_last: Time = 0
    spf_hold: Time = 0


@dataclass(slots=True)
class MultipathState(OspfState):
    choices: list[tuple[int, ...]] = field(default_factory=list)  # Interfaces, by host number.
