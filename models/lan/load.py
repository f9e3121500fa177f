"""The traffic that stations offer."""

from array import array
from dataclasses import dataclass, field
from typing import NamedTuple

from torpor.engine import NEVER, Stream, Time

ANYWHERE = -1
LOCAL, REMOTE = 0, 1


class Load(NamedTuple):
    kind: str  # "poisson", "constant", "on-off" or "saturated".
    gap: float  # The mean time between packets.
    size: int
    remote: float  # The share that is for other subnetworks.
    destination: int = ANYWHERE
    target: int = ANYWHERE
    on: Time = 0  # The mean lengths of the two periods.
    off: Time = 0
    start: Time = 0
    stop: Time = NEVER


@dataclass(slots=True)
class Sources:
    """Each station has a LOCAL and a REMOTE source, so the next packet to leave is known early.

    A saturated station has one event, at its start. From then on its queue is filled as it empties.
    """

    loads: tuple[Load, ...]
    load_of: "array[int]"  # By station: an index of `loads`, or -1.
    due: "array[int]" = field(init=False)  # For all LOCAL sources, and then all REMOTE ones.
    on_until: dict[int, int] = field(default_factory=dict)
    next: Time = NEVER
    next_remote: Time = NEVER

    def __post_init__(self) -> None:
        self.due = array("q", [NEVER]) * (2 * len(self.load_of))

    def load(self, station: int) -> Load | None:
        return None if self.load_of[station] < 0 else self.loads[self.load_of[station]]

    def start(self, random: Stream) -> None:
        for source in range(len(self.due)):
            side, station = divmod(source, len(self.load_of))
            load = self.load(station)
            if load is not None and load.kind == "saturated":
                self.due[source] = load.start if side == REMOTE else NEVER
            elif load is not None and _share(load, side):
                self._plan(source, load, load.start, random, first=True)
        self._note_next()

    def fire(self, random: Stream) -> tuple[int, Load, bool]:
        """Take the next packet: its station, its load, and whether it is for another subnetwork."""
        source = self.due.index(self.next)
        side, station = divmod(source, len(self.load_of))
        load = self.loads[self.load_of[station]]
        if load.kind == "saturated":
            self.due[source] = NEVER
        else:
            self._plan(source, load, self.next, random, first=False)
        self._note_next()
        return station, load, side == REMOTE

    def _plan(self, source: int, load: Load, time: int, random: Stream, first: bool) -> None:
        gap = load.gap / _share(load, source // len(self.load_of))
        if load.kind == "poisson":
            time += round(random.exponential(gap))
        elif load.kind == "constant":
            time += max(1, round(random.uniform(0, gap) if first else gap))
        else:
            time = self._after_time_on(source, load, time, gap, random, first)
        self.due[source] = time if time < load.stop else NEVER

    def _after_time_on(
        self, source: int, load: Load, time: int, gap: float, random: Stream, first: bool
    ) -> int:
        """While it is on it sends at a constant rate, high enough to give the mean of the load."""
        duty = load.on / (load.on + load.off)
        left = max(1, round(gap * duty * (random.uniform() if first else 1)))
        if first:
            is_on = random.uniform() < duty
            self.on_until[source] = time + is_on * round(random.exponential(load.on))
        while time + left > self.on_until[source] and time < load.stop:
            left -= self.on_until[source] - time
            time = self.on_until[source] + round(random.exponential(load.off))
            self.on_until[source] = time + round(random.exponential(load.on))
        return time + left

    def _note_next(self) -> None:
        self.next, self.next_remote = min(self.due), min(self.due[len(self.load_of) :])


def _share(load: Load, side: int) -> float:
    return load.remote if side == REMOTE else 1 - load.remote
