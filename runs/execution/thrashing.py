"""Notices a run that spends its time loading the same models again and again."""

import logging
import time
from typing import NamedTuple

from torpor.engine import Simulation
from torpor.engine.watching.sizes import size_in_words, state_size
from torpor.units.formatting import readable_bytes

WINDOW_S = 1.5
MOST = 0.55  # Of the time, in two windows running.
# A threshold that holds only a few models shows in the counts, however short the run.
FEW_MODELS, MISS_RATE, LOADS_PER_MODEL, FEWEST_LOADS = 1000, 0.25, 5, 50_000

Costs = dict[tuple[str, str], int]  # By kind and field.


class Window(NamedTuple):
    """The counters when it opened."""

    time_s: float
    ticks: int
    paging_ticks: int
    costs: Costs


class ThrashingAlarm:
    """Says so once, as soon as it is sure."""

    def __init__(self) -> None:
        self._rung = False
        self._share = 0.0  # Of the latest window.
        self._window: Window | None = None

    def check(self, simulation: Simulation) -> None:
        data = simulation.data
        if self._rung or not simulation.built or data.loads == 0:
            return
        if self._window is None:
            self._window = _window_of(simulation)
        opened = self._window
        enough = max(FEWEST_LOADS, LOADS_PER_MODEL * simulation.model_count, MISS_RATE * data.wakes)
        starved = (
            data.resident.count < min(FEW_MODELS, simulation.model_count) and data.loads > enough
        )
        if starved or time.monotonic() > opened.time_s + WINDOW_S:
            closed = self._window = _window_of(simulation)
            share = (closed.paging_ticks - opened.paging_ticks) / (closed.ticks - opened.ticks)
            before, self._share = self._share, share
            if starved or min(before, share) > MOST:
                costs = {key: cost - opened.costs.get(key, 0) for key, cost in closed.costs.items()}
                self._ring(simulation, share, costs)

    def _ring(self, simulation: Simulation, share: float, costs: Costs) -> None:
        self._rung, data = True, simulation.data
        culprit = ""
        if total := sum(costs.values()):
            kind, field = max(costs, key=costs.__getitem__)
            part = costs[kind, field] / total
            culprit = f" The field '{field}' of {kind} costs most: {part:.0%} of what is packed."
        size = state_size(simulation)
        policy = "" if data.policy == "schedule" else " --policy schedule,"
        logging.getLogger("torpor").warning(
            f"this run is thrashing: {share:.0%} of its time goes to paging, and "
            f"{data.loads / data.wakes:.0%} of wakes load a model.{culprit} The threshold of "
            f"{readable_bytes(data.threshold or 0)} holds {data.resident.count:,} of "
            f"{simulation.model_count:,} models. {size_in_words(size) if size else ''} "
            f"Try{policy} a higher --threshold or --memory, or "
            "keep what is seldom read in a field of its own; `torpor tune` shows what more "
            "memory would gain"
        )


def _window_of(simulation: Simulation) -> Window:
    data = simulation.data
    costs = {
        (kind, field): cost
        for cls, kind in simulation.kinds.names.items()
        for field, cost in data.paging_costs(cls).items()
    }
    return Window(time.monotonic(), data.costs.clock(), data.costs.ticks, costs)
