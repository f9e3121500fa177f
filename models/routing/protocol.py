"""A routing protocol of one's own, and the router that runs it."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from torpor.engine import NEVER, SECOND, Behaviour, Context, ContractError, Stream
from torpor.models.routing.forwarder import Forwarder, ForwarderState, enqueue
from torpor.models.routing.forwarding import by_flow
from torpor.models.routing.packets import HERE, NO_EXIT, NO_ROUTE, OSPF_PRIORITY, Datagram, Frame
from torpor.models.routing.queue import Interface


class RoutingProtocol(Behaviour):
    """Fills a router's table from what its neighbours tell it.

    Each method gets one router's `State` as `s`, and changes it in place. A router counts as
    converged when neither its routes nor its links have changed for `quiet`, and no route leads
    into a link that is down.
    """

    quiet: ClassVar[int] = 10 * SECOND

    @dataclass(slots=True)
    class State:
        pass

    def start(self, s: Any, router: "RouterContext") -> None:
        """The router has been switched on, with a new State and no routes."""

    def receive(self, s: Any, router: "RouterContext", interface: int, message: Any) -> None:
        """The neighbour on this interface has sent a message."""

    def wake(self, s: Any, router: "RouterContext") -> None:
        """The time that was given to `router.wake_at` has come."""

    def sense(self, s: Any, router: "RouterContext", interface: int, up: bool) -> None:
        """An interface has lost its carrier, or has it again. A silent failure does not show."""


class TableEntry(NamedTuple):
    interfaces: tuple[int, ...]
    cost: float | None


class Message(NamedTuple):
    content: Any


@dataclass
class TableState(ForwarderState):
    """Routers go by their indexes."""

    interfaces: list[Interface]
    costs: tuple[float, ...]  # By interface.
    sensed: bytearray  # The carriers, as the protocol has been told of them.
    protocol: Any = None
    table: dict[int, TableEntry] = field(default_factory=dict)
    wake_at: int = NEVER
    quiet_at: int = NEVER


@dataclass(frozen=True)
class ProtocolRouter(Forwarder):
    protocol: RoutingProtocol
    routers: int

    State = TableState

    def route(self, s: TableState, datagram: Datagram, ctx: Context) -> tuple[int, int]:
        if datagram.host == ctx.index:
            return HERE, NO_EXIT
        if (entry := s.table.get(datagram.host)) is None:
            return NO_ROUTE, NO_EXIT
        return by_flow(entry.interfaces, datagram.payload, ctx.index), NO_EXIT

    def boot(self, s: TableState, ctx: Context) -> None:
        s.protocol, s.sensed = self.protocol.State(), s.carrier.copy()
        s.quiet_at = ctx.now + self.protocol.quiet
        self.protocol.start(s.protocol, RouterContext(self, s, ctx))

    def receive(self, s: TableState, frame: Frame, ctx: Context) -> None:
        router = RouterContext(self, s, ctx)
        self.protocol.receive(s.protocol, router, frame.interface, frame.packet.content)

    def due(self, s: TableState) -> int:
        return min(s.wake_at, s.quiet_at)

    def expire(self, s: TableState, ctx: Context) -> None:
        if s.quiet_at <= ctx.now:
            s.quiet_at = NEVER
        if s.wake_at <= ctx.now:
            s.wake_at = NEVER
            self.protocol.wake(s.protocol, RouterContext(self, s, ctx))

    def sense(self, s: TableState, interface: int, ctx: Context) -> None:
        if s.on:
            s.quiet_at = ctx.now + self.protocol.quiet
            if s.sensed[interface] != (up := s.carrier[interface]):
                s.sensed[interface] = up
                self.protocol.sense(s.protocol, RouterContext(self, s, ctx), interface, bool(up))

    def forget(self, s: TableState, ctx: Context) -> None:
        s.protocol, s.table, s.wake_at, s.quiet_at = None, {}, NEVER, NEVER

    def is_settled(self, s: TableState, ctx: Context) -> bool:
        if s.quiet_at != NEVER:
            return False
        cut = {at for at, line in enumerate(s.interfaces) if line.cut}
        return not cut or all(cut.isdisjoint(entry.interfaces) for entry in s.table.values())


class RouterContext:
    """The `router` of a protocol's methods. Times are in nanoseconds, and sizes in bytes."""

    def __init__(self, behaviour: ProtocolRouter, s: TableState, ctx: Context) -> None:
        self._behaviour, self._s, self._ctx = behaviour, s, ctx

    @property
    def index(self) -> int:
        """This router's address."""
        return self._ctx.index

    @property
    def now(self) -> int:
        return self._ctx.now

    @property
    def random(self) -> Stream:
        return self._ctx.random

    @property
    def interfaces(self) -> list[int]:
        """Those that have a carrier."""
        return [interface for interface, up in enumerate(self._s.carrier) if up]

    def cost(self, interface: int) -> float:
        """The link's weight in the topology, or 1."""
        return self._s.costs[self._checked(interface)]

    def send(self, interface: int, message: Any, size: int) -> None:
        """To the neighbour at the link's other end. It queues ahead of data, and may be lost."""
        if not (isinstance(size, int) and size > 0):
            raise ContractError(f"a message's size is a whole number of bytes, not {size!r:.60}")
        try:
            hash(message)
        except TypeError as error:
            raise ContractError(
                f"a message may wait in a queue, so it must not be able to change ({error}); "
                "use tuples and named tuples"
            ) from None
        packet, interface = Message(message), self._checked(interface)
        enqueue(self._behaviour, self._s, interface, size, OSPF_PRIORITY, packet, self._ctx)

    def wake_at(self, time: float) -> None:
        """Set the router's one timer, in place of any earlier setting."""
        if time < self.now:
            raise ContractError(f"wake_at takes a time from router.now on, not {time}")
        self._s.wake_at = min(round(time), NEVER)

    def set_route(self, destination: int, *interfaces: int, cost: float | None = None) -> None:
        """Flows are spread over several interfaces. With none, the route is removed."""
        s, last = self._s, self._behaviour.routers - 1
        if not (isinstance(destination, int) and 0 <= destination <= last):
            raise ContractError(f"a router is an index from 0 to {last}, not {destination!r:.60}")
        entry = TableEntry(tuple(map(self._checked, interfaces)), cost) if interfaces else None
        if entry != s.table.get(destination):
            s.routes_changed, s.quiet_at = self.now, self.now + self._behaviour.protocol.quiet
            if entry is None:
                del s.table[destination]
            else:
                s.table[destination] = entry

    def count(self, name: str, amount: float = 1) -> None:
        """Add to a sum of the whole run."""
        self._ctx.count(name, amount)

    def _checked(self, interface: int) -> int:
        if not (isinstance(interface, int) and 0 <= interface < len(self._s.interfaces)):
            count = len(self._s.interfaces)
            raise ContractError(f"the router has {count} interfaces from 0, not {interface!r:.60}")
        return interface
