"""All that is kept of a node beside its State: above all, its timers."""

from __future__ import annotations

from heapq import heapify, heappop, heappush
from typing import Any

from torpor.engine.kernel.turn import Turn
from torpor.nodes import entries
from torpor.nodes.notes import described
from torpor.nodes.unsent import Unsent
from torpor.store import native
from torpor.store.codec.tokens import Input, Output
from torpor.store.pager import attachment
from torpor.store.pager.attachment import Attachment
from torpor.store.pager.record import NEVER

SHORT = 16  # So many entries are searched, and need no index.
DOWN, FOLDED, IS_TIED = 1, 2, 4  # Bits of one stored number.
EMPTY_BYTES, ENTRY_BYTES, INDEXED_BYTES = 144, 48, 80


class NodeTimers(Attachment):
    """Notes, each with a key and the time at which it is due. A load leaves them packed.

    It also keeps what else its driver must know of a node: whether it is `down`, until when its
    uplink and its downlink are busy, which of its messages are still `unsent`, and which are
    `under_way` if they must keep their order. It `is_tied` if a wait shares part of its State.
    """

    def __init__(self) -> None:
        self.reset(None)

    def reset(self, packed: bytes | None) -> None:
        self.serial = self.busy_until = 0  # The first is the latest key that was given out.
        self.receiving_until = 0
        self.down = self.is_tied = False
        self.unsent: Unsent | None = None
        self.under_way: Unsent | None = None
        self.changed = False  # Since its model's timer was set by it.
        self.size = EMPTY_BYTES + (0 if packed is None else len(packed))
        self.packed = packed
        self._overflow: Any = None  # If any entry may be a branch.
        self._heap: list[bytes] = []
        self._branches: dict[int, bytes] | None = None  # Those in the heap, by key.
        # The live entries by key. While there is an index, the heap may hold dead ones too.
        self._index: dict[int, bytes] | None = None
        native.untrack(self._heap)

    def first_time(self) -> int:
        self._open()
        while self._index is not None and self._heap and not self._is_live(self._heap[0]):
            heappop(self._heap)
        return entries.time_of(self._heap[0]) if self._heap else NEVER

    def first_key(self) -> int:
        """`first_time` has just found an entry."""
        return entries.key_of(self._heap[0])

    def add(self, time: int, key: int, note: bytes) -> None:
        self._open()
        self.changed = True
        self._push(entries.timer(time, key, note))

    def take(self, key: int) -> bytes | None:
        """Remove an entry, if there is one with this key, and return its note."""
        self._uncover(key)
        entry = self._remove(key)
        self.changed |= entry is not None
        return None if entry is None else entries.note_of(entry)

    def renote(self, key: int, note: bytes) -> None:
        """Give an entry another note."""
        self._uncover(key)
        for position in range(len(self._heap) if self._index is None else 0):
            entry = self._heap[position]
            if entries.key_of(entry) == key:
                renoted = self._heap[position] = entries.timer(entries.time_of(entry), key, note)
                self.size += len(renoted) - len(entry)
                return
        removed = self._remove(key)
        assert removed is not None
        self._push(entries.timer(entries.time_of(removed), key, note))

    def clear(self) -> None:
        self._open()
        while self._branches:
            self._unfold(next(iter(self._branches.values())))
        self.size, self._index, self.changed = EMPTY_BYTES, None, True
        del self._heap[:]

    def pack(self) -> bytes:
        if self.packed is not None and self._overflow is None:
            return self.packed
        return b"".join(sorted(entries.timers_under(self._live(), self._overflow)))

    def listed(self) -> list[tuple[int, int, bytes]]:
        """The time, key and note of each, in order."""
        return [
            (entries.time_of(entry), entries.key_of(entry), entries.note_of(entry))
            for entry in entries.split(self.pack())
        ]

    def shed(self, overflow: Any) -> int:
        if len(self._heap) <= entries.MANY:
            return 0
        before = self.size
        self.packed = b"".join(entries.folded(self._live(), overflow))
        self.size, self._overflow = EMPTY_BYTES + len(self.packed), overflow
        return before - self.size

    def count(self) -> int:
        if self.receiving_until or self.under_way is not None:
            return 7
        return 4 if self.unsent is None else 5

    def write(self, out: Output, is_whole: bool) -> None:
        is_folded = self._overflow is not None and not is_whole
        out.integer(self.serial)
        out.integer(DOWN * self.down + FOLDED * is_folded + IS_TIED * self.is_tied)
        out.integer(self.busy_until)
        out.scalar(self.packed or b"".join(self._live()) if is_folded else self.pack())
        if self.count() > 4:
            out.scalar(b"" if self.unsent is None else self.unsent.pack())
        if self.count() > 5:
            out.scalar(b"" if self.under_way is None else self.under_way.pack())
            out.integer(self.receiving_until)

    def read(self, source: Input, count: int, overflow: Any) -> None:
        serial, flags, busy_until = source.natural(), source.natural(), source.natural()
        self.reset(source.scalar(source.byte()))
        self.serial, self.down, self.busy_until = serial, flags & DOWN != 0, busy_until
        self._overflow = overflow if flags & FOLDED else None
        self.is_tied = flags & IS_TIED != 0
        if count > 4:
            self.unsent = _unsent_in(source)
        if count > 5:
            self.under_way, self.receiving_until = _unsent_in(source), source.natural()

    def forget_past(self, now: int) -> None:
        if self.unsent is not None and self.unsent.last <= now:
            self.unsent = None
        if self.under_way is not None and self.under_way.last <= now:
            self.under_way = None

    def heap_bytes(self) -> int:
        size = self.size + (0 if self.unsent is None else self.unsent.size())
        return size + (0 if self.under_way is None else self.under_way.size())

    def phase(self) -> str | None:
        return "down" if self.down else None

    def describe(self, codec: Any, sites: dict[int, Any]) -> dict[str, Any]:
        notes = [
            (time, key, codec.unpack(note) if key else note) for time, key, note in self.listed()
        ]
        return {"down": self.down} | described(notes, sites, self.down)

    def _live(self) -> list[bytes]:
        if self.packed is not None:
            return entries.split(self.packed)
        return self._heap if self._index is None else list(self._index.values())

    def _open(self) -> None:
        packed = self.packed
        if packed is not None:
            self.size, self.packed = EMPTY_BYTES, None
            for entry in entries.split(packed):
                self._push(entry)

    def _push(self, entry: bytes) -> None:
        heappush(self._heap, entry)
        self.size += ENTRY_BYTES + len(entry)
        if self._overflow is not None and entries.level_of(entry):
            self._branches = self._branches or {}
            self._branches[entries.key_of(entry)] = entry
        if self._index is not None:
            self._index[entries.key_of(entry)] = entry
            self.size += INDEXED_BYTES
        elif len(self._heap) > SHORT:
            self._index = {entries.key_of(each): each for each in self._heap}
            self.size += INDEXED_BYTES * len(self._heap)

    def _uncover(self, key: int) -> None:
        """If there is a timer with this key, bring it into the heap."""
        self._open()
        while self._branches and (branch := self._branch_over(key)) is not None:
            self._unfold(branch)

    def _branch_over(self, key: int) -> bytes | None:
        """A timer that is due is in the heap or gives a branch its key, so it needs no search."""
        assert self._branches is not None
        if key in self._branches or (self._index is not None and key in self._index):
            return self._branches.get(key)
        for branch in self._branches.values():
            if entries.covers(branch, key):
                return branch
        return None

    def _unfold(self, branch: bytes) -> None:
        assert self._branches is not None
        del self._branches[entries.key_of(branch)]
        self._remove(entries.key_of(branch))
        for entry in entries.split(self._overflow.take(entries.number_of(branch))):
            self._push(entry)

    def _remove(self, key: int) -> bytes | None:
        entry = self._take_listed(key) if self._index is None else self._take_indexed(key)
        self.size -= 0 if entry is None else ENTRY_BYTES + len(entry)
        return entry

    def _take_listed(self, key: int) -> bytes | None:
        for position in range(len(self._heap)):
            entry = self._heap[position]
            if entries.key_of(entry) == key:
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
        return self._index.get(entries.key_of(entry)) is entry


def _unsent_in(source: Input) -> Unsent | None:
    packed = source.scalar(source.byte())
    return Unsent(packed) if packed else None


def timers_if_any(turn: Turn) -> NodeTimers | None:
    """Those of the node whose turn it is. One that has never needed any has none."""
    timers: Any = turn.running_record().attachment
    return timers  # type: ignore[no-any-return]


def timers_of(turn: Turn) -> NodeTimers:
    timers = timers_if_any(turn)
    if timers is None:
        timers = turn.running_record().attachment = NodeTimers()
    return timers


attachment.use(NodeTimers)
