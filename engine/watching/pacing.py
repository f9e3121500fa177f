"""Holds a run to the real clock."""

import time

from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.time import SECOND

SECONDS_PER_SLICE = 0.01


class Pacer:
    def __init__(self, pace: float, now: int) -> None:
        if not 0 < pace < 1e9:
            raise ContractError(f"a pace is simulated seconds for each real one, not {pace}")
        self._pace, self._first, self._started = pace, now, time.monotonic()

    def wait(self, now: int) -> int:
        """The simulated time that is due. Unless the run is behind, this sleeps a little first."""
        if self._due(-SECONDS_PER_SLICE) <= now:
            time.sleep(SECONDS_PER_SLICE)
        return max(now, self._due(0))

    def _due(self, offset: float) -> int:
        return self._first + int((time.monotonic() + offset - self._started) * self._pace * SECOND)
