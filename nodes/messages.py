"""What nodes send each other. A message names the method that will handle it."""

from enum import Enum
from typing import Any, NamedTuple

INPUTS = ("in", "orders")
OUTPUTS: tuple[str, ...] = ("out", "orders", "links")
MESSAGES, ORDERS, LINKS = 0, 1, 2  # Their positions.
# One more output of a node that is carried. It sends 1 as work begins, and -1 as it ends.
WORK = 3


class Call(NamedTuple):
    handler: str
    args: tuple[Any, ...]
    sender: int | None


class Ask(NamedTuple):
    handler: str
    args: tuple[Any, ...]
    sender: int
    key: int  # Of the sender's timeout.
    reply_size: float


class Reply(NamedTuple):
    handler: str  # The one that was asked.
    value: Any
    sender: int
    key: int


class Sized(NamedTuple):
    """A message for a receiver that has a downlink."""

    message: Any
    size: float
    sending: int  # How long before its last bit its first one came.


class Envelope(NamedTuple):
    """A message as an underlay gets it. The other node is to be given the `content`."""

    to: int
    content: bytes
    size: int


class Power(NamedTuple):
    """To an underlay: the node has come up again, or, after what `on_crash` sent, has gone down."""

    is_on: bool


class Unsent(NamedTuple):
    """It comes in one bag with a message that a crash has kept from leaving, and takes it back."""

    sender: int


class Crash(NamedTuple):
    until: int


class Restart(NamedTuple):
    pass


class NoReply(Enum):
    """The type of `TIMED_OUT`, which is false."""

    TIMED_OUT = "TIMED_OUT"

    def __bool__(self) -> bool:
        return False

    def __repr__(self) -> str:
        return self.name


TIMED_OUT = NoReply.TIMED_OUT


class Cancelled(BaseException):
    """Raised at the wait of a handler whose key is cancelled, so that its `finally` blocks run."""
