"""A running model: the clock, its controls, and a view of every state."""

from __future__ import annotations

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any, Literal, Self
from weakref import finalize

import numpy as np
from numpy.typing import NDArray

from torpor.engine.checkpoints.snapshot import Snapshots
from torpor.engine.contract.atomic import Atomic, unknown_port
from torpor.engine.contract.coupled import Coupled
from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.seconds import SLOW_LINK, refuse_early_end
from torpor.engine.contract.time import NEVER, Delay, nanoseconds
from torpor.engine.kernel import loop
from torpor.engine.kernel.blame import blaming
from torpor.engine.kernel.builder import Structure
from torpor.engine.kernel.overrun import explain
from torpor.engine.kernel.turn import Turn
from torpor.engine.opening import check_arguments, checked_size, open_folder
from torpor.engine.program.program import Program
from torpor.engine.structure.names import ModelRepository
from torpor.engine.team import Team
from torpor.engine.watching.observer import Observer, Transition
from torpor.engine.watching.pacing import Pacer
from torpor.engine.watching.profile import Profile, summarise
from torpor.engine.watching.readings import Readings
from torpor.engine.watching.records import Recorder
from torpor.engine.watching.sizes import state_size
from torpor.engine.watching.states import States
from torpor.engine.watching.tables import Listing, TableFolder
from torpor.engine.watching.wakes import WakeLog
from torpor.migrations.clock import upgraded
from torpor.migrations.operators import in_stored_order
from torpor.store import (
    Database,
    DataRepository,
    FolderError,
    MemoryBudget,
    Paging,
    StoreError,
    UnstorableError,
)
from torpor.store.checkpoints.chain import Checkpoint
from torpor.units.formatting import format_time

COMPILED = not str(loop.__file__).endswith(".py")
SECONDS_PER_PULSE = 0.02
MAX_EVENTS_PER_PULSE = 2**14
BRIDGED = "a bridged run has part of its state in another simulator"

Listener = Callable[[int, Any], None]


class Simulation:
    """Builds a coupled model and runs it.

    seed:       keys every model's random stream
    threshold:  bytes of resident models; "auto" follows from `memory`, and "off" keeps them all
    policy:     who is unloaded: by the "schedule", or "lru" or "fifo" to compare with
    memory:     bytes for the whole process; by default, half of what is free
    folder:     where `checkpoint` writes
    resume:     go on from the last checkpoint in `folder`, with its seed; `model` must be the same
    pulse:      called with the simulation many times a second, while it is built and between steps
    profile:    measure where the loop's time goes, for `profile()`
    wake_log:   records the order in which models wake, for tuning
    strict:     check all of even the largest state after every transition
    zero_delay_limit: how many steps may share one time before that counts as an endless loop
    warm_up:    counts and measures leave out what comes before this time
    recorder:   takes what models `record`; by default it writes to `folder`, or to a temporary one
    is_branch:  resume with this `seed` and `warm_up`, though the model's parameters may differ
    read_only:  no checkpoint will be taken, so `folder` need not be writable
    """

    team = Team()

    def __init__(
        self,
        model: Coupled,
        *,
        seed: int = 0,
        threshold: int | str = "auto",
        policy: Literal["schedule", "lru", "fifo"] = "schedule",
        memory: int | str | None = None,
        folder: Path | str | None = None,
        resume: bool = False,
        pulse: Callable[[Simulation], None] | None = None,
        profile: bool = False,
        wake_log: WakeLog | None = None,
        strict: bool = False,
        zero_delay_limit: int = 1_000_000,
        warm_up: Delay = 0,
        recorder: Recorder | None = None,
        is_branch: bool = False,
        read_only: bool = False,
    ) -> None:
        is_paged = threshold != "off"
        ceiling = None if threshold in ("auto", "off") else checked_size("threshold", threshold)
        limit = None if memory is None else checked_size("memory", memory)
        check_arguments(model, policy)
        self.model, self.seed = model, seed
        self.notes: Any = None  # Those of the checkpoint that was resumed.
        self.baselines: dict[str, Any] = {}  # Noted of the states as the warm-up ended.
        self.recorder = recorder or Recorder(
            TableFolder(Path(folder, "traces") if folder else None)
        )
        self.built = self._busy = self._failed = self._paused = False
        self._events_per_pulse = 1
        self._on_pulse = pulse
        self._listeners: dict[str, list[Listener]] = {port: [] for port in model.outputs}
        self.models = ModelRepository(type(model).__name__)
        self._profile: Profile | None = None
        database = Database(
            Path(folder) if folder and self.team.size == 1 and not read_only else None
        )
        self.data = DataRepository(database, ceiling, strict, policy)
        with ExitStack() as resources, ExitStack() as reading:
            resources.callback(self.data.close)
            resources.callback(self.models.close)
            self._writer, last = open_folder(
                folder, resume, read_only, self.team, resources, reading
            )
            clock = {} if last is None else upgraded(self.data.codec.unpack(last.document("clock")))
            self.seed = seed if is_branch else clock.get("seed", seed)
            self.notes, self.baselines = clock.get("notes"), clock.get("baselines", {})
            self._close = finalize(self, resources.close)
            model.simulations += 1
            resources.callback(_let_go, model)
            self._program = Program(self.seed, self.data.codec, not clock.get("migration"))
            resources.callback(self._program.variables.caches.close)
            self._lay_out(model, zero_delay_limit, last)
            self._program.begin((folder is not None or self.team.size > 1) and not self.bridged)
            self.data.codec.catalogue.on_learn = self._program.add
            resources.callback(_close_all, self._structure.bridges)
            if resume and self.bridged:
                raise FolderError(f"{BRIDGED}, so it cannot be resumed; run it again")
            if wake_log is not None:
                wake_log.expect(self.models.next_id, self.data)
                self._kernel.wake_log = wake_log
            self.budget = MemoryBudget(self.data, limit, ceiling, is_paged, self.team.neighbours)
            self._kernel.mail.make_room = self.budget.make_room
            self.budget.explain = partial(explain, self._kernel, self.kinds, is_paged)
            with self._running(), self._collecting_seldom():
                self._pulse()
                if self._snapshots is not None and last is not None:
                    self._snapshots.restore(last, clock, is_branch)
                    if is_branch and nanoseconds(warm_up) != self.warm_up:
                        self._move_warm_up(nanoseconds(warm_up))
                else:
                    self.turn.books.count_from(nanoseconds(warm_up))
                    with self._program.lent():
                        self._structure.start()
                self._program.check(self.team.size > 1, now=True)
                self._program.end_set_up()
                self.budget.begin_run()
            self._close.detach()
            self._close = finalize(self, resources.pop_all().close)
        self._profile = Profile(self._kernel) if profile else None
        self.built = True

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
    def link_count(self) -> int:
        """The same without those of many to many, which stand for a network and not for links."""
        return self.coupling_count - self._structure.wiring.meshed

    @property
    def bridged(self) -> bool:
        """Whether part of its state is in another program."""
        return bool(self._structure.bridges)

    @property
    def paging(self) -> Paging:
        paging = self.data.paging()
        saved = 0 if self._writer is None else self._writer.size()
        return paging._replace(store_bytes=paging.store_bytes + saved)

    @property
    def finishes_at(self) -> int:
        """The end that a model has asked for with `ctx.finish`, or NEVER."""
        return self._kernel.turn.end

    @property
    def memory(self) -> int:
        """The limit on the whole process, in bytes."""
        return self.budget.limit

    @property
    def warm_up(self) -> int:
        """The time from which counts and measures count."""
        return self.turn.books.warm_up

    @property
    def baseline(self) -> Any:
        """What the scenario's `baseline` gave as the warm-up ended. None if there is no warm-up."""
        return self.baselines.get("own")

    @property
    def turn(self) -> Turn:
        """For the layers above the engine, which plan through it between two steps."""
        return self._kernel.turn

    def is_past(self, time: int) -> bool:
        """Whether anything has happened that a change at this time would have come before."""
        has_stepped = max(self.team.gather(self._kernel.microstep)) >= 0
        return time < self.now or (time == self.now and (has_stepped or time == 0))

    def run(self, until: Delay = NEVER, pace: float | None = None, *, halt: int = NEVER) -> bool:
        """Run through the time `until`, its own events included. False if it was paused.

        With no end given, run until nothing is left to do or a model calls `ctx.finish`. With a
        `pace`, run at most that many simulated seconds in each real one. It stops after the time
        `halt` too, if it would have gone as far.
        """
        end, pacer = self._not_past(until), None if pace is None else Pacer(pace, self.now)
        self._paused, self._kernel.turn.pause = False, min(end, halt)
        with self._collecting_seldom(), self._profile.looping() if self._profile else nullcontext():
            while not self._paused:
                goal = end if pacer is None else self._paced_goal(pacer, end)
                with self._running(), self._scheduling():
                    with self._program.lent():
                        has_ended = self._advance(goal) and goal == end
                    self._program.check(self.team.size > 1, now=has_ended and self.team.size > 1)
                if has_ended:
                    self._refuse_early_end(until)
                    return True
                self._pulse()
        return False

    def pause(self) -> None:
        """Have `run` return soon, between two steps. Call it from `pulse` or another thread."""
        self._paused = True

    def step(self) -> list[Transition]:
        """Take one step, and return its transitions in the order of the models' ids."""
        transitions: list[Transition] = []
        with self._running(), self._program.lent():
            self._kernel.turn.pause = NEVER
            unwatch = self.observer.watch(None, transitions.append)
            self._kernel.run(self._kernel.peek(), 1)
            unwatch()
        return transitions

    def set_threshold(self, threshold: int | str) -> None:
        """Change it between two steps. It never exceeds what `memory` leaves."""
        ceiling = None if threshold == "auto" else checked_size("threshold", threshold)
        with self._running():
            self.budget.set_ceiling(ceiling)

    def peek(self) -> int:
        """The time of the next step, or NEVER."""
        with self._running():
            return self._kernel.peek()

    def inject(self, port: str, value: Any, at: Delay | None = None) -> None:
        """Deliver a value to `"model.port"`, or to an input of the top model, now or `at` a time.

        In a bag it comes after the values from models.
        """
        self._refuse_unless_idle()
        due = self.now if at is None else self._not_past(at)
        try:
            wrapped = self._kernel.mail.wrap(value)
        except UnstorableError as error:
            raise ContractError(f"the message for '{port}' cannot be stored: {error}") from None
        for receiver in self._structure.wiring.receivers(port):
            for id in receiver.models.ids:
                self._kernel.mail.inject(id, receiver.port, due, receiver.delay, wrapped)

    def listen(self, port: str, listener: Listener) -> None:
        """Call `listener(time, value)` for each value that leaves an output of the top model."""
        if port not in self._listeners:
            raise unknown_port("the top model", "output", port, tuple(self._listeners))
        self._listeners[port].append(listener)
        self._kernel.emit = self._emit

    def state(self, name: str) -> Any:
        """A copy of a model's state. Looking loads nothing and changes nothing."""
        self._refuse_if_closed()
        state = self.data.state(self.models.id_of(name))
        if state is None:
            raise ContractError(f"'{name}' has been removed")
        return state

    def states(self, name: str = "") -> Iterator[Any]:
        """Copies of the states in a population or a coupled model, one at a time, by id."""
        self._refuse_if_closed()
        return self._with_blame(self._states.copies(name))

    def each(self, name: str, read: Callable[[Any], Any]) -> Iterator[Any]:
        """What `read` gives for each of those, which must be storable.

        On ranks it is faster than `states`, since each rank reads only its own.
        """
        self._refuse_if_closed()
        return self._with_blame(self._states.each(name, read))

    def column(self, name: str, field: str) -> NDArray[Any]:
        """One field of all those states, which holds numbers, as an array."""
        return np.concatenate([*self.column_pieces(name, field)] or [np.empty(0)])

    def column_pieces(self, name: str, field: str) -> Iterator[NDArray[Any]]:
        """The same in short arrays, for a column that may not fit in memory."""
        self._refuse_if_closed()
        return self._states.column_pieces(name, field)

    def readings(self, with_warm_up: bool = False) -> Readings:
        """What the models have counted and measured so far."""
        ranks = self.team.gather(self.turn.books.dumps(with_warm_up))
        return Readings((dump for dumps in ranks for dump in dumps), self.now)

    def table(self, name: str) -> Any:
        """What the models have recorded under this name so far, as a pandas DataFrame."""
        folder, listing = self.recorded()
        return folder.read(name, listing)

    def recorded(self) -> tuple[TableFolder, Listing]:
        """Where the tables are, and which there are. Rank 0 has them."""
        listing, own = self.recorder.listing(), self.recorder.folder
        path, listing = self.team.gather((own.path and str(own.path), listing))[0]
        return own if self.team.rank == 0 else TableFolder(path and Path(path)), listing

    def fingerprint(self) -> str:
        """A hash of the seed, all transitions, counts and measures, and each state and timer."""
        with self._running():
            total = sum(self.team.gather(self._kernel.fingerprint()))
            total += self.readings(with_warm_up=True).digest()
            return f"{total % 2**64:016x}"

    def profile(self) -> dict[str, Any]:
        """Where the time of `run` has gone so far, as `--profile` tells it."""
        if self._profile is None:
            raise ContractError("a simulation needs profile=True to have a profile")
        profile = summarise(self.team.gather(self._profile.measurements()))
        return profile | {"state": self.team.gather(state_size(self))[0]}

    def checkpoint(self, notes: Any = None) -> None:
        """Save all that has changed to `folder`, durably and at one stroke, with plain `notes`.

        If that fails the last checkpoint stands, and the simulation can go on.
        """
        if self._snapshots is None:
            raise ContractError("a simulation needs a folder to take checkpoints")
        try:
            with self._running():
                self._snapshots.take(
                    {"seed": self.seed, "notes": notes, "baselines": self.baselines}
                )
        except StoreError:
            self._failed = False
            raise

    def close(self) -> None:
        """Release the store and the folder."""
        self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _advance(self, until: int) -> bool:
        """Run until the next pulse is due. True if the run has ended."""
        started, events = time.monotonic(), self._events_per_pulse
        largest = self.data.largest_bytes
        if ended := self._kernel.run(until, events):
            self._reach_end(until)
        quick = time.monotonic() - started < SECONDS_PER_PULSE
        # A state that grows fast must get its checkpoint while there is room to take one.
        quick = quick and self.data.largest_bytes - largest < self.budget.limit // 256
        self._events_per_pulse = min(2 * events, MAX_EVENTS_PER_PULSE) if quick else events // 2 + 1
        return ended

    def _paced_goal(self, pacer: Pacer, end: int) -> int:
        last = end
        if end == NEVER:
            last = self.now if self.peek() == NEVER else self._kernel.turn.end
        goal = min(self.team.gather(pacer.wait(self.now)))
        return end if goal >= last else int(goal)

    def _reach_end(self, until: int) -> None:
        end = self._kernel.turn.end if until == NEVER else until
        halt = self._kernel.turn.pause
        if halt < end and (end != NEVER or min(self.team.gather(self._kernel.peek())) != NEVER):
            end = halt
        if end != NEVER:
            self._kernel.advance(end)

    def _move_warm_up(self, time: int) -> None:
        if time < self._kernel.now:
            raise ContractError(
                f"--warm-up: {format_time(time)} is past, since the checkpoint is at "
                f"{format_time(self._kernel.now)}; give that time or a later one"
            )
        self.turn.books.count_from(time)
        self.baselines = {}

    def _emit(self, outputs: list[tuple[int, int, Any]]) -> None:
        for port, _, value in sorted(outputs, key=lambda output: output[0]):
            self._tell_listeners(self.now, port, value)

    def _tell_listeners(self, time: int, port: int, value: Any) -> None:
        for listener in self._listeners[self.models.root.detail.outputs[port]]:
            listener(time, value)

    def _lay_out(self, model: Coupled, zero_delay_limit: int, last: Checkpoint | None) -> None:
        self._kernel = loop.Kernel(self.models, self.data, self.seed, zero_delay_limit)
        self._structure = Structure(self._kernel, self._program, self._pulse_while_building)
        self.kinds = self._structure.kinds
        self._kernel.turn.recorder = self.recorder
        self.observer, self._states = Observer(self._kernel), States(self.models, self.data)
        self._kernel.restructure = self._structure.apply_changes
        outline = [] if last is None else self.data.codec.unpack(last.document("outline"))
        self._structure.lay_out(in_stored_order(model, outline))
        self._snapshots: Snapshots | None = None
        if self._writer is not None:
            self._snapshots = Snapshots(self._writer, self._kernel, self._structure, model)

    def _refuse_early_end(self, until: Delay) -> None:
        if not isinstance(until, str) and until < SLOW_LINK:
            ends = self.team.gather((self._kernel.latest_step, self._kernel.next_time()))
            following = min(time for _, time in ends)
            if following < NEVER and not any(latest for latest, _ in ends):
                refuse_early_end(until, following)

    def _not_past(self, time: Delay) -> int:
        whole = nanoseconds(time)
        if whole < self.now:
            raise ContractError(f"{format_time(whole)} is past: it is {format_time(self.now)}")
        return whole

    def _scheduling(self) -> AbstractContextManager[None]:
        return nullcontext() if self._profile is None else self._profile.scheduling()

    def _pulse(self) -> None:
        if self._profile is not None:
            self._profile.sample()
        if self._on_pulse is not None:
            self._on_pulse(self)

    def _pulse_while_building(self) -> None:
        if not self.built:
            self._pulse()

    def _refuse_if_closed(self) -> None:
        if not self._close.alive:
            raise ContractError("the simulation has been closed")

    def _refuse_unless_idle(self) -> None:
        self._refuse_if_closed()
        if self._failed:
            raise ContractError("the simulation stopped in the middle of a step, and cannot go on")
        if self._busy:
            raise ContractError("the simulation is running; wait until run() or step() returns")

    @contextmanager
    def _running(self) -> Iterator[None]:
        self._refuse_unless_idle()
        self._busy = True
        try:
            with blaming(self._kernel, "unloading"):
                yield
        except BaseException:
            self._failed = True
            raise
        finally:
            self._busy = False

    def _with_blame(self, states: Iterator[Any]) -> Iterator[Any]:
        with blaming(self._kernel, "a copy of its state"):
            yield from states

    @contextmanager
    def _collecting_seldom(self) -> Iterator[None]:
        """States come and go in batches, and each would set off the cycle collector for nothing."""
        before = gc.get_threshold()
        allocations = min(50_000 + (self.data.threshold or NEVER) // 256, 1_000_000)
        gc.set_threshold(before[0] and max(before[0], allocations))
        try:
            yield
        finally:
            gc.set_threshold(*before)


def _let_go(model: Coupled) -> None:
    model.simulations -= 1


def _close_all(bridges: list[Atomic]) -> None:
    for behaviour in bridges:
        behaviour.close()
