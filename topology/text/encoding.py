"""Text from bytes, in the encoding that the file marks or shows."""

import codecs
import re
from collections.abc import Iterator
from io import IncrementalNewlineDecoder
from itertools import chain

from ..errors import TopologyError, excerpt
from ..notes import Notes

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_DECLARED_CODE_PAGE = re.compile(
    rb"""(?i)\s*+<\?xml[^>]*?encoding\s*=\s*["']"""
    rb"((?:iso|windows|cp|latin|koi|mac|shift|euc|gb|big)[\w-]{0,20})"
)
_ASCII = bytes(range(128))


class _Unmarked(codecs.BufferedIncrementalDecoder):
    """UTF-8, unless the first text beyond ASCII proves otherwise; then Windows-1252.

    Windows-1252 has every printable character of Latin-1 at the same place.
    """

    def __init__(self, notes: Notes) -> None:
        super().__init__()
        self._notes = notes
        self._is_utf8: bool | None = None

    def _buffer_decode(self, data: bytes, errors: str, final: bool) -> tuple[str, int]:  # type: ignore[override]
        if self._is_utf8 is not False:
            try:
                text, used = codecs.utf_8_decode(data, errors, final)
            except UnicodeDecodeError as error:
                if self._is_utf8 or not data[: error.start].isascii():
                    raise
                self._is_utf8 = False
            else:
                if not text.isascii():
                    self._is_utf8 = True
                return text, used
        self._notes.add(
            "characters read as Windows-1252 (--encoding chooses another)",
            len(data.translate(None, _ASCII)),
        )
        return data.decode("cp1252"), len(data)


def decoded_chunks(chunks: Iterator[bytes], encoding: str | None, notes: Notes) -> Iterator[str]:
    """Yield text with no byte-order marks and every kind of line end as `\\n`."""
    first = next(chunks, b"")
    encoding = encoding or _evident_encoding(first)
    decoder = _named_decoder(encoding) if encoding else _Unmarked(notes)
    newlines = IncrementalNewlineDecoder(None, translate=True)
    for chunk in chain([first], chunks, [b""]):
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeError as error:
            # Handing over the sound part lets the caller count its way to the bad line.
            yield newlines.decode(_text_before(error), final=True)
            raise TopologyError(
                f"the text is not valid {encoding or 'UTF-8 or Windows-1252'}; unless the file is "
                "damaged or not text at all, name its encoding with --encoding"
            ) from None
        yield newlines.decode(text, final=not chunk).replace("\ufeff", "")


def _evident_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Topologies are mostly ASCII, which in UTF-16 has a zero in every other byte.
    even, odd = start[0:256:2], start[1:256:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) <= 1:
            return encoding
    declared = _DECLARED_CODE_PAGE.match(start)
    # An editor that saves XML again as UTF-8 leaves the old declaration in place.
    return declared[1].decode() if declared and not _shows_utf8(start) else None


def _shows_utf8(start: bytes) -> bool:
    try:
        return not codecs.utf_8_decode(start, "strict", False)[0].isascii()
    except UnicodeDecodeError:
        return False


def _named_decoder(encoding: str) -> codecs.IncrementalDecoder:
    try:
        "a".encode(encoding)  # Refuses the codecs that are not text encodings, such as zlib.
        return codecs.getincrementaldecoder(encoding)()
    except (LookupError, ValueError):
        raise TopologyError(
            f"the encoding {excerpt(encoding)} is unknown; try --encoding utf-8, utf-16 or cp1252"
        ) from None


def _text_before(error: UnicodeError) -> str:
    if not isinstance(error, UnicodeDecodeError):
        return ""
    encoding = error.encoding if error.encoding.startswith("utf") else "latin-1"
    return error.object[: error.start].decode(encoding, "replace")
