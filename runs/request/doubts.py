"""Warns of the mistakes in a Scenario that would otherwise pass in silence."""

from numbers import Real
from typing import Any

from torpor.engine import US
from torpor.engine.advice.adviser import until_in_seconds
from torpor.engine.contract.doubts import calling_line, is_ours, warn

METHODS = ("results", "traces", "tables", "atlas", "until")
LONGEST_IN_SECONDS = 100_000  # More than a day.


def doubt_scenario(cls: Any, until: Any) -> None:
    """`until` is the one that was given in place of the class's, if any."""
    if _seems_seconds(until):
        warn(calling_line(), until_in_seconds(until))
    if is_ours(cls.__module__):
        return
    from torpor.engine.advice import methods, reading

    if until is None and _seems_seconds(cls.until):
        warn(reading.line_of_attribute(cls, "until"), until_in_seconds(cls.until))
    for advice in methods.near_misses(cls, METHODS):
        warn(*advice)


def _seems_seconds(until: Any) -> bool:
    """Text has its unit, and a true time is nearly always a whole number of microseconds."""
    return isinstance(until, Real) and 0 < float(until) < LONGEST_IN_SECONDS and until % US != 0
