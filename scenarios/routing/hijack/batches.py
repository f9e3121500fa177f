"""Divides the trials among populations of speakers, whose tables then fit in memory.

A hub hears from thousands of neighbours in turn. With the routes of too many trials it cannot stay
in memory meanwhile, and each message would load them all. So each batch has speakers of its own,
and does everything a little after the batch before it. Where a trial ends does not depend on that.
"""

from typing import NamedTuple

ROUTES_AT_ONCE = 2**24  # ASes times prefixes. They take about 500 MiB.
ROUNDS_APART = 16  # In which a batch comes to rest.


class Batch(NamedTuple):
    name: str  # Of its population.
    trials: range
    lag: int  # How long after the first batch.


def trials_together(trials: int, ases: int, lengths: int) -> int:
    """So many that the batches are even."""
    most = max(1, ROUTES_AT_ONCE // (ases * lengths))
    return -(-trials // -(-trials // most))


def batches_of(
    trials: int, together: int, followed: int, round_: int, most_lag: int
) -> list[Batch]:
    """The first has all that are followed, and one that is not, if there is any."""
    starts = [0, *range(max(together, followed + 1), trials, together)]
    gap = round_ * min(ROUNDS_APART, most_lag // (round_ * len(starts)))
    return [
        Batch(f"as_{number + 1}" if number else "as", range(start, stop), number * gap)
        for number, (start, stop) in enumerate(zip(starts, [*starts[1:], trials], strict=True))
    ]
