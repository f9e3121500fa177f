"""The results and tables of a run of trials."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from torpor.engine import MS, SECOND, Simulation, format_time
from torpor.models.routing.hijack.speaker import FOLLOWED_UPDATES, UPDATES
from torpor.models.underlay.timeline import Timeline
from torpor.runs import Rows
from torpor.scenarios.routing.as_graph import progress
from torpor.scenarios.routing.hijack.batches import Batch
from torpor.scenarios.routing.hijack.course import Course
from torpor.scenarios.routing.hijack.plan import Plan
from torpor.scenarios.routing.hijack.traffic import OUTCOMES, Tables, dead_links, outcomes
from torpor.topology.arrays import Floats

FEW_STUDENT_95 = {1: 12.706, 2: 4.303, 3: 3.182, 4: 2.776}  # By degrees of freedom.
ROUND_TIMES = [10 * MS, 100 * MS, *(SECOND * each for each in (1, 10, 60, 120, 300, 600, 1800))]


class Findings:
    """Only the trials that are followed have a true course. The others have only a true end."""

    def __init__(
        self,
        simulation: Simulation,
        numbers: Sequence[Any],
        plan: Plan,
        batches: Sequence[Batch],
        timeline: Timeline,
        ends_need_timing: bool,
    ) -> None:
        self._numbers, self._plan, self._now = numbers, plan, simulation.now
        self._counts = simulation.readings().results()
        trials, lengths = len(plan.parties), len(plan.lengths)
        orders, seen = (
            [*plan.orders(range(trials)), *timeline.orders],
            simulation.state("transducer"),
        )
        self._progress = progress(seen, orders, self._now)
        self._is_over = progress(seen, orders, self._now - batches[-1].lag)["converged"]
        self._progress["converged"] = self._is_over
        self._followed = len(next(iter(simulation.states("as"))).timers) // lengths
        self._known = trials if self._is_over and not ends_need_timing else self._followed

        def tables_of(batch: Batch, followed: int = 0) -> Tables:
            return Tables(simulation.states(batch.name), len(numbers), len(batch.trials), followed)

        tables = tables_of(batches[0], self._followed)
        final = chain(tables.final(), (hops for b in batches[1:] for hops in tables_of(b).final()))

        self._by_trial = np.zeros((self._known, len(OUTCOMES)), np.int64)
        self._by_system = np.zeros((len(OUTCOMES), len(numbers)), np.int32)
        dead = dead_links(timeline, self._now)
        for trial, hops in zip(range(self._known), final, strict=False):
            found = outcomes(hops, plan.parties[trial], plan.is_attacking(trial, self._now), dead)
            is_each = found == np.arange(len(OUTCOMES))[:, None]
            self._by_trial[trial] = is_each.sum(axis=1)
            self._by_system += is_each

        times = {order.time for order in timeline.orders if order.time <= self._now}
        outages = {time: dead_links(timeline, time) for time in times}
        self._course = Course(len(numbers), lengths, outages)
        for trial in range(self._followed):
            moves = (time for time in plan.move_times(trial) if time <= self._now)
            is_attacking = partial(plan.is_attacking, trial)
            self._course.add(tables.history(trial), plan.parties[trial], moves, is_attacking)
        self._moments = tables.moments(plan.attack.start)

    def results(self) -> dict[str, Any]:
        """What is not known of all trials is null, and `followed` has it for those that are."""
        trials, followed = len(self._plan.parties), self._followed
        ends, course = self._ends(self._known), self._course_results()
        if followed == trials:
            return ends | course | self._progress
        results = (ends if self._known == trials else dict.fromkeys(ends)) | dict.fromkeys(course)
        own = {"trials": followed} | self._ends(followed) | course
        return results | self._progress | {"followed": own}

    def _ends(self, trials: int) -> dict[str, Any]:
        counts = self._by_trial[:trials]
        means = (_whole_if_so(total / trials) for total in counts.sum(axis=0).tolist())
        shares = counts[:, 0] / len(self._numbers)
        return {
            **dict(zip(OUTCOMES, means, strict=True)),
            "attacker_share": float(shares.mean()),
            "attacker_share_margin": _margin(shares) if trials > 1 else None,
        }

    def _course_results(self) -> dict[str, Any]:
        start, are_all = self._plan.attack.start, self._followed == len(self._plan.parties)
        peak = self._shares(self._course.extremes(start))[0, 0]
        times = [time for time in ROUND_TIMES if self._is_over or start + time <= self._now]
        shares = self._shares([start + time for time in times])[:, 0].tolist()
        is_mixed = not are_all and UPDATES in self._counts  # As 0.2.0 counted, before a resume.
        updates = self._counts.get(UPDATES if are_all else FOLLOWED_UPDATES, 0)
        return {
            "attacker_share_peak": float(peak) if self._now >= start else None,
            "attacker_share_at": dict(zip(map(format_time, times), shares, strict=True)),
            "updates": None if is_mixed else updates,
            "convergence_s": (self._moments[-1] - start) / SECOND if self._is_over else None,
        }

    def _shares(self, times: Sequence[int]) -> Floats:
        """A row of the three outcomes for each time, in the trials that are followed."""
        counts, whole = self._course.at(times), self._followed * len(self._numbers)
        shares: Floats = np.column_stack([counts, whole - counts.sum(axis=1)]) / whole
        return shares

    def _over_time(self) -> dict[str, list[float]]:
        attack, times = self._plan.attack, []
        if self._now >= attack.start:
            last = max(self._moments[-1], attack.stop * (attack.stop <= self._now))
            marks = [attack.start - 1, attack.stop, *(attack.start + each for each in ROUND_TIMES)]
            marks = [time for time in marks if 0 <= time <= last]
            times = sorted({*self._moments, *marks, *self._course.extremes(attack.start)})
        return {
            "time_s": [(time - attack.start) / SECOND for time in times],
            **dict(zip(OUTCOMES, self._shares(times).T.tolist(), strict=True)),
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
        for trial, counts in enumerate(self._by_trial.tolist()):
            yield trial, *(self._numbers[row] for row in self._plan.parties[trial]), *counts


def _margin(sample: Floats) -> float:
    """Half of Student's 95% interval, to 0.2%. Importing scipy would cost a run much of its memory.

    The series is that of Abramowitz and Stegun, 26.7.5.
    """
    freedom = len(sample) - 1
    series = 1.96 + 2.372 / freedom + 2.822 / freedom**2 + 2.556 / freedom**3
    return FEW_STUDENT_95.get(freedom, series) * float(sample.std(ddof=1)) / math.sqrt(len(sample))


def _whole_if_so(mean: float) -> float:
    return int(mean) if mean.is_integer() else mean
