"""Refuses settings that would do nothing."""

from collections.abc import Iterable, Mapping
from operator import attrgetter
from typing import Any, Self

from torpor.runs import ParameterError, Scenario


class Resumable(Scenario):
    """A stored run goes on with its settings, idle or not. Its folder lists all of them as text."""

    is_stored = False

    @classmethod
    def configured(cls, settings: Mapping[str, Any]) -> Self:
        return super().configured(settings)._given_as(settings)

    def _given_as(self, settings: Mapping[str, Any]) -> Self:
        keys = (row.name for row in self.describe() if row.default and ".N." not in row.name)
        vars(self)["is_stored"] = all(isinstance(settings.get(key), str) for key in keys)
        return self


def refuse_idle(group: object, keys: Iterable[str], reason: str, *defaults: object) -> None:
    """A key counts as set if it differs from each of the `defaults`, or with none from None."""
    for key in keys:
        value_in = attrgetter(key)
        if value_in(group) not in (list(map(value_in, defaults)) or [None]):
            raise ParameterError(key, f"it does nothing {reason}")
