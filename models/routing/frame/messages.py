"""Commands to the network, and reports from it. No protocol learns anything from a report."""

from typing import Any, NamedTuple

from torpor.engine import MS, Context, Time
from torpor.models.routing.packets import Data, Datagram, Frame, Outcome

# Of the couplings between the frame and the network. With one delay for all, reports come in the
# order made; and with no less, ranks need not wait for the frame.
FRAME_DELAY = 10 * MS


class SetLink(NamedTuple):
    """The link at an interface fails or works again. Unless `signalled`, only timers can tell."""

    interface: int
    works: bool
    signalled: bool


class SetPower(NamedTuple):
    on: bool


class SetBandwidth(NamedTuple):
    interface: int
    bandwidth: float


class SetProcessing(NamedTuple):
    time: Time


class Activity(NamedTuple):
    """A change in the amount of routing work under way. The network has converged at a sum of 0."""

    change: int
    routes_changed: Time  # When the reporter's routes last changed.


class FlowEnded(NamedTuple):
    sent: int


class Busy(NamedTuple):
    """A host has begun (1) or ended (-1) its work, or neither, and has sent more packets."""

    change: int
    sent: int


class EventsEnded(NamedTuple):
    pass


def lose(s: Any, frame: Frame, cause: str, ctx: Context) -> None:
    """Account for a drop: report a user's packet, and count a control packet in the state."""
    packet = frame.packet
    if type(packet) is Datagram and type(packet.payload) is Data:
        hops = packet.payload.ttl - packet.ttl
        s.reports += (Outcome(packet.payload, cause, ctx.id, ctx.now, hops),)
    else:
        s.control_drops = s.control_drops or {}
        s.control_drops[cause] = s.control_drops.get(cause, 0) + 1
