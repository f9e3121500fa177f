"""Works out what a scenario's events do to each link and node: the orders for the Operator."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from enum import Enum
from typing import Any

import numpy as np

from torpor.models.routing.frame.messages import SetLink, SetPower
from torpor.models.routing.frame.operator import Order
from torpor.models.underlay.layout import Ends
from torpor.models.underlay.settings import Event
from torpor.parameters import ParameterError, ScenarioError, about
from torpor.topology import TopologyError

# The (model, command) pairs that slow a node, or the link at a row, by a factor.
Slowing = Callable[[int | None, int | None, float], list[tuple[int, Any]]]
Subject = tuple[int | None, int | None]  # A node, or else a link.


class Status(Enum):
    WORKS = 0
    SILENT = 1  # Down, and only timers can tell.
    SIGNALLED = 2


class Timeline:
    """A link works while neither it nor a node at its ends has failed. Nodes are models 0, 1, ...

    A duration ends its own event alone, and `recover` all those of its subject. Of spells of
    congestion that overlap, the worst counts.

    `unusable` links never work. `copy_to` gives a further model that hears of a link's failures.
    """

    def __init__(
        self,
        ends: Ends,
        index: Callable[[str], int],
        events: Sequence[Event],
        slowing: Slowing | None = None,
        unusable: frozenset[int] = frozenset(),
        copy_to: Callable[[int], int] | None = None,
    ) -> None:
        self._ends, self._index, self._slowing, self._copy_to = ends, index, slowing, copy_to
        self._unusable = unusable
        self._plan(events)

    def intervene(self, event: Event) -> list[Order]:
        """Add an event during the run, and return the orders that it gives at its time."""
        earlier = sum(order.time <= event.at for order in self.orders)
        with about("event"):
            self._subject(event)
        self._plan([*self._events, event])
        return [order for order in self.orders[earlier:] if order.time == event.at]

    def dead_pairs(self, time: int) -> list[list[int]]:
        """The nodes at the ends of each link that does not work."""
        rows = np.isin(self._ends.link, list(self.outages(time)[0])) & self._ends.at_source
        return list(np.column_stack([self._ends.owner[rows], self._ends.peer[rows]]).tolist())

    def _plan(self, events: Sequence[Event]) -> None:
        self._events = events
        # The spells under way, by the number of their event. A failure has whether it is silent.
        self._failures: dict[Subject, dict[int, bool]] = defaultdict(dict)
        self._slowdowns: dict[Subject, dict[int, float]] = defaultdict(dict)
        orders = []
        for time, begins, number, event in sorted(_steps(events), key=lambda step: step[:3]):
            with about(f"events.{number}"):
                orders += [Order(time, *order) for order in self._apply(number, event, begins)]
        self.orders = tuple(orders)

    def outages(self, time: int) -> tuple[set[int], set[int]]:
        """The links that do not work at a time, and the nodes that have failed."""
        links, nodes = set(self._unusable), set[int]()
        for order in self.orders:
            command, is_node = order.command, order.model < len(self._ends.first) - 1
            if order.time <= time and isinstance(command, SetPower):
                (nodes.discard if command.on else nodes.add)(order.model)
            elif order.time <= time and isinstance(command, SetLink) and is_node:
                link = int(self._ends.link[self._ends.first[order.model] + command.interface])
                (links.discard if command.works else links.add)(link)
        return links, nodes

    def _apply(self, number: int, event: Event, begins: bool) -> Iterator[tuple[int, Any]]:
        node, rows = self._subject(event)
        if event.action == "congest" and self._slowing is None:
            raise ParameterError("action", "this scenario has no queues to congest")
        before = [self._status(row) for row in rows]
        for row in rows if node is None else [None]:
            subject = node, None if row is None else int(self._ends.link[row])
            failures, slowdowns = self._failures[subject], self._slowdowns[subject]
            was_on, was_slowed = not failures, bool(slowdowns)
            spells: Any = failures if event.action == "fail" else slowdowns
            if event.action == "recover":
                failures.clear()
                slowdowns.clear()
            elif begins:
                spells[number] = event.silent if event.action == "fail" else event.slowdown
            else:
                spells.pop(number, None)
            if node is not None and was_on == bool(failures):
                yield node, SetPower(not failures)
            if self._slowing and event.action != "fail" and (was_slowed or slowdowns):
                yield from self._slowing(node, row, max(slowdowns.values(), default=1.0))
        for row, was in zip(rows, before, strict=True):
            if (status := self._status(row)) is not was:
                outage = was if status is Status.WORKS else status
                yield from self._switch(row, status is Status.WORKS, outage is Status.SIGNALLED)

    def _switch(self, row: int, works: bool, signalled: bool) -> Iterator[tuple[int, Any]]:
        ends = self._ends
        for end in (row, ends.opposite[row]):
            yield int(ends.owner[end]), SetLink(int(ends.interface(end)), works, signalled)
        if self._copy_to is not None:
            yield self._copy_to(int(ends.link[row])), SetLink(0, works, signalled)

    def _subject(self, event: Event) -> tuple[int | None, list[int]]:
        """The event's node if it has one, and one end of each link that it touches."""
        try:
            nodes = [self._index(name) for name in event.link or [str(event.node)]]
        except TopologyError as error:
            raise ScenarioError(str(error)) from None
        if event.link is None:
            rows = self._ends.rows(nodes[0])
            return nodes[0], list(range(rows.start, rows.stop))
        if between := self._ends.between(nodes[0], nodes[1]):
            return None, between
        raise ParameterError("link", f"there is no link between {' and '.join(event.link)}")

    def _status(self, row: int) -> Status:
        ends, link = self._ends, int(self._ends.link[row])
        subjects = (None, link), (int(ends.owner[row]), None), (int(ends.peer[row]), None)
        silences = [each for key in subjects for each in self._failures.get(key, {}).values()]
        if link in self._unusable or not all(silences):
            return Status.SIGNALLED
        return Status.SILENT if silences else Status.WORKS


def _steps(events: Sequence[Event]) -> Iterator[tuple[int, bool, int, Event]]:
    """The beginning of each event and its end. Of those at one time, ends sort first."""
    for number, event in enumerate(events):
        yield event.at, True, number, event
        if event.duration is not None:
            yield event.at + event.duration, False, number, event
