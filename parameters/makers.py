"""How a type that this layer does not know, such as a topology, is made from a setting."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Maker(NamedTuple):
    """What it makes has no form as text, so `Parameters.settings` leaves it out.

    unit:       what a description of the parameter calls it
    make:       takes what the user gave, which may be of the type already
    needs_seed: whether that is a table which is to get the run's seed, under the key `seed`
    """

    unit: str
    make: Callable[[Any], Any]
    needs_seed: Callable[[Any], bool]


MAKERS: dict[type, Maker] = {}  # A type's own package adds it.


def maker_of(hint: Any) -> Maker | None:
    return MAKERS.get(hint) if isinstance(hint, type) else None
