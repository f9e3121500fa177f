"""Carries one network's messages: who can be reached, how soon, and what is lost on the way."""

from __future__ import annotations

import inspect
from math import ceil
from numbers import Real
from typing import Any

from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.seconds import FEW_NANOSECONDS, in_seconds
from torpor.engine.kernel.turn import Turn
from torpor.engine.structure.couplings import Fanout, Table
from torpor.engine.structure.names import EVERYONE
from torpor.nodes import messages
from torpor.nodes import timers as node_timers
from torpor.nodes.data import Sheets
from torpor.nodes.notes import HANDING_OVER
from torpor.nodes.partitions import Partitions
from torpor.nodes.plan import Others, Plan, no_such_node
from torpor.nodes.unsent import Unsent
from torpor.store import native
from torpor.store.disk.cells import Cells
from torpor.store.errors import UnstorableError
from torpor.units.formatting import format_time

# C variables, when compiled.
MESSAGES, LINKS, WORK = messages.MESSAGES, messages.LINKS, messages.WORK


class Carrier:
    """Its methods are about the node whose turn it is. Nodes are given by their indexes.

    A message is posted at once, for the time at which it will arrive. If its sender crashes before
    it has left, another is posted for that same instant, which takes it back.
    """

    def __init__(self, plan: Plan) -> None:
        self.turn: Turn
        self._plan = plan
        self._size, self._least, self._loss = plan.size, plan.least_delay, plan.loss
        self._is_overlay, self._function = plan.is_overlay, plan.function
        self.is_carried = plan.is_carried
        self._has_matrix, self._has_uplink = plan.matrix is not None, plan.uplink is not None
        if self._has_matrix:
            self._matrix, self._regions = plan.matrix.ravel().data, Cells(plan.regions)
            self._width = len(plan.matrix)
        if self._has_uplink:
            self._uplink = Cells(plan.uplink)
        self._downlink = None if plan.downlink is None else Cells(plan.downlink)
        self._jitter, self._draws = plan.jitter, _takes_a_stream(plan.function)
        self._keeps_order = plan.is_ordered and (plan.jitter or plan.function) is not None
        self._sending = 0  # How long the latest message took to leave, without its wait.
        self._partitions: dict[int, Partitions] = {}  # By the first id.
        self._links: Any = plan.links
        self._sheets = None if plan.data is None else Sheets(plan.data)
        self._has_rates = plan.links is not None and plan.links.rates is not None
        self._has_losses = plan.links is not None and plan.links.losses is not None
        self._knows_links = self.is_going_down = False

    def checked(self, node: Any) -> int:
        if (type(node) is int or hasattr(node, "__index__")) and 0 <= node < self._size:
            index: int = node.__index__() if type(node) is not int else node
            return index
        raise no_such_node(node, self._size)

    def send(self, to: int, message: Any, size: Any) -> None:
        turn = self.turn
        if type(size) is not int and not hasattr(size, "__float__") or not size >= 0:  # noqa: RUF021
            raise ContractError(f"a message's size is a number of bytes, not {size!r}")
        is_queued = self._has_uplink or self._has_rates
        departure = self._departure(to, size) if is_queued else turn.now
        time = departure if self.is_carried else departure + self._beyond_least(to)
        time += 0 if self._jitter is None else self._drawn_jitter()
        is_lost = self._is_lost(to)
        if self._keeps_order and not is_lost:
            time = self._in_order(to, time)
        if self._downlink is not None:
            message = native.named_tuple(messages.Sized, (message, size, self._sending))
        if is_lost:
            self._coupled_delay(to)  # A mistake is one whether or not the message is lost.
            turn.log_send(MESSAGES, message)
        elif self.is_carried:
            self._hand_over(to, message, size, time)
        elif not turn.post(MESSAGES, message, turn.running().first + to, time):
            raise self._not_a_neighbour(to)
        if departure > turn.now and not (self.is_carried or self.is_going_down):
            self._unsent().add(departure, 0 if is_lost else time, to, turn.now)

    def arrival(self, sized: Any) -> int:
        """When a message is through the downlink. That could begin with its first bit."""
        if self._downlink is None:  # It was sent before a branch.
            return self.turn.now
        timers, now = node_timers.timers_of(self.turn), self.turn.now
        rate = self._downlink.real(self.turn.index() * (self._downlink.length > 1))
        start = max(timers.receiving_until, now - sized.sending)
        timers.receiving_until = start + _sending_time(sized.size, rate)
        return max(now, timers.receiving_until)

    def drop_unsent(self) -> None:
        """The node is going down."""
        turn, timers = self.turn, node_timers.timers_of(self.turn)
        unsent, timers.unsent = timers.unsent, None
        timers.busy_until = timers.receiving_until = 0
        for _, posted, to in () if unsent is None else unsent.after(turn.now):
            if posted:
                notice = messages.Unsent(turn.index())
                turn.post(MESSAGES, notice, turn.running().first + to, posted)

    def post_below(self, value: Any) -> None:
        self.turn.post(MESSAGES, value, EVERYONE, self.turn.now)

    def note_work(self, change: int) -> None:
        self.turn.post(WORK, change, EVERYONE, self.turn.now)

    def keep_going(self, until: int) -> None:
        """An underlay ends the run when no work is left. Tell it of some that it cannot see."""
        if self.is_carried and until > self.turn.now:
            self.note_work(1)
            self.turn.post(WORK, -1, EVERYONE, until)

    def is_cut_off(self, other: int, is_sending: bool) -> bool:
        notices = self.turn.mail.notices
        if not notices.any_stand(self.turn.now):
            return False
        if (changes := notices.take_changes(self.turn.running().first)) is not None:
            self._partitions_of_turn().flip(changes)
        own, partitions = self.turn.index(), self._partitions_of_turn()
        return partitions.separate(own, other) if is_sending else partitions.separate(other, own)

    def _partitions_of_turn(self) -> Partitions:
        """One Network can be added to a model several times."""
        first = self.turn.running().first
        if first not in self._partitions:
            self._partitions[first] = Partitions(self._size)
        return self._partitions[first]

    def delay_to(self, to: int) -> int:
        return self._coupled_delay(to) + self._beyond_least(to)

    def sheets(self) -> Any:
        if self._sheets is None:
            raise ContractError("this Network has no Topology, and so no columns of data")
        return self._sheets

    def link(self, to: int) -> Any:
        sheets, table = self.sheets(), self._table()
        if table is not None and to != self.turn.index():
            row = self._row(table, to)
            return sheets.link(table, self.turn.running().first, row)
        raise ContractError(f"this node has no link to node {to}")

    def neighbours(self) -> Any:
        own, first, table = self.turn.index(), self.turn.running().first, self._table()
        if table is None:
            return [] if self._plan.has_graph else Others(self._size, own)
        start, stop = table.offsets.get(own), table.offsets.get(own + 1)
        return [table.target_of(row) - first for row in range(start, stop)]

    def _hand_over(self, to: int, message: Any, size: Any, time: int) -> None:
        """A message that was given no size has that of its packed form."""
        self._coupled_delay(to)
        try:
            content = self.turn.codec.pack(message)
        except UnstorableError as error:
            raise ContractError(f"the message cannot be stored: {error}") from None
        envelope = messages.Envelope(to, content, ceil(size) or len(content))
        if time == self.turn.now or self.is_going_down:
            self.post_below(envelope)
        else:
            timers = node_timers.timers_of(self.turn)
            timers.serial += 1
            timers.add(time, timers.serial, self.turn.codec.pack((HANDING_OVER, envelope, 0, None)))

    def _is_lost(self, to: int) -> bool:
        loss = self._loss
        if self._has_losses:
            row = self._link_row(to)
            loss += (1 - loss) * self._losses.real(row)
        return (loss > 0 and self.turn.random.uniform() < loss) or self.is_cut_off(to, True)

    def _drawn_jitter(self) -> int:
        turn = self.turn
        if type(self._jitter) is int:
            return turn.random.integer(self._jitter + 1)
        drawn = self._jitter(turn.random)  # type: ignore[misc, operator]
        if isinstance(drawn, Real) and float(drawn) < 0:
            raise ContractError(
                f"jitter is added to a delay, so it cannot be {drawn}; use max(0, ...)"
            )
        return turn.after(drawn) - turn.now

    def _in_order(self, to: int, time: int) -> int:
        """A message waits for the one before it. Those of one instant come in the order sent."""
        timers = node_timers.timers_of(self.turn)
        if timers.under_way is None:
            timers.under_way = Unsent(b"")
        time = max(time, timers.under_way.free_at(to))
        timers.under_way.add(time, 0, to, self.turn.now)
        return time

    def _unsent(self) -> Unsent:
        timers = node_timers.timers_of(self.turn)
        if timers.unsent is None:
            timers.unsent = Unsent(b"")
        return timers.unsent

    def _link_row(self, to: int) -> int:
        table = self._table()
        row = self._row(table, to)
        if not self._knows_links and table is not None:
            rates, losses = self._links.by_row(*table.columns(), self.turn.running().first)
            self._rates, self._losses, self._knows_links = Cells(rates), Cells(losses), True
        return row

    def _row(self, table: Table | None, to: int) -> int:
        own, target = self.turn.index(), self.turn.running().first + to
        if table is not None:
            row = table.first_row(own, target)
            if row < table.offsets.get(own + 1) and table.target_of(row) == target:
                return row
        raise self._not_a_neighbour(to)

    def _table(self) -> Table | None:
        """The links. If messages go another way, they are on a port on which nothing is sent."""
        port = LINKS if self._is_overlay or self.is_carried else MESSAGES
        fanout: Fanout = self.turn.running().fanouts[port]
        for route in fanout.routes(-1):  # Those that all members share.
            if isinstance(route, Table):
                return route
        return None

    def _coupled_delay(self, to: int) -> int:
        if self._is_overlay:
            return self._least
        table = self._table()
        row = self._row(table, to)
        assert table is not None
        return table.delay_of(row)

    def _beyond_least(self, to: int) -> int:
        if self._has_matrix:
            row, column = self._regions.get(self.turn.index()), self._regions.get(to)
            delay: int = self._matrix[row * self._width + column]
            return delay - self._least
        if self._function is None:
            return 0
        own, function = self.turn.index(), self._function
        given = function(own, to, self.turn.random) if self._draws else function(own, to)
        delay = self.turn.after(given) - self.turn.now
        if delay < self._least:
            is_few = type(given) is float and 0 < given < FEW_NANOSECONDS
            hint = f"; {in_seconds(given)}" if is_few else ""
            raise ContractError(
                f"the delay to node {to} is {format_time(delay)}, which is less than the "
                f"network's min_delay of {format_time(self._least)}{hint}"
            )
        return delay - self._least

    def _departure(self, to: int, size: float) -> int:
        """When the last bit has left, after all that waits for the uplink and for this link.

        The two work at once, so a lone message takes the time of the slower.
        """
        start = end = self.turn.now
        self._sending = 0
        if self._has_uplink:
            timers = node_timers.timers_of(self.turn)
            rate = self._uplink.real(self.turn.index() * (self._uplink.length > 1))
            start, self._sending = max(timers.busy_until, start), _sending_time(size, rate)
            end = timers.busy_until = start + self._sending
        if self._has_rates:
            held = node_timers.timers_if_any(self.turn)
            if held is not None and held.unsent is not None:
                start = max(start, held.unsent.free_at(to))
            if size > 0:
                row = self._link_row(to)
                on_link = _sending_time(size, self._rates.real(row))
                start, self._sending = start + on_link, max(self._sending, on_link)
        return max(start, end)

    def _not_a_neighbour(self, to: int) -> ContractError:
        if to == self.turn.index():
            return ContractError("a node has no link to itself; use node.after, or call the method")
        if self._is_overlay:
            return ContractError(f"node {to} is not a neighbour in the topology, so it has no link")
        return ContractError(
            f"node {to} is not a neighbour; to let anyone send to anyone, give the Network "
            "overlay=True and a delay"
        )


def _takes_a_stream(function: Any) -> bool:
    """Whether a delay's function needs a third argument."""
    try:
        inspect.signature(function).bind(0, 0)
    except TypeError:
        return function is not None
    except ValueError:  # One of C's may have no signature.
        pass
    return False


def _sending_time(size: float, rate: float) -> int:
    length = 8e9 * size / rate if rate > 0 else 1e18
    if not length < 1e18:
        raise ContractError(f"a message of {size:g} bytes would take for ever at {rate:g} bits/s")
    return int(length + 0.5)
