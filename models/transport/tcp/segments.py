# cython: overflowcheck=True, boundscheck=True, wraparound=True
"""The header (RFC 9293, 3.1), and what both ends are configured with."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from torpor.engine import MS, SECOND, Time

FIN, SYN, RST, ACK, ECE, CWR = 0x01, 0x02, 0x04, 0x10, 0x40, 0x80
HEADERS = 40  # IP's and TCP's, without options.
SYN_OPTIONS = 12  # The maximum segment size, the window scale, and that SACK is permitted.
MOST_SACKS = 4

Block = tuple[int, int]  # The first sequence number, and the one after the last.
Note = tuple[int, Any]  # The sequence number after a message's last byte, and the message.


@dataclass(frozen=True)
class Segment:
    """Sequence numbers do not wrap. Bytes have no values; the messages ride on their last ones."""

    flags: int
    sequence: int
    acknowledged: int
    length: int = 0
    sacks: tuple[Block, ...] = ()
    notes: tuple[Note, ...] = ()

    @property
    def size(self) -> int:
        if self.sacks:
            return HEADERS + 4 + 8 * len(self.sacks)
        return HEADERS + (SYN_OPTIONS if self.flags & SYN else self.length)


class TcpOptions(NamedTuple):
    mss: int = 1460
    window: int = 4 * 2**20  # The receiver's. Its application reads at once, so it is always open.
    initial_window: int | None = None  # Segments.
    delayed_ack: Time = 200 * MS
    min_rto: Time = SECOND
    retries: int = 8  # With the default timer, that is four minutes.
    ecn: bool = False
    exact_echo: bool = False  # RFC 8257, 3.2: an ACK has ECE just if what it answers was marked.

    @property
    def initial_bytes(self) -> int:
        if self.initial_window is None:  # RFC 6928, section 2.
            return min(10 * self.mss, max(2 * self.mss, 14_600))
        return self.initial_window * self.mss
