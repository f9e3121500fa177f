"""The results and tables of a run of trials."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from torpor.engine import MS, SECOND, Simulation, format_time
from torpor.runs import Rows
from torpor.scenarios.routing.hijack.plan import Plan
from torpor.scenarios.routing.hijack.traffic import OUTCOMES, Tables, outcomes
from torpor.topology.arrays import Floats

FEW_STUDENT_95 = {1: 12.706, 2: 4.303, 3: 3.182, 4: 2.776}  # By degrees of freedom.
ROUND_TIMES = [10 * MS, 100 * MS, *(SECOND * each for each in (1, 10, 60, 120, 300, 600, 1800))]


class Findings:
    def __init__(
        self, simulation: Simulation, numbers: Sequence[Any], plan: Plan, followed: int
    ) -> None:
        parties, attack = plan.parties, plan.attack
        self._numbers, self._parties = numbers, parties
        tables = Tables(simulation.states("as"), len(numbers), len(parties), followed)
        self._by_trial = np.zeros((len(parties), len(OUTCOMES)), np.int64)
        self._by_system = np.zeros((len(OUTCOMES), len(numbers)), np.int32)
        for trial, hops in enumerate(tables.final()):
            found = outcomes(hops, parties[trial], plan.is_attacking(trial, simulation.now))
            is_each = found == np.arange(len(OUTCOMES))[:, None]
            self._by_trial[trial] = is_each.sum(axis=1)
            self._by_system += is_each

        times = []
        self.last_change_s: float | None = None  # Of a next hop or a path, into the attack.
        if simulation.now >= attack.start:
            moments = tables.moments(attack.start)
            self.last_change_s = (moments[-1] - attack.start) / SECOND
            last = max(moments[-1], attack.stop * (attack.stop <= simulation.now))
            marks = [attack.start - 1, attack.stop, *(attack.start + each for each in ROUND_TIMES)]
            times = sorted({*moments, *(time for time in marks if 0 <= time <= last)})
        counts = np.zeros((len(times), len(OUTCOMES)))
        for trial in range(followed if times else 0):
            for row, hops in enumerate(tables.history(trial, times)):
                found = outcomes(hops, parties[trial], plan.is_attacking(trial, times[row]))
                counts[row] += np.bincount(found, minlength=len(OUTCOMES))
        self._times_s = [(time - attack.start) / SECOND for time in times]
        self._shares = counts / followed / len(numbers)

    def results(self) -> dict[str, Any]:
        trials = len(self._parties)
        means = (_whole_if_so(total / trials) for total in self._by_trial.sum(axis=0).tolist())
        shares = self._by_trial[:, 0] / len(self._numbers)
        return {
            **dict(zip(OUTCOMES, means, strict=True)),
            "attacker_share": float(shares.mean()),
            "attacker_share_margin": _margin(shares) if trials > 1 else None,
            "attacker_share_peak": float(self._shares[:, 0].max(initial=0)),
        }

    def captured_over_time(self, known: int) -> dict[str, float]:
        """The attackers' share at round times, so far into the attack as is `known`."""
        times = [time for time in ROUND_TIMES if time <= known]
        rows = [bisect_right(self._times_s, time / SECOND) - 1 for time in times]
        return dict(zip(map(format_time, times), self._shares[rows, 0].tolist(), strict=True))

    def _over_time(self) -> dict[str, list[float]]:
        return {
            "time_s": self._times_s,
            **dict(zip(OUTCOMES, self._shares.T.tolist(), strict=True)),
        }

    def tables(self) -> dict[str, Rows]:
        series = self._over_time()
        return {
            "outcomes": self._outcomes(),
            "trials": self._trials(),
            "shares": [list(series), *zip(*series.values(), strict=True)],
        }

    def _outcomes(self) -> Iterator[Sequence[Any]]:
        yield "as", "outcome", *OUTCOMES
        for number, counts in zip(self._numbers, self._by_system.T, strict=True):
            yield number, OUTCOMES[counts.argmax()], *counts.tolist()

    def _trials(self) -> Iterator[Sequence[Any]]:
        yield "trial", "victim", "attacker", *OUTCOMES
        for trial, parties in enumerate(self._parties):
            yield trial, *(self._numbers[row] for row in parties), *self._by_trial[trial].tolist()


def _margin(sample: Floats) -> float:
    """Half of Student's 95% interval, to 0.2%. Importing scipy would cost a run much of its memory.

    The series is that of Abramowitz and Stegun, 26.7.5.
    """
    freedom = len(sample) - 1
    series = 1.96 + 2.372 / freedom + 2.822 / freedom**2 + 2.556 / freedom**3
    return FEW_STUDENT_95.get(freedom, series) * float(sample.std(ddof=1)) / math.sqrt(len(sample))


def _whole_if_so(mean: float) -> float:
    return int(mean) if mean.is_integer() else mean
