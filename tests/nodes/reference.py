"""What the manual says of nodes, as plainly as it can be run: every step scans everything."""

from collections import Counter
from copy import deepcopy
from dataclasses import dataclass
from inspect import iscoroutine
from itertools import count
from math import inf

from torpor import TIMED_OUT, Cancelled

PLANNED = 2**32  # As the source of an order, the plan comes after all nodes.


@dataclass
class Timer:
    due: float
    handler: object
    args: tuple
    period: int = 0
    asked: int | None = None


@dataclass
class Awaited:
    """A sleep, a question or a gathering. Each of its timers has it as its handler."""

    node: object
    timers: dict  # By key.
    need: int | None = None
    is_one: bool = True
    task: object = None

    def __await__(self):
        if not self.is_one and (not self.timers or self.need == 0):
            return [TIMED_OUT] * len(self.timers)
        return (yield self)

    def then(self, handler, *args):
        ((key, timer),) = self.timers.items()
        return self.node.set(key, timer.due, handler, args, 0, timer.asked)


@dataclass
class Task:
    """A true coroutine of Python's."""

    coroutine: object
    key: int | None
    sender: int | None
    reply_key: int | None
    awaited: Awaited | None = None
    replies: dict | None = None
    is_cancelled: bool = False


class World:
    def __init__(self, protocol, delays, order_delay, faults):
        self.protocol, self.delays, self.order_delay = protocol, delays, order_delay
        self.now, self.serial, self.counts = 0, count(), Counter()
        self.mail, self.notices = [], []
        self.nodes = [PlainNode(self, index) for index in range(len(delays))]
        for verb, nodes, at, duration in faults:
            self.fault(verb, nodes, at, duration, PLANNED)
        for node in self.nodes:
            node.run(protocol.start, ())

    def fault(self, verb, nodes, at, duration, source):
        until = inf if verb == "restart" else at + (duration or inf)
        if verb in ("partition", "heal"):
            order = -1 if source == PLANNED else source
            self.notices.append((at, order, next(self.serial), verb, nodes, until))
        for node in nodes if verb in ("crash", "restart") else ():
            self.mail.append((at, node, source, next(self.serial), verb, until))

    def is_cut(self, one, other):
        cut = False
        for at, _, _, verb, nodes, until in sorted(self.notices):
            if at <= self.now:
                parts = self.now < until and (one in nodes) != (other in nodes)
                cut = verb == "partition" and (cut or parts)
        return cut

    def run(self, until):
        while True:
            times = [row[0] for row in self.mail] + [node.next_time() for node in self.nodes]
            if min(times) > until:
                return
            self.now = min(times)
            due = sorted(row for row in self.mail if row[0] == self.now)
            self.mail = [row for row in self.mail if row[0] > self.now]
            for node in self.nodes:
                node.step([row[2:] for row in due if row[1] == node.index])


class PlainNode:
    def __init__(self, world, index):
        self.world, self.index, self.network_size = world, index, len(world.delays)
        self.state, self.timers, self.keys = world.protocol.State(), {}, count(1)
        self.back_at = self.dying_until = None
        self.tasks, self.crashed = {}, []  # The second keeps their `finally` from ever running.

    now = property(lambda self: self.world.now)

    def next_time(self):
        return min([self.back_at or inf, *(timer.due for timer in self.timers.values())])

    def step(self, arrivals):
        ringing = [key for key, timer in self.timers.items() if timer.due == self.now]
        for _, _, verb, until in arrivals:
            if verb in ("crash", "restart"):
                self.go_down(until)
            if verb == "restart":
                self.come_up()
        if self.back_at == self.now:
            self.come_up()
        for key in ringing:
            if (timer := self.timers.get(key)) is not None:
                timer.due += timer.period
                if not timer.period:
                    del self.timers[key]
                last = () if timer.asked is None else (TIMED_OUT,)
                self.end(key, timer, last)
        for sender, _, verb, body in arrivals:
            is_message = verb in ("call", "reply")
            if is_message and self.back_at is None and not self.world.is_cut(self.index, sender):
                self.receive(sender, verb, *body)

    def receive(self, sender, verb, key, *content):
        if verb == "call":
            self.run(getattr(self.world.protocol, content[0]), content[1], sender, key)
        elif (timer := self.timers.pop(key, None)) is not None:
            self.end(key, timer, content, True)

    def end(self, key, timer, last, is_reply=False):
        if not isinstance(awaited := timer.handler, Awaited):
            own = None if timer.period else key
            self.run(timer.handler, (*timer.args, *last), timer.asked, key=own)
            return
        task = awaited.task
        task.replies |= {key: last[0]} if is_reply else {}
        if len(task.replies) == awaited.need or not self.timers.keys() & awaited.timers.keys():
            replies = [task.replies.get(each, TIMED_OUT) for each in awaited.timers]
            value = replies if not awaited.is_one else replies[0] if last else None
            self.conclude(task, *self.advance(task, task.coroutine.send, value))

    def advance(self, task, way, value):
        """Returns whether it has returned, and what."""
        for key in task.awaited.timers if task.awaited else ():
            self.timers.pop(key, None)
        self.sender, task.awaited, task.replies = task.sender, None, {}
        try:
            awaited = way(value)
        except (StopIteration, Cancelled) as end:
            self.tasks.pop(task.key, None)
            return True, getattr(end, "value", None)
        if task.is_cancelled:
            task.is_cancelled = False
            return self.advance(task, task.coroutine.throw, Cancelled())
        task.awaited, awaited.task = awaited, task
        for key, timer in awaited.timers.items():
            self.set(key, timer.due, awaited, (), 0, timer.asked)
        self.timers = dict(sorted(self.timers.items()))
        return False, None

    def run(self, handler, args, sender=None, reply_key=None, key=None):
        self.sender = sender
        value = handler(self.state, self, *args)
        task, outcome = Task(value, key, sender, reply_key), (True, value)
        if iscoroutine(value):
            self.tasks[key] = task
            outcome = self.advance(task, value.send, None)
        self.conclude(task, *outcome)

    def conclude(self, task, has_returned, value):
        if self.dying_until is not None:
            self.go_down(self.dying_until)
        elif has_returned and task.reply_key is not None:
            self.post(task.sender, "reply", (task.reply_key, value))

    def go_down(self, until):
        self.dying_until = None
        if self.back_at is None:
            self.run(self.world.protocol.on_crash, ())
        self.crashed.append(self.timers)
        self.tasks = {}
        self.timers, self.back_at = {}, max(until, self.back_at or 0)

    def come_up(self):
        self.back_at = None
        self.run(self.world.protocol.on_restart, ())

    def post(self, to, verb, body):
        world = self.world
        if not world.is_cut(self.index, to):
            at = self.now + world.delays[self.index][to]
            world.mail.append((at, to, self.index, next(world.serial), verb, deepcopy(body)))

    def set(self, key, *timer):
        self.timers[key] = Timer(*timer)
        return key

    # What a handler can call.

    def send(self, to, handler, *args):
        self.post(to, "call", (None, handler.__name__, args))

    def ask(self, to, handler, *args, timeout):
        key, due = next(self.keys), self.now + (inf if timeout is None else timeout)
        self.post(to, "call", (key, handler.__name__, args))
        return Awaited(self, {key: Timer(due, None, (), 0, to)})

    def sleep(self, delay):
        return Awaited(self, {next(self.keys): Timer(self.now + delay, None, ())})

    def gather(self, questions, need=None):
        timers = {key: timer for each in questions for key, timer in each.timers.items()}
        for _ in range(2 if timers and need != 0 else 0):
            next(self.keys)  # As the engine does, so that the keys in States are equal.
        return Awaited(self, timers, need, False)

    def after(self, delay, handler, *args):
        return self.set(next(self.keys), self.now + delay, handler, args)

    def every(self, period, handler, *args, first):
        due = self.now + (period if first is None else first)
        return self.set(next(self.keys), due, handler, args, period)

    def cancel(self, key):
        if (task := self.tasks.get(key)) is None or key is None:
            return self.timers.pop(key, None) is not None
        if task.coroutine.cr_running:
            was_cancelled, task.is_cancelled = task.is_cancelled, True
            return not was_cancelled
        sender = self.sender
        self.advance(task, task.coroutine.throw, Cancelled())
        self.sender = sender
        return True

    def count(self, name):
        self.world.counts[name] += 1

    def measure(self, name, value):
        pass

    def crash(self, nodes=None, *, duration):
        if nodes is None:
            self.dying_until = max(self.dying_until or 0, self.now + duration)
        else:
            self.order("crash", nodes, duration)

    def restart(self, node):
        self.order("restart", [node], None)

    def partition(self, nodes, *, duration):
        self.order("partition", nodes, duration)

    def heal(self):
        self.order("heal", (), None)

    def order(self, verb, nodes, duration):
        self.world.fault(verb, nodes, self.now + self.world.order_delay, duration, self.index)
