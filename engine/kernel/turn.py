"""The turn of the model that is running: what it may do now, and what it has asked for."""

from __future__ import annotations

from collections import deque
from typing import Any, NamedTuple

from torpor.engine.contract import streams
from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.seconds import FEW_NANOSECONDS
from torpor.engine.contract.streams import Stream
from torpor.engine.contract.time import NEVER, US, Delay, nanoseconds
from torpor.engine.program.addresses import refuse_index
from torpor.engine.program.delays import DelayCheck
from torpor.engine.schedule.mail import Mail
from torpor.engine.schedule.timers import Timers
from torpor.engine.structure.couplings import Fanout
from torpor.engine.structure.names import EVERYONE, ModelRepository
from torpor.engine.structure.population import Kind, Population
from torpor.engine.watching.gauges import Books
from torpor.engine.watching.records import Recorder
from torpor.store.errors import UnstorableError
from torpor.store.pager.record import Record
from torpor.store.pager.repository import DataRepository

FEW = FEW_NANOSECONDS  # A C variable, when compiled.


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
        self.seed = seed
        self.random = Stream(seed)
        self.books = Books()
        self.recorder: Recorder
        self._delays, self._doubts_delays = DelayCheck(), False
        self.record: Record | None = None
        self.doing: str | None = None  # What to blame, if a driver knows better than the kernel.
        self.changes: deque[Change] = deque()
        self.models = models
        self._data, self.codec = data, data.codec
        self.mail = mail
        self.changing = self.may_defer = False
        self.end = self.pause = NEVER
        self.others_waiting = False  # For their transitions in this step.
        self._timers = timers
        self._population: Population | None = None
        self._timer = NEVER
        self._in_output = False

    def index(self) -> int:
        return self.id - self.running().first

    def remaining(self) -> int:
        return NEVER if self._timer == NEVER else self._timer - self.now

    def horizon(self) -> int:
        if not self.running().kind.behaviour.bridged:
            raise ContractError("ctx.horizon is for kinds that have bridged = True")
        if self.others_waiting or self.mail.holds_any():
            return self.now
        after_pause = NEVER if self.pause == NEVER else self.pause + 1
        return min(self._timers.next_time(), self.mail.next_time(), after_pause)

    def hold(self, delay: Delay) -> None:
        self._require_transition("hold")
        self._timer = self.after(delay)

    def hold_until(self, time: int) -> None:
        self._timer = time

    def send(self, port: str, value: Any, to: int | None, index: int | None, delay: Delay) -> None:
        population = self.running()
        number = population.kind.output_index(port)
        if index is not None:
            target = self._member(population, number, to, index)
        else:
            target = EVERYONE if to is None else self._checked_id(to)
        sent = self.post(number, value, target, self.after(delay))
        if sent == 0 and target != EVERYONE and self._exists(target):
            mend = "" if to is None else "; `to` takes an id, and `index` a population's member"
            name = self.models.name_of(target)
            raise ContractError(f"port '{port}' is not coupled to {name}{mend}")
        if to is not None and population.kind.doubtful_sends is not None:
            refuse_index(population.kind.doubtful_sends, self.models.place_of(target))

    def post(self, port: int, value: Any, target: int, time: int) -> int:
        """Send along the couplings of a port, leaving at `time`. Says how many lead there."""
        population = self.running()
        fanout: Fanout = population.fanouts[port]
        member = self.id - population.first
        try:
            wrapped = self.mail.wrap(value)
        except UnstorableError as error:
            name = population.kind.outputs[port]
            raise ContractError(f"the message on '{name}' cannot be stored: {error}") from None
        self.log_send(port, value)
        return self.mail.send(fanout.routes(member), self.id, member, target, time, wrapped)

    def log_send(self, port: int, value: Any) -> None:
        """For whoever watches this model. By itself, it stands for a message that is lost."""
        if self.mail.log is not None:
            self.mail.log.append((self.running().kind.outputs[port], self.codec.copy(value), []))

    def note(self, name: str, value: Any, is_measure: bool) -> None:
        self.running()
        self.books.of(self.now, self.pause).named(name, is_measure).add(self.now, value)

    def add_row(self, table: str, time: int, node: Any, values: dict[str, Any]) -> None:
        self.running()
        if self.mail.border is None:
            self.recorder.add(table, time, node, values)
        else:
            self.recorder.hold((not self._in_output, self.id), table, time, node, values)

    def create(self, name: str, model: Any, state: Any) -> None:
        self.request("create", (name, model, self.codec.copy(state)))

    def finish(self, delay: Delay) -> None:
        self._require_transition("finish")
        self.end = min(self.end, self.after(delay))

    def enter(self, record: Record, timer: int, in_output: bool) -> None:
        """Turn to this model."""
        self.id = record.id
        self.elapsed = self.now - record.last
        streams.select(self.random, record.id, record.draws)
        self.record, self._population = record, record.population
        self._timer = timer
        self._in_output, self.may_defer = in_output, False

    def leave(self, record: Record) -> None:
        """Keep what the model did."""
        record.timer = self._timer
        record.draws = streams.draws_of(self.random)
        self.record = self._population = None

    def _exists(self, id: int) -> bool:
        return self.mail.is_remote(id) or self._data.has(id)

    def running_record(self) -> Record:
        if self.record is None:
            raise _too_late()
        return self.record

    def running(self) -> Population:
        if self._population is None:
            raise _too_late()
        return self._population

    def _require_transition(self, action: str) -> None:
        self.running()
        if self._in_output:
            raise ContractError(f"ctx.{action} belongs in a transition, not in output")

    def after(self, delay: Any) -> int:
        """The time at which a delay ends."""
        if type(delay) is int or type(delay) is float:
            length = float(delay)
            # Under 2 ** 52 a float holds every whole number, and every half.
            if 0.0 <= length < 4e15:
                if length < US or self._doubts_delays:
                    self._check_unit(delay, length)
                elif type(delay) is float:
                    self.running().kind.has_long_floats = True
                whole = int(length + 0.5)
                return self.now + min(whole, NEVER - self.now)
            if length >= 2.0**63 and delay >= NEVER:
                return NEVER
        whole = nanoseconds(delay)
        if type(delay) is not str and (whole < US or self._doubts_delays):
            self._check_unit(delay, delay)
        return self.now + min(whole, NEVER - self.now)

    def _check_unit(self, delay: Any, length: float) -> None:
        kind: Kind = self.running().kind
        is_whole = type(delay) is int or (type(delay) is not float and hasattr(delay, "__index__"))
        if length > is_whole and not kind.is_built_in and (kind.link_delay > 0 or not is_whole):
            self._doubts_delays = self._delays.check(kind, delay)
            kind.has_long_floats |= length >= FEW and not is_whole

    def _member(self, population: Population, port: int, to: Any, index: Any) -> int:
        """The id of a member of the population that a port leads to."""
        fanout: Fanout = population.fanouts[port]
        if to is not None:
            raise ContractError("ctx.send takes `to` or `index`, and not both")
        if fanout.audience is None:
            places = map(self.models.place_of, fanout.some_targets())
            found = list({place for place in places if place is not None and place.indexed})
            if len(found) != 1:
                raise ContractError(
                    f"`index` needs port '{population.kind.outputs[port]}' to lead to one "
                    f"population, and it leads to {len(found)}; use to=ctx.id_of(name)"
                )
            fanout.audience = found[0].ids
        ids = fanout.audience
        if not hasattr(index, "__index__") or not 0 <= index < len(ids):
            raise ContractError(f"`index` takes a number from 0 to {len(ids) - 1}, not {index!r}")
        id: int = ids[index]
        return id

    def _checked_id(self, to: Any) -> int:
        if type(to) is not int and not hasattr(to, "__index__"):
            raise ContractError(f"'to' takes an id, such as ctx.id_of gives, not {to!r}")
        id: int = to.__index__() if type(to) is not int else to
        if id < 0 or id >= self.models.next_id:
            raise ContractError(f"there is no model with the id {id}")
        return id

    def request(self, action: str, arguments: tuple[Any, ...]) -> None:
        self._require_transition(action)
        if self.mail.border is not None:
            raise ContractError(
                f"ctx.{action} changes the structure, of which each rank has its own copy; "
                "run without --ranks"
            )
        self.changing = True
        name = self.models.name_of(self.id)
        self.changes.append(Change(action, arguments, name, self.running().kind.name))


def _too_late() -> ContractError:
    return ContractError("a ctx is valid only until the method that it was given to returns")
