"""What crosses a link."""

from dataclasses import dataclass
from typing import Any

from torpor.engine import Time

IP_HEADER = 20
MAX_TTL = 255
NO_EXIT = -1
NO_ROUTE, HERE = -1, -2  # In place of an interface. HERE means that a datagram has arrived.

# Priorities run from 0 to 7, and the top two are for control, so that it goes before any data.
MAX_DATA_PRIORITY = 5
BGP_PRIORITY = 6
OSPF_PRIORITY = 7

# RFC 3168, section 5: the codepoints of a Parcel's `ecn`.
NOT_CAPABLE, CAPABLE, CONGESTED = 0b00, 0b10, 0b11


@dataclass(frozen=True)
class Frame:
    """A packet in a queue or on a link."""

    size: int  # Bytes on the wire.
    priority: int
    ready: Time  # When the sender will have finished processing it.
    interface: int  # The receiver's interface at the far end of the link.
    packet: Any  # A Datagram, or one of OSPF's packets, which go one hop.


@dataclass(frozen=True)
class Datagram:
    """A routed packet. An address is the index of an AS, and a host number within that AS."""

    system: int
    host: int
    ttl: int
    exit: int  # The border router to which it is tunnelled inside the present AS, or NO_EXIT.
    payload: Any  # Data, or a segment of a BGP connection.


@dataclass(frozen=True)
class Data:
    """A user's packet. `source` and `target` are indexes of routers."""

    flow: int
    source: int
    target: int
    sent: Time
    size: int
    ttl: int  # As sent.
    cargo: Any = None  # A Parcel, or what another network has handed over.


@dataclass(frozen=True)
class Parcel:
    """What one host sends another. `sender` and `receiver` are the ids of their models."""

    sender: int
    receiver: int
    ecn: int
    body: Any


@dataclass(frozen=True)
class Outcome:
    """The end of a user's packet: "delivered", or the cause of its drop."""

    data: Data
    cause: str
    model: int
    time: Time
    hops: int
