"""Atomic models: a behaviour, its ports and its State."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.sealing import is_sealed, refuse_change
from torpor.parameters import suggestion

if TYPE_CHECKING:
    from torpor.engine.contract.bag import Bag
    from torpor.engine.contract.context import Context

MAX_PORTS = 2**16
TRANSITIONS = ("start", "output", "internal", "external", "confluent")


@dataclass(slots=True)
class Stateless:
    """The State of a kind that declares none."""


class Behaviour:
    """What all models of a kind share. Its attributes are read-only once a simulation uses it."""

    State: ClassVar[type[Any]] = Stateless
    _contract: ClassVar[tuple[str, ...]]  # The names by which it is used,
    _may_wait: ClassVar[tuple[str, ...]] = ()  # those among them that may be async,
    _to_wait: ClassVar[str]  # and how its methods wait. All are for telling of mistakes.

    def __setattr__(self, name: str, value: Any) -> None:
        if is_sealed(self):
            refuse_change(f"self.{name}")
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        if is_sealed(self):
            refuse_change(f"self.{name}")
        super().__delattr__(name)


class Atomic(Behaviour):
    """The behaviour of a kind of atomic model, shared by all of its instances.

    A subclass names its ports, declares a dataclass called `State`, and overrides the methods that
    it needs. Each gets one instance's state as `s`, and changes it in place. Attributes of `self`
    are parameters: they are read-only once a simulation uses the behaviour.
    """

    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    bridged: ClassVar[bool] = False  # Whether part of its state is in another program.
    _contract = (*TRANSITIONS, "quiet_until", "inputs", "outputs", "State")
    _to_wait = "call ctx.hold(delay) and return"

    def start(self, s: Any, ctx: Context) -> None:
        """Runs once, when the model is created. Without `ctx.hold` the model starts passive."""

    def output(self, s: Any, ctx: Context) -> None:
        """Runs when the timer is due, before the step's transitions, which get what it sends."""

    def internal(self, s: Any, ctx: Context) -> None:
        """The timer is due and no input came. Without `ctx.hold` the model goes passive."""

    def external(self, s: Any, bag: Bag, ctx: Context) -> None:
        """Input came before the timer. Without `ctx.hold` the timer keeps running."""

    def confluent(self, s: Any, bag: Bag, ctx: Context) -> None:
        """Input came just as the timer was due. By default: internal, then external."""
        self.internal(s, ctx)
        ctx.elapsed = 0
        self.external(s, bag, ctx)

    def quiet_until(self, s: Any) -> int:
        """A promise: unless input comes, the model sends nothing before this time.

        It can be later than the timer, and then lets ranks go on longer without synchronising.
        """
        return 0

    def close(self) -> None:
        """Runs when the simulation is closed, if the kind is `bridged`."""


class Driven(Atomic):
    """A kind whose transitions are the engine's own, and call a subject that the user wrote."""

    subjects: tuple[Behaviour, ...]

    def roles(self) -> Any:
        """If it has several subjects, a column with the position of each member's among them."""

    def sites(self) -> dict[int, Any]:
        """The places in the code at which its members can wait, each described, by number."""
        return {}

    def link_delay(self) -> int:
        """About how long its messages take, by which to tell the unit of its other times."""
        raise NotImplementedError

    def options(self) -> dict[str, Any]:
        """What a resumed run must find unchanged, each as "the name that users know: its own"."""
        return {}

    def driver(self) -> Any:
        """For one simulation: the object that has `start` and the three transitions."""
        raise NotImplementedError


def subjects_of(behaviour: Any) -> tuple[Any, ...]:
    return behaviour.subjects if isinstance(behaviour, Driven) else (behaviour,)


def checked_ports(owner: str, ports: Any) -> tuple[str, ...]:
    if isinstance(ports, str):
        raise ContractError(f"{owner}'s ports must be a tuple of names: write ({ports!r},)")
    names = tuple(ports)
    for port in names:
        if not isinstance(port, str) or not port or "." in port:
            raise ContractError(f"{owner} has the port {port!r}; a port's name is text with no dot")
    if len(set(names)) < len(names) or len(names) > MAX_PORTS:
        raise ContractError(f"{owner} names a port twice, or has more than {MAX_PORTS}")
    return names


def unknown_port(owner: str, direction: str, port: object, ports: tuple[str, ...]) -> ContractError:
    return ContractError(f"{owner} has no {direction} port {port!r}; {suggestion(port, ports)}")
