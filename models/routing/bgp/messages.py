"""The messages (RFC 4271, section 4). `size` is in bytes on the wire.

There is no NOTIFICATION: the only error here is the hold timer's, when nothing gets through.
"""

from typing import NamedTuple


class Open(NamedTuple):
    size: int = 29


class Keepalive(NamedTuple):
    size: int = 19


class Reset(NamedTuple):
    """TCP's, from a speaker that has lost the session to one that may not know it."""

    size: int = 0


class Update(NamedTuple):
    """A run of UPDATE messages, as 32-bit integers.

    For each: the prefix, its attributes, the length of its AS path (-1 to withdraw), and the path.
    """

    size: int
    routes: bytes
