"""The turn of the model that is running: what it may do now, and what it has asked for."""

from __future__ import annotations

from collections import deque
from typing import Any, NamedTuple

from torpor.engine.contract import streams
from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.streams import Stream
from torpor.engine.contract.time import NEVER, nanoseconds
from torpor.engine.schedule.mail import Mail
from torpor.engine.schedule.timers import Timers
from torpor.engine.structure.couplings import Fanout
from torpor.engine.structure.names import EVERYONE, ModelRepository
from torpor.engine.structure.population import Population
from torpor.store.errors import UnstorableError
from torpor.store.pager.record import Record
from torpor.store.pager.repository import DataRepository


class Change(NamedTuple):
    """A request to change the structure, and who made it."""

    action: str
    arguments: tuple[Any, ...]
    model: str
    kind: str


class Turn:
    """The kernel's side of `Context`, which has the manual for the methods of the same names."""

    def __init__(
        self, models: ModelRepository, data: DataRepository, timers: Timers, mail: Mail, seed: int
    ) -> None:
        self.now = self.elapsed = self.id = 0
        self.random = Stream(seed)
        self.changes: deque[Change] = deque()
        self.models = models
        self._data = data
        self._mail = mail
        self.changing = False
        self.end = self.pause = NEVER
        self.others_waiting = False  # For their transitions in this step.
        self._timers = timers
        self._population: Population | None = None
        self._timer = NEVER
        self._in_output = False

    def index(self) -> int:
        return self.id - self._running().first

    def remaining(self) -> int:
        return NEVER if self._timer == NEVER else self._timer - self.now

    def horizon(self) -> int:
        if not self._running().kind.behaviour.bridged:
            raise ContractError("ctx.horizon is for kinds that have bridged = True")
        if self.others_waiting:
            return self.now
        after_pause = NEVER if self.pause == NEVER else self.pause + 1
        return min(self._timers.next_time(), self._mail.next_time(), after_pause)

    def hold(self, delay: float) -> None:
        self._require_transition("hold")
        self._timer = self._after(delay)

    def send(self, port: str, value: Any, to: int | None, delay: float) -> None:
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
            raise ContractError(f"port '{port}' is not coupled to {self.models.name_of(target)}")

    def create(self, name: str, model: Any, state: Any) -> None:
        codec = self._data.codec  # A plain set in the copy would send the scale hunting for it.
        self.request("create", (name, model, codec.copy_for_state(codec.copy(state))))

    def finish(self, delay: float) -> None:
        self._require_transition("finish")
        self.end = min(self.end, self._after(delay))

    def enter(self, record: Record, timer: int, in_output: bool) -> None:
        """Turn to this model."""
        self.id = record.id
        self.elapsed = self.now - record.last
        streams.select(self.random, record.id, record.draws)
        self._population = record.population
        self._timer = timer
        self._in_output = in_output

    def leave(self, record: Record) -> None:
        """Keep what the model did."""
        record.timer = self._timer
        record.draws = streams.draws_of(self.random)
        self._population = None

    def _exists(self, id: int) -> bool:
        return self._mail.is_remote(id) or self._data.has(id)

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
        if id < 0 or id >= self.models.next_id:
            raise ContractError(f"there is no model with the id {id}")
        return id

    def request(self, action: str, arguments: tuple[Any, ...]) -> None:
        self._require_transition(action)
        if self._mail.border is not None:
            raise ContractError(
                f"ctx.{action} changes the structure, of which each rank has its own copy; "
                "run without --ranks"
            )
        self.changing = True
        name = self.models.name_of(self.id)
        self.changes.append(Change(action, arguments, name, self._running().kind.name))
