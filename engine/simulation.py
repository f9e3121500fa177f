"""A running model: the clock, its controls, and a view of every state."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self
from weakref import finalize

from torpor.engine import kernel
from torpor.engine.archive import write_archive
from torpor.engine.atomic import Atomic
from torpor.engine.bag import Bag
from torpor.engine.blame import blame
from torpor.engine.context import Context
from torpor.engine.coupled import Coupled
from torpor.engine.errors import ContractError
from torpor.engine.kind import Kind, unknown_port
from torpor.engine.names import ModelRepository
from torpor.engine.structure import Structure
from torpor.engine.time import NEVER, format_time, nanoseconds
from torpor.store import Database, DataRepository, MemoryBudget, Paging, UnstorableError
from torpor.store.record import Record

COMPILED = not str(kernel.__file__).endswith(".py")
EVENTS_PER_PULSE = 4096
ALLOCATIONS_PER_COLLECTION = 50_000

Listener = Callable[[int, Any], None]


class Transition(NamedTuple):
    """What one model did in a step. `kind` is "internal", "external" or "confluent"."""

    time: int
    microstep: int
    model: str
    kind: str
    inputs: dict[str, list[Any]]
    state: Any


class Simulation:
    """Builds a coupled model and runs it.

    seed:       keys every model's random stream
    threshold:  bytes of resident models; "auto" follows from `memory`, and None keeps them all
    memory:     bytes for the whole process; by default, half of what is free
    store:      the LMDB file to create; by default a temporary one
    pulse:      called with the simulation every few thousand events or created models
    strict:     check all of even the largest state after every transition
    zero_delay_limit: how many steps may share one time before that counts as an endless loop
    """

    def __init__(
        self,
        model: Coupled,
        *,
        seed: int = 0,
        threshold: int | Literal["auto"] | None = "auto",
        memory: int | None = None,
        store: Path | str | None = None,
        pulse: Callable[[Simulation], None] | None = None,
        strict: bool = False,
        zero_delay_limit: int = 1_000_000,
    ) -> None:
        if not isinstance(model, Coupled):
            raise ContractError(f"a simulation runs a Coupled model; add {model!r} to one")
        if store is not None and Path(store).exists():
            raise ContractError(f"the store {store} already exists; name a new file")
        ceiling = None if threshold == "auto" else threshold
        for name, size in (("threshold", ceiling), ("memory", memory)):
            if size is not None and not (isinstance(size, Real) and size >= 1):
                raise ContractError(f"{name} must be a positive number of bytes, not {size!r}")
        database = Database(None if store is None else Path(store))
        self._close = finalize(self, database.close)
        self.seed = seed
        self.models = ModelRepository(type(model).__name__)
        self.data = DataRepository(database, ceiling, strict)
        self._budget = None if threshold is None else MemoryBudget(memory, ceiling)
        self._on_pulse = pulse
        self._busy = self._failed = False
        self._listeners: dict[str, list[Listener]] = {port: [] for port in model.outputs}
        self._kernel = kernel.Kernel(self.models, self.data, seed, zero_delay_limit)
        self._structure = Structure(self._kernel, self._pulse)
        self._kernel.outside = Kind(_Outside(model.outputs, self._emit), {})
        self._kernel.restructure = self._structure.apply_changes
        try:
            with self._running():
                self._structure.build(model)
        except BaseException:
            self.close()
            raise

    @property
    def now(self) -> int:
        return self._kernel.now

    @property
    def events(self) -> int:
        """The number of transitions so far."""
        return self._kernel.events

    @property
    def model_count(self) -> int:
        return self._kernel.model_count

    @property
    def coupling_count(self) -> int:
        """How many couplings between atomic models have been made."""
        return self._structure.wiring.count

    @property
    def paging(self) -> Paging:
        return self.data.paging()

    def run(self, until: float = NEVER) -> None:
        """Run through the time `until`, its own events included.

        With no end given, run until nothing is left to do or a model calls `ctx.finish`.
        """
        end = self._not_past(until)
        with self._running():
            while not self._kernel.run(end, EVENTS_PER_PULSE):
                self._pulse()
            if end != NEVER:
                self._kernel.advance(end)

    def step(self) -> list[Transition]:
        """Take one step, and return its transitions in the order of the models' ids."""
        transitions: list[Transition] = []

        def observe(record: Record, kind: str, inputs: Any) -> None:
            name, state = self.models.name_of(record.id), self.data.codec.copy(record.state)
            microstep = self._kernel.microstep
            transitions.append(Transition(self.now, microstep, name, kind, inputs, state))

        with self._running():
            self._kernel.observer = observe
            self._kernel.run(self._kernel.peek(), 1)
            self._kernel.observer = None
        return transitions

    def peek(self) -> int:
        """The time of the next step, or NEVER."""
        with self._running():
            return self._kernel.peek()

    def inject(self, port: str, value: Any, at: float | None = None) -> None:
        """Deliver a value to `"model.port"`, or to an input of the top model, now or `at` a time.

        In a bag it comes after the values from models.
        """
        self._refuse_unless_idle()
        time = self.now if at is None else self._not_past(at)
        try:
            wrapped = self._kernel.mail.wrap(value)
        except UnstorableError as error:
            raise ContractError(f"the message for '{port}' cannot be stored: {error}") from None
        for receiver in self._structure.wiring.receivers(port):
            for id in receiver.models.ids:
                self._kernel.mail.inject(id, receiver.port, time, receiver.delay, wrapped)

    def listen(self, port: str, listener: Listener) -> None:
        """Call `listener(time, value)` for each value that leaves an output of the top model."""
        if port not in self._listeners:
            raise unknown_port("the top model", "output", port, tuple(self._listeners))
        self._listeners[port].append(listener)

    def state(self, name: str) -> Any:
        """A copy of a model's state. Looking loads nothing and changes nothing."""
        record = self._look(self.models.id_of(name))
        if record is None:
            raise ContractError(f"'{name}' has been removed")
        return self.data.codec.copy(record.state)

    def states(self, name: str = "") -> Iterator[Any]:
        """Copies of the states in a population or a coupled model, one at a time."""
        selection = self.models.select(name)
        for place in selection.place.walk():
            for id in place.ids if selection.member is None else selection.ids:
                if (record := self._look(id)) is not None:
                    yield self.data.codec.copy(record.state)

    def fingerprint(self) -> str:
        """A hash of the seed, every transition so far, and every present state and timer."""
        self._refuse_unless_idle()
        total = self._kernel.history()
        for place in self.models.atomics():
            total += self._kernel.fingerprint(place.ids.start, place.ids.stop)
        return f"{total % 2**64:016x}"

    def save(self) -> None:
        """Write every state and name to the `store` file, for an Archive to read."""
        with self._running():
            write_archive(self.models, self.data)

    def close(self) -> None:
        """Release the store. A temporary one is removed."""
        self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _emit(self, port: str, value: Any) -> None:
        for listener in self._listeners[port]:
            listener(self.now, value)

    def _look(self, id: int) -> Record | None:
        if not self._close.alive:
            raise ContractError("the simulation has been closed")
        return self.data.peek(id)

    def _not_past(self, time: float) -> int:
        whole = nanoseconds(time)
        if whole < self.now:
            raise ContractError(f"{format_time(whole)} is past: it is {format_time(self.now)}")
        return whole

    def _pulse(self) -> None:
        if self._budget is not None:
            self._budget.adapt(self.data)
        if self._on_pulse is not None:
            self._on_pulse(self)

    def _refuse_unless_idle(self) -> None:
        if not self._close.alive:
            raise ContractError("the simulation has been closed")
        if self._failed:
            raise ContractError("the simulation stopped in the middle of a step, and cannot go on")
        if self._busy:
            raise ContractError("the simulation is running; wait until run() or step() returns")

    @contextmanager
    def _running(self) -> Iterator[None]:
        self._refuse_unless_idle()
        self._busy = True
        # States come and go by the thousand, and each batch would set off the cycle collector.
        thresholds = gc.get_threshold()
        gc.set_threshold(thresholds[0] and max(thresholds[0], ALLOCATIONS_PER_COLLECTION))
        try:
            yield
        except UnstorableError as error:
            self._failed = True
            if error.model is None:
                raise
            name, kind = self.models.name_of(error.model), self.models.kind_of(error.model)
            raise blame(error, name, kind, self.now, "unloading") from error
        except BaseException:
            self._failed = True
            raise
        finally:
            self._busy = False
            gc.set_threshold(*thresholds)


class _Outside(Atomic):
    """Receives what leaves the top model."""

    def __init__(self, ports: tuple[str, ...], emit: Callable[[str, Any], None]) -> None:
        self.inputs = ports
        self.emit = emit

    def external(self, s: None, bag: Bag, ctx: Context) -> None:
        for port, values in bag.items():
            for value in values:
                self.emit(port, value)
