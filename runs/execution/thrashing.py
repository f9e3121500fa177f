"""Notices a run that spends its time loading the same models again and again."""

import logging

from torpor.engine import Simulation
from torpor.runs.parameters.quantities import readable_bytes

MISS_RATE = 0.25
LOADS_PER_MODEL = 5
FEWEST_LOADS = 50_000  # Less is over too soon to matter.
# Small states that are unloaded by the thousand cost little, however often they are loaded.
SMALL_BYTES, MANY_MODELS = 64, 1000


class ThrashingAlarm:
    """Says so once, as soon as it is sure."""

    def __init__(self) -> None:
        self._rung = False

    def check(self, simulation: Simulation) -> None:
        data, models = simulation.data, simulation.model_count
        enough = max(FEWEST_LOADS, LOADS_PER_MODEL * models, MISS_RATE * data.wakes)
        if self._rung or data.loads < enough:
            return
        if data.loaded_bytes < SMALL_BYTES * data.loads and data.resident.count > MANY_MODELS:
            return
        self._rung = True
        whole = data.resident_bytes * models / max(1, data.resident.count)
        policy = "" if data.policy == "schedule" else " --policy schedule,"
        logging.getLogger("torpor").warning(
            f"this run is thrashing: {data.loads / data.wakes:.0%} of wakes load a model from the "
            f"store. The threshold is {readable_bytes(data.threshold or 0)}, and all models would "
            f"take about {readable_bytes(whole)}. Try{policy} a higher --threshold or --memory; "
            "`torpor tune` shows what each would gain, and --profile which states are large"
        )
