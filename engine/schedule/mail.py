"""Messages in flight."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from torpor.engine.contract import bag as bags
from torpor.engine.contract.bag import Bag
from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.time import NEVER
from torpor.engine.schedule.agenda import Agenda
from torpor.engine.schedule.border import CELLS, Border
from torpor.engine.schedule.notices import Notices
from torpor.engine.structure.couplings import Span, Table
from torpor.engine.structure.names import EVERYONE, OUTSIDE
from torpor.store.codec.codec import Codec
from torpor.store.pager.spill import Spill

NOTHING = object()
ARRIVALS_LOGGED = 64
VALUES_PER_LOOK = 1024
PACKED_BYTES = 100  # What a packed value holds beside its bytes.


class Mail:
    """Messages in the order of delivery: by time, target, source, and the order sent.

    A row of the agenda is (time, target << 32 | source, serial << 16 | port). Serial numbers only
    ever order the messages of one source, so no bag depends on the order in which models run.

    A mutable value travels packed, so that each receiver gets a copy of it as it was when sent. It
    is kept in a list of one, which no immutable value can be mistaken for.

    What a transition sends with no delay is held back for the next step, since its receiver may
    have had its turn in this one.
    """

    def __init__(self, codec: Codec, spill: Spill) -> None:
        self.agenda = Agenda(spill, True)
        self.serial = 0
        self.log: list[Any] | None = None  # A watched model's sends: port, value and arrivals.
        self.border: Border | None = None
        self.notices = Notices()
        self.collecting_for, self.collected = -1, 0  # The model whose bag is being filled.
        self._filling: Bag | None = None
        self.make_room: Callable[[], Any] = int  # Called as a bag grows large.
        self._held = Agenda(spill, True)
        self._holding_at = -1  # The time, while transitions are being made.
        self._codec = codec
        self._size = 0  # Of the value last wrapped,
        self._shared: Any = NOTHING  # which is kept if it is immutable, as it often comes again.

    def next_time(self) -> int:
        return self.agenda.time

    def hold_back(self, now: int) -> None:
        self._holding_at = now

    def holds_any(self) -> bool:
        return self._held.time != NEVER

    def release(self) -> None:
        """The step has ended."""
        self._holding_at, held = -1, self._held
        while held.time != NEVER:
            time, key, order = held.time, held.key, held.order
            value = held.pop()
            size = PACKED_BYTES + (len(value[0]) if type(value) is list else 0)
            self.agenda.push(time, key, order, value, size)

    def next_target(self) -> int:
        return self.agenda.key >> 32

    def shares(self, value: Any) -> bool:
        """Whether the value travels as it is. Raises UnstorableError."""
        if value is not self._shared:
            self._shared = NOTHING
            self._size = self._codec.shareable_size(value, 0)
            if self._size >= 0:
                self._shared = value
        return value is self._shared

    def wrap(self, value: Any) -> Any:
        """The value in a form that is safe to share. Raises UnstorableError."""
        if self.shares(value):
            return value
        packed = self._codec.pack(value)
        self._size = PACKED_BYTES + len(packed)
        return [packed]

    def send(
        self, routes: list[Any], source: int, member: int, to: int, time: int, value: Any
    ) -> int:
        """Post a wrapped value along the routes that lead `to` a model. Returns how many do."""
        before = self.serial
        for route in routes:
            if isinstance(route, Span):
                self._send_span(route, source, to, time, value)
            elif isinstance(route, Table):
                self._send_table(route, source, member, to, time, value)
            elif to == EVERYONE:
                for spans in route.batches():
                    self.send(spans, source, member, to, time, value)
            else:
                self.send(route.to(to), source, member, to, time, value)
        return self.serial - before

    def inject(self, target: int, port: int, time: int, delay: int, value: Any) -> None:
        if not self.is_remote(target):  # Every rank is given the injection.
            self._post(time, delay, target, OUTSIDE, port, value)

    def is_remote(self, id: int) -> bool:
        return self.border is not None and self.border.is_beyond(id)

    def local(self, ids: range) -> Iterable[int]:
        return ids if self.border is None else self.border.own(ids)

    def receive(self, cells: Any, values: list[Any]) -> None:
        """Take in a batch from another rank."""
        for row in range(len(cells) // CELLS):
            at = row * CELLS
            value = values[cells[at + 3]]
            self.agenda.push(cells[at], cells[at + 1], cells[at + 2], value, cells[at + 4])

    def collect_outputs(self) -> list[tuple[int, int, Any]]:
        """Take what is due to leave the top model now: each as its port, its source and itself."""
        time, outputs = self.next_time(), []
        while self.next_time() == time:
            port, source = self.agenda.order & 0xFFFF, self.agenda.key & OUTSIDE
            outputs.append((port, source, self._unwrap(self.agenda.pop())))
        return outputs

    def collect(self, bag: Bag | None) -> None:
        """Take all that is due next for the next target. Without a bag it is dropped."""
        time = self.next_time()
        target = self.next_target()
        self.collecting_for, self.collected, self._filling = target, 0, bag
        while self.next_time() == time and self.next_target() == target:
            port = self.agenda.order & 0xFFFF
            value = self.agenda.pop()
            if bag is not None:
                bags.put_in(bag, port, self._unwrap(value))
                self.collected += 1
                if self.collected % VALUES_PER_LOOK == 0:
                    self.make_room()
        self.collecting_for, self._filling = -1, None

    def drop_rest(self) -> tuple[int, int]:
        """Of a bag that cannot be held: how many values were yet to come, and the size of each."""
        time, count, size = self.next_time(), 0, 0
        for _, values in () if self._filling is None else self._filling.items():
            values.clear()
        while self.next_time() == time and self.next_target() == self.collecting_for:
            count, size = count + 1, size + len(self._codec.pack(self.agenda.pop()))
        return count, size // max(1, count)

    def _unwrap(self, value: Any) -> Any:
        return self._codec.unpack(value[0]) if type(value) is list else value

    def _send_span(self, span: Span, source: int, to: int, time: int, value: Any) -> None:
        if to == EVERYONE:
            for target in range(span.first, span.stop):
                self._post(time, span.delay, target, source, span.port, value)
        elif span.first <= to < span.stop:
            self._post(time, span.delay, to, source, span.port, value)

    def _send_table(
        self, table: Table, source: int, member: int, to: int, time: int, value: Any
    ) -> None:
        for row in range(table.first_row(member, to), table.offsets.get(member + 1)):
            target = table.target_of(row)
            if to != EVERYONE and target != to:
                break
            self._post(time, table.delay_of(row), target, source, table.port, value)

    def _post(self, time: int, delay: int, target: int, source: int, port: int, value: Any) -> None:
        if delay >= NEVER - time:
            raise ContractError("a message would arrive after the end of time, 292 years in")
        self.serial += 1
        if self.log is not None and len(self.log[len(self.log) - 1][2]) < ARRIVALS_LOGGED:
            self.log[len(self.log) - 1][2].append((target, port, time + delay))
        key, order = target << 32 | source, self.serial << 16 | port
        if self.border is not None and self.border.is_beyond(target):
            self.border.post(time + delay, key, order, value, self._size)
        elif time + delay == self._holding_at:
            self._held.push(time + delay, key, order, value, self._size)
        else:
            self.agenda.push(time + delay, key, order, value, self._size)
