"""Text from bytes, in the encoding that the user names or charset-normalizer finds."""

import codecs
import re
from collections.abc import Iterator
from io import IncrementalNewlineDecoder
from itertools import chain

from ..errors import TopologyError, excerpt
from ..notes import Notes

_WIDE = ["utf_16", "utf_32", "utf_16_le", "utf_16_be", "utf_32_le", "utf_32_be"]
_FIRST_BEYOND_ASCII = re.compile(rb"[\0-\x7f]*+[\x80-\xff]++.?", re.DOTALL)
_OPENING_BYTES = 256


def decoded_chunks(chunks: Iterator[bytes], encoding: str | None, notes: Notes) -> Iterator[str]:
    """Yield text with no byte-order marks and every kind of line end as `\\n`.

    The encodings agree on ASCII, so none is needed before the first byte that is not.
    """
    chunk = next(chunks, b"")
    opening, newlines = chunk[:_OPENING_BYTES], IncrementalNewlineDecoder(None, translate=True)
    is_wide = b"\0" in opening[:32]
    while chunk and chunk.isascii() and not (encoding or is_wide):
        yield newlines.decode(chunk.decode("ascii"))
        chunk = next(chunks, b"")
    chunk += next(chunks, b"")  # So that its last character is whole.
    encoding = encoding or _detected(opening, chunk, is_wide, notes)
    decoder = _named_decoder(encoding)
    for data in chain([chunk] if chunk else [], chunks, [b""]):
        try:
            text = decoder.decode(data, final=not data)
        except UnicodeError as error:
            # Handing over the sound part lets the caller count its way to the bad line.
            yield newlines.decode(_text_before(error), final=True)
            raise TopologyError(
                f"the text is not valid {encoding}; unless the file is damaged or not text at all, "
                "name its encoding with --encoding"
            ) from None
        yield newlines.decode(text, final=not data).replace("\ufeff", "")


def _detected(opening: bytes, chunk: bytes, is_wide: bool, notes: Notes) -> str:
    """Held to the first such bytes, so that a file of two encodings is an error where they meet."""
    beyond = _FIRST_BEYOND_ASCII.match(chunk)
    if not (is_wide or beyond):
        return "utf-8"
    from charset_normalizer import from_bytes  # Most files are ASCII.
    from charset_normalizer.utils import any_specified_encoding

    sample = beyond[0] if beyond and not is_wide else opening
    known = _WIDE if is_wide else ["utf_8", any_specified_encoding(opening) or "cp1252"]
    matches = from_bytes(sample, cp_isolation=known, threshold=99, preemptive_behaviour=False)
    # Its ranking is of prose. On a few names it can prefer a code page to valid UTF-8.
    names = sorted((match.encoding for match in matches), key=lambda name: name != "utf_8")
    notes.add("files read as Windows-1252 (--encoding chooses another)", names[:1] == ["cp1252"])
    return names[0].replace("_", "-") if names else "utf-8"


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
