"""Refuses settings that would do nothing."""

from collections.abc import Iterable
from operator import attrgetter

from torpor.runs import ParameterError


def refuse_idle(group: object, keys: Iterable[str], reason: str, *defaults: object) -> None:
    """A key counts as set if it differs from each of the `defaults`, or with none from None."""
    for key in keys:
        value_in = attrgetter(key)
        if value_in(group) not in (list(map(value_in, defaults)) or [None]):
            raise ParameterError(key, f"it does nothing {reason}")
