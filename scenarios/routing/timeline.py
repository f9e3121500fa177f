"""Works out what a scenario's events do to each link and node: the orders for the Operator."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from torpor.models.routing.frame.messages import SetLink, SetPower
from torpor.models.routing.frame.operator import Order
from torpor.runs import ParameterError, ScenarioError, about
from torpor.scenarios.routing.layout import Ends
from torpor.scenarios.routing.settings import Event
from torpor.topology import TopologyError

# The (model, command) pairs that slow a node, or the link at a row, by a factor.
Slowing = Callable[[int | None, int | None, float], list[tuple[int, Any]]]


class Timeline:
    """A link works while neither it nor a node at its ends has failed. Nodes are models 0, 1, ...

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
        self._failed_links: set[int] = set()
        self._failed_nodes: set[int] = set()
        self._congested: dict[tuple[int | None, int | None], dict[int, float]] = {}
        orders = []
        for time, _, number, event in sorted(_with_endings(events), key=lambda step: step[:3]):
            with about(f"events.{number}"):
                orders += [Order(time, *order) for order in self._apply(number, event)]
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

    def _apply(self, number: int, event: Event) -> Iterator[tuple[int, Any]]:
        node, rows = self._subject(event)
        if event.action == "congest":
            yield from self._congest(number, event, node, rows)
            return
        worked = [self._works(row) for row in rows]
        failing = event.action == "fail"
        if node is None:
            links = {int(self._ends.link[row]) for row in rows}
            self._failed_links = (
                self._failed_links | links if failing else self._failed_links - links
            )
        elif failing != (node in self._failed_nodes):
            self._failed_nodes ^= {node}
            yield node, SetPower(not failing)
        for row, before in zip(rows, worked, strict=True):
            if self._works(row) != before:
                yield from self._switch(row, not before, not event.silent)

    def _switch(self, row: int, works: bool, signalled: bool) -> Iterator[tuple[int, Any]]:
        ends = self._ends
        for end in (row, ends.opposite[row]):
            yield int(ends.owner[end]), SetLink(int(ends.interface(end)), works, signalled)
        if self._copy_to is not None and signalled:
            yield self._copy_to(int(ends.link[row])), SetLink(0, works, signalled)

    def _congest(
        self, number: int, event: Event, node: int | None, rows: list[int]
    ) -> Iterator[tuple[int, Any]]:
        """Of spells that overlap, the worst counts. An event comes here again when it ends."""
        if self._slowing is None:
            raise ParameterError("action", "this scenario has no queues to congest")
        subjects: Sequence[int | None] = rows if node is None else [None]
        for row in subjects:
            link = None if row is None else int(self._ends.link[row])
            spells = self._congested.setdefault((node, link), {})
            if spells.pop(number, None) is None:
                spells[number] = event.slowdown
            yield from self._slowing(node, row, max(spells.values(), default=1.0))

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

    def _works(self, row: int) -> bool:
        ends, link = self._ends, int(self._ends.link[row])
        if link in self._failed_links or link in self._unusable:
            return False
        return self._failed_nodes.isdisjoint((int(ends.owner[row]), int(ends.peer[row])))


def _with_endings(events: Sequence[Event]) -> Iterator[tuple[int, int, int, Event]]:
    """Of the steps at one time, those that undo an event come first."""
    for number, event in enumerate(events):
        yield event.at, 1, number, event
        if event.duration is not None:
            undoing = replace(event, action="recover", duration=None)
            yield event.at + event.duration, 0, number, undoing if event.action == "fail" else event
