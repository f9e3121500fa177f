"""Runs a Node's handlers as the transitions of an atomic model.

A node has any number of timers, and the model's one timer is the first of them. So it is woken by
no timer that has been cancelled. Handlers send from within the transition, so a reply costs no
event beside its arrival.

At one instant a node first obeys orders to crash or restart. Then its timers run, in the order in
which they were first set, and then its messages, by sender and in the order sent.
"""

from __future__ import annotations

from types import CoroutineType
from typing import Any

from torpor.engine.contract.bag import Bag
from torpor.engine.contract.context import Context
from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.seconds import SLOW_LINK, in_seconds
from torpor.engine.contract.streams import Stream
from torpor.engine.contract.time import NEVER, nanoseconds
from torpor.engine.kernel.turn import Turn
from torpor.engine.program.mistakes import refuse_return
from torpor.nodes import messages
from torpor.nodes import timers as node_timers
from torpor.nodes.carrier import Carrier
from torpor.nodes.faults import schedule_faults
from torpor.nodes.handlers import Handler, Handlers
from torpor.nodes.messages import TIMED_OUT, Ask, Call, Crash, Power, Reply, Restart, Sized, Unsent
from torpor.nodes.notes import ARRIVING, GATHERED, HANDING_OVER
from torpor.nodes.plan import Plan
from torpor.nodes.waiting.frames import Site
from torpor.nodes.waiting.waits import WAITING, Task, Waits
from torpor.store import native
from torpor.store.disk.cells import Cells
from torpor.store.errors import UnstorableError

MESSAGES, ORDERS = messages.MESSAGES, messages.ORDERS  # C variables, when compiled.
VERBS = ("crash", "restart")  # The orders that can be injected.
POWER = 0  # The key of the timer that ends a node's session, or its time down.
FIRST_START = b"start"  # Its note, while the node waits for the epoch.
STAYS_UP = -1
SHORT_SESSIONS = 8  # In a row from the first, each shorter than a slow link.


class Driver:
    """`node` is what the handlers are given. `handlers` are those of the running node's role."""

    def __init__(self, roles: tuple[Any, ...], plan: Plan, sites: dict[int, Site]) -> None:
        self.node: Any = None
        self.turn: Turn
        self.plan, self.epoch = plan, plan.epoch
        self.carrier, self.waits = Carrier(plan), Waits(sites)
        self._by_role = [Handlers(each, roles) for each in roles]
        self._roles = None if plan.roles is None else Cells(plan.roles)
        self.handlers, self.waits.protocol = self._by_role[0], roles[0]
        self.sender: int | None = None
        self.crash_until = STAYS_UP  # If this handler has crashed its own node.
        self._has_churn = plan.session is not None
        self._had_timer = False  # When this transition began.
        self._short_sessions = 0
        self._begun: set[int] = set()  # The first ids of the populations.

    def start(self, s: Any, ctx: Context) -> None:
        self._begin(ctx)
        if self.turn.running().first not in self._begun:
            self._begun.add(self.turn.running().first)
            schedule_faults(self.plan, self.turn, self.turn.running().first)
        if self.epoch == 0:
            self._come_up(s, "start")
        else:
            node_timers.timers_of(self.turn).down = True
            node_timers.timers_of(self.turn).add(self.epoch, POWER, FIRST_START)
        if self.turn.index() == 0 and self.plan.faults:
            self.carrier.keep_going(self.epoch + max([fault.at for fault in self.plan.faults]))
        self._end()

    def internal(self, s: Any, ctx: Context) -> None:
        self._begin(ctx)
        self._ring(s, node_timers.timers_of(self.turn).serial)
        self._end()

    def external(self, s: Any, bag: Bag, ctx: Context) -> None:
        self._begin(ctx)
        self._obey(s, bag._on(ORDERS))
        self._receive(s, bag._on(MESSAGES))
        self._end()

    def confluent(self, s: Any, bag: Bag, ctx: Context) -> None:
        self._begin(ctx)
        latest = node_timers.timers_of(self.turn).serial
        self._obey(s, bag._on(ORDERS))
        self._ring(s, latest)
        self._receive(s, bag._on(MESSAGES))
        self._end()

    def new_key(self) -> int:
        timers = node_timers.timers_of(self.turn)
        timers.serial += 1
        return timers.serial

    def set_timer(self, time: int, key: int, note: tuple[Any, ...]) -> None:
        try:
            node_timers.timers_of(self.turn).add(time, key, self.turn.codec.pack(note))
        except UnstorableError as error:
            raise ContractError(f"the arguments for {note[0]} cannot be stored: {error}") from None

    def handler_at(self, to: int, given: Any) -> Handler:
        """The receiver's own method of that name."""
        if self._roles is None:
            return self.handlers.own(given)
        handlers = self._by_role[self._roles.get(to)]
        handler = handlers.find(given)
        if handler is None:
            name = self.turn.models.name_of(self.turn.running().first + to)
            raise handlers.lack_of(given, f"{name}, a {type(handlers.protocol).__name__},")
        return handler

    def cancel(self, key: int) -> bool:
        task = self.waits.running(key)
        if task is not None:
            was_cancelled, task.is_cancelled = task.is_cancelled, True
            return not was_cancelled
        packed = node_timers.timers_of(self.turn).take(key)
        if packed is not None and self.waits.sites:
            note = self.turn.codec.unpack(packed)
            if type(note) is int:
                sender, doing, task = self.sender, self.turn.doing, self.waits.take(note)
                self.sender = task.sender
                self.waits.cancel(task, note)
                self.sender, self.turn.doing = sender, doing
        return packed is not None

    def _begin(self, ctx: Context) -> None:
        self.turn = self.carrier.turn = self.waits.turn = ctx._turn
        self.waits.node = self.node
        if self._roles is not None:
            self.handlers = self._by_role[self._roles.get(self.turn.index())]
            self.waits.protocol = self.handlers.protocol
        timers = node_timers.timers_if_any(self.turn)
        if timers is not None and timers.is_tied:
            self.waits.hold_tied()
        if self.carrier.is_carried:
            self._had_timer = self._has_timer()

    def _end(self) -> None:
        if self.waits.holds_any():
            self.waits.store_held(False)
        if self.carrier.is_carried and self._has_timer() != self._had_timer:
            self.carrier.note_work(-1 if self._had_timer else 1)
        timers = node_timers.timers_if_any(self.turn)
        if timers is not None and timers.changed:
            self.turn.hold_until(timers.first_time())
            timers.changed = False
        if timers is not None:
            timers.forget_past(self.turn.now)

    def _has_timer(self) -> bool:
        timers = node_timers.timers_if_any(self.turn)
        return timers is not None and timers.first_time() != NEVER

    def _is_down(self) -> bool:
        timers = node_timers.timers_if_any(self.turn)
        return timers is not None and timers.down

    def _run(
        self, handler: Handler, s: Any, args: tuple[Any, ...], sender: Any, key: int, owed: Any
    ) -> None:
        """`key` is that of its timer, if that is free now. `owed` is as a Task has it."""
        self.sender, self.turn.doing = sender, handler.name
        if handler.is_async:
            returned = self.waits.run(_new_task(key, sender, owed), handler.method, args)
        else:
            returned = native.call(handler.method, s, self.node, args)
            if type(returned) is CoroutineType and not self.carrier.is_going_down:
                returned = self.waits.adopt(_new_task(key, sender, owed), returned)
            elif returned is not None and owed is None:
                may_be_meant = handler.is_asked or sender is not None or self._has_timer()
                refuse_return(returned, may_be_meant, self.handlers.protocol)
            self.waits.refuse_unawaited()
        self._conclude(s, returned, sender, owed)

    def _resume(self, s: Any, task: Task, key: int, value: Any) -> None:
        if task.questions is not None:
            value = self.waits.end_gathering(key, task.questions)
        self.sender = task.sender
        self._conclude(s, self.waits.resume(task, value), task.sender, task.owed)

    def _conclude(self, s: Any, returned: Any, sender: Any, owed: Any) -> None:
        if owed is not None and returned is not WAITING and self.crash_until == STAYS_UP:
            name, key, size = owed
            reply = native.named_tuple(Reply, (name, returned, self.turn.index(), key))
            self.carrier.send(sender, reply, size)
        self.turn.doing = None
        if self.crash_until != STAYS_UP and not self.carrier.is_going_down:
            self._go_down(s, self.crash_until)

    # Timers.

    def _ring(self, s: Any, latest: int) -> None:
        """A timer with a key past the `latest` has just been set, and is for the next step."""
        timers, now = node_timers.timers_of(self.turn), self.turn.now
        while timers.first_time() == now and timers.first_key() <= latest:
            key = timers.first_key()
            packed: Any = timers.take(key)
            if key == POWER:
                self._switch(s, packed)
            else:
                self._act_on(s, key, packed, TIMED_OUT, None)

    def _act_on(self, s: Any, key: int, packed: bytes, reply: Any, sender: Any) -> None:
        """The entry's time has come or, if there is a `sender`, its reply."""
        note = self.turn.codec.unpack(packed)
        if type(note) is not tuple:
            task = self.waits.task_of(key, note)
            self._resume(s, task, key, reply)
            return
        name, args, period, asked = note
        if name == GATHERED:
            if self.waits.note_end(args, key, reply, sender is not None):
                self._resume(s, self.waits.take(args), args, None)
        elif name == HANDING_OVER:
            self.carrier.post_below(args)
        elif name == ARRIVING:
            self._handle(s, args)
        else:
            if period:
                node_timers.timers_of(self.turn).add(
                    self.turn.now + min(period, NEVER - self.turn.now), key, packed
                )
            args = args if asked is None else (*args, reply)
            self._run(self.handlers.own(name), s, args, asked, 0 if period else key, None)

    # Messages.

    def _receive(self, s: Any, arrivals: list[Any] | None) -> None:
        if arrivals is None:
            return
        for arrival in arrivals if len(arrivals) == 1 else _without_unsent(arrivals):
            is_ours = type(arrival) is Call or type(arrival) is Ask or type(arrival) is Reply
            opened = arrival if is_ours else self._opened(arrival)
            message = opened.message if type(opened) is Sized else opened
            sender = native.tuple_item(message, 2)
            if self._is_down() or (sender is not None and self.carrier.is_cut_off(sender, False)):
                continue
            if type(opened) is Sized and (time := self.carrier.arrival(opened)) > self.turn.now:
                self.set_timer(time, self.new_key(), (ARRIVING, message, 0, None))
            else:
                self._handle(s, message)
        del arrivals[:]  # A handler that waits may hold a part of them.

    def _opened(self, arrival: Any) -> Any:
        if self.carrier.is_carried and type(arrival) is bytes:
            return self.turn.codec.unpack(arrival)
        return arrival if type(arrival) is Sized else _as_call(arrival)

    def _handle(self, s: Any, message: Any) -> None:
        name, content = native.tuple_item(message, 0), native.tuple_item(message, 1)
        sender = native.tuple_item(message, 2)
        if type(message) is Call:
            self._run(self.handlers.own(name), s, content, sender, 0, None)
        elif type(message) is Ask:
            owed = name, native.tuple_item(message, 3), native.tuple_item(message, 4)
            self._run(self.handlers.own(name), s, content, sender, 0, owed)
        else:
            key = native.tuple_item(message, 3)
            if (packed := node_timers.timers_of(self.turn).take(key)) is not None:
                self._act_on(s, key, packed, content, sender)

    # Crashes.

    def _obey(self, s: Any, orders: list[Any] | None) -> None:
        if orders is None:
            return
        for order in orders:
            if type(order) is not Crash and type(order) is not Restart and order not in VERBS:
                raise ContractError(f'an order is "crash" or "restart", not {order!r:.60}')
            self._go_down(s, order.until if type(order) is Crash else NEVER)
            if type(order) is Restart or order == "restart":
                self._come_up(s, "on_restart")

    def _switch(self, s: Any, note: bytes) -> None:
        if self._is_down():
            self._come_up(s, "start" if note == FIRST_START else "on_restart")
        else:
            self._go_down(s, self._end_of(self.plan.downtime))

    def _go_down(self, s: Any, until: int) -> None:
        """Of two outages that overlap, the one that ends later counts."""
        timers = node_timers.timers_of(self.turn)
        if timers.down:
            until = max(until, timers.first_time())
        else:
            self.carrier.drop_unsent()
            self.carrier.is_going_down = True  # Its last words do leave.
            self._run(self.handlers.own("on_crash"), s, (), None, 0, None)
            self.carrier.is_going_down = False
            if self.carrier.is_carried:
                self.carrier.post_below(Power(False))
        timers.clear()
        self.waits.drop_held()
        timers.down, self.crash_until = True, STAYS_UP
        timers.add(until, POWER, b"")

    def _come_up(self, s: Any, method: str) -> None:
        timers = node_timers.timers_if_any(self.turn)
        if timers is not None:
            timers.clear()
            timers.down = False
        if self.carrier.is_carried and method == "on_restart":
            self.carrier.post_below(Power(True))
        if self._has_churn:
            node_timers.timers_of(self.turn).add(self._end_of(self.plan.session), POWER, b"")
        self._run(self.handlers.own(method), s, (), None, 0, None)

    def _end_of(self, span: Any) -> int:
        """It is never now, so that a node cannot come and go for ever in one instant."""
        random: Stream = self.turn.random
        drawn = nanoseconds(span(random)) if callable(span) else int(random.exponential(span))
        if callable(span) and self._short_sessions >= 0 and self.plan.order_delay >= SLOW_LINK:
            self._short_sessions = self._short_sessions + 1 if drawn < SLOW_LINK else -1
            if self._short_sessions == SHORT_SESSIONS:
                raise in_seconds(drawn, "the time that a session's function gives")
        return max(self.turn.now + 1, self.turn.now + min(drawn, NEVER - self.turn.now))


def _new_task(key: int, sender: Any, owed: Any) -> Task:
    task = Task.__new__(Task)
    task.begin(key, sender, owed, [key, sender, owed, None])
    return task


def _without_unsent(arrivals: list[Any]) -> list[Any]:
    """Messages are in the order of their senders, so each Unsent follows what it takes back."""
    kept: list[Any] = []
    for arrival in arrivals:
        if type(arrival) is Unsent:
            kept.pop()
        else:
            kept.append(arrival)
    return kept


def _as_call(value: Any) -> Call:
    """What is injected may be a handler's name, or a list of that and its arguments."""
    parts = [value] if isinstance(value, str) else value
    if not (isinstance(parts, list | tuple) and parts and isinstance(parts[0], str)):
        raise ContractError(
            f'a node takes a handler and its arguments, as in ["offer", 7], not {value!r:.60}'
        )
    return Call(parts[0], tuple(parts[1:]), None)
