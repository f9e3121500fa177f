"""Attributes the loop's time and the pager's work to kinds of model, as the kernel runs."""

from __future__ import annotations

from torpor.engine.structure.population import Population
from torpor.store.pager.record import Record
from torpor.store.pager.repository import DataRepository
from torpor.store.stopwatch import EXECUTE, SCHEDULE, WEIGH, Stopwatch

MOST_RELOADED = 10
LONGEST_CYCLE = 100_000  # Transitions.


class Ledger:
    """What the models of one kind have cost. Times are in nanoseconds."""

    def __init__(self) -> None:
        self.events = self.execute_time = 0
        self.loads = self.load_time = self.loaded_bytes = 0
        self.unloads = self.unloaded_bytes = 0
        self.largest = 0  # The size of the largest state, to within an eighth,
        self.fields: dict[str, int] = {}  # and those of its fields.


class Profiler:
    """`reloaded` has the loads of the models that have had most, by id."""

    def __init__(self, data: DataRepository) -> None:
        self.stopwatch = Stopwatch()
        self.ledgers: dict[str, Ledger] = {}
        self.reloaded: dict[int, int] = {}
        self._data = data
        self._fewest_reloads = self._execute_time = 0
        self._loaded_bytes = data.loaded_bytes
        self._cycles = data.cycles
        self._cycle_left = LONGEST_CYCLE
        data.costs.stopwatch = data.database.stopwatch = self.stopwatch
        data.costs.on_unload = self.unloaded

    def begin_method(self) -> None:
        self.stopwatch.switch(EXECUTE)

    def end_output(self, record: Record) -> None:
        self.stopwatch.finish(SCHEDULE)
        ledger = self._ledger(record)
        ledger.execute_time += self.stopwatch.lap

    def end_transition(self) -> None:
        self.stopwatch.finish(WEIGH)
        self._execute_time = self.stopwatch.lap

    def weighed(self, record: Record) -> None:
        ledger = self._ledger(record)
        ledger.events += 1
        ledger.execute_time += self._execute_time
        if 8 * record.size > 9 * ledger.largest:
            ledger.largest, ledger.fields = (
                record.size,
                self._data.sizer.field_sizes(record.state, ""),
            )
        self.stopwatch.switch(SCHEDULE)
        self._cycle_left -= 1
        if self._cycles != self._data.cycles:  # The pager has ended a cycle.
            self._cycles, self._cycle_left = self._data.cycles, LONGEST_CYCLE
        elif self._cycle_left == 0:
            self.stopwatch.end_cycle()
            self._cycle_left = LONGEST_CYCLE

    def loaded(self, record: Record) -> None:
        ledger = self._ledger(record)
        ledger.loads += 1
        ledger.load_time += self.stopwatch.lap
        ledger.loaded_bytes += self._data.loaded_bytes - self._loaded_bytes
        self._loaded_bytes = self._data.loaded_bytes
        if record.loads > self._fewest_reloads:
            self._rank(record)

    def unloaded(self, record: Record, size: int) -> None:
        ledger = self._ledger(record)
        ledger.unloads += 1
        ledger.unloaded_bytes += size

    def _rank(self, record: Record) -> None:
        self.reloaded[record.id] = record.loads
        if len(self.reloaded) > MOST_RELOADED:
            del self.reloaded[min(self.reloaded, key=self.reloaded.__getitem__)]
            self._fewest_reloads = min(self.reloaded.values())

    def _ledger(self, record: Record) -> Ledger:
        population: Population = record.population
        if population.ledger is None:
            population.ledger = self.ledgers.setdefault(population.kind.name, Ledger())
        ledger: Ledger = population.ledger
        return ledger
