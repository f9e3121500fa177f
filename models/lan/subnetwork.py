"""A subnetwork as one atomic model: its stations, their load, and a medium of any kind."""

from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from heapq import heappop, heappush
from typing import Any, NamedTuple

from torpor.engine import MS, NEVER, Atomic, Bag, Context, ContractError, Tally, Time, TimeSeries
from torpor.models.lan.load import ANYWHERE, Load, Sources
from torpor.models.lan.medium import Medium
from torpor.models.lan.packets import HEADER, LanFrame, Losses, Packet, Routes, fragments
from torpor.models.lan.stations import BYTES, DELAY, DROPPED, FRAMES, SENT, Stations

REASSEMBLIES = 1024  # Under way at once. The oldest gives way, as it would to a timer.


class Attachment(NamedTuple):
    unit: int  # Its model id.
    delay: Time  # Of the coupling to it.


@dataclass(slots=True)
class SubnetworkState:
    medium: Medium
    stations: Stations
    sources: Sources
    routes: Routes  # To the station of a unit.
    attachments: dict[int, Attachment]  # By station.
    hosts: "array[int]"  # The other stations.

    arriving: list[tuple[int, int, LanFrame]] = field(default_factory=list)  # A heap, by time.
    outbox: tuple[tuple[Any, int], ...] = ()
    outbound: int = 0  # Frames here that are for a unit.
    serial: int = 0
    reassembly: dict[tuple[int, int], int] = field(default_factory=dict)  # Bytes, by packet.

    # Packets, by their origins: on the medium, on the way to a unit until a time, and at their end.
    aboard: dict[int, int] = field(default_factory=dict)
    handed: list[tuple[int, int]] = field(default_factory=list)
    delivered: dict[int, int] = field(default_factory=dict)
    losses: Losses = field(default_factory=Losses)
    delay: Tally = field(default_factory=Tally)  # From end to end.
    throughput: TimeSeries = field(default_factory=lambda: TimeSeries(MS, 64))

    def holding(self, now: int) -> Iterator[tuple[int, int]]:
        """The packets in flight here, as origins and counts."""
        queued = (frame for queue in self.stations.queues.values() for frame in queue)
        for frame in (*queued, *(frame for _, _, frame in self.arriving)):
            yield frame.packet.origin, frame.packet.last
        yield from self.aboard.items()
        yield from ((origin, 1) for time, origin in self.handed if time > now)


@dataclass(frozen=True)
class Subnetwork(Atomic):
    """Member i of a population is subnetwork i. `inhabited` lists those that have hosts."""

    inhabited: tuple[int, ...]

    inputs = ("packets", "medium")
    outputs = ("packets", "medium")
    State = SubnetworkState

    def start(self, s: SubnetworkState, ctx: Context) -> None:
        s.sources.start(ctx.random)
        MediumContext(self, s, ctx).conclude()

    def external(self, s: SubnetworkState, bag: Bag, ctx: Context) -> None:
        turn = MediumContext(self, s, ctx)
        for station, packet in bag["packets"]:
            turn.admit(station, packet)
        for value in bag["medium"]:
            s.medium.receive(turn, value)
        turn.conclude()

    def output(self, s: SubnetworkState, ctx: Context) -> None:
        for value, to in s.outbox:
            ctx.send("packets" if type(value) is Packet else "medium", value, to)

    def internal(self, s: SubnetworkState, ctx: Context) -> None:
        s.outbox = ()
        turn, now = MediumContext(self, s, ctx), ctx.now
        if s.medium.due == now:
            s.medium.due = NEVER
            s.medium.wake(turn)
        while s.sources.next == now:
            turn.generate(*s.sources.fire(ctx.random))
        while s.arriving and s.arriving[0][0] == now:
            turn.receive(heappop(s.arriving)[2])
        turn.conclude()

    def quiet_until(self, s: SubnetworkState) -> int:
        """The generation of the next packet for another subnetwork, if none is here now."""
        unforeseen = any(load.kind == "saturated" and load.remote for load in s.sources.loads)
        if s.outbound or s.outbox or s.medium.coupled or unforeseen:
            return 0
        return s.sources.next_remote


class MediumContext:
    """One transition of a subnetwork. To the medium, it is the Access."""

    def __init__(self, behaviour: Subnetwork, s: SubnetworkState, ctx: Context) -> None:
        self.now, self.random = ctx.now, ctx.random
        self._inhabited, self._s, self._ctx, self._here = behaviour.inhabited, s, ctx, ctx.index

    def waiting(self) -> Iterable[int]:
        return self._s.stations.queues.keys()

    def head(self, station: int) -> LanFrame | None:
        queue = self._s.stations.queues.get(station)
        return queue[0] if queue else None

    def take(self, station: int) -> LanFrame:
        s = self._s
        frame = s.stations.dequeue(station, self.now)
        self._board(frame.packet, 1)
        load = s.sources.load(station)
        is_empty = station not in s.stations.queues
        if load and load.kind == "saturated" and is_empty and self.now < load.stop:
            for packet in self._new_packets(station, load, remote=False):
                self._enqueue(station, packet)
        return frame

    def deliver(self, frame: LanFrame, at: int) -> None:
        if at < self.now:
            raise ContractError("a medium cannot deliver a frame in the past")
        self._board(frame.packet, -1)
        self._s.serial += 1
        heappush(self._s.arriving, (int(at), self._s.serial, frame))

    def drop(self, frame: LanFrame, cause: str) -> None:
        self._board(frame.packet, -1)
        self._lose(frame, cause)

    def send(self, value: Any, to: int) -> None:
        self._s.outbox += ((value, to),)

    def generate(self, station: int, load: Load, remote: bool) -> None:
        for packet in self._new_packets(station, load, remote):
            self.admit(station, packet)

    def admit(self, station: int, packet: Packet) -> None:
        was_empty = station not in self._s.stations.queues
        if self._enqueue(station, packet) and was_empty:
            self._s.medium.offer(self, station)

    def receive(self, frame: LanFrame) -> None:
        s, packet = self._s, frame.packet
        s.stations.count(frame.sender, FRAMES)
        s.stations.count(frame.sender, BYTES, frame.size)
        s.stations.count(frame.sender, DELAY, self.now - frame.queued)
        if (attachment := s.attachments.get(frame.receiver)) is not None:
            s.outbound -= 1
            self.send(packet, attachment.unit)
            s.handed = [each for each in s.handed if each[0] > self.now]
            s.handed += [(self.now + attachment.delay, packet.origin)] * packet.last
        elif self._reassembled(packet):
            s.delivered[packet.origin] = s.delivered.get(packet.origin, 0) + 1
            s.delay.add(self.now - packet.born)
            s.throughput.add(self.now, packet.whole_size)
        else:
            s.losses.add(packet, "fragment_lost")

    def conclude(self) -> None:
        s = self._s
        due = min(s.medium.due, s.sources.next, s.arriving[0][0] if s.arriving else NEVER)
        self._ctx.hold(0 if s.outbox else NEVER if due == NEVER else due - self.now)

    def _new_packets(self, station: int, load: Load, remote: bool) -> Iterator[Packet]:
        s, destination, target = self._s, load.destination, load.target
        if load.kind == "saturated":
            remote = self.random.uniform() < load.remote
        if destination == ANYWHERE:
            destination = self._other(self._inhabited, self._here) if remote else self._here
        if target == ANYWHERE:
            local = destination == self._here
            target = self._other(s.hosts, station) if local else ~self.random.integer(2**30)
        s.serial += 1
        s.stations.count(station, SENT)
        ends = self._here, station, destination, target
        packet = Packet(load.size, *ends, self.now, s.serial, load.size)
        return fragments(packet, s.medium.max_payload)

    def _other(self, choices: Any, own: int) -> int:
        choice: int = choices[self.random.integer(len(choices) - 1)]
        return choices[-1] if choice == own else choice

    def _enqueue(self, station: int, packet: Packet) -> bool:
        s, receiver = self._s, packet.target
        if packet.destination != self._here:
            receiver = s.routes.toward(packet.destination)
            s.outbound += 1
        elif receiver < 0:
            receiver = s.hosts[~receiver % len(s.hosts)]
        frame = LanFrame(packet.size, station, receiver, self.now, packet)
        if s.stations.enqueue(frame):
            return True
        self._lose(frame, "unit_buffer" if station in s.attachments else "station_buffer")
        return False

    def _lose(self, frame: LanFrame, cause: str) -> None:
        self._s.outbound -= frame.receiver in self._s.attachments
        self._s.stations.count(frame.sender, DROPPED)
        self._s.losses.add(frame.packet, cause)

    def _board(self, packet: Packet, change: int) -> None:
        aboard = self._s.aboard
        if packet.last and (count := aboard.pop(packet.origin, 0) + change):
            aboard[packet.origin] = count

    def _reassembled(self, packet: Packet) -> bool:
        if packet.size == packet.whole_size:
            return True
        under_way, key = self._s.reassembly, (packet.origin, packet.serial)
        size = under_way.pop(key, HEADER) + packet.size - HEADER
        if not packet.last:
            under_way[key] = size
            if len(under_way) > REASSEMBLIES:
                del under_way[next(iter(under_way))]
        return packet.last and size == packet.whole_size
