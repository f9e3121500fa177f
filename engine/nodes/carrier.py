"""Carries one network's messages: who can be reached, how soon, and what is lost on the way."""

from __future__ import annotations

from math import ceil
from typing import Any

from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.seconds import FEW_NANOSECONDS, in_seconds
from torpor.engine.contract.time import format_time
from torpor.engine.kernel.turn import Turn
from torpor.engine.nodes import messages
from torpor.engine.nodes.plan import Others, Plan, no_such_node
from torpor.engine.structure.couplings import Fanout, Table
from torpor.engine.structure.names import EVERYONE
from torpor.store.errors import UnstorableError

# C variables, when compiled.
MESSAGES, LINKS, WORK = messages.MESSAGES, messages.LINKS, messages.WORK


class Carrier:
    """Its methods are about the node whose turn it is. Nodes are given by their indexes."""

    def __init__(self, plan: Plan) -> None:
        self.turn: Turn
        self._plan = plan
        self._size, self._least, self._loss = plan.size, plan.least_delay, plan.loss
        self._is_overlay, self._function = plan.is_overlay, plan.function
        self.is_carried = plan.is_carried
        self._has_matrix, self._has_uplink = plan.matrix is not None, plan.uplink is not None
        if self._has_matrix:
            self._matrix, self._regions = plan.matrix.ravel().data, plan.regions.data
            self._width = len(plan.matrix)
        if self._has_uplink:
            self._uplink = plan.uplink.data

    def checked(self, node: Any) -> int:
        if (type(node) is int or hasattr(node, "__index__")) and 0 <= node < self._size:
            index: int = node.__index__() if type(node) is not int else node
            return index
        raise no_such_node(node, self._size)

    def send(self, to: int, message: Any, size: Any) -> None:
        turn = self.turn
        if type(size) is not int and not hasattr(size, "__float__") or not size >= 0:  # noqa: RUF021
            raise ContractError(f"a message's size is a number of bytes, not {size!r}")
        departure = self._departure(size) if self._has_uplink else turn.now
        time = departure if self.is_carried else departure + self._beyond_least(to)
        if (self._loss > 0 and turn.random.uniform() < self._loss) or self.is_cut_off(to):
            self._coupled_delay(to)  # A mistake is one whether or not the message is lost.
        elif self.is_carried:
            self._hand_over(to, message, size, time)
        elif not turn.post(MESSAGES, message, turn.running().first + to, time):
            raise self._not_a_neighbour(to)

    def note_work(self, change: int) -> None:
        self.turn.post(WORK, change, EVERYONE, self.turn.now)

    def keep_going(self, until: int) -> None:
        """An underlay ends the run when no work is left. Tell it of some that it cannot see."""
        if self.is_carried and until > self.turn.now:
            self.note_work(1)
            self.turn.post(WORK, -1, EVERYONE, until)

    def is_cut_off(self, other: int) -> bool:
        sides = self.turn.mail.bulletin.read(self.turn.running().first, self.turn.now)
        if sides is not None:
            own = self.turn.index()
            for side in sides:
                if _has(side, own) != _has(side, other):
                    return True
        return False

    def delay_to(self, to: int) -> int:
        return self._coupled_delay(to) + self._beyond_least(to)

    def neighbours(self) -> Any:
        own, first, table = self.turn.index(), self.turn.running().first, self._table()
        if table is None:
            return [] if self._plan.has_graph else Others(self._size, own)
        return [
            table.targets[row] - first for row in range(table.offsets[own], table.offsets[own + 1])
        ]

    def _hand_over(self, to: int, message: Any, size: Any, time: int) -> None:
        """A message that was given no size has that of its packed form."""
        self._coupled_delay(to)
        try:
            content = self.turn.codec.pack(message)
        except UnstorableError as error:
            raise ContractError(f"the message for {message[0]} cannot be stored: {error}") from None
        envelope = messages.Envelope(to, content, ceil(size) or len(content))
        self.turn.post(MESSAGES, envelope, EVERYONE, time)
        self.keep_going(time)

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
        own, target, table = self.turn.index(), self.turn.running().first + to, self._table()
        if table is not None:
            row = table.first_row(own, target)
            if row < table.offsets[own + 1] and table.targets[row] == target:
                return table.delay_of(row)
        raise self._not_a_neighbour(to)

    def _beyond_least(self, to: int) -> int:
        if self._has_matrix:
            row, column = self._regions[self.turn.index()], self._regions[to]
            delay: int = self._matrix[row * self._width + column]
            return delay - self._least
        if self._function is None:
            return 0
        given = self._function(self.turn.index(), to)
        delay = self.turn.after(given) - self.turn.now
        if delay < self._least:
            is_few = type(given) is float and 0 < given < FEW_NANOSECONDS
            hint = f"; {in_seconds(given)}" if is_few else ""
            raise ContractError(
                f"the delay to node {to} is {format_time(delay)}, which is less than the "
                f"network's min_delay of {format_time(self._least)}{hint}"
            )
        return delay - self._least

    def _departure(self, size: float) -> int:
        """When the last bit has left, after all that the node has sent before."""
        rate = self._uplink[self.turn.index() if len(self._uplink) > 1 else 0]
        diary, length = self.turn.diary(), 8e9 * size / rate
        if not length < 1e18:
            raise ContractError(f"a message of {size} bytes would take for ever on the uplink")
        whole = int(length + 0.5)
        diary.busy_until = max(diary.busy_until, self.turn.now) + whole
        return diary.busy_until

    def _not_a_neighbour(self, to: int) -> ContractError:
        if to == self.turn.index():
            return ContractError("a node has no link to itself; use node.after, or call the method")
        return ContractError(
            f"node {to} is not a neighbour; to let anyone send to anyone, give the Network "
            "overlay=True and a delay"
        )


def _has(bits: bytes, index: int) -> bool:
    return bits[index >> 3] >> (index & 7) & 1 == 1
