"""Segment files: named frames of bytes, written once, each checked before it is believed.

A frame is a header (its name in 24 bytes, the payload's length in 8 and its CRC-32 in 4), the
CRC-32 of that header, and the payload. Numbers are little-endian.
"""

import os
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

import msgpack
import numpy as np
from numpy.typing import NDArray

from torpor.store.disk import columns
from torpor.store.disk.files import damaged, writing
from torpor.store.native import read_at

HEADER = struct.Struct("<24sQI")
CHECK = struct.Struct("<I")
PIECE_BYTES = 2**18


class SegmentFrame(NamedTuple):
    name: str
    start: int
    length: int
    checksum: int


class SegmentWriter:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def write(self, name: str, payload: bytes) -> None:
        header = HEADER.pack(name.encode(), len(payload), zlib.crc32(payload))
        self._file.write(header + CHECK.pack(zlib.crc32(header)))
        self._file.write(payload)

    def write_column(self, name: str, column: NDArray[Any]) -> None:
        """An array, in pieces, so that it is never in memory twice."""
        self.write(name, msgpack.packb([column.dtype.str, len(column)]))
        for _, piece in columns.pieces(column, range(len(column)), PIECE_BYTES):
            self.write(name, piece.tobytes())


@contextmanager
def new_segment(path: Path) -> Iterator[SegmentWriter]:
    """The file is on the disk itself when the block ends, and is gone if the block fails."""
    with writing(path):
        try:
            with path.open("wb") as file:
                yield SegmentWriter(file)
                file.flush()
                os.fsync(file.fileno())
        except BaseException:
            path.unlink(missing_ok=True)
            raise


class Segment:
    """A segment, open for reading. `size` is what it had when it was written."""

    def __init__(self, path: Path, size: int) -> None:
        self.path = path
        self._size = size
        try:
            self._file = path.open("rb", buffering=0)
        except OSError as error:
            raise damaged(path, str(error.strerror).lower()) from None
        if (found := os.fstat(self._file.fileno()).st_size) != size:
            self.close()
            raise damaged(path, f"it has {found:,} bytes, and was written with {size:,}")

    def frames(self, *names: str) -> Iterator[SegmentFrame]:
        """The frames with these names, or all."""
        at = 0
        while at < self._size:
            raw = self._read(at, HEADER.size + CHECK.size)
            if raw[HEADER.size :] != CHECK.pack(zlib.crc32(raw[: HEADER.size])):
                raise damaged(self.path, f"the checksum at byte {at:,} is wrong")
            name, length, checksum = HEADER.unpack_from(raw)
            frame = SegmentFrame(
                name.rstrip(b"\0").decode(errors="replace"), at + len(raw), length, checksum
            )
            if frame.name in names or not names:
                yield frame
            at = frame.start + length

    def payload(self, frame: SegmentFrame) -> bytes:
        data = self._read(frame.start, frame.length)
        if len(data) != frame.length or zlib.crc32(data) != frame.checksum:
            raise damaged(self.path, f"the checksum at byte {frame.start:,} is wrong")
        return data

    def column(self, name: str) -> NDArray[Any] | None:
        pieces = map(self.payload, self.frames(name))
        if (first := next(pieces, None)) is None:
            return None
        dtype, length = msgpack.unpackb(first)
        if np.dtype(dtype).hasobject:
            raise damaged(self.path, f"the column {name} is not of numbers or bytes")
        column, end = columns.resized(np.empty(0, dtype), length), 0
        for piece in pieces:
            values = np.frombuffer(piece, dtype)
            column[end : end + len(values)] = values
            end += len(values)
            columns.release(column)
        return column

    def close(self) -> None:
        self._file.close()

    def _read(self, start: int, length: int) -> bytes:
        try:
            return read_at(self._file.fileno(), start, min(length, self._size))
        except OSError as error:
            raise damaged(self.path, str(error.strerror).lower()) from None
