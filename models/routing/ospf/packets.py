"""The five types of packet, and their sizes on the wire (RFC 2328, appendix A)."""

from typing import NamedTuple

from torpor.models.routing.packets import IP_HEADER

HEADERS = IP_HEADER + 24
HELLO_BYTES = HEADERS + 24
DESCRIPTION_BYTES = HEADERS + 8
UPDATE_BYTES = HEADERS + 4
LSA_HEADER_BYTES = 20
REQUEST_BYTES = 12


class Hello(NamedTuple):
    router: int
    heard: bool  # Whether the sender lists the receiver as a neighbour.


class Description(NamedTuple):
    initial: bool
    more: bool
    master: bool
    sequence: int
    headers: bytes  # Pairs of 32-bit integers: an LSA's origin and its sequence number.


class Request(NamedTuple):
    origins: tuple[int, ...]


class Update(NamedTuple):
    lsas: bytes  # One after another, laid out as in the database.


class Acknowledgement(NamedTuple):
    headers: bytes
