"""Packets as the bytes that they would be, in the capture format of libpcap.

Payloads are zeros, which add nothing to a checksum. Every flow goes to port 9, for discarding.
"""

import struct
from typing import Any

from torpor.engine import SECOND
from torpor.models.routing.packets import IP_HEADER, Datagram
from torpor.models.transport.host import Addressed
from torpor.models.transport.messaging import UDP_HEADERS
from torpor.models.transport.tcp.segments import SYN, Segment, TcpOptions

NANOSECOND_MAGIC, RAW_IP, LARGEST = 0xA1B23C4D, 101, 2**16 - 1
FILE_HEADER = struct.pack("<IHHiIII", NANOSECOND_MAGIC, 2, 4, 0, 0, LARGEST, RAW_IP)
TCP, UDP = 6, 17
DISCARD, EPHEMERAL = 9, range(49152, 2**16)
DONT_FRAGMENT = 0x4000
NO_OPERATION, MSS, WINDOW_SCALE, SACK_PERMITTED, SACK = range(1, 6)
WRAP = 2**32


def record(time: int, datagram: Datagram, addresses: bytes, options: TcpOptions) -> bytes:
    """`addresses` has the source's four bytes, and then the target's."""
    data = datagram.payload
    size = min(max(data.size, UDP_HEADERS), LARGEST)
    ecn, body = (0, None) if data.cargo is None else (data.cargo.ecn, data.cargo.body)
    ports = EPHEMERAL[data.flow % len(EPHEMERAL)], DISCARD
    if isinstance(body, Addressed):
        ends = ports if body.is_from_opener else ports[::-1]
        protocol, header, checksum_at = TCP, _tcp(ends, body.segment, options), 16
    else:
        protocol, header, checksum_at = UDP, struct.pack("!4H", *ports, size - IP_HEADER, 0), 6
    pseudo_header = addresses + struct.pack("!HH", protocol, size - IP_HEADER)
    fields = 0x45, ecn, size, 0, DONT_FRAGMENT, max(1, datagram.ttl), protocol, 0
    ip = _with_checksum(struct.pack("!BBHHHBBH", *fields) + addresses, 10, b"")
    packet = ip + _with_checksum(header, checksum_at, pseudo_header)
    return struct.pack("<4I", *divmod(time, SECOND), size, size) + packet.ljust(size, b"\0")


def _tcp(ports: Any, segment: Segment, options: TcpOptions) -> bytes:
    """RFC 9293, 3.1, with the options of RFC 7323 and RFC 2018."""
    scale = max(0, options.window.bit_length() - 16)
    window, extra = options.window >> scale, b""
    if segment.flags & SYN:
        window = min(options.window, LARGEST)
        extra = struct.pack("!BBH", MSS, 4, options.mss)
        extra += bytes([NO_OPERATION, WINDOW_SCALE, 3, scale])
        extra += bytes([NO_OPERATION, NO_OPERATION, SACK_PERMITTED, 2])
    elif segment.sacks:
        extra = bytes([NO_OPERATION, NO_OPERATION, SACK, 2 + 8 * len(segment.sacks)])
        extra += b"".join(struct.pack("!II", a % WRAP, b % WRAP) for a, b in segment.sacks)
    numbers = segment.sequence % WRAP, segment.acknowledged % WRAP
    offset = (5 + len(extra) // 4) << 4
    return struct.pack("!HHIIBBHHH", *ports, *numbers, offset, segment.flags, window, 0, 0) + extra


def _with_checksum(header: bytes, at: int, before: bytes) -> bytes:
    """RFC 1071: a sum of 16-bit words in ones' complement is the remainder by 2 ** 16 - 1."""
    checksum = LARGEST - int.from_bytes(before + header) % LARGEST
    is_udp = len(header) == 8  # To UDP, a checksum of 0 means that there is none.
    checksum = checksum if is_udp else checksum % LARGEST
    return header[:at] + checksum.to_bytes(2) + header[at + 2 :]
