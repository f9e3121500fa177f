"""A node's timers as bytes, and the tree in which many of them are stored.

An entry is one bytes object: a time, a key and a note's length, big-endian, and the note.
So entries compare by time and then by key, and are packed by joining them.

A timer has the level 0. Any other entry is a branch, which stands for entries with consecutive keys
that lie in the overflow. It has the time and key of the first that is due among them, and its note
has their lowest key, their highest, and their number in the overflow. So a node with thousands of
timers loads the few branches that lead to the one that it wants, by time or by key. In place of a
length, a branch has BRANCH plus its level.
"""

from __future__ import annotations

from typing import Any

from torpor.store import native

KEY_AT, LENGTH_AT, NOTE_AT = 8, 14, 18  # In an entry, which starts with its time.
KEY_BYTES, LENGTH_BYTES = LENGTH_AT - KEY_AT, NOTE_AT - LENGTH_AT
BRANCH = 2**32 - 256
FANOUT = 16
MANY = 4 * FANOUT  # So many entries are stored with their node.


def timer(time: int, key: int, note: bytes) -> bytes:
    return _entry(time, key, 0, note)


def time_of(entry: bytes) -> int:
    return native.number_at(entry, 0, KEY_AT)


def key_of(entry: bytes) -> int:
    return native.number_at(entry, KEY_AT, KEY_BYTES)


def note_of(entry: bytes) -> bytes:
    return native.part(entry, NOTE_AT, len(entry))


def level_of(entry: bytes) -> int:
    length = native.number_at(entry, LENGTH_AT, LENGTH_BYTES)
    return max(0, length - BRANCH)


def covers(branch: bytes, key: int) -> bool:
    return _lowest(branch) <= key <= _highest(branch)


def number_of(branch: bytes) -> int:
    return native.number_at(branch, NOTE_AT + 2 * KEY_BYTES, KEY_BYTES)


def split(packed: bytes) -> list[bytes]:
    entries, start = [], 0
    while start + NOTE_AT <= len(packed):
        length = native.number_at(packed, start + LENGTH_AT, LENGTH_BYTES)
        stop = start + NOTE_AT + (3 * KEY_BYTES if length > BRANCH else length)
        entries.append(native.part(packed, start, stop))
        start = stop
    return entries


def timers_under(entries: list[bytes], overflow: Any) -> list[bytes]:
    timers = []
    for entry in entries:
        if level_of(entry):
            timers.extend(timers_under(split(overflow.get(number_of(entry))), overflow))
        else:
            timers.append(entry)
    return timers


def folded(entries: list[bytes], overflow: Any) -> list[bytes]:
    """No more than MANY, which stand for all of these. The lowest levels are folded first."""
    entries, level = sorted(entries, key=_place_of), 0
    while len(entries) > MANY:
        kept: list[bytes] = []
        group: list[bytes] = []
        for entry in entries:
            if level_of(entry) > level or len(group) == FANOUT:
                _fold_into(kept, group, level + 1, overflow)
            (kept if level_of(entry) > level else group).append(entry)
        _fold_into(kept, group, level + 1, overflow)
        entries, level = kept, level + 1
    return entries


def _fold_into(kept: list[bytes], group: list[bytes], level: int, overflow: Any) -> None:
    if len(group) > 1:
        note = native.blank_bytes(3 * KEY_BYTES)
        native.set_number(note, 0, _lowest(group[0]), KEY_BYTES)
        native.set_number(note, KEY_BYTES, max([_highest(each) for each in group]), KEY_BYTES)
        native.set_number(note, 2 * KEY_BYTES, overflow.put(b"".join(group)), KEY_BYTES)
        first = min(group)
        group[:] = [_entry(time_of(first), key_of(first), level, native.ending_in(note, b""))]
    kept.extend(group)
    del group[:]


def _entry(time: int, key: int, level: int, note: bytes) -> bytes:
    entry = native.blank_bytes(NOTE_AT + len(note))
    native.set_number(entry, 0, time, KEY_AT)
    native.set_number(entry, KEY_AT, key, KEY_BYTES)
    native.set_number(entry, LENGTH_AT, BRANCH + level if level else len(note), LENGTH_BYTES)
    return native.ending_in(entry, note)


def _lowest(entry: bytes) -> int:
    return native.number_at(entry, NOTE_AT if level_of(entry) else KEY_AT, KEY_BYTES)


def _highest(entry: bytes) -> int:
    return native.number_at(entry, NOTE_AT + KEY_BYTES if level_of(entry) else KEY_AT, KEY_BYTES)


def _place_of(entry: bytes) -> int:
    """Compiled, this one is a Python function."""
    return _lowest(entry)
