"""What a speaker knows, packed in arrays: it may have ten thousand sessions, or prefixes."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, Self

from torpor.engine import NEVER, SECOND

# In place of a session in `best`.
NO_ROUTE = -1
OWN_ROUTE = -2
EXTERNAL = -1  # In place of a distance.


class BgpTimers(NamedTuple):
    """RFC 4271, section 10."""

    mrai: int = 30 * SECOND
    hold: int = 90 * SECOND


class Relation(IntEnum):
    """What the peer is to this AS. The first three are also the ranks of routes; the least wins."""

    CUSTOMER = 0
    PEER = 1
    PROVIDER = 2
    SIBLING = 3  # It gets every route, and routes keep their rank.
    INTERNAL = 4
    PLAIN = 5  # No policy: it gets every route, and its own rank as a customer's.


class SessionState(IntEnum):
    """Section 8.2.2. Connect and Active belong to the transport."""

    IDLE = 0
    OPEN_SENT = 1
    OPEN_CONFIRM = 2
    ESTABLISHED = 3


@dataclass(slots=True)
class BgpState:
    """Sessions, and the routing information bases of section 3.2. ASes go by their index."""

    system: int

    # By session.
    peers: "array[int]"  # The AS of each.
    relations: bytes
    distances: "array[int]"  # By OSPF to an internal peer.
    states: bytearray
    owed: bytearray  # What is waiting to be sent.
    heard: "array[int]"
    allowed: "array[int]"  # When the MRAI timer ends.

    # By session and prefix.
    received: "array[int]"  # Adj-RIBs-In: where each route starts in `cells`; 0 for none.
    marks: bytearray  # Adj-RIBs-Out: whether it was advertised, and whether that is out of date.

    best: "array[int]"  # Loc-RIB: for each prefix, the session of the chosen route.
    cells: "array[int]"  # Routes: rank, length and AS path. At 1 is the empty path to its own.
    used: int = 3
    garbage: int = 0
    keepalive_at: int = NEVER
    runs_at: int = -1  # If set, updates go only at this time plus multiples of the MRAI.

    @classmethod
    def new(
        cls, system: int, prefixes: int, peers: Sequence[int], relations: bytes, runs_at: int = -1
    ) -> Self:
        count = len(peers)
        return cls(
            system=system,
            peers=array("i", peers),
            relations=relations,
            distances=array("q", [EXTERNAL]) * count,
            states=bytearray(count),
            owed=bytearray(count),
            heard=array("q", [0]) * count,
            allowed=array("q", [0]) * count,
            received=array("i", [0]) * (count * prefixes),
            marks=bytearray(count * prefixes),
            best=array("i", [NO_ROUTE]) * prefixes,
            cells=array("i", [0, 0, 0]),
            runs_at=runs_at,
        )


def as_path(s: BgpState, prefix: int) -> list[int] | None:
    """The chosen route's AS path, from the next AS to the origin; None if there is no route."""
    session = s.best[prefix]
    if session < 0:
        return None if session == NO_ROUTE else []
    start = s.received[session * len(s.best) + prefix]
    return s.cells[start + 2 : start + 2 + s.cells[start + 1]].tolist()
