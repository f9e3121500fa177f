"""Simulated time, in whole nanoseconds, and the units that parameters can have."""

import inspect
import re
from functools import cache, lru_cache
from numbers import Real
from typing import Any

from torpor.engine.contract.errors import ContractError
from torpor.store.pager.record import NEVER
from torpor.units import UnitError, parse_time

__all__ = ["MS", "NEVER", "NS", "SECOND", "US", "nanoseconds", "with_times"]

NS = 1
US = 1_000
MS = 1_000_000
SECOND = 1_000_000_000

Delay = float | str  # Nanoseconds, or text with a unit.


def nanoseconds(delay: Any) -> int:
    """A delay rounded to the nearest nanosecond. Infinity, and anything too long, is NEVER."""
    if isinstance(delay, str):
        return _parsed(delay)
    if not isinstance(delay, Real) or isinstance(delay, bool):
        raise ContractError(
            f'a delay is a number of nanoseconds, such as 5 * MS, or text like "5ms", not {delay!r}'
        )
    length: Any = delay
    if not length >= 0:
        raise ContractError(f"a delay must be zero or more, not {delay}")
    if length >= NEVER:
        return NEVER
    whole = int(length)
    return whole + int(length - whole >= 0.5)


@lru_cache(256)
def _parsed(text: str) -> int:
    try:
        return parse_time(text)
    except UnitError as error:
        raise ContractError(str(error)) from None


def with_times(value: Any) -> Any:
    """The object, with nanoseconds for any text in its fields that are declared as `Time`."""
    cls: Any = type(value)
    for name in _time_fields(cls):
        if isinstance(text := getattr(value, name, None), str):
            if hasattr(value, "_replace"):
                value = value._replace(**{name: _parsed(text)})
            else:
                object.__setattr__(value, name, _parsed(text))
    return value


@cache
def _time_fields(cls: Any) -> list[str]:
    hints = (item for base in cls.__mro__ for item in inspect.get_annotations(base).items())
    return [name for name, hint in hints if re.match(r"Time\b|.*\[int, 'time'\]", str(hint))]
