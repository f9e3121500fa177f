import math
import statistics
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.engine.kit import Script, network
from torpor import MS, SECOND, ModelError, Readings, Simulation

VALUES = st.floats(-1e12, 1e12) | st.integers(-(10**12), 10**12)
NOTES = st.lists(st.tuples(st.integers(0, 50 * SECOND), VALUES), min_size=2, max_size=30)


def readings_of(notes):
    def external(s, bag, ctx):
        for value in bag["in"]:
            ctx.count("sum", value)
            ctx.measure("value", value)

    with Simulation(network(model=Script(external=external))) as simulation:
        for time, value in notes:
            simulation.inject("model.in", value, at=time)
        simulation.run(60 * SECOND)
        return simulation.readings()


@given(NOTES, st.floats(0, 1))
def test_the_figures_are_those_of_exact_arithmetic(notes, share):
    readings, values = readings_of(notes), [value for _, value in notes]
    measure, total = readings.measure("value"), sum(map(Fraction, values))
    assert (readings.count("sum"), measure.mean) == (float(total), float(total / len(values)))
    assert (measure.minimum, measure.maximum) == (min(values), max(values))
    assert measure.deviation == pytest.approx(statistics.stdev(values), rel=1e-12, abs=1e-15)
    rank = max(1, math.ceil(round(share * len(values), 6)))
    assert measure.quantile(share) == pytest.approx(sorted(values)[rank - 1], rel=0.002)


@given(NOTES)
def test_the_series_sums_each_interval(notes):
    series = readings_of(notes).series()
    interval, sums = round(series["interval_s"] * SECOND), series["counts"]["sum"]
    assert (interval, len(sums)) == (512 * MS, 118)
    for at, actual in enumerate(sums):
        assert actual == math.fsum(value for time, value in notes if time // interval == at)


def test_numpys_numbers_and_truth_values_count():
    notes = [(0, np.int32(2)), (0, True), (0, np.bool_(True)), (0, np.float32(0.5))]
    assert readings_of(notes).count("sum") == 4.5


def test_what_was_never_noted_is_empty():
    nothing = Readings([], 0)
    assert (nothing.count("x"), nothing.measure("x").mean, nothing.series()) == (0, None, None)


@pytest.mark.parametrize(
    ("start", "complaint"),
    [
        (lambda s, ctx: ctx.measure("x", math.nan), "finite numbers"),
        (lambda s, ctx: ctx.count("x", "one"), "finite numbers"),
        (lambda s, ctx: ctx.count(7), "named by text"),
        (lambda s, ctx: [ctx.count("x"), ctx.measure("x", 1)], "both counted and measured"),
        (lambda s, ctx: [ctx.count(f"x{n}") for n in range(2000)], "one name too many"),
    ],
)
def test_a_wrong_reading_is_refused(start, complaint):
    with pytest.raises(ModelError, match=complaint):
        Simulation(network(model=Script(start=start)))
