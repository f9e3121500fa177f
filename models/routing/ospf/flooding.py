"""The flooding procedure (RFC 2328, section 13): the loops over single LSAs.

Each function takes a LinkStateDatabase and the row of one neighbour in its `marks`.
"""

from __future__ import annotations

from array import array
from typing import Any

SEND = 1  # The neighbour is to get this LSA in the next update.
SENT = 2  # It has been sent, and not yet acknowledged.
ACKNOWLEDGE = 4  # The neighbour is owed an acknowledgement.
YOUNG = 8  # It was sent while the retransmission timer ran for an older one.

LSA_BYTES = 24  # On the wire: the header, the flags and the count of links,
LINK_BYTES = 12  # and each link.


def receive(database: Any, row: int, lsas: bytes) -> int:
    """Steps 5, 7 and 8 for each LSA. Returns how many were new. Row -1 is the router itself."""
    incoming = memoryview(lsas).cast("i")
    starts, marks, cells = database.starts, database.marks, database.cells
    hosts = len(starts)
    fresh = array("i", [0]) * len(incoming)
    kept = fresh
    end = at = installed = garbage = 0
    while at < len(incoming):
        origin, length = incoming[at], 4 + 2 * incoming[at + 3]
        old = starts[origin]
        if incoming[at + 1] > cells[old + 1]:
            garbage += 4 + 2 * cells[old + 3] if old else 0
            starts[origin] = len(cells) + end
            for offset in range(length):
                kept[end + offset] = incoming[at + offset]
            end += length
            installed += 1
            _flood(marks, hosts, origin, row)
        elif incoming[at + 1] < cells[old + 1]:
            marks[row * hosts + origin] |= SEND
        elif marks[row * hosts + origin] & SENT:  # An implied acknowledgement (13.5).
            marks[row * hosts + origin] &= ACKNOWLEDGE
        else:
            marks[row * hosts + origin] = ACKNOWLEDGE
        at += length
    cells = starts  # An array cannot grow while compiled code has a view of it.
    database.cells.extend(fresh[:end])
    database.garbage += garbage
    if 2 * database.garbage > len(database.cells):
        _compact(database)
    return installed


def acknowledged(database: Any, row: int, headers: bytes) -> None:
    """Section 13.7."""
    pairs = memoryview(headers).cast("i")
    starts, marks, cells = database.starts, database.marks, database.cells
    for pair in range(len(pairs) // 2):
        origin = pairs[2 * pair]
        if pairs[2 * pair + 1] >= cells[starts[origin] + 1]:
            marks[row * len(starts) + origin] &= ACKNOWLEDGE


def take_update(database: Any, row: int, budget: int, is_young: bool) -> tuple[bytes, int]:
    """The LSAs marked SEND, at least one and up to `budget` bytes, and their size on the wire."""
    starts, marks, cells = database.starts, database.marks, database.cells
    hosts = len(starts)
    buffer = array("i", [0]) * min(len(cells), budget // 4 + 4)
    out = buffer
    end = size = 0
    for origin in range(hosts):
        if marks[row * hosts + origin] & SEND:
            start = starts[origin]
            length, cost = 4 + 2 * cells[start + 3], LSA_BYTES + LINK_BYTES * cells[start + 3]
            if size + cost > budget and size > 0:
                break
            mark = marks[row * hosts + origin] & ACKNOWLEDGE | SENT
            marks[row * hosts + origin] = mark | YOUNG if is_young else mark
            if cost > budget:
                return database.cells[start : start + length].tobytes(), cost
            for offset in range(length):
                out[end + offset] = cells[start + offset]
            end += length
            size += cost
    return buffer[:end].tobytes(), size


def take_acknowledgements(database: Any, row: int, count: int) -> bytes:
    """Up to `count` of the headers that are owed (13.5)."""
    starts, marks, cells = database.starts, database.marks, database.cells
    hosts = len(starts)
    buffer = array("i", [0]) * (2 * min(count, hosts))
    out = buffer
    end = 0
    for origin in range(hosts):
        if marks[row * hosts + origin] & ACKNOWLEDGE and end < 2 * count:
            marks[row * hosts + origin] &= SEND | SENT | YOUNG
            out[end], out[end + 1] = origin, cells[starts[origin] + 1]
            end += 2
    return buffer[:end].tobytes()


def retransmit(database: Any, row: int) -> None:
    """Section 13.6."""
    marks = database.marks
    hosts = len(database.starts)
    for at in range(row * hosts, (row + 1) * hosts):
        if marks[at] & SENT:
            marks[at] = marks[at] & ~YOUNG | SEND


def come_of_age(database: Any, row: int) -> bool:
    """If only young LSAs are unacknowledged, they become the oldest. Says whether that is so."""
    marks = database.marks
    hosts = len(database.starts)
    for at in range(row * hosts, (row + 1) * hosts):
        if marks[at] & (SENT | YOUNG) == SENT:
            return False
    for at in range(row * hosts, (row + 1) * hosts):
        marks[at] &= ~YOUNG
    return True


def has_updates(database: Any, row: int) -> bool:
    return _all_marks(database, row) & SEND != 0


def has_unacknowledged(database: Any, row: int) -> bool:
    return _all_marks(database, row) & SENT != 0


def requested(database: Any, row: int, origins: tuple[int, ...]) -> None:
    """Section 10.7. Unlike the RFC's, these replies are acknowledged like any update."""
    for origin in origins:
        if database.starts[origin]:
            database.marks[row * len(database.starts) + origin] |= SEND


def clear(database: Any, row: int) -> None:
    hosts = len(database.starts)
    database.marks[row * hosts : (row + 1) * hosts] = bytes(hosts)


def _all_marks(database: Any, row: int) -> int:
    marks = database.marks
    hosts = len(database.starts)
    found = 0
    for at in range(row * hosts, (row + 1) * hosts):
        found |= marks[at]
    return found


def _flood(marks: bytearray, hosts: int, origin: int, sender: int) -> None:
    """Section 13.3: to every neighbour but the one that it came from."""
    for row in range(len(marks) // hosts):
        at = row * hosts + origin
        marks[at] = ACKNOWLEDGE if row == sender else marks[at] & ACKNOWLEDGE | SEND


def _compact(database: Any) -> None:
    cells = database.cells[:4]
    for origin, start in enumerate(database.starts):
        if start:
            database.starts[origin] = len(cells)
            cells += database.cells[start : start + 4 + 2 * database.cells[start + 3]]
    database.cells, database.garbage = cells, 0
