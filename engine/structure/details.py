"""The ports and couplings of a place as plain values, and back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from torpor.engine.structure.couplings import Singles, Span, Table
from torpor.engine.structure.kinds import Kinds
from torpor.engine.structure.places import Boundary, Place
from torpor.engine.structure.population import Population
from torpor.engine.structure.settled import Settled


class Routes:
    """The tables in `built` go by their number. So do settled couplings, which join `columns`."""

    def __init__(self, built: Sequence[Table] = (), columns: Sequence[Any] = ()) -> None:
        self.columns = list(columns)
        self._built = built

    def dump(self, population: Population) -> list[Any]:
        return [
            (self._dump(shared), {member: self._dump(routes) for member, routes in own.items()})
            for shared, own in (fanout.dump() for fanout in population.fanouts)
        ]

    def load(self, population: Population, dumped: list[Any]) -> Population:
        """A kind may have gained output ports since, after those that it had."""
        for fanout, (shared, own) in zip(population.fanouts[: len(dumped)], dumped, strict=True):
            fanout.load(self._load(shared), {at: self._load(each) for at, each in own.items()})
        return population

    def _dump(self, routes: list[Any]) -> list[Any]:
        return list(map(self._dump_route, routes))

    def _dump_route(self, route: Any) -> tuple[Any, ...]:
        if isinstance(route, Span):
            return "span", route.first, route.stop, route.port, route.delay
        if isinstance(route, Singles) and route.settled is None:
            return "singles", self._dump(route.spans())
        if isinstance(route, Singles):
            self.columns.append(route.settled.cells)
            fresh = {target: self._dump(spans) for target, spans in route.by_target.items()}
            return "settled", len(self.columns) - 1, fresh
        if route in self._built:
            return "built", self._built.index(route)
        return "table", *route.columns(), route.port, route.delay

    def _load(self, dumped: list[Any]) -> list[Any]:
        return [self._load_route(*each) for each in dumped]

    def _load_route(self, form: str, *parts: Any) -> Any:
        if form == "singles":
            by_target: dict[int, list[Span]] = {}
            for span in self._load(parts[0]):
                by_target.setdefault(span.first, []).append(span)
            return Singles(by_target)
        if form == "settled":
            fresh = {target: self._load(spans) for target, spans in parts[1].items()}
            return Singles(fresh, Settled(self.columns[parts[0]]))
        if form == "built":
            return self._built[parts[0]]
        if form == "table":
            offsets, targets, delays, port, delay = parts
            rows = np.column_stack([targets, delays] if len(delays) else [targets])
            return Table(offsets, rows, port, delay)
        return Span(*parts)


class LiveDetails:
    """The `Details` of a running simulation."""

    def __init__(self, kinds: Kinds) -> None:
        self._kinds = kinds

    def size(self, place: Place) -> int:
        fanouts = place.detail.fanouts if place.children is None else ()
        return sum(fanout.size() for fanout in fanouts)

    def dump(self, place: Place, with_couplings: bool) -> Any:
        detail = place.detail
        if isinstance(detail, Boundary):
            return detail.inputs, detail.outputs, detail.inward, detail.outward
        detail.recipe = detail.recipe or self._kinds.recipe(detail.kind.behaviour)
        routes = Routes()
        return detail.recipe, routes.dump(detail) if with_couplings else [], routes.columns

    def load(self, place: Place, dumped: Any) -> Any:
        if place.children is not None:
            return Boundary(*dumped)
        recipe, fanouts, columns = dumped
        population = Population(self._kinds.from_recipe(recipe), place.ids.start, len(place.ids))
        population.recipe = recipe
        return Routes(columns=columns).load(population, fanouts)

    def release(self, place: Place) -> None:
        if place.children is None and place.detail.recipe:
            self._kinds.release(place.detail.recipe)
