"""The flat couplings that leave one output port of a population."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from torpor.engine.structure.settled import Settled
from torpor.store.disk.cells import Cells

FEW = 8
FEWEST_SETTLED = 256


class Route:
    """Couplings to one input port, given by its index."""

    def __init__(self, port: int, delay: int) -> None:
        self.port = port
        self.delay = delay

    def without(self, targets: range, port: int) -> list[Route]:
        """What is left when the couplings to that port of those models are cut."""
        raise NotImplementedError

    def of_member(self, member: int) -> list[Route]:
        """The couplings of one sender alone."""
        raise NotImplementedError

    def size(self) -> int:
        """In rows of memory."""
        return 1


class Span(Route):
    """From every sender to every model with an id from `first` up to `stop`. It costs no memory."""

    def __init__(self, first: int, stop: int, port: int, delay: int) -> None:
        super().__init__(port, delay)
        self.first = first
        self.stop = stop

    def without(self, targets: range, port: int) -> list[Route]:
        if port != self.port or targets.stop <= self.first or self.stop <= targets.start:
            return [self]
        sides = [(self.first, targets.start), (targets.stop, self.stop)]
        return [Span(first, stop, port, self.delay) for first, stop in sides if first < stop]

    def of_member(self, member: int) -> list[Route]:
        return [self]


class Table(Route):
    """Listed couplings. Sender i has the rows from `offsets[i]` up to `offsets[i + 1]`.

    A row is a target and its delay, side by side so that one read gives both; or only a target, if
    all have `delay`. A sender's rows are sorted by target.
    """

    def __init__(self, offsets: NDArray[Any], rows: NDArray[Any], port: int, delay: int) -> None:
        super().__init__(port, delay)
        self.offsets, self._cells, self._width = Cells(offsets), Cells(rows.ravel()), rows.shape[1]

    def columns(self) -> list[NDArray[Any]]:
        """The offsets, the targets and the delays, which are empty if all are alike."""
        cells = self._cells.column
        delays = cells[1::2] if self._width == 2 else cells[:0]
        return [self.offsets.column, cells[:: self._width], delays]

    def size(self) -> int:
        return int(self.offsets.length + self._cells.length // self._width)

    def target_of(self, row: int) -> int:
        return self._cells.get(self._width * row)

    def delay_of(self, row: int) -> int:
        return self._cells.get(2 * row + 1) if self._width == 2 else self.delay

    def first_row(self, member: int, target: int) -> int:
        """The sender's first row whose target is not below the one given."""
        low, high = self.offsets.get(member), self.offsets.get(member + 1)
        while low < high and target > 0:
            middle = (low + high) >> 1
            if self.target_of(middle) < target:
                low = middle + 1
            else:
                high = middle
        return low

    def without(self, targets: range, port: int) -> list[Route]:
        if port != self.port:
            return [self]
        offsets, ids, _ = self.columns()
        kept = np.flatnonzero((ids < targets.start) | (ids >= targets.stop))
        rows = self._cells.column.reshape(-1, self._width)[kept]
        return [Table(np.searchsorted(kept, offsets), rows, port, self.delay)]

    def of_member(self, member: int) -> list[Route]:
        return [
            Span(self.target_of(row), self.target_of(row) + 1, self.port, self.delay_of(row))
            for row in range(self.offsets.get(member), self.offsets.get(member + 1))
        ]


class Singles(Route):
    """Many couplings that were made one by one, kept by target so that each is found at once.

    Older ones may have been `settled`. For a target that is in both, `by_target` alone counts.
    """

    def __init__(self, by_target: dict[int, list[Span]], settled: Any = None) -> None:
        super().__init__(0, 0)
        self.by_target = by_target
        self.settled = settled
        self._prune_at = 2 * self.size() + FEW

    def size(self) -> int:
        return len(self.by_target) + (0 if self.settled is None else len(self.settled))

    def to(self, target: int) -> list[Span]:
        spans = self.by_target.get(target)
        if spans is None:
            return [] if self.settled is None else _spans(self.settled.between(target, target + 1))
        return spans

    def batches(self) -> Iterator[list[Span]]:
        yield from self.by_target.values()
        for piece in () if self.settled is None else self.settled.pieces():
            yield _spans([row for row in piece.tolist() if row[0] not in self.by_target])

    def spans(self) -> list[Span]:
        return [span for batch in self.batches() for span in batch]

    def add(self, span: Span, exists: Callable[[int], bool]) -> None:
        """Couplings to models that no longer `exist` are dropped now and then."""
        self.by_target[span.first] = [*self.to(span.first), span]
        if self.size() >= self._prune_at:
            self.by_target = {id: spans for id, spans in self.by_target.items() if exists(id)}
            self._sift(lambda rows: list(map(exists, rows[:, 0].tolist())))
            self._prune_at = 2 * self.size() + FEW

    def settle(self) -> None:
        """Each time copies all, so the fresh ones may grow as the square root of the others."""
        if len(self.by_target) > max(FEWEST_SETTLED, 8 * math.isqrt(self.size())):
            fresh = self.by_target.values()
            rows = [[span.first, span.port, span.delay] for spans in fresh for span in spans]
            older = Settled() if self.settled is None else self.settled
            self.settled = older.replaced(sorted(self.by_target), rows)
            self.by_target = {}

    def without(self, targets: range, port: int) -> list[Route]:
        if len(targets) > FEWEST_SETTLED:
            low, high = targets.start, targets.stop
            self._sift(
                lambda rows: (rows[:, 0] < low) | (rows[:, 0] >= high) | (rows[:, 1] != port)
            )
        for id in list(self.by_target) if len(targets) > FEWEST_SETTLED else targets:
            if id in targets and (spans := self.to(id)):
                self.by_target[id] = [span for span in spans if span.port != port]
        return [self]

    def of_member(self, member: int) -> list[Route]:
        return [Singles(dict(self.by_target), self.settled)]

    def _sift(self, keeps: Callable[[Any], Any]) -> None:
        if self.settled is not None:
            self.settled = self.settled.changed(keeps, [])


class Fanout:
    """The routes of one output port. A member that is coupled on its own gets a list of its own."""

    def __init__(self) -> None:
        self._shared: list[Route] = []
        self._own: dict[int, list[Route]] = {}
        self.audience: range | None = None  # The one population that it leads to, once known.

    def routes(self, member: int) -> list[Route]:
        if self._own:
            return self._own.get(member, self._shared)
        return self._shared

    def spans(self, member: int) -> list[Any]:
        """The couplings of one sender."""
        spans: list[Any] = []
        for shared in self.routes(member):
            for route in shared.of_member(member):
                spans += route.spans() if isinstance(route, Singles) else [route]
        return spans

    def add(self, member: int | None, route: Route, exists: Callable[[int], bool]) -> None:
        """Couple one member, or all."""
        self.audience = None
        for routes in self._lists(member):
            routes.append(route)
            if len(routes) >= FEW:
                _gather_singles(routes, exists)

    def settle(self, member: int | None) -> None:
        """Move the couplings of a hub, or of all members, to disk if they are many."""
        for routes in self._lists(member):
            if routes and isinstance(routes[0], Singles):
                routes[0].settle()

    def size(self) -> int:
        lists = [self._shared, *self._own.values()]
        return len(lists) + sum([route.size() for routes in lists for route in routes])

    def cut(self, member: int | None, targets: range, port: int) -> None:
        self.audience = None
        for routes in self._lists(member):
            routes[:] = [left for route in routes for left in route.without(targets, port)]

    def some_targets(self) -> Iterator[int]:
        """An id in each population that it leads to."""
        for routes in (self._shared, *self._own.values()):
            for route in routes:
                if isinstance(route, Span):
                    yield from range(route.first, route.stop)[:1]
                elif isinstance(route, Singles):
                    yield from (span.first for batch in route.batches() for span in batch)
                elif isinstance(route, Table) and len(targets := route.columns()[1]):
                    yield int(targets[0])

    def dump(self) -> tuple[list[Route], dict[int, list[Route]]]:
        return self._shared, self._own

    def load(self, shared: list[Route], own: dict[int, list[Route]]) -> None:
        self._shared, self._own = shared, own

    def _lists(self, member: int | None) -> list[list[Route]]:
        if member is None:
            return [self._shared, *self._own.values()]
        if member not in self._own:
            self._own[member] = [own for route in self._shared for own in route.of_member(member)]
            if len(self._own[member]) >= FEW:
                _gather_singles(self._own[member], _always)
        return [self._own[member]]


def _spans(rows: list[list[int]]) -> list[Span]:
    return [Span(target, target + 1, port, delay) for target, port, delay in rows]


def _always(id: int) -> bool:
    return True


def _gather_singles(routes: list[Any], exists: Callable[[int], bool]) -> None:
    others: list[Route] = []
    singles = routes[0] if isinstance(routes[0], Singles) else Singles({})
    for route in routes:
        if isinstance(route, Span) and route.stop == route.first + 1:
            singles.add(route, exists)
        elif route is not singles:
            others.append(route)
    routes[:] = [singles, *others]
