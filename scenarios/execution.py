"""One process's part of a run: building or restoring, stepping, checkpoints and signals."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from torpor.engine import SECOND, Simulation, format_time
from torpor.engine.simulation import BRIDGED
from torpor.engine.wakes import WakeLog
from torpor.scenarios.errors import ScenarioError
from torpor.scenarios.folder import CHECKPOINT, TRACES, RunFolder
from torpor.scenarios.plan import Request
from torpor.scenarios.scenario import Scenario
from torpor.scenarios.summary import Checkpoints, Progress, Summary, summarise
from torpor.scenarios.thrashing import ThrashingAlarm
from torpor.scenarios.traces import TraceFile, open_traces, write_table
from torpor.store import MemoryLimitError
from torpor.store.budget import peak_rss_bytes, refuse_too_small

CHECKPOINT_EVERY = 300 * SECOND


class Interrupted(KeyboardInterrupt):
    """A signal stopped the run. The message says how to go on."""

    def __init__(self, number: int, message: str) -> None:
        super().__init__(message)
        self.number = number


class Execution:
    """Made first of all, since the time and the memory of the set-up count."""

    def __init__(
        self, progress: Callable[[Progress], None] | None, wake_log: WakeLog | None = None
    ) -> None:
        self._progress, self._wake_log = progress, wake_log
        self._thrashing = ThrashingAlarm()
        self._started = self._last_checkpoint = time.perf_counter()
        self._earlier_peak = peak_rss_bytes()
        self._checkpoints = Checkpoints()
        self._traces: dict[str, TraceFile] = {}
        self._signal = 0
        self._admitted = False

    def run(self, request: Request, scenario: Scenario, folder: RunFolder | None) -> Summary:
        self._options, self._until, self._folder = request.options, request.until(scenario), folder
        with self._simulation(scenario) as simulation:
            if simulation.bridged and self._options.checkpoint_every is not None:
                raise ScenarioError(f"--checkpoint-every: {BRIDGED}, which cannot be checkpointed")
            if self._until < simulation.now:
                raise ScenarioError(f"--until: the run is already at {format_time(simulation.now)}")
            if folder is None:
                simulation.run(self._until)
            else:
                self._run_with_checkpoints(simulation, scenario, folder)
            self._thrashing.check(simulation)
            profile = simulation.profile() if self._options.profile else None
            summary = summarise(
                request.name, scenario, simulation, self._started, self._checkpoints, profile
            )
        if folder is not None:
            folder.record(summary=summary.as_json())
        return summary

    def _simulation(self, scenario: Scenario) -> Simulation:
        options, folder = self._options, self._folder
        try:
            return Simulation(
                scenario.build(),
                seed=options.seed,
                threshold=options.paging,
                memory=options.memory,
                folder=None if folder is None else folder.path / CHECKPOINT,
                resume=folder is not None and folder.has_checkpoint,
                pulse=self._pulse,
                policy=options.policy,
                profile=options.profile,
                wake_log=self._wake_log,
                strict=options.strict,
            )
        except MemoryLimitError as error:
            self._admit(error.needed or 0)
            raise

    def _admit(self, needed: int) -> None:
        """Refuse a limit that reading and wiring the network have already shown to be too small."""
        peak = peak_rss_bytes()
        if not self._admitted and self._options.memory is not None:
            self._admitted = True
            refuse_too_small(self._options.memory, max(needed, peak * (peak > self._earlier_peak)))

    def _run_with_checkpoints(
        self, simulation: Simulation, scenario: Scenario, folder: RunFolder
    ) -> None:
        marks = simulation.notes or {}
        self._traces = open_traces(simulation, scenario.traces(), folder.path / TRACES, marks)
        folder.record(options=self._options.as_given(), summary=None)
        with self._catching_signals():
            simulation.run(self._until)
            self._checkpoint(simulation)
        self._stop_if_signalled(simulation)
        for name, rows in scenario.tables(simulation).items():
            write_table(folder.path / TRACES, name, rows)

    def _pulse(self, simulation: Simulation) -> None:
        self._admit(0)
        self._thrashing.check(simulation)
        if self._progress is not None:
            counts = simulation.events, simulation.model_count, simulation.data.resident.count
            self._progress(Progress(simulation.now, self._until, *counts))
        if self._folder is None or not simulation.built:
            return
        every = self._options.checkpoint_every or CHECKPOINT_EVERY
        periodic = self._options.periodic and not simulation.bridged
        waited = time.perf_counter() - self._last_checkpoint
        if self._signal or (periodic and waited * SECOND >= every):
            self._checkpoint(simulation)
            self._stop_if_signalled(simulation)

    def _checkpoint(self, simulation: Simulation) -> None:
        started = time.perf_counter()
        simulation.checkpoint({port: trace.mark() for port, trace in self._traces.items()})
        self._last_checkpoint = time.perf_counter()
        taken, wall_s = self._checkpoints
        self._checkpoints = Checkpoints(taken + 1, wall_s + self._last_checkpoint - started)

    def _stop_if_signalled(self, simulation: Simulation) -> None:
        if self._signal and self._folder is not None:
            advice = f"with a checkpoint; go on with: torpor resume {self._folder.path}"
            if simulation.bridged:
                advice = f"for good: {BRIDGED}, so it can be inspected but not resumed"
            raise Interrupted(self._signal, f"stopped at {format_time(simulation.now)} {advice}")

    @contextmanager
    def _catching_signals(self) -> Iterator[None]:
        """The first signal lets the step end and a checkpoint be taken. A second does not wait."""

        def note(number: int, frame: Any) -> None:
            if self._signal:
                raise Interrupted(number, "stopped at once; the last checkpoint stands")
            self._signal = number

        is_main = threading.current_thread() is threading.main_thread()
        numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
        before = {number: signal.signal(number, note) for number in numbers}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
