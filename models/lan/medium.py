"""The interface between a subnetwork's stations and its medium access."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

from torpor.engine import NEVER, Stream, Time
from torpor.models.lan.packets import LanFrame

NANOSECONDS_PER_METRE = 5  # 200,000 km/s.
# The line rates of OC-3 to OC-192. One byte in 27 is SONET's overhead (ITU-T I.432.2).
SONET_RATES = (155.52e6, 622.08e6, 2488.32e6, 9953.28e6)


class Access(Protocol):
    """What a medium can see and do. Every frame that it takes, it must deliver or drop."""

    now: int
    random: Stream

    def waiting(self) -> Iterable[int]:
        """The stations that have a frame in their queue."""

    def head(self, station: int) -> LanFrame | None:
        """The first frame in a station's queue."""

    def take(self, station: int) -> LanFrame:
        """Remove that frame from the queue."""

    def deliver(self, frame: LanFrame, at: int) -> None:
        """The frame reaches its receiver, whole, at a time that is not past."""

    def drop(self, frame: LanFrame, cause: str) -> None:
        """The frame is lost."""

    def send(self, value: Any, to: int) -> None:
        """For a medium that is `coupled`: send a value to one of the models behind it."""


@dataclass(slots=True, kw_only=True)
class Medium:
    """A kind of subnetwork. It is part of a State, so a subclass is a dataclass of storable fields.

    Its arguments are the options that a scenario file can set. Its other fields have `init=False`.
    """

    max_payload: ClassVar[int] = 1500
    coupled: ClassVar[bool] = False  # Whether other models do its work.

    stations: int
    due: Time = field(default=NEVER, init=False)  # When `wake` is to be called.

    def offer(self, access: Access, station: int) -> None:
        """A frame has come to the station's queue, which was empty."""
        raise NotImplementedError

    def wake(self, access: Access) -> None:
        """The time `due` has come. It has been set back to NEVER."""

    def receive(self, access: Access, value: Any) -> None:
        """For a medium that is `coupled`: a value has come from one of the models behind it."""

    def counters(self) -> Mapping[str, float | None]:
        """Figures of its own, for the results."""
        return {}


def payload_rate(bandwidth: float) -> float:
    return bandwidth * 26 / 27 if bandwidth in SONET_RATES else bandwidth


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)
