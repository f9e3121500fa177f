"""What a node can see and do while one of its handlers runs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.streams import Stream
from torpor.engine.contract.time import NEVER, Delay
from torpor.engine.kernel.turn import Turn
from torpor.nodes import timers as node_timers
from torpor.nodes.data import Row
from torpor.nodes.driver import Driver
from torpor.nodes.messages import ORDERS, TIMED_OUT, Ask, Call, Crash, Restart
from torpor.nodes.partitions import as_side
from torpor.nodes.plan import indexes_in
from torpor.nodes.waiting.frames import Ready, Wait
from torpor.store import native
from torpor.store.errors import UnstorableError


class NodeContext:
    """The `node` of every handler. It is valid until that handler ends.

    Nodes are indexes from 0. Times are nanoseconds, and a delay may be text with a unit. A
    handler's arguments are values: it gets them as they were when they were given.
    """

    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self._recent: Any = None  # The latest Call, which is often sent to many.

    @property
    def index(self) -> int:
        return self._turn().index()

    @property
    def name(self) -> str:
        """Such as `node[7]`, with the id that it has in the topology."""
        return self._turn().models.name_of(self._turn().id)

    @property
    def now(self) -> int:
        """Since the nodes started."""
        return self._turn().now - self._driver.epoch

    @property
    def random(self) -> Stream:
        """This node's own stream."""
        return self._turn().random

    @property
    def neighbours(self) -> Sequence[int]:
        """In ascending order: a new list of those in the topology, or without one, all others."""
        found: Sequence[int] = self._driver.carrier.neighbours()
        return found

    @property
    def network_size(self) -> int:
        return self._driver.plan.size

    @property
    def sender(self) -> Any:
        """Whose message began this handler, or after `then`, who was asked. In a timer, None."""
        return self._driver.sender

    @property
    def warm_up(self) -> int:
        """The time from which counts and measures count."""
        return max(0, self._turn().books.warm_up - self._driver.epoch)

    @property
    def data(self) -> Mapping[str, Any]:
        """This node's values in the topology's `node_data`, by column."""
        return Row(self._driver.carrier.sheets().nodes, self._turn().index())

    def link(self, peer: int) -> Mapping[str, Any]:
        """The values in the topology's `link_data` of the link from here to a neighbour."""
        row: Row = self._driver.carrier.link(self._driver.carrier.checked(peer))
        return row

    def delay_to(self, other: int) -> int:
        """That of the link, without any time for sending."""
        return self._driver.carrier.delay_to(self._driver.carrier.checked(other))

    def send(self, to: int, handler: Callable[..., Any], *args: Any, size: float = 0) -> None:
        """Have another node run a handler. `size` is in bytes, and takes time on a link."""
        carrier = self._driver.carrier
        receiver = carrier.checked(to)
        found = self._driver.handler_at(receiver, handler)
        found.check(len(args), "")
        if size:
            found.check_size(len(args))
        carrier.send(receiver, self._call(found.name, args), size)

    def ask(
        self,
        to: int,
        handler: Callable[..., Any],
        *args: Any,
        timeout: Delay | None = None,
        size: float = 0,
        reply_size: float = 0,
    ) -> Question:
        """As `send`, and what the handler returns comes back. It needs `await`, or a `then`."""
        driver = self._driver
        receiver = driver.carrier.checked(to)
        found = driver.handler_at(receiver, handler)
        found.check(len(args), "")
        found.is_asked = True
        deadline = NEVER if timeout is None else self._turn().after(timeout)
        key = driver.new_key()
        parts = found.name, args, self._turn().index(), key, reply_size
        driver.carrier.send(receiver, native.named_tuple(Ask, parts), size)
        return _new_question(driver, receiver, deadline, key)

    def sleep(self, delay: Delay) -> Wait:
        """Awaited, it gives None that much later."""
        return self._new_wait(self._turn().after(delay), False)

    def gather(self, questions: Iterable[Question], need: int | None = None) -> Wait:
        """Awaited, it gives a list with each one's reply or `TIMED_OUT`, in their order.

        That is when all have ended, or as soon as `need` have a reply.
        """
        if isinstance(questions, dict):
            raise ContractError("gather takes a list of questions; give it the dict's .values()")
        listed, driver = list(questions), self._driver
        if need is not None and not (hasattr(need, "__index__") and need >= 0):
            raise ContractError(f"`need` is a number of replies, not {need!r}")
        for each in listed:
            if type(each) is not Question:
                getattr(each, "close", int)()
                raise ContractError(
                    f"gather takes what node.ask returns, not {each!r:.60}; to run async methods "
                    "side by side, begin each with node.after(0, ...)"
                )
        keys = tuple([_closed_key(each) for each in listed])
        if not listed or need == 0:
            return Ready([TIMED_OUT] * len(listed))  # type: ignore[return-value]
        wait = self._new_wait(NEVER, keys)
        driver.new_key()
        driver.waits.gather(wait.key, listed, -1 if need is None else min(need, len(listed)))
        return wait

    def after(self, delay: Delay, handler: Callable[..., Any], *args: Any) -> int:
        """Run a handler once. Returns a key for `cancel`."""
        return self._set(self._turn().after(delay), 0, handler, args)

    def every(
        self, period: Delay, handler: Callable[..., Any], *args: Any, first: Delay | None = None
    ) -> int:
        """Run a handler again and again, starting a period or `first` from now."""
        turn = self._turn()
        length = turn.after(period) - turn.now
        if length == 0:
            raise ContractError(
                f"a period is in nanoseconds, and {period} is less than one; "
                "for seconds, multiply it by torpor.SECOND"
            )
        return self._set(turn.after(period if first is None else first), length, handler, args)

    def cancel(self, key: int | None) -> bool:
        """Stop a timer, the wait for a reply, or the handler that it began. Says if any was on."""
        if key is None:
            return False
        if not hasattr(key, "__index__"):
            raise ContractError(f"cancel takes the key that after, every or then gave, not {key!r}")
        return 0 < key <= node_timers.timers_of(self._turn()).serial and self._driver.cancel(key)

    def count(self, name: str, amount: float = 1) -> None:
        """Add to a sum of the whole run."""
        self._turn().note(name, amount, False)

    def measure(self, name: str, value: float) -> None:
        """Add a value to a distribution of the whole run."""
        self._turn().note(name, value, True)

    def record(self, table: str, /, **columns: Any) -> None:
        """Add a row to a table of the run, after the time and this node's index."""
        turn = self._turn()
        turn.add_row(table, turn.now - self._driver.epoch, turn.index(), columns)

    def finish(self, delay: Delay = 0) -> None:
        """The experiment is complete: a run that was given no end stops after `delay`."""
        self._turn().finish(delay)

    def crash(
        self, nodes: int | Iterable[int] | None = None, *, duration: Delay | None = None
    ) -> None:
        """Take this node down when the handler returns, or others after the `order_delay`."""
        turn = self._turn()
        if nodes is None:
            until = self._ending(turn.now, duration)
            self._driver.crash_until = max(self._driver.crash_until, until)
        else:
            self._order(nodes, Crash(self._ending(self._order_time(), duration)))

    def restart(self, nodes: int | Iterable[int]) -> None:
        """Bring nodes up, after the `order_delay`. One that is up crashes first."""
        self._order(nodes, Restart())

    def partition(
        self, nodes: int | Iterable[int], *, duration: Delay | None = None, one_way: bool = False
    ) -> None:
        """Cut these nodes off from the rest, after the `order_delay`; `one_way`, what they send."""
        size = self._driver.plan.size
        side = as_side(indexes_in(nodes, size), size, one_way)
        self._announce(self._ending(self._order_time(), duration), side)

    def heal(self) -> None:
        """End all partitions, after the `order_delay`."""
        self._announce(NEVER, None)

    def _turn(self) -> Turn:
        return self._driver.turn

    def _new_wait(self, deadline: int, questions: Any) -> Wait:
        wait = Wait.__new__(Wait)
        wait.open(self._driver.waits.unawaited, deadline, self._driver.new_key())
        wait.questions = questions
        return wait

    def _call(self, name: str, args: tuple[Any, ...]) -> Any:
        """One message for many receivers is checked once, and kept once on its way."""
        own, recent = self._turn().index(), self._recent
        if (
            recent is not None
            and native.tuple_item(recent, 0) is name
            and native.tuple_item(recent, 2) == own
            and _are_identical(native.tuple_item(recent, 1), args)
        ):
            return recent
        call = native.named_tuple(Call, (name, args, own))
        try:  # A mutable argument may change before the next send.
            self._recent = call if self._turn().mail.shares(call) else None
        except UnstorableError as error:
            raise ContractError(f"the arguments for {name} cannot be stored: {error}") from None
        return call

    def _set(self, time: int, period: int, handler: Any, args: tuple[Any, ...]) -> int:
        found = self._driver.handlers.own(handler)
        found.check(len(args), "")
        key = self._driver.new_key()
        self._driver.set_timer(time, key, (found.name, args, period, None))
        return key

    def _order_time(self) -> int:
        return self._turn().after(self._driver.plan.order_delay)

    def _ending(self, start: int, duration: Delay | None) -> int:
        length = NEVER if duration is None else self._turn().after(duration) - self._turn().now
        return start + min(max(1, length), NEVER - start)

    def _order(self, nodes: Any, order: Any) -> None:
        turn = self._turn()
        for index in indexes_in(nodes, self._driver.plan.size).tolist():
            turn.post(ORDERS, order, turn.running().first + index, turn.now)
        self._driver.carrier.keep_going(self._order_time())

    def _announce(self, until: int, side: Any) -> None:
        turn = self._turn()
        notice = turn.mail.notices.post(
            self._order_time(), turn.id, turn.running().first, until, side
        )
        if turn.mail.border is not None:
            turn.mail.notices.fresh.append(notice)


class Question(Wait):
    """What `node.ask` returns. Awaited, it gives the reply or `TIMED_OUT`."""

    def then(self, handler: Callable[..., Any], *args: Any) -> int:
        """Run this handler with the reply as its last argument, or with `TIMED_OUT`.

        Returns a key for `cancel`.
        """
        self.close()
        self.driver: Driver
        found = self.driver.handlers.own(handler)
        found.check(len(args) + 1, ", of which the last is the reply")
        self.driver.set_timer(self.deadline, self.key, (found.name, args, 0, self.asked))
        return self.key


def _new_question(driver: Driver, asked: int, deadline: int, key: int) -> Question:
    question = Question.__new__(Question)
    question.open(driver.waits.unawaited, deadline, key)
    question.asked, question.driver = asked, driver
    return question


def _closed_key(question: Question) -> int:
    question.close()
    return question.key


def _are_identical(these: tuple[Any, ...], those: tuple[Any, ...]) -> bool:
    if len(these) != len(those):
        return False
    for position in range(len(these)):  # noqa: SIM110 - compiled, a loop is far faster
        if these[position] is not those[position]:
            return False
    return True
