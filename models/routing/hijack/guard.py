"""Stands between a speaker's tables and a defence."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from torpor.models.routing.bgp import Relation
from torpor.models.routing.hijack.defences import Defence, Route
from torpor.models.routing.hijack.trials import Trial

RELATIONS = list(Relation)
ASKED_TWICE = 500  # The first questions, to catch a defence that draws lots or keeps count.
_route: Any = partial(tuple.__new__, Route)  # Its own constructor takes twice as long.


class Guard:
    """Puts a defence's question in terms of AS numbers and trials."""

    def __init__(
        self, defence: Defence, trials: Sequence[Trial], lengths: bytes, numbers: Sequence[Any]
    ) -> None:
        self.marks_routes = defence.marks_routes
        self._defence, self._trials, self._lengths = defence, trials, lengths
        self._number_of, self._to_ask_twice = numbers.__getitem__, ASKED_TWICE

    def accepts(self, at: int, prefix: int, relation: int, path: list[int], marker: int) -> bool:
        number_of, (trial, place) = self._number_of, divmod(prefix, len(self._lengths))
        marked_by = None if marker < 0 else number_of(marker)
        hops, length = tuple(map(number_of, path)), self._lengths[place]
        route = _route((hops, length, RELATIONS[relation], number_of(at), marked_by))
        verdict = self._defence.accepts(route, self._trials[trial])
        if verdict is None:
            raise TypeError(f"{type(self._defence).__name__}.accepts must return True or False")
        if self._to_ask_twice:
            self._to_ask_twice -= 1
            if bool(self._defence.accepts(route, self._trials[trial])) != bool(verdict):
                raise TypeError(
                    f"{type(self._defence).__name__}.accepts gave two verdicts on one route. "
                    "It must follow from the route and the trial alone; "
                    "for chance, draw from random.Random(repr(route))"
                )
        return verdict
