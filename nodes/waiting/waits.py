"""Runs `async` handlers, and keeps those that wait in their node's timers.

A wait has one entry there, under the key of its sleep, question or gathering: see notes.py.

Variables that can change are packed only at the end of the transition, when nothing of ours holds
them. Until then their notes are `_held`. Those that share anything with the State are stored in one
entry, and are held through every transition of their node, so they see all that happens to it.
"""

from __future__ import annotations

import gc
from typing import Any

from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.time import NEVER
from torpor.engine.kernel.turn import Turn
from torpor.nodes import notes
from torpor.nodes import timers as node_timers
from torpor.nodes.messages import TIMED_OUT, Cancelled
from torpor.nodes.notes import ANSWER, GATHERED, GATHERING, HELD, TIED, Stored
from torpor.nodes.waiting import frames
from torpor.nodes.waiting.frames import Site, Unawaited, Wait
from torpor.nodes.waiting.sharing import Sharing
from torpor.store import native
from torpor.store.codec.fields import Heavy
from torpor.store.errors import UnstorableError

WAITING = object()  # In place of what a handler returns.
FRAMES, VARIABLES = notes.FRAMES, notes.VARIABLES  # C variables, when compiled.
NO_NOTE: list[Any] = []
MASKED = 12  # So many variables of a frame have two bits of its mask.
SELF, STATE, NODE = 1, 2, 3
CONSTANT, OWN, SHARED = 0, 1, 2  # What a value is, at worst.


class Task:
    """One run of a handler. `owed` is the name, key and size of its reply, if it was asked."""

    def begin(self, key: int, sender: Any, owed: Any, note: list[Any]) -> None:
        self.key, self.sender, self.owed = key, sender, owed
        self.note = note  # That of its next wait. From FRAMES on, it is the stack.
        self.questions: Any = None  # The keys of those that it has been gathering.
        self.has_alias = False  # Whether its own key has an entry, with that of its wait.
        self.is_cancelled = False
        self.outer: Task | None = None  # The one that is cancelling it.


class Waits:
    """Its driver sets `turn`, `protocol` and `node`."""

    def __init__(self, sites: dict[int, Site]) -> None:
        self.turn: Turn
        self.protocol = self.node = None
        self.sites, self.unawaited = sites, Unawaited()
        self._running: Task | None = None
        self._held: dict[int, list[Any]] = {}  # By the key of the wait.
        self._sole, probe = -1, [len(sites) + 0.5]  # The references to what one container holds.
        self._nature_of(probe[:], 0)

    def run(self, task: Task, function: Any, args: tuple[Any, ...]) -> Any:
        """Call the function that begins it. Returns what the handler does, or WAITING."""
        self._running = task
        returned = native.call(function, self.turn.running_record().state, self.node, args)
        return self._go_on(task, returned, None)

    def adopt(self, task: Task, coroutine: Any) -> Any:
        """A plain handler, such as a decorator's, has returned this."""
        self._running = task
        return self._go_on(task, frames.awaited(coroutine), None)

    def resume(self, task: Task, value: Any) -> Any:
        self._running = task
        return self._go_on(task, value, None)

    def task_of(self, key: int, note: Any) -> Task:
        """That of a wait whose entry has been taken. Its `questions` are still to be ended."""
        if note is None:
            note = self._held.pop(key)
        elif type(note) is Stored:
            note = self._sharing().restored(note)[key]
        task, parts = Task.__new__(Task), note
        task.begin(parts[0], parts[1], parts[2], parts)
        task.questions, task.has_alias = parts[3], True
        return task

    def refuse_unawaited(self) -> None:
        if self.unawaited.count:
            raise ContractError(
                "what node.ask gives needs `await` or .then(handler) before the handler next waits "
                "or returns, and what node.sleep or node.gather gives needs `await`; for no reply "
                "use node.send, and to have several questions out at once use node.gather"
            )

    def _go_on(self, task: Task, value: Any, error: Any) -> Any:
        """Give the value, or the error, to the innermost frame, until one waits or none is left."""
        while error is not None or len(task.note) > FRAMES or frames.is_frame(value):
            if error is None and frames.is_frame(value):
                wait = self._push(task, value)
                self.refuse_unawaited()
                if not task.is_cancelled:
                    return self._wait(task, wait)
                self.end_gathering(wait.key, wait.questions)
                value, error, task.is_cancelled = None, [Cancelled()], False
            if len(task.note) == FRAMES:
                if type(error[0]) is Cancelled:
                    break
                raise error.pop()
            try:
                value, error = self._enter(task.note.pop(), value, error), None
            except (Exception, Cancelled) as raised:
                value, error = None, [raised]
        self._give_up_key(task)
        self._running = task.outer
        self.refuse_unawaited()
        return value

    def _enter(self, frame: list[Any], value: Any, error: Any) -> Any:
        site, mask = self.sites[frame[0]], frame[1]
        for position in range(VARIABLES, len(frame)):
            if mask & 3 == STATE:
                frame[position] = self.turn.running_record().state
            elif mask & 3:
                frame[position] = self.protocol if mask & 3 == SELF else self.node
            mask >>= 2
        self.turn.doing = site.name
        return site.resume(site.index, frame, value, error)

    def _push(self, task: Task, frame: list[Any]) -> Wait:
        """Put a frame and those within it on the stack, as they are stored."""
        state = self.turn.running_record().state
        while True:
            site, inner, mask = frame[0], frame[1], 0
            for position in range(min(len(frame) - VARIABLES, MASKED)):
                value = frame[VARIABLES + position]
                if value is self.node or value is state or value is self.protocol:
                    which = NODE if value is self.node else STATE if value is state else SELF
                    mask, frame[VARIABLES + position] = mask | which << 2 * position, None
            if site.number not in self.sites:
                raise ContractError(f"{site.description['method']} is async, and no Node names it")
            frame[0], frame[1] = site.number, mask
            task.note.append(frame)
            if not frames.is_frame(inner):
                self.turn.doing = site.name
                return inner  # type: ignore[no-any-return]
            frame = inner

    def _wait(self, task: Task, wait: Wait) -> Any:
        timers, codec = node_timers.timers_of(self.turn), self.turn.codec
        note, task.note = task.note, NO_NOTE
        note[0], note[3] = task.key, wait.questions
        if self._nature_of_all(note, True) == CONSTANT:
            timers.add(wait.deadline, wait.key, codec.pack(note))
        else:
            timers.add(wait.deadline, wait.key, HELD)
            self._held[wait.key] = note
        if task.key and task.has_alias:
            timers.renote(task.key, codec.pack(wait.key))
        elif task.key:
            timers.add(NEVER, task.key, codec.pack(wait.key))
        self._running = task.outer
        return WAITING

    def _give_up_key(self, task: Task) -> None:
        if task.key and task.has_alias:
            node_timers.timers_of(self.turn).take(task.key)
        task.key = 0

    # Cancelling.

    def running(self, key: int) -> Task | None:
        task = self._running
        while task is not None and task.key != key:
            task = task.outer
        return task

    def take(self, key: int) -> Task:
        """Of the wait with this key."""
        note: Any = node_timers.timers_of(self.turn).take(key)
        return self.task_of(key, self.turn.codec.unpack(note))

    def cancel(self, task: Task, key: int) -> None:
        """It has been taken, with its own key. Its `finally` blocks run now."""
        self.end_gathering(key, task.questions)
        task.has_alias, task.outer, self._running = False, self._running, task
        unawaited, self.unawaited.count = self.unawaited.count, 0
        try:
            self._go_on(task, None, [Cancelled()])
        finally:
            self._running, self.unawaited.count = task.outer, unawaited

    # Gathering. The entry after a gathering's own counts the questions and replies that it needs.

    def gather(self, key: int, questions: list[Any], need: int) -> None:
        timers, codec = node_timers.timers_of(self.turn), self.turn.codec
        note = codec.pack((GATHERED, key, 0, None))
        for question in questions:
            timers.add(question.deadline, question.key, note)
        timers.add(NEVER, key + 1, codec.pack((GATHERING, (len(questions), need), 0, None)))

    def note_end(self, key: int, question: int, reply: Any, is_reply: bool) -> bool:
        """A question has ended. Says whether its gathering has."""
        timers, codec = node_timers.timers_of(self.turn), self.turn.codec
        if is_reply:
            timers.add(NEVER, question, codec.pack((ANSWER, reply, 0, None)))
        counts: Any = timers.take(key + 1)
        left, need = codec.unpack(counts)[1]
        timers.add(NEVER, key + 1, codec.pack((GATHERING, (left - 1, need - is_reply), 0, None)))
        return bool(left == 1 or need == is_reply)

    def end_gathering(self, key: int, questions: Any) -> Any:
        """The replies, or None if the wait with this key is no gathering."""
        if not questions:
            return None
        timers, replies = node_timers.timers_of(self.turn), []
        timers.take(key + 1)
        for question in questions:
            packed = timers.take(question)
            note = (None, None) if packed is None else self.turn.codec.unpack(packed)
            replies.append(note[1] if note[0] == ANSWER else TIMED_OUT)
        return replies

    # Variables that can change.

    def hold_tied(self) -> None:
        """A transition begins, of a node that has such waits."""
        timers = node_timers.timers_of(self.turn)
        packed: Any = timers.take(TIED)
        timers.is_tied, self._held = False, self._sharing().restored(self.turn.codec.unpack(packed))

    def holds_any(self) -> bool:
        return len(self._held) > 0

    def drop_held(self) -> None:
        self._held.clear()

    def store_held(self, is_sure: bool) -> None:
        """The form that they take must not depend on when garbage was last collected."""
        timers, codec = node_timers.timers_of(self.turn), self.turn.codec
        for key in sorted(self._held):
            self.turn.doing = self.sites[self._held[key][FRAMES][0]].name
            if (packed := self._packed_alone(key)) is not None:
                timers.renote(key, packed)
                del self._held[key]
        if self._held:
            stored = self._sharing().stored(self._held, is_sure)
            if stored is None:
                gc.collect()
                self.store_held(True)
            else:
                timers.add(NEVER, TIED, codec.pack(stored))
                timers.is_tied, self._held = True, {}
        self.turn.doing = None

    def _packed_alone(self, key: int) -> bytes | None:
        note = self._held[key]
        if self._nature_of_all(note, False) != SHARED:
            return self.turn.codec.pack(note)
        stored = self._sharing().stored_alone(key, self._held)
        if stored is None:
            return None
        return self.turn.codec.pack(note if stored.notes[key] is note else stored)

    def _sharing(self) -> Sharing:
        roots = {"s": self.turn.running_record().state, "self": self.protocol, "node": self.node}
        return Sharing(self.turn.codec, self.sites, roots)

    def _nature_of_all(self, note: list[Any], stops_early: bool) -> int:
        worst = CONSTANT
        for at in range(FRAMES, len(note)):
            frame = note[at]
            for position in range(VARIABLES, len(frame)):
                value = frame[position]
                if value is None or type(value) is int or self._is_constant(value):
                    continue
                if stops_early:
                    return OWN
                value = None
                try:
                    worst = max(worst, self._nature_of(frame[position : position + 1], 0))
                except UnstorableError:
                    return SHARED
        return worst

    def _is_constant(self, value: Any) -> bool:
        try:
            return self.turn.codec.shareable_size(value, 0) >= 0
        except UnstorableError:
            return False

    def _nature_of(self, parts: list[Any], depth: int) -> int:
        """The list is a copy of its container's."""
        worst = CONSTANT
        for position in range(len(parts)):
            value = parts[position]
            if type(value) is int or type(value) is str or type(value) is bytes or value is None:
                continue
            if type(value) is Heavy or hasattr(value, "__array_interface__"):
                return SHARED
            owners = native.references(value)
            self._sole = owners if self._sole < 0 else self._sole
            if type(value) is float or type(value) is bool:
                continue
            is_mutable, inner = self.turn.codec.parts_of(value, depth)
            nature = max(OWN * is_mutable, self._nature_of(inner, depth + 1))
            if nature == SHARED or (nature == OWN and owners > self._sole):
                return SHARED
            worst = max(worst, nature)
        return worst
