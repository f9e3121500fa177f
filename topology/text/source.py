"""A topology file as numbered lines, read once from start to end."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedReader
from itertools import compress, islice
from pathlib import Path
from typing import NamedTuple

from ..errors import TopologyError, excerpt
from ..notes import Notes
from ..options import ReadOptions
from .compression import unpacked_chunks
from .encoding import decoded_chunks

MAX_LINE_CHARACTERS = 1 << 20
HEAD_CHARACTERS = 1 << 16
SAMPLE_LINES = 200
_MAX_BLOCKS_AHEAD = 16

# What a spreadsheet leaves of a failed formula. It begins like a comment but stands for data.
FORMULA_ERROR = r"#(?:N/A|NAME\?|(?:DIV/0|NULL|NUM|REF|VALUE)!)"
# Blank lines, a spreadsheet's empty rows, DOS's end-of-file mark, and comments.
_IDLE_LINE = re.compile(rf"""[\s,;|"\x1a]*+$|\s*+"?(?!{FORMULA_ERROR})(?:#|%|//)""")
# A comment with no space after its mark may be a row whose first name has that mark.
_MAYBE_ROW = re.compile(r"""\s*+"?(?:#|%|//)[^\s#%/]""")
_MOST_DOUBTFUL = 1 << 16
_MAYBE_IDLE = re.compile(r"""\n[\s,;|"\x1a#%/]""")


def is_idle(line: str) -> bool:
    return _IDLE_LINE.match(line) is not None


class Line(NamedTuple):
    number: int
    text: str


@dataclass(frozen=True)
class Block:
    """Consecutive lines that hold data, with their numbers in the file."""

    numbers: Sequence[int]
    texts: list[str]

    def __iter__(self) -> Iterator[Line]:
        return map(Line, self.numbers, self.texts)

    def __getitem__(self, rows: slice) -> "Block":
        return Block(self.numbers[rows], self.texts[rows])

    def where(self, keeps: Callable[[str], bool]) -> "Block":
        kept = list(map(keeps, self.texts))
        return Block(list(compress(self.numbers, kept)), list(compress(self.texts, kept)))


class Source:
    """What a reader is given: the file's text, the user's options and a place for notes.

    `head` is the start of the text as it stands. The methods pass over comments and blank lines.
    """

    def __init__(self, name: str, file: BufferedReader, options: ReadOptions) -> None:
        self.name = name
        self.options = options
        self.notes = Notes()
        self.last_line = 0
        self.ends_mid_line = False
        self.doubtful: list[Line] = []  # The comments that may be rows, up to a limit.
        self.has_divider = False  # Whether a line has held `#` alone.
        self._chunks = filter(
            None, decoded_chunks(unpacked_chunks(file), options.encoding, self.notes)
        )
        self._unread = ""
        self._unsplit = ""
        self._ahead: deque[Block] = deque()
        while len(self._unread) < HEAD_CHARACTERS and (chunk := self._next_chunk()):
            self._unread += chunk
        self.head = self._unread

    def error(self, cause: str, line: int | None = None) -> TopologyError:
        place = f"{self.name}, line {line}" if line else self.name
        return TopologyError(f"{place}: {cause}")

    def note_open_end(self) -> None:
        """Warn of the one sign of truncation that a format without counts can show."""
        if self.ends_mid_line:
            self.notes.add("rows with no line end (check that the file is complete)")

    def is_empty(self) -> bool:
        """Lines are split only if need be, since a document may be a single long one."""
        return all(map(is_idle, self.head.split("\n"))) and not self.peek(1)

    def chunks(self, start: int) -> Iterator[str]:
        """The text as it stands from a place in `head`, for a reader that takes no lines."""
        chunk, self._unread = self.head, ""
        while chunk:
            self.last_line += chunk.count("\n")
            if start < len(chunk):
                yield chunk[start:]
            chunk, start = self._next_chunk(), 0

    def every_line(self) -> Iterator[Line]:
        """Blank lines and comments too, for a reader that has neither peeked nor taken any."""
        while text := self._whole_lines():
            for line in text.split("\n")[:-1]:
                self.last_line += 1
                yield Line(self.last_line, line)

    def opening_lines(self) -> list[str]:
        """The whole lines of `head`, as they stand."""
        lines = self.head.split("\n")
        return lines if self.is_short and lines[-1] else lines[:-1]

    @property
    def is_short(self) -> bool:
        """Whether `head` is the whole file."""
        return len(self.head) < HEAD_CHARACTERS

    @property
    def has_all_doubtful(self) -> bool:
        return len(self.doubtful) < _MOST_DOUBTFUL

    def peek(self, count: int = SAMPLE_LINES) -> list[Line]:
        """The next lines, which stay to be read."""
        while len(self._ahead) < _MAX_BLOCKS_AHEAD:
            if sum(len(block.texts) for block in self._ahead) >= count or not self._read_ahead():
                break
        return list(islice((line for block in self._ahead for line in block), count))

    def take(self) -> Line | None:
        """The next line, or None at the end of the file."""
        if not (self._ahead or self._read_ahead()):
            return None
        block = self._ahead.popleft()
        if len(block.texts) > 1:
            self._ahead.appendleft(block[1:])
        return next(iter(block))

    def skip_titles(self, count: int) -> None:
        for _ in range(count):
            self.take()
        self.notes.add("title and header lines skipped", count)

    def blocks(self, until: re.Pattern[str] | None = None) -> Iterator[Block]:
        """The remaining lines, or those before the first that `until` matches."""
        while self._ahead or self._read_ahead():
            block = self._ahead.popleft()
            if until and (match := next(filter(None, map(until.match, block.texts)), None)):
                row = block.texts.index(match.string)
                self._ahead.appendleft(block[row:])
                if row:
                    yield block[:row]
                return
            yield block

    def counted_blocks(self, count: int) -> Iterator[Block]:
        """The next `count` lines, or as many as the file has."""
        while count and (self._ahead or self._read_ahead()):
            block = self._ahead.popleft()
            if len(block.texts) > count:
                self._ahead.appendleft(block[count:])
                block = block[:count]
            count -= len(block.texts)
            yield block

    def _next_chunk(self) -> str:
        """More text, with the file and line added to any error from the layers below."""
        try:
            return next(self._chunks, "")
        except TopologyError as error:
            whole_lines = self.last_line + self._unread.count("\n")
            raise self.error(str(error), whole_lines + 1 if whole_lines else None) from None

    def _read_ahead(self) -> bool:
        while text := self._whole_lines():
            texts = text.split("\n")[:-1]
            block = Block(range(self.last_line + 1, self.last_line + 1 + len(texts)), texts)
            self.last_line += len(texts)
            if text.isspace():
                continue
            if _IDLE_LINE.match(texts[0]) or _MAYBE_IDLE.search(text):
                self._note_comments(block)
                block = block.where(lambda line: not _IDLE_LINE.match(line))
            if block.texts:
                self._ahead.append(block)
                return True
        return False

    def _note_comments(self, block: Block) -> None:
        self.has_divider |= block.numbers[0] > 1 and "#" in block.texts
        rows = block.where(lambda line: bool(_MAYBE_ROW.match(line)) and is_idle(line))
        self.doubtful += islice(rows, _MOST_DOUBTFUL - len(self.doubtful))

    def _whole_lines(self) -> str:
        while chunk := self._unread or self._next_chunk():
            text, self._unread = self._unsplit + chunk, ""
            # A chunk is far shorter than the limit, so only the first line can exceed it.
            if len(text) > MAX_LINE_CHARACTERS and "\n" not in text[: MAX_LINE_CHARACTERS + 1]:
                cause = f"the line is longer than the limit of {MAX_LINE_CHARACTERS:,} characters"
                raise self.error(cause, self.last_line + 1)
            end = text.rfind("\n") + 1
            self._unsplit = text[end:]
            if end:
                return text[:end]
        last, self._unsplit = self._unsplit, ""
        if last and not _IDLE_LINE.match(last):
            self.ends_mid_line = True
        return last and last + "\n"


@contextmanager
def open_source(name: str, options: ReadOptions) -> Iterator[Source]:
    if "\0" in name:
        raise TopologyError(f"{excerpt(name)} is not a file name")
    try:
        with Path(name).open("rb") as file:
            yield Source(name, file, options)
    except OSError as error:
        where = "" if Path(name).is_absolute() else f", from {Path.cwd()}"
        cause = f"cannot read the file ({error.strerror or error}){where}"
        raise TopologyError(f"{name}: {cause}") from None
