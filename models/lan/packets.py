"""What crosses subnetworks, and how it is routed, fragmented and accounted for."""

from array import array
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from torpor.engine import Time

HEADER = 20  # Of IP, which each fragment repeats.


class Packet(NamedTuple):
    """A packet, or a fragment of one. Subnetworks and stations go by their indexes.

    The last fragment stands for the packet in all counts. Fragments keep their order, so when it
    arrives the others have either arrived or been lost.
    """

    size: int  # Bytes, with the header.
    origin: int
    source: int
    destination: int
    target: int  # If it is negative, it picks one of the destination's hosts.
    born: Time
    serial: int
    whole_size: int
    last: bool = True


class LanFrame(NamedTuple):
    """A packet on its way across one subnetwork, from one of its stations to another."""

    size: int  # Of the payload; the medium adds its own overhead.
    sender: int
    receiver: int
    queued: Time  # When it joined the sender's queue.
    packet: Packet


class Handover(NamedTuple):
    """From a unit, for the queue of its station."""

    station: int
    packet: Packet


def fragments(packet: Packet, most: int) -> Iterator[Packet]:
    """After RFC 791, section 3.2: all but the last carry a multiple of 8 bytes."""
    size, piece = packet.size, (most - HEADER) // 8 * 8
    while size > most:
        yield packet._replace(size=HEADER + piece, last=False)
        size -= piece
    yield packet if size == packet.size else packet._replace(size=size)


@dataclass(slots=True)
class Routes:
    """A way out for each destination. Consecutive destinations with one way share an entry."""

    starts: "array[int]" = field(default_factory=lambda: array("i"))
    ways: "array[int]" = field(default_factory=lambda: array("i"))

    def toward(self, destination: int) -> int:
        return self.ways[bisect_right(self.starts, destination) - 1]


@dataclass(slots=True)
class Losses:
    by_origin: dict[int, int] = field(default_factory=dict)
    by_cause: dict[str, int] = field(default_factory=dict)

    def add(self, packet: Packet, cause: str) -> None:
        if packet.last:
            self.by_origin[packet.origin] = self.by_origin.get(packet.origin, 0) + 1
            self.by_cause[cause] = self.by_cause.get(cause, 0) + 1
