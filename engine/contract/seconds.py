"""Refuses times that are certainly in seconds or milliseconds, where nanoseconds are taken.

Text is never doubted, so "5ns" says that so short a time is meant.
"""

from typing import Any

import numpy as np

from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.time import MS, US
from torpor.store.disk.columns import extremes

FEW_NANOSECONDS = 10  # No coupling's delay is a float below this,
SLOW_LINK = MS // 10  # and beside links that take this long, no time is under a microsecond.


def in_seconds(time: Any, what: str = "a delay") -> ContractError:
    return ContractError(
        f"{what} is in nanoseconds, so {time:.4g} counts as {int(time + 0.5)} ns; "
        f'give its unit, as in "{time:.4g}s", or multiply it by torpor.SECOND'
    )


def refuse_seconds(time: Any, few: int = FEW_NANOSECONDS, what: str = "a delay") -> None:
    """A float, and only that: whole nanoseconds are written as integers."""
    if isinstance(time, float | np.floating) and 0 < time < few:
        raise in_seconds(float(time), what)


def refuse_short_column(delays: Any, few: int = FEW_NANOSECONDS) -> None:
    if delays.size and 0 < (longest := extremes(delays)[1]) < few:
        raise ContractError(
            f"delays are in nanoseconds, and the longest of these is {longest:.3g}; multiply them "
            'by torpor.SECOND or torpor.MS, give them as text like "25ms", or take '
            "topology.delays_ns()"
        )


def refuse_early_end(until: Any, next_time: int) -> None:
    """A run that was given the number `until` has had no step since time 0."""
    if 1 < until < SLOW_LINK <= next_time and until % US:
        raise in_seconds(until, "until")
