"""The bytes of a file, unpacked if its first bytes say that it is compressed."""

import bz2
import gzip
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from io import BufferedReader

from ..errors import TopologyError

CHUNK_BYTES = 1 << 17
MAX_UNPACKED_BYTES = 4 << 30
# Real topologies shrink 3 to 20 times. The ratio stops a bomb long before the size would.
MAX_EXPANSION = 500
ALWAYS_ALLOWED_BYTES = 8 << 20
MAX_XZ_MEMORY_BYTES = 256 << 20

_PACKED_BYTES = 1 << 14
_WORKBOOK = re.compile(rb"xl/|\[Content_Types\]|opendocument\.spreadsheet")
_ARCHIVES = {
    b"PK\x03\x04": "a zip archive or a spreadsheet",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"\xd0\xcf\x11\xe0": "a workbook or another Office document",
}


def unpacked_chunks(file: BufferedReader) -> Iterator[bytes]:
    """Yield the content in pieces of at most `CHUNK_BYTES`."""
    magic = file.peek(6)
    if magic.startswith(b"\x1f\x8b"):
        yield from _guarded("gzip", file, _gunzip(file))
    elif magic.startswith(b"BZh") and magic[3:4].isdigit():
        yield from _guarded("bzip2", file, _streams(file, bz2.BZ2Decompressor))
    elif magic.startswith(b"\xfd7zXZ\x00"):
        decompressor = partial(lzma.LZMADecompressor, memlimit=MAX_XZ_MEMORY_BYTES)
        yield from _guarded("xz", file, _streams(file, decompressor))
    elif magic.startswith(b"PK\x03\x04") and _WORKBOOK.search(magic):
        raise TopologyError("the file is a workbook; save the sheet that has the links as CSV")
    elif kind := _ARCHIVES.get(magic[:4]):
        raise TopologyError(f"the file is {kind}; unpack it, or save it as CSV")
    else:
        yield from iter(partial(file.read, CHUNK_BYTES), b"")


def _gunzip(file: BufferedReader) -> Iterator[bytes]:
    with gzip.GzipFile(fileobj=file) as unpacked:
        yield from iter(partial(unpacked.read, CHUNK_BYTES), b"")


def _streams(
    file: BufferedReader, begin: Callable[[], bz2.BZ2Decompressor | lzma.LZMADecompressor]
) -> Iterator[bytes]:
    """Unpack each of the streams that a parallel compressor writes one after another.

    `bz2.open` and `lzma.open` take a damaged later stream for the end of the file.
    """
    packed = b""
    while packed := packed or file.read(_PACKED_BYTES):
        if not (packed := packed.lstrip(b"\0")):
            continue
        stream = begin()
        while not stream.eof:
            if stream.needs_input and not (packed := packed or file.read(_PACKED_BYTES)):
                raise EOFError
            yield stream.decompress(packed, CHUNK_BYTES)
            packed = b""
        packed = stream.unused_data


def _guarded(method: str, file: BufferedReader, chunks: Iterator[bytes]) -> Iterator[bytes]:
    size = 0
    try:
        for chunk in filter(None, chunks):
            size += len(chunk)
            if size > (limit := _limit_so_far(file)):
                raise TopologyError(
                    f"the file unpacks to more than {limit:,} bytes, past the limit on size or on "
                    "expansion; if it really is a topology, unpack it first"
                )
            yield chunk
    except EOFError:
        raise TopologyError(f"the {method} data is truncated; fetch the file again") from None
    except (OSError, zlib.error, lzma.LZMAError) as error:
        raise TopologyError(f"the {method} data is damaged ({error}); fetch it again") from None


def _limit_so_far(file: BufferedReader) -> int:
    if not file.seekable():
        return MAX_UNPACKED_BYTES
    return min(MAX_UNPACKED_BYTES, max(ALWAYS_ALLOWED_BYTES, MAX_EXPANSION * file.tell()))
