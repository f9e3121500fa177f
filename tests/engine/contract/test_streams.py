from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from scipy import stats

from torpor import ContractError, Stream

DRAWS = 20_000


@pytest.mark.parametrize(
    ("draw", "distribution"),
    [
        (lambda stream: stream.uniform(), stats.uniform()),
        (lambda stream: stream.uniform(2, 5), stats.uniform(2, 3)),
        (lambda stream: stream.exponential(3), stats.expon(scale=3)),
        (lambda stream: stream.normal(1, 2), stats.norm(1, 2)),
        (lambda stream: stream.pareto(1.5, 4), stats.pareto(1.5, scale=4)),
        (lambda stream: stream.integer(3 * 2**61) / 2**61, stats.uniform(0, 3)),
        (lambda stream: stream.integer(-(2**40), 2**41) / 2**40, stats.uniform(-1, 3)),
        (lambda stream: stream.integer(3 * 2**159) / 2**159, stats.uniform(0, 3)),
        (lambda stream: stream.lognormal(1, 0.5), stats.lognorm(0.5, scale=np.e)),
        (lambda stream: stream.weibull(0.6, 4), stats.weibull_min(0.6, scale=4)),
    ],
)
def test_draws_follow_their_distribution_along_a_stream_and_across_models(draw, distribution):
    stream = Stream(1)
    along = [draw(stream) for _ in range(DRAWS)]
    across = [draw(Stream(1, id)) for id in range(DRAWS)]
    assert stats.kstest(along, distribution.cdf).pvalue > 0.001
    assert stats.kstest(across, distribution.cdf).pvalue > 0.001


def test_choice_is_even():
    stream = Stream(2)
    picks = [stream.choice("abcdefg") for _ in range(DRAWS)]
    assert stats.chisquare([picks.count(item) for item in "abcdefg"]).pvalue > 0.001


def test_a_weighted_choice_is_in_proportion():
    stream = Stream(2)
    picks = Counter(stream.choice("abcde", [0, 1, 2.5, 6.5, 0]) for _ in range(DRAWS))
    assert set(picks) == set("bcd")
    expected = np.array([0.1, 0.25, 0.65]) * DRAWS
    assert stats.chisquare([picks[item] for item in "bcd"], expected).pvalue > 0.001


@pytest.mark.parametrize("items", ["abcde", list("abcde"), dict.fromkeys("abcde"), np.arange(5)])
def test_every_ordered_sample_is_as_likely(items):
    stream = Stream(3)
    samples = Counter(tuple(stream.sample(items, 3)) for _ in range(DRAWS))
    assert set(samples) == set(permutations(items, 3))
    assert stats.chisquare(list(samples.values())).pvalue > 0.001


def test_a_sample_of_a_range_does_not_list_it():
    assert len(set(Stream(3).sample(range(10**15), 8))) == 8


def test_every_order_is_as_likely_after_a_shuffle():
    stream, orders = Stream(4), Counter()
    for _ in range(DRAWS):
        stream.shuffle(items := list("abcd"))
        orders[tuple(items)] += 1
    assert set(orders) == set(permutations("abcd"))
    assert stats.chisquare(list(orders.values())).pvalue > 0.001


def test_a_shuffle_keeps_the_rows_of_an_array_whole():
    Stream(4).shuffle(rows := np.arange(40).reshape(20, 2))
    assert sorted(rows.tolist()) == np.arange(40).reshape(20, 2).tolist() != rows.tolist()


@pytest.mark.parametrize("bits", [64, 160])
def test_every_bit_of_a_large_integer_is_random(bits):
    stream = Stream(5)
    numbers = [stream.integer(2**bits) for _ in range(2000)]
    ones = [sum(number >> bit & 1 for number in numbers) for bit in range(bits)]
    assert 900 < min(ones) <= max(ones) < 1100


def test_the_ways_to_name_a_range_of_integers_agree():
    draws = [Stream(6).integer(99), Stream(6).integer(stop=99), Stream(6).integer(low=0, high=99)]
    assert draws == [Stream(6).integer(10, 109) - 10] * 3


def test_neighbouring_seeds_models_and_draws_are_uncorrelated():
    streams = [Stream(0, 0), Stream(0, 1), Stream(1, 0), Stream(1, 1)]
    series = [[stream.uniform() for _ in range(DRAWS)] for stream in streams]
    series.append(np.roll(series[0], 1))
    assert np.abs(np.corrcoef(series) - np.eye(5)).max() < 4 / DRAWS**0.5


@pytest.mark.parametrize(
    "draw",
    [
        lambda stream: stream.exponential(-1),
        lambda stream: stream.exponential(float("nan")),
        lambda stream: stream.normal(0, -1),
        lambda stream: stream.pareto(0),
        lambda stream: stream.integer(0),
        lambda stream: stream.integer(5, 5),
        lambda stream: stream.integer(),
        lambda stream: stream.choice([]),
        lambda stream: stream.choice("ab", [1]),
        lambda stream: stream.choice("ab", [2, -1]),
        lambda stream: stream.choice("ab", [0, 0]),
        lambda stream: stream.choice("ab", [1, float("nan")]),
        lambda stream: stream.sample("ab", 3),
        lambda stream: stream.lognormal(0, -1),
        lambda stream: stream.weibull(0),
    ],
)
def test_impossible_arguments_are_refused(draw):
    with pytest.raises(ContractError, match="needs"):
        draw(Stream(0))


def test_numpy_arguments_give_the_draws_of_python_ones():
    def draws(whole, real):
        stream = Stream(whole(3))
        kinds = stream.exponential, stream.normal, stream.pareto, stream.uniform
        return repr([stream.integer(whole(9)), *(draw(real(0.5)) for draw in kinds)])

    assert draws(np.int64, np.float32) == draws(int, float)
