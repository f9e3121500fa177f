"""Text into a file: compressed if its name says so, and either whole or not at all."""

import bz2
import errno
import gzip
import lzma
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from io import BufferedIOBase, BufferedWriter
from pathlib import Path

COMPRESSORS: dict[str, Callable[[BufferedWriter], AbstractContextManager[BufferedIOBase]]] = {
    # With no name or time in its header, the same topology gives the same bytes.
    ".gz": lambda file: gzip.GzipFile("", "wb", compresslevel=6, fileobj=file, mtime=0),
    ".bz2": partial(bz2.BZ2File, mode="wb"),
    # The default preset takes 94 MiB; this one takes 9.
    ".xz": partial(lzma.LZMAFile, mode="wb", preset=1),
}


def save(path: Path, blocks: Iterable[str]) -> None:
    compressor = COMPRESSORS.get(path.suffix.lower(), nullcontext)
    # A pipe or a device must be written to, not replaced.
    is_special = path.exists() and not path.is_file()
    with path.open("wb") if is_special else _replacing(path) as file, compressor(file) as output:
        for block in blocks:
            output.write(block.encode())


@contextmanager
def _replacing(path: Path) -> Iterator[BufferedWriter]:
    """A draft beside the file, which takes its place only once it is complete and on disk."""
    target = Path(os.path.realpath(path))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    draft = target.with_name(f".torpor-{os.urandom(8).hex()}.partial")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
