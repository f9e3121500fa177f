"""The units that a parameter can have, by the name in its annotation."""

from collections.abc import Callable
from typing import Any, NamedTuple

from torpor.units import parse_rate, parse_size, parse_time
from torpor.units.formatting import format_rate, format_size, format_time


class Unit(NamedTuple):
    name: str
    parse: Callable[[str], Any]
    format: Callable[[Any], str]


UNITS = {
    "time": Unit("time", parse_time, format_time),
    "size": Unit("size", parse_size, format_size),
    "rate": Unit("rate", parse_rate, format_rate),
}
