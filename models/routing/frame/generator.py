"""Sources of users' packets."""

from dataclasses import dataclass

from torpor.engine import NEVER, Atomic, Bag, Context, Time
from torpor.models.routing.addresses import AddressPlan
from torpor.models.routing.frame.messages import FRAME_DELAY, FlowEnded
from torpor.models.routing.packets import MAX_TTL, NO_EXIT, Data, Datagram, Frame

ANY = -1


@dataclass(frozen=True)
class Generator(Atomic):
    """One flow. An end that is ANY is drawn anew for each packet, and is never the other end.

    A flow with no `start` waits for a value on `go`. It ends after its `packets`, or at `stop`.
    Each packet is sent FRAME_DELAY ahead of its time, so none is earlier than that.
    """

    plan: AddressPlan
    first_router: int  # Its model id.

    inputs = ("go",)
    outputs = ("packets", "reports")

    @dataclass(slots=True)
    class State:
        gap: float
        size: int
        source: int = ANY
        target: int = ANY
        poisson: bool = False
        priority: int = 0
        ttl: int = MAX_TTL
        start: Time | None = None
        stop: Time = NEVER
        packets: int = NEVER
        sent: int = 0
        due: float = 0  # Since `start`. A float, so that a constant rate does not drift.
        pair: tuple[int, int] | None = None  # The ends of the next packet; None after the last.

    def start(self, s: State, ctx: Context) -> None:
        if s.start is not None:
            self._plan_next(s, ctx)

    def external(self, s: State, bag: Bag, ctx: Context) -> None:
        if s.start is None:
            s.start = ctx.now + FRAME_DELAY
            self._plan_next(s, ctx)

    def output(self, s: State, ctx: Context) -> None:
        if s.pair is None:
            ctx.send("reports", FlowEnded(s.sent))
            return
        source, target = s.pair
        time = ctx.now + FRAME_DELAY
        data = Data(ctx.index, source, target, time, s.size, s.ttl)
        packet = Datagram(*self.plan.address_of(target), s.ttl, NO_EXIT, data)
        frame = Frame(s.size, s.priority, time, ANY, packet)
        ctx.send("packets", frame, to=self.first_router + source)

    def internal(self, s: State, ctx: Context) -> None:
        if s.pair is not None:
            s.sent += 1
            self._plan_next(s, ctx)

    def _plan_next(self, s: State, ctx: Context) -> None:
        assert s.start is not None
        s.due = s.due + ctx.random.exponential(s.gap) if s.poisson else s.sent * s.gap
        time = s.start + round(s.due)
        if s.sent >= s.packets or time >= s.stop:
            s.pair = None
            ctx.hold(0)
            return
        source = self._other_than(s.target, ctx) if s.source == ANY else s.source
        s.pair = source, self._other_than(source, ctx) if s.target == ANY else s.target
        ctx.hold(max(0, time - FRAME_DELAY - ctx.now))

    def _other_than(self, router: int, ctx: Context) -> int:
        count = self.plan.firsts[-1]
        if router == ANY or count == 1:
            return ctx.random.integer(count)
        return (router + 1 + ctx.random.integer(count - 1)) % count
