"""Text from bytes, in the encoding that the user names or a library finds."""

import codecs
import json
import re
from collections.abc import Iterator
from io import IncrementalNewlineDecoder
from itertools import chain

from ..errors import TopologyError, excerpt
from ..notes import Notes

_FIRST_BEYOND_ASCII = re.compile(rb"[\0-\x7f]*+[\x80-\xff]*+.?", re.DOTALL)
_OPENING_BYTES = 256


def decoded_chunks(chunks: Iterator[bytes], encoding: str | None, notes: Notes) -> Iterator[str]:
    """Yield text with no byte-order marks and every kind of line end as `\\n`.

    UTF-8 and the code pages agree on ASCII, so none is chosen before the first byte that is not.
    """
    chunk = next(chunks, b"")
    opening, newlines = chunk[:_OPENING_BYTES], IncrementalNewlineDecoder(None, translate=True)
    if not encoding and (form := json.detect_encoding(opening)) != "utf-8":
        encoding = form.removesuffix("-sig")
    while chunk and chunk.isascii() and not encoding:
        yield newlines.decode(chunk.decode("ascii"))
        chunk = next(chunks, b"")
    chunk += next(chunks, b"")  # So that its last character is whole.
    encoding = encoding or (_detected(opening, chunk, notes) if chunk else "ascii")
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


def _detected(opening: bytes, chunk: bytes, notes: Notes) -> str:
    """Held to the first such bytes, so that a file of two encodings is an error where they meet."""
    from charset_normalizer import from_bytes, utils  # Most files are ASCII.

    match = from_bytes(
        next(_FIRST_BEYOND_ASCII.finditer(chunk))[0],
        cp_isolation=["utf_8", utils.any_specified_encoding(opening) or "cp1252"],
        steps=1,  # With one character to judge by, it does not take a list of names for bad prose.
        chunk_size=1,
        threshold=99,
        preemptive_behaviour=False,
    ).best()
    name = match.encoding if match else "utf_8"
    notes.add("files read as Windows-1252 (--encoding chooses another)", name == "cp1252")
    return name.replace("_", "-")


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
