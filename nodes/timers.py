"""All that is kept of a node beside its State: above all, its timers."""

from __future__ import annotations

from heapq import heapify, heappop, heappush
from typing import Any

from torpor.engine.contract.time import SECOND
from torpor.engine.kernel.turn import Turn
from torpor.nodes.unsent import Unsent
from torpor.store import native
from torpor.store.codec.plain import as_json
from torpor.store.codec.tokens import Input, Output
from torpor.store.pager import attachment
from torpor.store.pager.attachment import Attachment
from torpor.store.pager.record import NEVER

KEY_AT, LENGTH_AT, NOTE_AT = 8, 14, 18  # In an entry, which starts with its time.
SHORT = 16  # So many entries are searched, and need no index.
EMPTY_BYTES, ENTRY_BYTES, INDEXED_BYTES = 144, 48, 80


class NodeTimers(Attachment):
    """Notes, each with a key and the time at which it is due. A load leaves them packed.

    An entry is one bytes object: the time, the key and the note's length, big-endian, and the note.
    So entries compare by time and then by key, and are packed by joining them.

    It also keeps what else its driver must know of a node: whether it is `down`, until when
    its uplink is busy, and which of its messages are still `unsent`.
    """

    def __init__(self) -> None:
        self.reset(None)

    def reset(self, packed: bytes | None) -> None:
        self.serial = self.busy_until = 0  # The first is the latest key that was given out.
        self.down = False
        self.unsent: Unsent | None = None
        self.changed = False  # Since its model's timer was set by it.
        self.size = EMPTY_BYTES + (0 if packed is None else len(packed))
        self.packed = packed
        self._heap: list[bytes] = []
        # The live entries by key. While there is an index, the heap may hold dead ones too.
        self._index: dict[int, bytes] | None = None
        native.untrack(self._heap)

    def first_time(self) -> int:
        self._open()
        while self._index is not None and self._heap and not self._is_live(self._heap[0]):
            heappop(self._heap)
        return native.number_at(self._heap[0], 0, KEY_AT) if self._heap else NEVER

    def first_key(self) -> int:
        """`first_time` has just found an entry."""
        return _key_of(self._heap[0])

    def add(self, time: int, key: int, note: bytes) -> None:
        self._open()
        self.changed = True
        entry = native.blank_bytes(NOTE_AT + len(note))
        native.set_number(entry, 0, time, KEY_AT)
        native.set_number(entry, KEY_AT, key, LENGTH_AT - KEY_AT)
        native.set_number(entry, LENGTH_AT, len(note), NOTE_AT - LENGTH_AT)
        self._push(native.ending_in(entry, note))

    def take(self, key: int) -> bytes | None:
        """Remove an entry, if there is one with this key, and return its note."""
        self._open()
        entry = self._take_listed(key) if self._index is None else self._take_indexed(key)
        if entry is None:
            return None
        self.size, self.changed = self.size - ENTRY_BYTES - len(entry), True
        return native.part(entry, NOTE_AT, len(entry))

    def clear(self) -> None:
        self.size, self.packed, self._index = EMPTY_BYTES, None, None
        self.changed = True
        del self._heap[:]

    def pack(self) -> bytes:
        if self.packed is not None:
            return self.packed
        return b"".join(sorted(self._heap if self._index is None else self._index.values()))

    def entries(self) -> list[tuple[int, int, bytes]]:
        """The time, key and note of each, in order."""
        return [
            (native.number_at(entry, 0, KEY_AT), _key_of(entry), entry[NOTE_AT:])
            for entry in _split(self.pack())
        ]

    def count(self) -> int:
        return 4 if self.unsent is None else 5

    def write(self, out: Output) -> None:
        out.integer(self.serial)
        out.integer(1 if self.down else 0)
        out.integer(self.busy_until)
        out.scalar(self.pack())
        if self.unsent is not None:
            out.scalar(self.unsent.pack())

    def read(self, source: Input, count: int) -> None:
        serial, down, busy_until = source.natural(), source.natural(), source.natural()
        self.reset(source.scalar(source.byte()))
        self.serial, self.down, self.busy_until = serial, down != 0, busy_until
        if count == 5:
            self.unsent = Unsent(source.scalar(source.byte()))

    def heap_bytes(self) -> int:
        return self.size + (0 if self.unsent is None else self.unsent.size())

    def phase(self) -> str | None:
        return "down" if self.down else None

    def describe(self, codec: Any) -> dict[str, Any]:
        """The timer that switches the node on or off has no note."""
        timers = []
        for time, key, note in self.entries():
            switch = "on_restart" if self.down else "on_crash", ()
            handler, arguments, *_ = codec.unpack(note) if note else switch
            due = None if time == NEVER else time / SECOND
            timers.append(
                {"due_s": due, "key": key, "handler": handler, "with": as_json(arguments)}
            )
        return {"down": self.down, "timers": timers}

    def _open(self) -> None:
        packed = self.packed
        if packed is not None:
            self.clear()
            for entry in _split(packed):
                self._push(entry)

    def _push(self, entry: bytes) -> None:
        heappush(self._heap, entry)
        self.size += ENTRY_BYTES + len(entry)
        if self._index is not None:
            self._index[_key_of(entry)] = entry
            self.size += INDEXED_BYTES
        elif len(self._heap) > SHORT:
            self._index = {_key_of(each): each for each in self._heap}
            self.size += INDEXED_BYTES * len(self._heap)

    def _take_listed(self, key: int) -> bytes | None:
        for position in range(len(self._heap)):
            entry = self._heap[position]
            if _key_of(entry) == key:
                del self._heap[position]
                if len(self._heap) > 1:
                    heapify(self._heap)
                return entry
        return None

    def _take_indexed(self, key: int) -> bytes | None:
        index = self._index
        assert index is not None
        entry = index.pop(key, None)
        self.size -= 0 if entry is None else INDEXED_BYTES
        if len(self._heap) > 2 * len(index):
            self._heap[:] = sorted(index.values())
            if len(index) <= SHORT // 2:
                self._index, self.size = None, self.size - INDEXED_BYTES * len(index)
        return entry

    def _is_live(self, entry: bytes) -> bool:
        assert self._index is not None
        return self._index.get(_key_of(entry)) is entry


def timers_if_any(turn: Turn) -> NodeTimers | None:
    """Those of the node whose turn it is. One that has never needed any has none."""
    timers: Any = turn.running_record().attachment
    return timers  # type: ignore[no-any-return]


def timers_of(turn: Turn) -> NodeTimers:
    timers = timers_if_any(turn)
    if timers is None:
        timers = turn.running_record().attachment = NodeTimers()
    return timers


def _key_of(entry: bytes) -> int:
    return native.number_at(entry, KEY_AT, LENGTH_AT - KEY_AT)


def _split(packed: bytes) -> list[bytes]:
    entries, start = [], 0
    while start + NOTE_AT <= len(packed):
        stop = start + NOTE_AT + native.number_at(packed, start + LENGTH_AT, NOTE_AT - LENGTH_AT)
        entries.append(native.part(packed, start, stop))
        start = stop
    return entries


attachment.use(NodeTimers)
