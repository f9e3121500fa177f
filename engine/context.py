"""What a model can see and do while it runs."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING, Any, NamedTuple

from torpor.engine.couplings import Fanout
from torpor.engine.errors import ContractError
from torpor.engine.mail import Mail
from torpor.engine.names import EVERYONE, ModelRepository
from torpor.engine.population import Population
from torpor.engine.streams import Stream
from torpor.engine.time import NEVER, nanoseconds
from torpor.engine.timers import Timers
from torpor.store.errors import UnstorableError
from torpor.store.record import Record
from torpor.store.repository import DataRepository

if TYPE_CHECKING:
    from torpor.engine.atomic import Atomic
    from torpor.engine.coupled import Coupled


class Change(NamedTuple):
    """A request to change the structure, and who made it."""

    action: str
    arguments: tuple[Any, ...]
    model: str
    kind: str


class Context:
    """The `ctx` of every method of a behaviour. It is valid until that method returns.

    now:     the simulated time, in nanoseconds
    elapsed: the time since this model's last transition
    id:      this model's id
    random:  this model's own Stream
    """

    def __init__(
        self, models: ModelRepository, data: DataRepository, timers: Timers, mail: Mail, seed: int
    ) -> None:
        self.now = self.elapsed = self.id = 0
        self.random = Stream(seed)
        self.changes: deque[Change] = deque()
        self._models = models
        self._data = data
        self._mail = mail
        self.changing = False
        self.end = self.pause = NEVER
        self.others_waiting = False  # For their transitions in this step.
        self._timers = timers
        self._population: Population | None = None
        self._timer = NEVER
        self._in_output = False

    @property
    def name(self) -> str:
        return self._models.name_of(self.id)

    @property
    def index(self) -> int:
        """This model's position in its population."""
        return self.id - self._running().first

    @property
    def remaining(self) -> int:
        """The time until the timer is due, or NEVER."""
        return NEVER if self._timer == NEVER else self._timer - self.now

    @property
    def horizon(self) -> int:
        """In a transition of a `bridged` model: a time before which no model can send it input."""
        if not self._running().kind.behaviour.bridged:
            raise ContractError("ctx.horizon is for kinds that have bridged = True")
        if self.others_waiting:
            return self.now
        after_pause = NEVER if self.pause == NEVER else self.pause + 1
        return min(self._timers.next_time(), self._mail.next_time(), after_pause)

    def id_of(self, name: str) -> int:
        """The id of the model with this name, counted from the top: `"campus.host[3]"`."""
        return self._models.id_of(name)

    def name_of(self, id: int) -> str:
        return self._models.name_of(id)

    def hold(self, delay: float) -> None:
        """Set the time advance: the timer is due after `delay`. `hold(NEVER)` stops it."""
        self._require_transition("hold")
        self._timer = self._after(delay)

    def send(self, port: str, value: Any, to: int | None = None, delay: float = 0) -> None:
        """Send a copy of `value` along the port's couplings, or only along those `to` one id.

        `delay` is added to the coupling's own.
        """
        population = self._running()
        if not self._in_output:
            raise ContractError("ctx.send belongs in output; ctx.hold(0) gets there at once")
        fanout: Fanout = population.fanouts[population.kind.output_index(port)]
        member = self.id - population.first
        target = EVERYONE if to is None else self._checked_id(to)
        try:
            wrapped = self._mail.wrap(value)
        except UnstorableError as error:
            raise ContractError(f"the message on '{port}' cannot be stored: {error}") from None
        if self._mail.log is not None:
            self._mail.log.append((port, self._data.codec.copy(value), []))
        routes = fanout.routes(member)
        sent = self._mail.send(routes, self.id, member, target, self._after(delay), wrapped)
        if sent == 0 and target != EVERYONE and self._exists(target):
            raise ContractError(f"port '{port}' is not coupled to {self._models.name_of(target)}")

    def create(self, name: str, model: Atomic | Coupled | str, state: Any = None) -> None:
        """Add a model when this step ends. As in the three below, names count from the top."""
        self._request("create", (name, model, self._data.codec.copy(state)))

    def remove(self, name: str) -> None:
        """Remove a model, a population or a coupled model. Messages to them are dropped."""
        self._request("remove", (name,))

    def connect(self, source: str, target: str, delay: float = 0) -> None:
        """Couple an output port to an input port, at any depth."""
        self._request("connect", (source, target, delay))

    def disconnect(self, source: str, target: str) -> None:
        """Cut all couplings between two ports. Messages in flight still arrive."""
        self._request("disconnect", (source, target))

    def finish(self, delay: float = 0) -> None:
        """The experiment is complete: a run that was given no end stops after `delay`."""
        self._require_transition("finish")
        self.end = min(self.end, self._after(delay))

    def enter(self, record: Record, timer: int, in_output: bool) -> None:
        """For the kernel: turn to this model."""
        self.id = record.id
        self.elapsed = self.now - record.last
        self.random.select(record.id, record.draws)
        self._population = record.population
        self._timer = timer
        self._in_output = in_output

    def leave(self, record: Record) -> None:
        """For the kernel: keep what the model did."""
        record.timer = self._timer
        record.draws = self.random.draws
        self._population = None

    def _exists(self, id: int) -> bool:
        return self._mail.is_remote(id) or self._data.peek(id) is not None

    def _running(self) -> Population:
        if self._population is None:
            raise ContractError("a ctx is valid only until the method that it was given to returns")
        return self._population

    def _require_transition(self, action: str) -> None:
        self._running()
        if self._in_output:
            raise ContractError(f"ctx.{action} belongs in a transition, not in output")

    def _after(self, delay: Any) -> int:
        if type(delay) is int or type(delay) is float:
            length = float(delay)
            # Under 2 ** 52 a float holds every whole number, and every half.
            if 0.0 <= length < 4e15:
                whole = int(length + 0.5)
                return self.now + min(whole, NEVER - self.now)
        whole = nanoseconds(delay)
        return self.now + min(whole, NEVER - self.now)

    def _checked_id(self, to: Any) -> int:
        if type(to) is not int and not hasattr(to, "__index__"):
            raise ContractError(f"'to' takes an id, such as ctx.id_of gives, not {to!r}")
        id: int = to.__index__() if type(to) is not int else to
        if id < 0 or id >= self._models.next_id:
            raise ContractError(f"there is no model with the id {id}")
        return id

    def _request(self, action: str, arguments: tuple[Any, ...]) -> None:
        self._require_transition(action)
        if self._mail.border is not None:
            raise ContractError(
                f"ctx.{action} changes the structure, of which each rank has its own copy; "
                "run without --ranks"
            )
        self.changing = True
        self.changes.append(Change(action, arguments, self.name, self._running().kind.name))
