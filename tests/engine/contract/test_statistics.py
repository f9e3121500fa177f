import math
import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from torpor import ContractError, Count, Histogram, Quantiles, Tally, TimeSeries
from torpor.store import Codec

samples = st.lists(st.integers(-(10**6), 10**6).map(lambda n: n / 64), min_size=2, max_size=200)


def filled(statistic, values):
    for value in values:
        statistic.add(value)
    return statistic


def test_a_count_keeps_number_and_total():
    count = filled(Count(), [3, 4])
    count.merge(filled(Count(), [5]))
    assert count == Count(3, 12)


@given(samples, st.integers(0, 200), st.sampled_from([0, 1e9]))
def test_merged_tallies_give_the_exact_moments(values, cut, offset):
    values = [value + offset for value in values]
    tally = filled(Tally(), values[:cut])
    tally.merge(filled(Tally(), values[cut:]))
    assert tally.mean == pytest.approx(statistics.mean(values), abs=1e-5)
    assert tally.variance == pytest.approx(statistics.variance(values), rel=1e-4)
    assert (tally.count, tally.minimum, tally.maximum) == (len(values), min(values), max(values))


@given(samples)
def test_a_histogram_counts_as_numpy_does(values):
    histogram = filled(Histogram(-1024, 4096, 10), values)
    counts, _ = np.histogram(values, [-math.inf, *histogram.edges, math.inf])
    assert [histogram.below, *histogram.counts, histogram.above] == counts.tolist()


@given(samples, st.floats(0, 1))
def test_quantiles_are_within_their_relative_error(values, share):
    exact = np.quantile(values, share, method="lower")
    assert filled(Quantiles(0.01), values).quantile(share) == pytest.approx(exact, rel=0.010001)


def test_quantiles_keep_their_size_and_their_upper_tail():
    quantiles = filled(Quantiles(max_bins=50), np.geomspace(1e-30, 1e30, 20_001))
    assert len(quantiles.positive) == 50
    assert quantiles.quantile(0.995) == pytest.approx(10**29.7, rel=0.011)


@given(st.lists(st.integers(0, 10**9), min_size=1), st.integers(1, 9))
def test_a_time_series_widens_its_intervals_and_loses_nothing(times, max_bins):
    series = TimeSeries(10, max_bins)
    for time in times:
        series.add(time, 2)
    expected = np.bincount(np.array(times) // series.interval)
    assert len(series.times) <= max_bins
    assert (series.counts, series.sums) == (expected.tolist(), (2 * expected).tolist())


@pytest.mark.parametrize("statistic", [Tally(), Histogram(0, 1), Quantiles()])
def test_statistics_can_be_stored_and_refuse_nan(statistic):
    codec = Codec()
    assert codec.unpack(codec.pack(filled(statistic, [0.5, 2]))) == statistic
    with pytest.raises(ContractError, match="finite"):
        statistic.add(math.nan)
