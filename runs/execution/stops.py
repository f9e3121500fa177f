"""The times at which a scenario looks at its run: each observation, and the end of the warm-up."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

from torpor.engine import NEVER, SECOND, US, Simulation, Time, as_json
from torpor.engine.contract.seconds import refuse_seconds
from torpor.engine.program.generators import Generators
from torpor.engine.watching.tables import Listing
from torpor.parameters import ScenarioError, about
from torpor.parameters.fields import checked
from torpor.runs.folder.traces import write_table
from torpor.runs.memory import kept_within
from torpor.runs.results.tables import flattened
from torpor.runs.scenario import Scenario, end_of_run, method_of, underlay_of
from torpor.store.disk.files import GrowingFile

OBSERVATIONS = "observations"
NOTE = "observed so far"  # In a checkpoint: the time of the last, and the mark of their file.


class Stops:
    """Observations wait as lines of JSON until the run ends, since later ones may add columns."""

    def __init__(self, scenario: Scenario, simulation: Simulation, memory: int | None) -> None:
        self._scenario, self._simulation, self._memory = scenario, simulation, memory
        self._epoch, self._period = end_of_run(0, simulation.model), _period_of(scenario)
        self._last, mark = (simulation.notes or {}).get(NOTE, (0, None))
        self._file: GrowingFile | None = None
        if (self._period or mark) and simulation.team.rank == 0:
            path = simulation.recorder.folder.made() / f"{OBSERVATIONS}.jsonl"
            self._file = GrowingFile(path, mark)

    def run_through(self, end: int | str, until: int) -> None:
        """`end` is `until` as a Simulation takes it."""
        simulation = self._simulation
        while (time := min(self._next_observation(), self._end_of_warm_up())) <= until:
            if time == NEVER:
                break
            simulation.run(end, halt=time)
            if simulation.now < time:
                return
            with self._looking():
                if time == self._end_of_warm_up():
                    self.take_baseline()
                if time == self._next_observation():
                    self._observe()
        simulation.run(end)

    def take_baseline(self) -> None:
        """That of the routers beneath a network is kept beside the scenario's own."""
        simulation, underlay = self._simulation, underlay_of(self._simulation.model)
        own = method_of(self._scenario, "baseline")(simulation)
        parts = {"own": own, "over": underlay and underlay.baseline(simulation)}
        simulation.baselines = simulation.data.codec.copy(parts)

    def notes(self) -> dict[str, Any]:
        return {NOTE: (self._last, self._file and self._file.mark())} if self._last else {}

    def write_observations(self) -> Listing:
        columns, texts, count = {"time_s": None}, set[str](), 0
        for count, row in enumerate(self._rows(), 1):  # noqa: B007
            columns |= dict.fromkeys(row)
            texts.update(key for key, value in row.items() if isinstance(value, str))
        if self._file is None:
            return {}
        rows = (list(map(row.get, columns)) for row in self._rows())
        write_table(self._file.path.parent, OBSERVATIONS, chain([list(columns)], rows))
        return {OBSERVATIONS: {"rows": count, "texts": sorted(texts)}}

    def _rows(self) -> Iterator[dict[str, Any]]:
        if self._file is not None:
            with self._file.path.open(encoding="utf-8") as lines:
                yield from map(json.loads, lines)

    def _next_observation(self) -> int:
        if not self._period:
            return NEVER
        after = max(self._last, self._simulation.now - 1, self._epoch) - self._epoch
        return min(NEVER, self._epoch + (after // self._period + 1) * self._period)

    def _end_of_warm_up(self) -> int:
        simulation = self._simulation
        return simulation.warm_up if simulation.warm_up and not simulation.baselines else NEVER

    def _observe(self) -> None:
        simulation, name = self._simulation, type(self._scenario).__name__
        found, self._last = method_of(self._scenario, "observe")(simulation), simulation.now
        if not isinstance(found, dict | None):
            raise ScenarioError(f"{name}.observe must return a dict, not {found!r:.60}")
        row: dict[str, Any] = {"time_s": (simulation.now - self._epoch) / SECOND}
        for key, value in flattened(as_json(found or {})):
            if key in row:
                raise ScenarioError(f"{name}.observe: the table has a column '{key}' already")
            row[key] = json.dumps(value) if isinstance(value, list | dict) else value
        if found and self._file is not None:
            self._file.append(json.dumps(row).encode() + b"\n")

    @contextmanager
    def _looking(self) -> Iterator[None]:
        """It has the models' room, and random numbers that do not depend on earlier stops."""
        simulation = self._simulation
        has_made_way = simulation.budget.make_way()
        generators = Generators(simulation.seed, f"looking at {simulation.now}")
        with kept_within(self._memory, "what observe makes", is_set_up=False), generators.lent():
            yield
        if has_made_way:
            simulation.budget.take_back()


def _period_of(scenario: Scenario) -> int:
    period = getattr(scenario, "observe_every", None)
    if period is None or method_of(scenario, "observe").__func__ is Scenario.observe:
        return 0
    with about("observe_every"):
        refuse_seconds(period, US, "observe_every")
        return int(checked(period, Time, {"minimum": US}))
