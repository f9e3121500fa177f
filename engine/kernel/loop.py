"""The simulation loop of Parallel DEVS.

A step handles one instant: the earliest time at which a timer or a message is due.

1. Each imminent model, one whose timer is due, gives its output. A message with no delay is due
   in this same step.
2. Each model that is imminent, has messages due, or both, makes one transition: internal, external
   or confluent. A timer of zero is due in the next step, which has the same time and the next
   microstep. So is a message that a transition sends with no delay.
3. The changes of structure that models asked for are carried out.

Both passes go through the models in the order of their ids and hold one at a time. So the pager is
free to unload all others, even when every model is imminent.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from hashlib import blake2b
from typing import Any

import numpy as np

from torpor.engine.contract import bag as bags
from torpor.engine.contract import streams
from torpor.engine.contract.atomic import Atomic
from torpor.engine.contract.bag import Bag
from torpor.engine.contract.context import Context
from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.time import NEVER, with_times
from torpor.engine.kernel.blame import NO_MORE, blame_id, refuse_other_state
from torpor.engine.kernel.turn import Turn
from torpor.engine.program.mistakes import refuse_return
from torpor.engine.schedule.agenda import Agenda
from torpor.engine.schedule.forecast import Forecast
from torpor.engine.schedule.mail import Mail
from torpor.engine.schedule.timers import Timers
from torpor.engine.structure.names import OUTSIDE, ModelRepository
from torpor.engine.structure.population import Kind, Population
from torpor.engine.watching.ledgers import Profiler
from torpor.engine.watching.wakes import WakeLog
from torpor.store import native
from torpor.store.disk import columns
from torpor.store.errors import StoreError, UnstorableError
from torpor.store.pager.record import Record
from torpor.store.pager.repository import DataRepository
from torpor.store.pager.scan import Scan

MASK = 2**64 - 1
KNOWN_STATES, SHORT_STATE_BYTES = 1024, 64  # Short states are often alike, so hashes are kept.
ROWS_PER_DEPTH = 3  # How many events a prefetch is given to arrive.

# The kinds of transition. They are bits: confluent is both of the others.
INTERNAL = 1
EXTERNAL = 2
TRANSITIONS = ("start", "internal", "external", "confluent")


class Kernel:
    def __init__(
        self, models: ModelRepository, data: DataRepository, seed: int, zero_delay_limit: int
    ) -> None:
        self.models = models
        self.data = data
        self.timers = Timers(data.spill)
        self.mail = Mail(data.codec, data.spill)
        self.turn = Turn(models, data, self.timers, self.mail, seed)
        self._context = Context(self.turn)
        self.now = self.events = self.model_count = 0
        self.latest_step = 0  # Its time.
        self.microstep = -1  # Of the latest step at `now`; -1 before the first.

        # The simulation around the kernel fills these in.
        self.restructure: Callable[[], None]
        # It takes the top model's outputs, if anyone listens.
        self.emit: Callable[[list[tuple[int, int, Any]]], None] | None = None
        self.promises: Any = None
        self.observer: Any = None
        self.watched: set[int] | None = None  # The ids that it is told of, if not all.
        self._counts: Any = np.zeros(0, np.uint32).data
        self.profiler: Profiler | None = None
        self.wake_log: WakeLog | None = None

        self.history = 0  # The sum of the hashes of all transitions: model, time, microstep, kind.
        self._column = np.zeros(64, np.int32)
        self._imminent = self._column.data
        self._recent: Population | None = None
        self.zero_delay_limit = zero_delay_limit
        self.work_before_instant = 0
        self._forecast = data.victims.schedule = Forecast(data, self.timers, self.mail)

    def run(self, until: int, events: int) -> bool:
        """Take the steps up to and including `until`. False if it paused after `events` of them."""
        enough = self.events + events
        while self.events < enough:
            time = self.next_time()
            end = self.turn.end if until == NEVER else until
            if time == NEVER or time > end or time > self.turn.pause:
                return True
            self._step(time)
        return False

    def next_time(self) -> int:
        """No step is earlier, though what is due then may turn out to be stale."""
        return min(self.timers.agenda.time, self.mail.agenda.time)

    def peek(self) -> int:
        """The time of the next step in which something will happen."""
        while True:
            time = self.next_time()
            if time == NEVER:
                return NEVER
            if time == self.mail.agenda.time:
                target = self.mail.next_target()
                if target == OUTSIDE or self._fetch(target) is not None:
                    return time
                self.mail.collect(None)
            else:
                record = self._fetch_alarmed()
                if record is not None and record.timer == time:
                    return time
                self.timers.ring(record)

    def advance(self, time: int) -> None:
        """Move the clock to a time before which nothing is due."""
        if time > self.now:
            self.now = self.turn.now = self._context.now = self._forecast.now = time
            self.microstep = -1
            self.work_before_instant = self.events + self.mail.serial

    def start(
        self, population: Population, ids: Iterable[int], states: Iterator[Any], given: bool
    ) -> None:
        """Create models. States that were `given` may be others' too."""
        classes = population.kind.state_classes
        for id in ids:
            record = Record.__new__(Record)  # Compiled, this spares a call through Python.
            record.reset(id, None)
            try:
                record.hold(next(states, NO_MORE))
                if type(record.state) is not classes[0] or len(classes) > 1:
                    refuse_other_state(record.state, self.models.place_of(id), id)
            except Exception as error:
                self._fail(error, record, "its initial state")
            self._start(record, population, given)

    def _start(self, record: Record, population: Population, given: bool) -> None:
        record.population = population
        record.last = self.now
        try:
            if given or not population.kind.makes_its_own:
                with_times(record.state)
                was_foreign = self.data.ownership.adopt(record)
                population.kind.makes_its_own |= not (given or was_foreign)
            self.turn.enter(record, NEVER, False)
            returned = population.kind.start(record.state, self._context)
            if returned is not None:
                refuse_return(returned, self.turn.remaining() != NEVER, Atomic)
            self.turn.leave(record)
            self.timers.arm(record)
            self.data.add(record)
        except Exception as error:
            self._fail(error, record, "start")
        self.model_count += 1
        if self.wake_log is not None:
            self.wake_log.note(record, self.data.wakes)

    def count_into(self, counts: Any) -> None:
        """From now on, count the transitions of each id there."""
        self._counts = counts

    def remove(self, id: int) -> bool:
        """Forget a model. Its alarms and messages are dropped as they come due."""
        existed = self.data.discard(id)
        self.model_count -= existed
        if self.wake_log is not None:
            self.wake_log.note_removal(id)
        return existed

    def fingerprint(self) -> int:
        """The history, plus the hashes of all present states and timers."""
        total, known, scan = self.history, lru_cache(KNOWN_STATES)(_hash), Scan(self.data)
        last, state_hash = b"", 0
        for packed in scan.values():
            if packed != last:
                state_hash = known(packed) if len(packed) <= SHORT_STATE_BYTES else _hash(packed)
            last = packed
            streams.select(self.turn.random, scan.current.id, 0)
            mark = streams.digest(self.turn.random, state_hash, scan.current.timer)
            total = (total + mark) & MASK
        return total

    def _step(self, time: int) -> None:
        stepped = False
        count = 0
        record = None
        while self.timers.agenda.time == time:
            record = self._fetch_alarmed()
            if not self.timers.ring(record):
                record = None
            else:
                assert record is not None
                stepped = stepped or self._begin_step(time, record)
                self._prefetch(self.timers.agenda, 0, record)
                if _kind_of(record).output is not None:
                    self._output(record)
                self._note_imminent(count, record.id)
                count += 1

        self.mail.hold_back(time)
        position = 0
        while position < count or self.mail.agenda.time == time:
            due = self._imminent[position] if position < count else NEVER
            addressed = self.mail.next_target() if self.mail.agenda.time == time else NEVER
            id = min(due, addressed)
            position += id == due
            if id == OUTSIDE:
                stepped = stepped or self._begin_step(time, None)
                if self.emit is None:
                    self.mail.collect(None)
                else:
                    self.emit(self.mail.collect_outputs())
                continue
            if record is None or record.id != id:
                record = self._fetch(id)
            if record is None:
                self.mail.collect(None)
                continue
            stepped = stepped or self._begin_step(time, record)
            self.turn.others_waiting = position < count
            self._transition(record, INTERNAL * (id == due) + EXTERNAL * (id == addressed))
        self.mail.release()
        if self.turn.changing:
            self.turn.changing = False
            self.restructure()

    def _prefetch(self, agenda: Agenda, shift: int, running: Record) -> None:
        """In a large network the coming models are in no cache. Fetch them while others run."""
        if agenda.lane.count > 3 * ROWS_PER_DEPTH and self.data.outgrows_cache():
            first = agenda.key_ahead(ROWS_PER_DEPTH) >> shift
            if first != running.id:
                second = agenda.key_ahead(2 * ROWS_PER_DEPTH) >> shift
                self.data.prefetch(first, second, agenda.key_ahead(3 * ROWS_PER_DEPTH) >> shift)
                agenda.prefetch_value(1)
                self.data.prefetch_parts(running, agenda.key_ahead(0) >> shift)

    def _begin_step(self, time: int, record: Record | None) -> bool:
        """The clock moves only now, since stale alarms and dead letters alone make no step."""
        self.advance(time)
        self.latest_step = time
        self.microstep += 1
        if self.microstep > 0 and record is not None:
            self._refuse_endless_loop(record)
        return True

    def _refuse_endless_loop(self, record: Record) -> None:
        # A loop that is wide, or that multiplies its messages, would never reach the step limit.
        work = self.events + self.mail.serial - self.work_before_instant
        limit = self.zero_delay_limit
        if self.microstep > limit or (work - 1000 * self.model_count) // 10 > limit:
            error = ContractError(
                f"time has stood still for {self.microstep:,} steps; put a delay in the loop, "
                "or raise zero_delay_limit if it does end"
            )
            self._fail(error, record, "a zero-delay loop")

    def _note_imminent(self, position: int, id: int) -> None:
        if position == len(self._imminent):
            self._column = columns.resized(self._column, 2 * position)
            self._imminent = self._column.data
        self._imminent[position] = id

    def _output(self, record: Record) -> None:
        population: Population = record.population
        self.turn.enter(record, record.timer, True)
        serial = self.mail.serial
        if self._is_watched(record):
            self.mail.log = []
        try:
            if self.profiler is not None:
                self.profiler.begin_method()
            population.kind.output(record.state, self._context)
            self.turn.leave(record)
            if self.profiler is not None:
                self.profiler.end_output(record)
            if self.promises is not None and self.mail.serial != serial:
                self.promises.check(record.id, self.now)
            record.unchecked = True  # `output` seldom changes a state.
        except Exception as error:
            self._fail(error, record, "output")
        if self.mail.log is not None:
            self._report_sends(record)

    def _report_sends(self, record: Record) -> None:
        sends, self.mail.log = self.mail.log, None
        self.observer.sent(record, sends)

    def _transition(self, record: Record, transition: int) -> None:
        population: Population = record.population
        serial = self.mail.serial
        bag = None
        if transition & EXTERNAL:
            bag = bags.empty_bag(population.kind)
            self.mail.collect(bag)
            self._prefetch(self.mail.agenda, 32, record)
        if self.data.victims.in_use:
            self._forecast.note_wake(record)
        inputs = None
        if self._is_watched(record):
            inputs = self.data.codec.copy({} if bag is None else dict(bag.items()))
            self.mail.log = []

        self.turn.enter(record, NEVER if transition & INTERNAL else record.timer, False)
        try:
            if self.profiler is not None:
                self.profiler.begin_method()
            self._call(population.kind, record.state, bag, transition)
            self.turn.leave(record)
            if self.promises is not None and transition == INTERNAL and self.mail.serial != serial:
                self.promises.check(record.id, self.now)
            bag = None  # What the state kept of it is now the state's alone.
            self._settle(record)
        except Exception as error:
            self._fail(error, record, TRANSITIONS[transition])

        self.events += 1
        mark = streams.digest(self.turn.random, self.now, 4 * self.microstep + transition)
        self.history = (self.history + mark) & MASK
        if record.id < len(self._counts):
            self._counts[record.id] += 1
        if inputs is not None:
            self.observer.transitioned(record, TRANSITIONS[transition], inputs)
            self._report_sends(record)

    def _call(self, kind: Kind, state: Any, bag: Bag | None, transition: int) -> None:
        if transition == INTERNAL + EXTERNAL and kind.confluent is None:
            self._call(kind, state, None, INTERNAL)
            self.turn.elapsed, transition = 0, EXTERNAL
        if transition == INTERNAL:
            returned = kind.internal(state, self._context)
        else:
            method = kind.external if transition == EXTERNAL else kind.confluent
            returned = method(state, bag, self._context)
        if returned is not None:
            refuse_return(returned, self.turn.remaining() != NEVER, Atomic)

    def _is_watched(self, record: Record) -> bool:
        return self.observer is not None and (self.watched is None or record.id in self.watched)

    def _settle(self, record: Record) -> None:
        record.last = self.now
        if self.profiler is not None:
            self.profiler.end_transition()
        self.data.account(record, self.turn.may_defer)
        if self.profiler is not None:
            self.profiler.weighed(record)
        self.timers.arm(record)
        if self.promises is not None:
            self.promises.note(record, record.population.kind.behaviour)

    def _fetch_alarmed(self) -> Record | None:
        """The model of the next alarm. One whose alarm is stale is not woken."""
        id, time = self.timers.next_model(), self.timers.agenda.time
        record = self.data.resident.find(id)
        if record is None:
            return self._fetched(self.data.fetch_for(id, time))
        if record.timer == time:
            return self._fetch(id)
        record.unsaved = True  # Its alarms change.
        return record

    def _fetch(self, id: int) -> Record | None:
        return self._fetched(self.data.fetch(id))

    def _fetched(self, record: Record | None) -> Record | None:
        if record is None:
            return None
        if record.population is None:  # It has just been loaded.
            if self._recent is None or not self._recent.first <= record.id < self._recent.stop:
                place = self.models.place_of(record.id)
                assert place is not None
                self._recent = place.detail
            record.population = self._recent
            if self.profiler is not None:
                self.profiler.loaded(record)
        if self.wake_log is not None:
            self.wake_log.note(record, self.data.wakes)
        if self.data.sizer.has_heavy:
            native.prefetch_parts(record.state)
        return record

    def _fail(self, error: Exception, record: Record, where: str) -> None:
        if isinstance(error, StoreError) or (
            isinstance(error, UnstorableError) and error.model is not None
        ):
            raise error  # It is not this model's fault.
        doing = self.turn.doing or where
        raise blame_id(error, self, record.id, doing, type(record.state)) from error


def _kind_of(record: Record) -> Kind:
    population: Population = record.population
    return population.kind


def _hash(packed: bytes) -> int:
    return int.from_bytes(blake2b(packed, digest_size=8).digest())
