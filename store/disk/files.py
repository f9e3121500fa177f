"""Files that survive a crash, and folders that one process has to itself."""

import errno
import json
import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from torpor.store.errors import FolderError, StoreError
from torpor.store.system import lock, sync_folder

PARTIAL = ".partial"  # The suffix of a file that is still being written.
Mark = tuple[int, int]  # The length of a file, and the CRC-32 of that much.


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Explain a failure to write."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.EROFS, errno.EACCES, errno.EPERM):
            raise FolderError(f"{path} is read-only; copy the folder, and use the copy") from None
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        cause = "the disk is full" if full else error.strerror
        raise StoreError(f"cannot write {path}: {cause}") from None


def damaged(path: Path, how: str) -> FolderError:
    return FolderError(f"{path} is damaged: {how}; use a copy of the folder, or run again")


def write_json(path: Path, content: dict[str, Any]) -> None:
    """Replace a file at one stroke, durably. The content gains a checksum."""
    partial = path.with_name(path.name + PARTIAL)
    content = content | {"checksum": _checksum(content)}
    with writing(path):
        try:
            with partial.open("w", encoding="utf-8") as file:
                json.dump(content, file, indent=2)
                file.write("\n")
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        except OSError:
            partial.unlink(missing_ok=True)
            raise
        sync_folder(path.parent)


def read_json(path: Path, newest_format: int) -> dict[str, Any]:
    try:
        content: dict[str, Any] = json.loads(path.read_bytes())
        if content["format"] > newest_format:
            raise FolderError(
                f"{path} has format {content['format']}, and this release reads up to "
                f"{newest_format}; upgrade torpor"
            )
        intact = content.pop("checksum") == _checksum(content)
    except OSError as error:
        raise FolderError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, LookupError, TypeError, RecursionError):
        intact = False
    if not intact:
        raise damaged(path, "it is not as it was written")
    return content


class Lock:
    """Holds a folder until `release`, or until the process ends in any way."""

    def __init__(self, folder: Path, read_only: bool = False) -> None:
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            if not (read_only or os.access(folder, os.W_OK)):
                raise PermissionError(errno.EACCES, "read-only")
            try:
                self._release: Callable[[], None] | None = lock(folder)
            except BlockingIOError:
                cause = f"{folder} is in use by another run; wait for it, or stop it"
                raise FolderError(cause) from None

    def release(self) -> None:
        if self._release is not None:
            self._release()
        self._release = None


def _checksum(content: dict[str, Any]) -> str:
    checksum = 0
    for piece in json.JSONEncoder(sort_keys=True).iterencode(content):
        checksum = zlib.crc32(piece.encode(), checksum)
    return f"{checksum:08x}"


class GrowingFile:
    """Goes on from a mark. What lies past it came after the checkpoint, and will come again."""

    def __init__(self, path: Path, mark: Mark | None) -> None:
        self.path = path
        self._length, self._checksum = mark or (0, 0)
        if mark is not None and checksum_of(path, self._length) != self._checksum:
            raise damaged(path, "its rows are not those that the checkpoint counted")
        with writing(path):
            path.parent.mkdir(exist_ok=True)
            path.touch()
            os.truncate(path, self._length)

    def append(self, data: bytes | bytearray, durably: bool = False) -> None:
        with writing(self.path), self.path.open("ab") as file:
            file.write(data)
            file.flush()
            if durably:
                os.fsync(file.fileno())
        self._length, self._checksum = self._length + len(data), zlib.crc32(data, self._checksum)

    def mark(self) -> Mark:
        self.append(b"", durably=True)
        return self._length, self._checksum


def checksum_of(path: Path, length: int) -> int | None:
    """The CRC-32 of a file's first bytes, or None if it has fewer."""
    checksum = 0
    try:
        with path.open("rb") as file:
            while length and (piece := file.read(min(length, 2**18))):
                checksum, length = zlib.crc32(piece, checksum), length - len(piece)
    except OSError:
        return None
    return None if length else checksum
