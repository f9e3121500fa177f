"""The model that keeps an outside simulator's clock in step with ours.

Neither side can go back. So the outside goes first, but only as far as our next event, and it stops
at its first delivery. The agent wakes at whichever came first, and there the two clocks agree.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from torpor.engine import NEVER, SECOND, Atomic, Bag, Context, ContractError, Time, format_time
from torpor.models.traffic.carriage import Exhausted, Parcel, SwitchOff

LONGEST_JOURNEY = 600 * SECOND  # After it a parcel counts as lost, and its payload is let go.


class News(NamedTuple):
    """Where an outside simulator has stopped, and why. `time` is NEVER if it has nothing to do."""

    time: Time
    delivered: Sequence[int] = ()  # Serial numbers.
    exhausted: Sequence[int] = ()  # Nodes.


class OutsideSimulator(Protocol):
    """It carries serial numbers. Payloads stay with the agent."""

    def start(self, seed: int) -> None: ...

    def send(self, serial: int, source: int, target: int, size: int) -> None:
        """At the time at which it stands."""

    def switch_off(self, node: int) -> None: ...

    def advance(self, until: int) -> News:
        """Run to that time, or to the first news if that is sooner."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class Agent(Atomic):
    """The carrier of all nodes. Node i is the model with the id `first_node + i`.

    Couple its `carrier` ports to theirs, both ways and with no delay. A simulation has at most one.
    """

    outside: OutsideSimulator
    first_node: int = 0

    inputs = ("carrier",)
    outputs = ("carrier",)
    bridged = True

    @dataclass(slots=True)
    class State:
        seed: int = 0
        clock: Time = 0  # The outside's.
        serial: int = 0
        away: dict[int, tuple[int, Parcel]] = field(default_factory=dict)  # And since when.
        outbox: list[tuple[int, Parcel | Exhausted]] = field(default_factory=list)

    def start(self, s: State, ctx: Context) -> None:
        s.seed = 1 + ctx.random.integer(2**31 - 2)
        self.outside.start(s.seed)
        ctx.hold(0)

    def output(self, s: State, ctx: Context) -> None:
        for node, message in s.outbox:
            ctx.send("carrier", message, self.first_node + node)

    def internal(self, s: State, ctx: Context) -> None:
        s.outbox.clear()
        self._let_outside_run(s, ctx)

    def external(self, s: State, bag: Bag, ctx: Context) -> None:
        # At the end of a run the outside is one nanosecond ahead, which does no harm.
        if s.clock > ctx.now + 1 or s.outbox:
            raise ContractError(
                f"input was injected at a time that the outside simulator, now at "
                f"{format_time(s.clock)}, has passed; inject it earlier, or after run(until)"
            )
        for message in bag["carrier"]:
            self._pass_on(s, message, ctx.now)
        self._let_outside_run(s, ctx)

    def confluent(self, s: State, bag: Bag, ctx: Context) -> None:
        s.outbox.clear()
        self.external(s, bag, ctx)

    def close(self) -> None:
        self.outside.close()

    def _pass_on(self, s: State, message: Parcel | SwitchOff, now: int) -> None:
        if isinstance(message, SwitchOff):
            self.outside.switch_off(message.node)
            return
        if not isinstance(message, Parcel):
            raise ContractError(f"a carrier takes a Parcel or a SwitchOff, not {message!r}")
        s.serial += 1
        s.away[s.serial] = now, message
        self.outside.send(s.serial, message.source, message.target, message.size)
        while s.away[oldest := next(iter(s.away))][0] < now - LONGEST_JOURNEY:
            del s.away[oldest]

    def _let_outside_run(self, s: State, ctx: Context) -> None:
        if ctx.horizon == ctx.now:  # Others may yet send at this time.
            ctx.hold(0)
            return
        news = self.outside.advance(ctx.horizon)
        for serial in news.delivered:
            if serial not in s.away:
                raise ContractError(f"a parcel took over {format_time(LONGEST_JOURNEY)} to arrive")
            parcel = s.away.pop(serial)[1]
            s.outbox.append((parcel.target, parcel))
        s.outbox += [(node, Exhausted(node)) for node in news.exhausted]
        s.clock = max(ctx.now, news.time)
        ctx.hold(NEVER if news.time == NEVER else s.clock - ctx.now)
