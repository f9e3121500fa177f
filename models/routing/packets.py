"""What crosses a link."""

from typing import Any, NamedTuple

IP_HEADER = 20
MAX_TTL = 255
NO_EXIT = -1

# Priorities run from 0 to 7, and the top two are for control, so that it goes before any data.
MAX_DATA_PRIORITY = 5
BGP_PRIORITY = 6
OSPF_PRIORITY = 7


class Frame(NamedTuple):
    """A packet in a queue or on a link."""

    size: int  # Bytes on the wire.
    priority: int
    ready: int  # When the sender will have finished processing it.
    interface: int  # The receiver's interface at the far end of the link.
    packet: Any  # A Datagram, or one of OSPF's packets, which go one hop.


class Datagram(NamedTuple):
    """A routed packet. An address is the index of an AS, and a host number within that AS."""

    system: int
    host: int
    ttl: int
    exit: int  # The border router to which it is tunnelled inside the present AS, or NO_EXIT.
    payload: Any  # Data, or a segment of a BGP connection.


class Data(NamedTuple):
    """A user's packet. `source` and `target` are indexes of routers."""

    flow: int
    source: int
    target: int
    sent: int
    size: int
    ttl: int  # As sent.
    cargo: Any = None  # What another network has handed over.
