"""Long values, kept in the database as chains of short pieces.

LMDB needs a run of free pages for each value, and finds it by a walk over all its free pages. It
also writes their list at each commit. With long values of many lengths that list grows, until the
walk takes most of a run's time. So no piece is longer than a few pages, and none is ever deleted:
a free piece stays until it is written over, which frees as many pages as it takes.
"""

from array import array
from io import BytesIO

from torpor.store.disk.database import DIRTY_BYTES, Database
from torpor.store.disk.nodes import PAGE_HEADER_BYTES
from torpor.store.system import PAGE_BYTES

PIECE_BYTES = 4 * PAGE_BYTES - PAGE_HEADER_BYTES


class Pieces:
    """Piece `n` has the key `first_key + n`. A value goes by its first piece, which is never 0."""

    def __init__(self, database: Database, first_key: int) -> None:
        self._database, self._first_key = database, first_key
        self._next = array("i", [0])  # In a value, or among the free ones. 0 ends a chain.
        self._free = 0

    def put(self, data: bytes) -> int:
        view, piece = memoryview(data), 0
        for start in reversed(range(0, len(data), PIECE_BYTES)):
            piece = self._new_piece(piece)
            self._database.put(self._first_key + piece, view[start : start + PIECE_BYTES])
        return piece

    def get(self, piece: int, length: int) -> bytes:
        if length > DIRTY_BYTES // 2:
            self._database.before_copy(length)
        whole = BytesIO()
        for left in range(length, 0, -PIECE_BYTES):
            whole.write(self._database.fetch(self._first_key + piece, min(left, PIECE_BYTES)))
            piece = self._next[piece]
        return whole.getvalue()

    def drop(self, piece: int) -> None:
        while piece:
            following, self._next[piece], self._free = self._next[piece], self._free, piece
            piece = following

    def _new_piece(self, following: int) -> int:
        if not self._free:
            self._next.append(following)
            return len(self._next) - 1
        piece, self._free = self._free, self._next[self._free]
        self._next[piece] = following
        return piece
