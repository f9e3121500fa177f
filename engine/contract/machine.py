"""Models written as state machines, in the style of OPNET's process models.

A machine waits in a blocking phase. An interrupt (input, its timer, or both) runs that phase's
exit instructions; the first condition that holds picks the next phase; its enter instructions run.
A phase that does not block goes straight on to its exit. The phase's name is a field of the state,
so a machine is paged like any model and wakes where it blocked.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from torpor.engine.contract.atomic import Atomic, unknown_port
from torpor.engine.contract.bag import Bag
from torpor.engine.contract.context import Context
from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.seconds import refuse_seconds
from torpor.engine.contract.time import NEVER, Delay, nanoseconds
from torpor.parameters import suggestion

MAX_HOPS = 100_000  # Phases passed through in one interrupt, before that counts as endless.

Instructions = Callable[[Any, Any, "Interrupt"], None]
Condition = Callable[[Any, Any, "Interrupt"], bool]


@dataclass(frozen=True)
class Phase:
    """A named state. Its instructions and conditions take `(self, s, interrupt)`.

    `transitions` maps the names of next phases to conditions, which are tried in order. If none
    holds, a blocking phase stays blocked, without running `enter` again.
    """

    enter: Instructions | None = None
    exit: Instructions | None = None
    transitions: Mapping[str, Condition] = field(default_factory=dict)
    blocking: bool = True


@dataclass(slots=True, kw_only=True)
class MachineState:
    """The base of a StateMachine's State."""

    phase: str = "INIT"
    deadline: int | None = None
    outbox: tuple[tuple[str, Any, int | None, int], ...] = ()


class Interrupt:
    """Why a machine woke, and what it can do. The rest of the Context is at `ctx`."""

    def __init__(
        self, machine: Atomic, s: MachineState, bag: Bag | None, ctx: Context, timed_out: bool
    ) -> None:
        self.ctx = ctx
        self.timed_out = timed_out
        self._machine = machine
        self._state = s
        self._bag = bag

    def __getitem__(self, port: str) -> list[Any]:
        """The values that came on an input port."""
        if port not in self._machine.inputs:
            raise unknown_port(type(self._machine).__name__, "input", port, self._machine.inputs)
        return [] if self._bag is None else self._bag[port]

    def send(self, port: str, value: Any, to: int | None = None, delay: Delay = 0) -> None:
        """As `Context.send`. The message leaves one microstep after the machine blocks."""
        if isinstance(delay, float) and round(delay, 6) == delay:  # No random draw is so round.
            refuse_seconds(delay, 1)
        self._state.outbox += ((port, copy.deepcopy(value), to, nanoseconds(delay)),)

    def hold(self, delay: Delay) -> None:
        """Set the timer, which keeps running from phase to phase. `hold(NEVER)` stops it."""
        self.ctx.hold(delay)


def always(machine: Any, s: Any, interrupt: Interrupt) -> bool:
    return True


def timed_out(machine: Any, s: Any, interrupt: Interrupt) -> bool:
    return interrupt.timed_out


def arrived(port: str) -> Condition:
    """The condition that something came on this port."""
    return lambda machine, s, interrupt: bool(interrupt[port])


class StateMachine(Atomic):
    """A behaviour given by `phases`, a table of names and Phases. It starts by entering INIT."""

    State: ClassVar[type[Any]] = MachineState
    phases: ClassVar[Mapping[str, Phase]] = {}

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if not issubclass(cls.State, MachineState):
            raise ContractError(f"{cls.__name__}.State must be a subclass of MachineState")
        for name, phase in cls.phases.items():
            for following in phase.transitions:
                if following not in cls.phases:
                    raise ContractError(
                        f"phase {name} of {cls.__name__} leads to '{following}', which is not a "
                        f"phase; {suggestion(following, cls.phases)}"
                    )

    def start(self, s: MachineState, ctx: Context) -> None:
        if s.phase not in self.phases:
            raise ContractError(f"it starts in the phase {s.phase}, which is not in `phases`")
        self._enter(s, s.phase, Interrupt(self, s, None, ctx, timed_out=False))
        self._block(s, ctx)

    def output(self, s: MachineState, ctx: Context) -> None:
        for port, value, to, delay in s.outbox:
            ctx.send(port, value, to, delay)

    def internal(self, s: MachineState, ctx: Context) -> None:
        self.confluent(s, None, ctx)

    def external(self, s: MachineState, bag: Bag, ctx: Context) -> None:
        self._restore_timer(s, ctx)
        self._interrupt(s, Interrupt(self, s, bag, ctx, timed_out=False))
        self._block(s, ctx)

    def confluent(self, s: MachineState, bag: Bag | None, ctx: Context) -> None:
        s.outbox = ()
        due = s.deadline == ctx.now
        if due:
            s.deadline = None
        self._restore_timer(s, ctx)
        if due or bag is not None:
            self._interrupt(s, Interrupt(self, s, bag, ctx, timed_out=due))
        self._block(s, ctx)

    def _interrupt(self, s: MachineState, interrupt: Interrupt) -> None:
        if (following := self._exit(s, interrupt)) is not None:
            self._enter(s, following, interrupt)

    def _enter(self, s: MachineState, name: str, interrupt: Interrupt) -> None:
        """Enter a phase, and go on through those that do not block."""
        for _ in range(MAX_HOPS):
            s.phase = name
            phase = self.phases[name]
            if phase.enter is not None:
                phase.enter(self, s, interrupt)
            if phase.blocking:
                return
            following = self._exit(s, interrupt)
            if following is None:
                raise ContractError(
                    f"phase {name} does not block, yet none of its conditions holds"
                )
            name = following
        raise ContractError(f"an endless loop of phases that do not block passes through {name}")

    def _exit(self, s: MachineState, interrupt: Interrupt) -> str | None:
        phase = self.phases[s.phase]
        if phase.exit is not None:
            phase.exit(self, s, interrupt)
        for following, condition in phase.transitions.items():
            if condition(self, s, interrupt):
                return following
        return None

    def _restore_timer(self, s: MachineState, ctx: Context) -> None:
        ctx.hold(NEVER if s.deadline is None else s.deadline - ctx.now)

    def _block(self, s: MachineState, ctx: Context) -> None:
        """Messages borrow the timer to get to `output`, so the machine's own is put aside."""
        s.deadline = None if ctx.remaining == NEVER else ctx.now + ctx.remaining
        if s.outbox:
            ctx.hold(0)
