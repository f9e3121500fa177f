"""What a generator's fields may hold, declared beside each field and checked in one place."""

from dataclasses import Field, fields
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple, get_args, get_origin

from ..errors import FieldError

MAX_ROWS = 2**31 - 1


class Bounds(NamedTuple):
    least: float
    most: float
    unit: str | None = None


COUNT = Bounds(1, MAX_ROWS)
LINKS_PER_NODE = Bounds(1, 100)
ALPHA = Bounds(1e-9, 1)
BETA = Bounds(1e-9, 1e9)
DISTANCE = Bounds(1, 1e9)
RATE = Bounds(1, 1e15, unit="rate")


def about(help: str, bounds: Bounds | None = None) -> dict[str, Any]:
    """The metadata of a field. Every number has bounds."""
    unit = {"unit": bounds.unit} if bounds and bounds.unit else {}
    return {"help": help, "bounds": bounds, **unit}


def check_fields(generator: Any) -> None:
    for field in fields(generator):
        value = getattr(generator, field.name)
        if value is None and field.default is None:
            continue
        if wanted := _unmet_demand(field, value):
            raise FieldError(field.name, f"must be {wanted}, not {value!r}")


def check_size(field: str, nodes: int, m: int) -> None:
    if nodes * m > MAX_ROWS:
        raise FieldError(field, f"is too large: a topology holds at most {MAX_ROWS:,} links")


def _unmet_demand(field: Field[Any], value: Any) -> str | None:
    kind: Any = field.type
    if field.default is None:
        kind, _ = get_args(kind)
    if get_origin(kind) is Literal:
        choices = get_args(kind)
        return None if value in choices else f"one of {', '.join(choices)}"
    least, most, unit = field.metadata["bounds"]
    is_number = isinstance(value, Integral if kind is int else Real) and not isinstance(value, bool)
    if is_number and least <= value <= most:
        return None
    if kind is int:
        return f"a whole number from {least:,} to {most:,}"
    return f"a number from {least:g} to {most:g}{' bits per second' if unit else ''}"
