"""What has happened lately: the event log, and the messages to animate."""

from collections import deque
from collections.abc import Callable
from typing import Any

from torpor.engine import SECOND, Message, Simulation, Transition
from torpor.models.routing.frame.messages import SetLink, SetPower
from torpor.nodes.messages import Ask, Call, Reply, Sized
from torpor.nodes.partitions import size_of
from torpor.runs.execution.tracking import innermost, label_of
from torpor.runs.folder.captions import Captions
from torpor.runs.results.states import fields_of, is_container

ENTRIES_KEPT = 200
MOST_VALUES = 4  # On one port, in one line.
LONGEST_VALUE, LONGEST_CONTENT = 40, 120

Json = dict[str, Any]


class Journal:
    """It tells of the models that it follows, and of what the user has done."""

    def __init__(self, simulation: Simulation, captions: Captions) -> None:
        self._simulation, self._captions = simulation, captions
        self._entries: deque[Json] = deque(maxlen=ENTRIES_KEPT)
        self._serial = 0
        self._followed: list[int] = []
        self._seen = simulation.events  # How many there had been when it last followed any.
        self._down: set[int] = set()
        self._due: dict[int, list[str]] = {}  # What the next timers of each node will run.
        self._unfollow: Callable[[], None] = lambda: None
        self._notices = simulation.turn.mail.notices
        self._notices.on_change = self._partitioned

    def follow(self, ids: list[int]) -> None:
        events = self._simulation.events
        if ids and not self._followed and events > self._seen:
            self.note("", f"{events - self._seen:,} events passed while the log was off")
        if ids or self._followed:
            self._seen = events
        if ids != self._followed:
            self._unfollow()
            self._followed, self._unfollow = ids, lambda: None
            self._down = set(filter(self._is_down, ids))
            self._due = {id: self._next_handlers(id) for id in ids}
            if ids:
                self._unfollow = self._simulation.observer.watch(ids, self._stepped, self._sent)

    def since(self, serial: int) -> list[Json]:
        self._notices.any_stand(self._simulation.now)  # Partitions change only when asked for.
        return [entry for entry in self._entries if entry["serial"] > serial]

    def note(self, model: str, text: str, **more: Any) -> None:
        self._notices.any_stand(self._simulation.now)
        self._add(self._simulation.now, text, model=self._captions.title(model), **more)

    def _add(self, time: int, text: str, **more: Any) -> None:
        self._serial += 1
        self._entries.append({"serial": self._serial, "time_s": time / SECOND, "text": text} | more)

    def _partitioned(self, time: int, side: Any, is_open: bool) -> None:
        count = size_of(side)
        nodes = f"{count:,} node{'s' * (count != 1)}"
        text = f"a partition cuts off {nodes}" if is_open else f"the partition of {nodes} heals"
        self._add(time, text, model="")

    def _is_down(self, id: int) -> bool:
        return (
            self._simulation.data.has(id) and self._simulation.observer.glance(id).phase == "down"
        )

    def _next_handlers(self, id: int) -> list[str]:
        pending = self._simulation.observer.pending(id, self._simulation.kinds.sites)
        timers = [
            (each["due_s"], f"runs {_call(each['handler'], each['with'])}")
            for each in pending.get("timers", ())
        ]
        timers += [
            (each["due_s"], _wait(each["frames"][-1])) for each in pending.get("waiting", ())
        ]
        first = min((due for due, _ in timers if due is not None), default=0)
        return [name for due, name in timers if due == first][:MOST_VALUES]

    def _stepped(self, transition: Transition) -> None:
        id = self._simulation.models.id_of(transition.model)
        due, self._due[id] = self._due[id], self._next_handlers(id)
        if (is_down := self._is_down(id)) != (id in self._down):
            self._down ^= {id}
            self.note(transition.model, "goes down" if is_down else "comes up again")
            return
        values = [value for each in transition.inputs.values() for value in each]
        heard = [_heading(value) for value in values[:MOST_VALUES]]
        heard += [f"{len(values) - MOST_VALUES:,} more"] * (len(values) > MOST_VALUES)
        text = f"{'is down, and misses' if is_down else 'receives'} {', '.join(heard)}"
        if not heard:
            text = f"timer {', '.join(due)}".rstrip()
        if isinstance(phase := getattr(transition.state, "phase", None), str):
            text += f"; now {phase}"
        self.note(transition.model, text, content=_content(values[0]) if len(values) == 1 else "")

    def _sent(self, message: Message) -> None:
        models, value = self._simulation.models, message.value
        known = [id for id, _, _ in message.targets if models.place_of(id) is not None]
        to = f" on {message.port}"
        if len(known) == 1:
            to = f" to {self._captions.title(models.name_of(known[0]))}"
        elif not message.targets and isinstance(value, Call | Ask | Reply | Sized):
            to = ", which is lost"
        targets = [target[:2] for target in message.targets]
        journey = {"source": models.id_of(message.model), "port": message.port, "targets": targets}
        texts = {"label": label_of(value), "content": _content(value)}
        self.note(message.model, f"sends {_heading(value)}{to}", **texts, **journey)


def _heading(value: Any) -> str:
    """A node's message as a call, a packet by its type, and a plain value as itself."""
    value = value.message if isinstance(value, Sized) else value
    if isinstance(value, Call | Ask):
        return _call(value.handler, value.args)
    if isinstance(value, Reply):
        return f"{label_of(value)}: {_brief(value.value)}"
    if isinstance(value, SetLink):
        return f"word that interface {value.interface} is {'up' if value.works else 'down'}"
    if isinstance(value, SetPower):
        return f"the order to switch {'on' if value.on else 'off'}"
    return label_of(value) if fields_of(value) or value is None else _brief(value)


def _call(handler: str, arguments: Any) -> str:
    return f"{handler}({', '.join(map(_brief, arguments))})"[:LONGEST_CONTENT]


def _wait(frame: Json) -> str:
    method = frame["method"].rpartition(".")[2]
    return f"ends the wait of {method} for {frame['awaits']}"[:LONGEST_CONTENT]


def _content(value: Any) -> str:
    """The fields of a packet."""
    packet = innermost(value)
    names = () if isinstance(packet, Call | Ask | Reply | SetLink | SetPower) else fields_of(packet)
    return ", ".join(f"{name}={_brief(getattr(packet, name))}" for name in names)[:LONGEST_CONTENT]


def _brief(value: Any) -> str:
    if isinstance(value, bytes | bytearray):
        return f"{len(value):,} bytes"
    if is_container(value) and len(value) > LONGEST_VALUE:
        return f"{len(value):,} items"
    text = repr(value)
    return text if len(text) <= LONGEST_VALUE else f"{text[:LONGEST_VALUE]}…"
