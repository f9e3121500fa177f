"""What a speaker knows, packed in arrays: it may have ten thousand sessions, or prefixes."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple, Self

from torpor.engine import NEVER, SECOND, Time

# In place of a session in `best`.
NO_ROUTE = -1
OWN_ROUTE = -2  # With the empty path. One that starts n cells later is n below this.
EXTERNAL = -1  # In place of a distance.

_CELL, _NO_ROUTE = array("i", [0]), array("i", [NO_ROUTE])
_TIME, _EXTERNAL = array("q", [0]), array("q", [EXTERNAL])


class BgpTimers(NamedTuple):
    """RFC 4271, section 10."""

    mrai: Time = 30 * SECOND
    hold: Time = 90 * SECOND


class Relation(IntEnum):
    """What the peer is to this AS. The first three are also the ranks of routes; the least wins."""

    CUSTOMER = 0
    PEER = 1
    PROVIDER = 2
    SIBLING = 3  # It gets every route, and routes keep their rank.
    INTERNAL = 4
    PLAIN = 5  # No policy: it gets every route, and its own rank as a customer's.

    def __eq__(self, other: object) -> bool:
        """It equals its name too, in any case, and refuses to be compared with other text."""
        if not isinstance(other, str):
            return self._value_ == other
        if other.upper() not in Relation.__members__:
            raise ValueError(f"a Relation is one of {', '.join(Relation.__members__)}: {other!r}")
        return self._name_ == other.upper()

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        """That of its name in lower case, so that it is found in a set or a dict of those."""
        return hash(self._name_.lower())


class SessionState(IntEnum):
    """Section 8.2.2. Connect and Active belong to the transport."""

    IDLE = 0
    OPEN_SENT = 1
    OPEN_CONFIRM = 2
    ESTABLISHED = 3
    AWAITED = 4  # A first handshake that nothing can disturb, and that ends at the time `heard`.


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
    heard: "array[Time]"
    allowed: "array[Time]"  # When the MRAI timer ends.

    # By session and prefix.
    received: "array[int]"  # Adj-RIBs-In: where each route starts in `cells`; 0 for none.
    marks: bytearray  # Adj-RIBs-Out: whether it was advertised, and whether that is out of date.

    best: "array[int]"  # Loc-RIB: for each prefix, the session of the chosen route.
    # Routes: attributes, length and AS path. At 1 is the empty path to its own.
    cells: "array[int]"
    used: int = 3
    garbage: int = 0
    keepalive_at: int = NEVER
    runs_at: int = -1  # If set, updates go only at this time plus multiples of the MRAI.

    @classmethod
    def new(
        cls, system: int, prefixes: int, peers: Sequence[int], relations: bytes, runs_at: int = -1
    ) -> Self:
        count = len(peers)
        places = cls._first_rows(count) * prefixes
        return cls(
            system=system,
            peers=array("i", peers),
            relations=relations,
            distances=_EXTERNAL * count,
            states=bytearray(count),
            owed=bytearray(count),
            heard=_TIME * count,
            allowed=_TIME * count,
            received=_CELL * places,
            marks=bytearray(places),
            best=_NO_ROUTE * prefixes,
            cells=_CELL * 3,
            runs_at=runs_at,
        )

    @staticmethod
    def _first_rows(sessions: int) -> int:
        return sessions


@dataclass(slots=True)
class SparseBgpState(BgpState):
    """For many prefixes. Most sessions are with peers, and carry none of them, or only one way.

    So a session gets its row of `received` or of `marks` when it needs one. Row 0 stays blank.
    """

    rows_in: "array[int]" = field(default_factory=lambda: array("i"))
    rows_out: "array[int]" = field(default_factory=lambda: array("i"))

    def __post_init__(self) -> None:
        if not self.rows_in:
            self.rows_in, self.rows_out = _CELL * len(self.peers), _CELL * len(self.peers)

    @staticmethod
    def _first_rows(sessions: int) -> int:
        return 1


def offer(s: BgpState, session: int, prefix: int) -> int:
    """Where a session's route starts in `cells`; 0 for none."""
    row = s.rows_in[session] if hasattr(s, "rows_in") else session
    return s.received[row * len(s.best) + prefix]


def as_path(s: BgpState, prefix: int) -> list[int] | None:
    """The chosen route's AS path, from the next AS to the origin; None if there is no route."""
    session = s.best[prefix]
    if session == NO_ROUTE:
        return None
    start = 1 + OWN_ROUTE - session if session < 0 else offer(s, session, prefix)
    return s.cells[start + 2 : start + 2 + s.cells[start + 1]].tolist()
