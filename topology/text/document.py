"""Files that are one nested document and pay no heed to lines: XML, JSON and GML."""

import re
from collections.abc import Iterator

from ..errors import TopologyError, excerpt
from .dialect import MAX_TITLE_LINES
from .source import Source, is_idle

MAX_DEPTH = 100
MAX_VALUE_CHARACTERS = 1 << 24
TOO_DEEP = f"the nesting is deeper than the limit of {MAX_DEPTH} levels"
TOO_LONG = f"a single value is longer than the limit of {MAX_VALUE_CHARACTERS:,} characters"

# What ends this close to the end of the text in hand may go on in the next chunk.
_MARGIN = 1 << 12


def find_opening(source: Source, opening: re.Pattern[str]) -> re.Match[str] | None:
    """The start of a document, below any comments and a few lines of title."""
    place = titles = 0
    for line in source.head.split("\n"):
        if match := opening.match(source.head, place):
            return match
        place, titles = place + len(line) + 1, titles + (not is_idle(line))
        if titles > MAX_TITLE_LINES:
            break
    return None


def open_document(
    source: Source, opening: re.Pattern[str], example: str
) -> tuple[int, Iterator[str]]:
    """The line on which the document opens, and its text from the end of `opening`."""
    if not (match := find_opening(source, opening)):
        first = source.head.lstrip().partition("\n")[0]
        raise source.error(f"expected a file that begins like {example}, not {excerpt(first)}", 1)
    above = source.head[: match.start()].split("\n")
    source.notes.add("title lines skipped", sum(not is_idle(line) for line in above))
    return source.head.count("\n", 0, match.end()) + 1, source.chunks(match.end())


class Scanner:
    """A window on a document's text that moves forward, so that the whole is never held.

    `place` is the position in `text` of the first character that has not been taken.
    """

    def __init__(self, source: Source, opening: re.Pattern[str], example: str) -> None:
        self._source = source
        self._line, self._chunks = open_document(source, opening, example)
        self._counted = 0
        self.text = ""
        self.place = 0

    @property
    def line(self) -> int:
        self._line += self.text.count("\n", self._counted, self.place)
        self._counted = self.place
        return self._line

    def error(self, cause: str) -> TopologyError:
        return self._source.error(cause, self.line)

    def take(self, pattern: re.Pattern[str]) -> re.Match[str]:
        """Move past a pattern that matches anywhere, if only the empty string."""
        while True:
            match = pattern.match(self.text, self.place)
            assert match
            if not (self.is_near_end(match.end()) and self.widen()):
                self.place = match.end()
                return match

    def is_near_end(self, place: int) -> bool:
        return place + _MARGIN > len(self.text)

    def widen(self) -> bool:
        """Drop what was taken and double the rest. False at the end of the file."""
        rest = len(self.text) - self.place
        if rest > MAX_VALUE_CHARACTERS + _MARGIN:
            raise self.error(TOO_LONG)
        wanted = min(rest, MAX_VALUE_CHARACTERS + _MARGIN - rest)
        more: list[str] = []
        while wanted >= 0 and (chunk := next(self._chunks, "")):
            more.append(chunk)
            wanted -= len(chunk)
        if more:
            self._line = self.line
            self.text = "".join([self.text[self.place :], *more])
            self.place = self._counted = 0
        return bool(more)
