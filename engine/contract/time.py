"""Simulated time, in whole nanoseconds, and the units that parameters can have."""

from decimal import Decimal
from numbers import Real
from typing import Annotated, Any

from torpor.engine.contract.errors import ContractError
from torpor.store.pager.record import NEVER

__all__ = ["MS", "NEVER", "NS", "SECOND", "US", "format_time", "nanoseconds"]

NS = 1
US = 1_000
MS = 1_000_000
SECOND = 1_000_000_000

# Annotations that give a parameter its unit, so that it can be set from text such as "5ms".
Time = Annotated[int, "time"]  # Nanoseconds.
Size = Annotated[int, "size"]  # Bytes.
Rate = Annotated[float, "rate"]  # Bits per second.


def nanoseconds(delay: Any) -> int:
    """A delay rounded to the nearest nanosecond. Infinity, and anything too long, is NEVER."""
    if not isinstance(delay, Real) or isinstance(delay, bool):
        raise ContractError(f"a delay is a number of nanoseconds, such as 5 * MS, not {delay!r}")
    length: Any = delay
    if not length >= 0:
        raise ContractError(f"a delay must be zero or more, not {delay}")
    if length >= NEVER:
        return NEVER
    whole = int(length)
    return whole + int(length - whole >= 0.5)


def format_time(time: int) -> str:
    """The exact time in the largest unit that suits it: `1.5ms`."""
    if time == NEVER:
        return "never"
    units = [(SECOND, "s"), (MS, "ms"), (US, "us"), (NS, "ns")]
    size, unit = next((pair for pair in units if time >= pair[0]), units[0])
    return f"{(Decimal(time) / size).normalize():f}{unit}"
