"""One process's part of a run: building or restoring, stepping, checkpoints and signals."""

import logging
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from torpor.engine import SECOND, Simulation, format_time
from torpor.engine.contract.coupled import Coupled, forget_states
from torpor.engine.ranks.mpi import MpiTeam
from torpor.engine.simulation import BRIDGED
from torpor.engine.team import Team
from torpor.engine.watching.records import Recorder
from torpor.engine.watching.tables import TableFolder
from torpor.engine.watching.wakes import Thresholds, WakeLog
from torpor.migrations.tracked import upgraded
from torpor.parameters import ScenarioError
from torpor.runs.branching.branch import Branching
from torpor.runs.errors import Interrupted
from torpor.runs.execution import tracking
from torpor.runs.execution.stops import OBSERVATIONS, Stops
from torpor.runs.execution.thrashing import ThrashingAlarm
from torpor.runs.folder.captions import FILE as LABELS
from torpor.runs.folder.captions import Captions
from torpor.runs.folder.manifest import CHECKPOINT, TRACES, RunFolder
from torpor.runs.folder.traces import TraceFile, file_of, open_traces, write_table
from torpor.runs.memory import kept_within
from torpor.runs.processes.signals import Signals
from torpor.runs.request.options import Request
from torpor.runs.results.summary import Checkpoints, Progress, Summary, summarise
from torpor.runs.results.tables import histogram_rows, series_rows
from torpor.runs.scenario import Scenario, Unsteady, end_of_run, gathered, later_end
from torpor.store import MemoryLimitError
from torpor.store.disk.files import Mark
from torpor.store.pager.budget import refuse_too_small
from torpor.store.system import peak_rss_bytes
from torpor.units.formatting import readable_bytes

CHECKPOINT_EVERY = 300 * SECOND
TRACKED, SERIES, HISTOGRAMS = "tracked", "readings", "histograms"


class Execution:
    """Made first of all, since the time and the memory of the set-up count."""

    def __init__(
        self, progress: Callable[[Progress], None] | None, wake_log: WakeLog | None = None
    ) -> None:
        self._progress, self._wake_log = progress, wake_log
        self._thrashing, self.thresholds = ThrashingAlarm(), Thresholds()
        self._started = self._last_checkpoint = time.perf_counter()
        self._earlier_peak = peak_rss_bytes()
        self._checkpoints = Checkpoints()
        self._traces: dict[str, TraceFile] = {}
        self._signals = Signals()
        self._admitted = False
        self._strain = 0

    @property
    def wall_s(self) -> float:
        return time.perf_counter() - self._started

    def run(
        self,
        request: Request,
        scenario: Scenario,
        folder: RunFolder | None,
        team: Team,
        branching: Branching | None = None,
    ) -> Summary:
        self._team, self._branching = team, branching
        if request.options.track and (folder is None or team.size > 1):
            raise ScenarioError("--track needs --out, a folder for its rows, and a single rank")
        self._options, self._until, self._folder = request.options, request.until(scenario), folder
        with self._simulation(request, scenario) as simulation, request.seeded():
            if simulation.bridged and self._options.checkpoint_every is not None:
                raise ScenarioError(f"--checkpoint-every: {BRIDGED}, which cannot be checkpointed")
            self._has_own_end = self._options.until is None and _asks_if_done(scenario)
            if self._until < simulation.now and not self._has_own_end:
                raise ScenarioError(f"--until: the run is already at {format_time(simulation.now)}")
            self._stops = Stops(scenario, simulation, self._options.memory)
            earlier = sum(team.gather(simulation.events)) or None
            if folder and self._until == simulation.now > 0 and not self._has_own_end:
                if branching is not None:
                    raise ScenarioError("the run is at its end already; give a later --until")
                _note("the run is at its end already; to go on, give a later --until, or off")
            if folder is None:
                if "captured" in simulation.model.outputs:
                    raise ScenarioError("capture needs --out, a folder for its files")
                self._run_to_end(simulation, scenario)
                self._finish(simulation)
            else:
                self._run_with_checkpoints(simulation, scenario, folder)
            summary = summarise(
                request, scenario, simulation, self._started, self._checkpoints, *self._ending
            )
            observed = self._stops.write_observations()
            files, tables = simulation.recorded()
            tables |= team.gather(observed)[0]
            summary = replace(summary, earlier_events=earlier, tables=tables or None, folder=files)
            self._own_up(simulation)
        if folder is not None:
            if summary.series is not None and folder.leads:
                write_table(folder.path / TRACES, SERIES, series_rows(summary.series))
            folder.record(summary=summary.as_json())
        return summary

    def _simulation(self, request: Request, scenario: Scenario) -> Simulation:
        options, folder = self._options, self._folder
        make: Callable[..., Simulation] = Simulation
        if isinstance(self._team, MpiTeam):
            from torpor.engine.ranks.simulation import SplitSimulation

            make = partial(SplitSimulation, team=self._team, announced=options.windows != "fixed")
        model = Coupled.copy(request.model(scenario))
        self._until = end_of_run(self._until, model)
        self._end = request.end(self._until)
        if options.warm_up and isinstance(scenario, Unsteady):
            raise ScenarioError(
                f"--warm-up: {request.name} has no start to leave out of its results"
            )
        self._trace_forms = gathered(scenario, model, "traces") if folder and folder.leads else {}
        reserved = [TRACKED, SERIES, HISTOGRAMS, OBSERVATIONS, *self._trace_forms]
        recorder = Recorder(TableFolder(folder.path / TRACES if folder else None), reserved)
        branch = {} if self._branching is None else self._branching.for_simulation()
        if folder is not None:
            folder.recorder = recorder
        try:
            simulation = make(
                model,
                folder=None if folder is None else folder.path / CHECKPOINT,
                resume=folder is not None and folder.has_checkpoint,
                pulse=self._pulse,
                profile=options.profile,
                wake_log=self._wake_log,
                warm_up=end_of_run(options.warm_up, model) if options.warm_up else 0,
                recorder=recorder,
                **options.for_simulation() | branch,
            )
        except MemoryLimitError as error:
            self._admit(error.needed or 0)
            raise
        forget_states(model)
        simulation.budget.begin_run()
        return simulation

    def _run_to_end(self, simulation: Simulation, scenario: Scenario) -> None:
        if self._until >= simulation.now:
            self._stops.run_through(self._end, self._until)
        own_end = self._until
        while self._has_own_end and (later := later_end(scenario, simulation, own_end)):
            self._until = later
            self._stops.run_through(later, later)

    def _admit(self, needed: int) -> None:
        """Refuse a limit that reading and wiring the network have already shown to be too small."""
        peak = peak_rss_bytes()
        if not self._admitted and self._options.memory is not None:
            self._admitted = True
            refuse_too_small(self._options.memory, max(needed, peak * (peak > self._earlier_peak)))

    def _run_with_checkpoints(
        self, simulation: Simulation, scenario: Scenario, folder: RunFolder
    ) -> None:
        marks, traces = simulation.notes or {}, self._trace_forms
        folder.written += [folder.path / TRACES / file_of(*each) for each in traces.items()]
        folder.written += [folder.path / TRACES / f"{TRACKED}.csv", folder.path / LABELS]
        folder.written += [folder.path / TRACES / f"{OBSERVATIONS}.jsonl"]
        self._traces = open_traces(simulation, traces, folder.path / TRACES, marks)
        captions = Captions.of_run(scenario, simulation)
        if folder.leads:
            captions.store_in(folder.path)
        if self._options.track:
            self._track(simulation, folder.path / TRACES, captions, marks.get(TRACKED))
        folder.record(
            options=self._options.as_given(), summary=None, bridged=simulation.bridged or None
        )
        if self._branching is not None:
            self._branching.begin(simulation, lambda: self._checkpoint(simulation))
        with self._signals:
            self._run_to_end(simulation, scenario)
            self._checkpoint(simulation)
        self._stop_if_signalled(simulation)
        self._finish(simulation)
        with kept_within(self._options.memory, "the tables", is_set_up=False):
            tables = gathered(scenario, simulation.model, "tables", simulation)
            if histograms := simulation.readings().histograms():
                tables.setdefault(HISTOGRAMS, histogram_rows(histograms))
            for name in tables.keys() & simulation.recorded()[1].keys():
                raise ScenarioError(f"'{name}' is both recorded and one of the scenario's tables")
            for name, rows in tables.items():
                if folder.leads:
                    write_table(folder.path / TRACES, name, rows)
                else:
                    deque(rows, maxlen=0)  # Making the rows may need this rank's states.

    def _finish(self, simulation: Simulation) -> None:
        """Note the costs and the fingerprint, before the models make way for the results."""
        self._thrashing.check(simulation)
        self.thresholds.follow(simulation.data, simulation.budget)
        paging, profile = simulation.paging, simulation.profile() if self._options.profile else None
        self._ending = paging, profile, simulation.fingerprint()
        simulation.budget.make_way()
        if simulation.now < simulation.warm_up:
            _note("the run has ended within its warm-up, so nothing has counted")
            self._stops.take_baseline()

    def _own_up(self, simulation: Simulation) -> None:
        """The watch cannot look inside one call of a method."""
        limit, peak = self._options.memory, peak_rss_bytes()
        if limit is not None and peak > max(limit, self._earlier_peak):
            _note(
                f"the process held {readable_bytes(peak)} for a moment, which is more than "
                "--memory; most likely one call of a model's method took that much"
            )

    def _track(
        self, simulation: Simulation, traces: Path, captions: Captions, mark: Mark | None
    ) -> None:
        path = traces / f"{TRACKED}.csv"
        file = self._traces[TRACKED] = TraceFile(path, tracking.TRACE, upgraded(path, mark))
        tracks = tracking.Tracks(simulation, partial(file.add, 0), captions)
        for text in self._options.track:
            tracks.add(text, with_present_values=mark is None)

    def _pulse(self, simulation: Simulation) -> None:
        self._admit(0)
        self.thresholds.follow(simulation.data, simulation.budget)
        self._thrashing.check(simulation)
        rss = simulation.budget.rss()
        own = simulation.events, simulation.model_count, simulation.data.resident.count, rss
        # While they build, the ranks are not in step.
        counts = zip(*(self._team.gather(own) if simulation.built else [own]), strict=True)
        if self._progress is not None and self._team.rank == 0:
            self._progress(Progress(simulation.now, self._until, *map(sum, counts)))
        if self._folder is None or not simulation.built:
            return
        every = self._options.checkpoint_every or CHECKPOINT_EVERY
        periodic = self._options.periodic and not simulation.bridged
        waited = time.perf_counter() - self._last_checkpoint
        # A run that nears its limit saves its work while there is still room to.
        strain, self._strain = self._strain, max(self._strain, simulation.budget.strain())
        due = self._signals.number or (
            periodic and (waited * SECOND >= every or self._strain > strain)
        )
        if any(self._team.gather(due)):
            self._checkpoint(simulation)
            self._stop_if_signalled(simulation)

    def _checkpoint(self, simulation: Simulation) -> None:
        started = time.perf_counter()
        notes = {port: trace.mark() for port, trace in self._traces.items()} | self._stops.notes()
        simulation.checkpoint(notes | (self._branching.notes() if self._branching else {}))
        if self._folder is not None and "checkpointed" not in self._folder.manifest:
            self._folder.record(checkpointed=True)
        self._last_checkpoint = time.perf_counter()
        taken, wall_s = self._checkpoints
        self._checkpoints = Checkpoints(taken + 1, wall_s + self._last_checkpoint - started)

    def _stop_if_signalled(self, simulation: Simulation) -> None:
        number = max(self._team.gather(self._signals.number))
        if number and self._folder is not None:
            advice = f"with a checkpoint; go on with: torpor resume {self._folder.path}"
            if simulation.bridged:
                advice = f"for good: {BRIDGED}, so it can be inspected but not resumed"
            raise Interrupted(number, f"stopped at {format_time(simulation.now)} {advice}")


def _note(message: str) -> None:
    logging.getLogger("torpor").warning(message)


def _asks_if_done(scenario: Scenario) -> bool:
    return type(scenario).is_done is not Scenario.is_done
