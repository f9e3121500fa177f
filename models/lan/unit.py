"""An interworking unit: a bridge or a router between subnetworks."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from torpor.engine import Atomic, Bag, Context, Time
from torpor.models.lan.packets import Handover, Losses, Packet, Routes, fragments


class Port(NamedTuple):
    subnetwork: int  # Its model id.
    station: int
    max_payload: int


class Job(NamedTuple):
    start: Time  # When the processor turns to it.
    packet: Packet


class InterworkingUnit(Atomic):
    """One processor with a buffer before it. The buffer after it is that of each port's station.

    A packet's turn is known when it comes, so it is sent on at once with that delay. The couplings
    from a unit must have its `processing` time as theirs.
    """

    inputs = ("packets",)
    outputs = ("packets",)

    @dataclass(slots=True)
    class State:
        ports: tuple[Port, ...]
        routes: Routes  # To an index of `ports`.
        buffer: int
        processing: Time
        fragment: bool
        jobs: list[Job] = field(default_factory=list)  # Those that have not ended.
        unsent: int = 0  # How many of the last ones.
        losses: Losses = field(default_factory=Losses)
        processed: int = 0
        dropped: int = 0  # Packets and fragments.
        waited: Time = 0
        peak_bytes: int = 0
        byte_time: int = 0

        def holding(self, now: int) -> Iterator[tuple[int, int]]:
            """The packets in flight here, as origins and counts."""
            for start, packet in self.jobs:
                yield packet.origin, packet.last and start + self.processing > now

    def external(self, s: State, bag: Bag, ctx: Context) -> None:
        now = ctx.now
        s.jobs = [job for job in s.jobs if job.start + s.processing > now]
        for packet in bag["packets"]:
            start = s.jobs[-1].start + s.processing if s.jobs else now
            waiting = sum(job.packet.size for job in s.jobs[1:]) + packet.size * (start > now)
            oversize = packet.size > self._port(s, packet).max_payload and not s.fragment
            if oversize or waiting > s.buffer:
                s.dropped += 1
                s.losses.add(packet, "oversize" if oversize else "unit_buffer")
                continue
            s.jobs.append(Job(start, packet))
            s.unsent += 1
            s.processed += 1
            s.waited += start - now
            s.byte_time += packet.size * (start - now)
            s.peak_bytes = max(s.peak_bytes, waiting)
            ctx.hold(0)

    def output(self, s: State, ctx: Context) -> None:
        for start, packet in s.jobs[len(s.jobs) - s.unsent :]:
            port = self._port(s, packet)
            for piece in fragments(packet, port.max_payload):
                ctx.send("packets", Handover(port.station, piece), port.subnetwork, start - ctx.now)

    def internal(self, s: State, ctx: Context) -> None:
        s.unsent = 0

    def _port(self, s: State, packet: Packet) -> Port:
        return s.ports[s.routes.toward(packet.destination)]
