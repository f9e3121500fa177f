"""The bounds of the generators' fields, and the words in which a value is refused."""

from dataclasses import Field, fields
from numbers import Integral
from typing import Any

from torpor.parameters import checked, choices_of, required
from torpor.units import Rate

from ..errors import FieldError

MAX_ROWS = 2**31 - 1


def between(least: float, most: float) -> dict[str, Any]:
    """Arguments for `parameter`. Every number has bounds."""
    return {"minimum": least, "maximum": most}


COUNT = between(1, MAX_ROWS)
LINKS_PER_NODE = between(1, 100)
ALPHA = between(1e-9, 1)
BETA = between(1e-9, 1e9)
DISTANCE = between(1, 1e9)
RATE = between(1, 1e15)


def check_fields(generator: Any) -> None:
    for field in fields(generator):
        if not _is_valid(value := getattr(generator, field.name), field):
            raise FieldError(field.name, f"must be {_wanted(field)}, not {value!r}")


def check_size(field: str, nodes: int, m: int) -> None:
    if nodes * m > MAX_ROWS:
        raise FieldError(field, f"is too large: a topology holds at most {MAX_ROWS:,} links")


def _is_valid(value: Any, field: Field[Any]) -> bool:
    """A generator keeps its values as they are given, so they must need no conversion."""
    try:
        converted = checked(value, field.type, field.metadata)
    except ValueError:
        return False
    if isinstance(value, str):
        return bool(converted == value)
    return isinstance(value, Integral) or not isinstance(converted, int | str)


def _wanted(field: Field[Any]) -> str:
    hint, least, most = required(field.type), field.metadata["minimum"], field.metadata["maximum"]
    if choices := choices_of(hint):
        return f"one of {', '.join(choices)}"
    if hint is int:
        return f"a whole number from {least:,} to {most:,}"
    return f"a number from {least:g} to {most:g}{' bits per second' if hint == Rate else ''}"
