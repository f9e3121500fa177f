"""Bringing up adjacencies (RFC 2328, section 10). `row` is the index of a neighbour's interface."""

from itertools import islice

from torpor.engine import MS, NEVER
from torpor.models.routing.ospf import flooding
from torpor.models.routing.ospf.outbox import Outbox
from torpor.models.routing.ospf.packets import (
    DESCRIPTION_BYTES,
    HEADERS,
    HELLO_BYTES,
    LSA_HEADER_BYTES,
    REQUEST_BYTES,
    Description,
    Hello,
    Request,
)
from torpor.models.routing.ospf.state import Neighbour, NeighbourState
from torpor.models.routing.queue import transmission_time

DOWN, INIT, EXSTART, EXCHANGE, LOADING, FULL = NeighbourState
FLOODED = frozenset({EXCHANGE, LOADING, FULL})  # The states in which updates are exchanged.


class Adjacencies(Outbox):
    __slots__ = ()

    def send_hello(self, row: int, neighbour: Neighbour) -> None:
        """Section 9.5."""
        self.sent.append((row, HELLO_BYTES, Hello(self.s.host, neighbour.state is not DOWN)))

    def receive_hello(self, row: int, neighbour: Neighbour, hello: Hello) -> None:
        """Section 10.5. A new neighbour is answered at once, and not at the next interval."""
        if neighbour.state is DOWN or (neighbour.state is not INIT and not hello.heard):
            self.reset(row, neighbour, INIT)
            neighbour.router = hello.router
            neighbour.dead_at = self.after(self.timers.dead)
            self.send_hello(row, neighbour)
            self.activity = "addingNbor"
        if hello.heard and neighbour.state is INIT:
            self._start_exchange(row, neighbour)

    def receive_description(self, row: int, neighbour: Neighbour, packet: Description) -> None:
        """Section 10.6."""
        self.activity = "addingNbor"
        if neighbour.state is INIT:
            self._start_exchange(row, neighbour)
        if neighbour.state is EXSTART:
            if self._negotiated(row, neighbour, packet):
                self._accept(row, neighbour, packet)
        elif _signature(packet) == neighbour.last_received:
            if not neighbour.master:
                self._send_description(row, neighbour)
        elif neighbour.state is EXCHANGE and _is_next(neighbour, packet):
            self._accept(row, neighbour, packet)
        else:  # SeqNumberMismatch. If that was the other side starting again, answer it now.
            self._start_exchange(row, neighbour)
            if packet.initial and self._negotiated(row, neighbour, packet):
                self._accept(row, neighbour, packet)

    def repeat(self, row: int, neighbour: Neighbour) -> None:
        """RxmtInterval has passed with no answer."""
        if neighbour.state is LOADING:
            self._send_request(row, neighbour)
        else:
            self._send_description(row, neighbour)

    def review_requests(self, row: int, neighbour: Neighbour) -> None:
        """Section 10.9: strike off what has arrived, from whomever, and ask for more."""
        sequence = self.s.database.sequence
        wanted = (neighbour.requests or {}).items()
        neighbour.requests = {origin: new for origin, new in wanted if sequence(origin) < new}
        if neighbour.state is not LOADING:
            return
        if not neighbour.requests:
            neighbour.state, neighbour.requests, neighbour.repeat_at = FULL, None, NEVER
            self._adjacency_changed()
        elif next(iter(neighbour.requests)) > neighbour.asked_through:
            self._send_request(row, neighbour)

    def reset(self, row: int, neighbour: Neighbour, state: NeighbourState) -> None:
        """Section 10.3: fall back to an early state, and clear the lists."""
        if neighbour.state is FULL:
            self._adjacency_changed()
        neighbour.state = state
        neighbour.requests = neighbour.last_sent = None
        neighbour.repeat_at = neighbour.retransmit_at = NEVER
        neighbour.last_received = neighbour.asked_through = -1
        if state is DOWN:
            neighbour.dead_at = NEVER

    def _adjacency_changed(self) -> None:
        self.schedule_origination()
        self.schedule_spf()

    def _start_exchange(self, row: int, neighbour: Neighbour) -> None:
        self.reset(row, neighbour, EXSTART)
        neighbour.master = True
        neighbour.sequence = max(neighbour.sequence + 1, self.now // MS)
        neighbour.last_sent = Description(True, True, True, neighbour.sequence, b"")
        self._send_description(row, neighbour)

    def _negotiated(self, row: int, neighbour: Neighbour, packet: Description) -> bool:
        """The router with the higher id is master, and its sequence number counts."""
        if neighbour.router > self.s.host:
            if not (packet.initial and packet.master):
                return False
            neighbour.master, neighbour.repeat_at = False, NEVER
        elif packet.master or packet.sequence != neighbour.sequence:
            return False
        neighbour.state, neighbour.described, neighbour.requests = EXCHANGE, 0, {}
        flooding.clear(self.s.database, row)
        return True

    def _accept(self, row: int, neighbour: Neighbour, packet: Description) -> None:
        assert neighbour.requests is not None
        assert neighbour.last_sent is not None
        neighbour.last_received = _signature(packet)
        pairs = memoryview(packet.headers).cast("i")
        neighbour.requests.update(zip(pairs[::2], pairs[1::2], strict=True))
        if not neighbour.master or packet.more or neighbour.last_sent.more:
            neighbour.sequence = packet.sequence + neighbour.master
            self._describe_more(row, neighbour)
            if neighbour.master or packet.more or neighbour.last_sent.more:
                return
        neighbour.state = LOADING  # ExchangeDone.
        self.review_requests(row, neighbour)

    def _describe_more(self, row: int, neighbour: Neighbour) -> None:
        """Section 10.8."""
        database = self.s.database
        count = max(1, (neighbour.bundle - DESCRIPTION_BYTES) // LSA_HEADER_BYTES)
        headers, neighbour.described = database.headers(neighbour.described, count)
        more = neighbour.described < len(database.starts)
        neighbour.last_sent = Description(
            False, more, neighbour.master, neighbour.sequence, headers
        )
        self._send_description(row, neighbour)

    def _send_description(self, row: int, neighbour: Neighbour) -> None:
        assert neighbour.last_sent is not None
        size = DESCRIPTION_BYTES + LSA_HEADER_BYTES * len(neighbour.last_sent.headers) // 8
        self.sent.append((row, size, neighbour.last_sent))
        if neighbour.master:
            self._await_answer(neighbour)

    def _send_request(self, row: int, neighbour: Neighbour) -> None:
        count = max(1, (neighbour.bundle - HEADERS) // REQUEST_BYTES)
        origins = tuple(islice(neighbour.requests or (), count))
        neighbour.asked_through = origins[-1]
        self.sent.append((row, HEADERS + REQUEST_BYTES * len(origins), Request(origins)))
        self._await_answer(neighbour)

    def _await_answer(self, neighbour: Neighbour) -> None:
        there_and_back = 2 * transmission_time(neighbour.bundle, neighbour.bandwidth)
        neighbour.repeat_at = self.after(self.timers.retransmit + there_and_back)


def _signature(packet: Description) -> int:
    return packet.sequence << 3 | packet.initial << 2 | packet.more << 1 | packet.master


def _is_next(neighbour: Neighbour, packet: Description) -> bool:
    expected = neighbour.sequence if neighbour.master else neighbour.sequence + 1
    return not packet.initial and packet.master != neighbour.master and packet.sequence == expected
