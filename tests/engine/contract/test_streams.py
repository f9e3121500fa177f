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
        lambda stream: stream.choice([]),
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
