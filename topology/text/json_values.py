"""JSON a value at a time, so that each has a line and a long list is never held whole."""

import json
import re
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from ..errors import TopologyError, excerpt
from .document import MAX_DEPTH, TOO_DEEP, Scanner

_SPACE = re.compile(r"(?:[\s\x1a]++|(?:#|//).*+)*+")
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"|([\[\]{}])')
_STEPS = {"[": 1, "{": 1, "]": -1, "}": -1, "": 0}
_TRUNCATED = "the file ends inside the JSON; it seems to be truncated"


class JsonScanner(Scanner):
    """The caller takes each value that `members` or `items` stops at."""

    _decoder = json.JSONDecoder(strict=False)

    def next_character(self) -> str:
        self.take(_SPACE)
        return self.text[self.place : self.place + 1]

    def members(self) -> Iterator[str]:
        """Yield the key before each value of an object."""
        for _ in self._between("{", "}"):
            if self.next_character() != '"':
                raise self._unexpected("a key in double quotes")
            key = self.value()
            self._expect(":")
            yield key

    def items(self) -> Iterator[int]:
        """Yield the line of each value of a list."""
        return self._between("[", "]")

    def value(self) -> Any:
        self.take(_SPACE)
        value, end = self._decode()
        if _is_too_deep(self.text[self.place : end]):
            raise self.error(TOO_DEEP)
        self.place = end
        return value

    def finish(self) -> None:
        if self.next_character():
            raise self._unexpected("the end of the file")

    def _decode(self) -> tuple[Any, int]:
        while True:
            try:
                value, end = self._decoder.raw_decode(self.text, self.place)
            except json.JSONDecodeError as error:
                is_open = error.msg.startswith("Unterminated")
                if (is_open or self.is_near_end(error.pos)) and self.widen():
                    continue
                self.place = error.pos
                if is_open or not self.text[error.pos :].strip():
                    raise self.error(_TRUNCATED) from None
                raise self.error(f"the JSON is faulty at {self._coming()}: {error.msg}") from None
            except RecursionError:
                raise self.error(TOO_DEEP) from None
            except ValueError:
                raise self.error("a number has too many digits") from None
            if not (self.is_near_end(end) and self.widen()):
                return value, end

    def _between(self, opening: str, closing: str) -> Iterator[int]:
        self._expect(opening)
        while self.next_character() != closing:
            yield self.line
            if self.next_character() != closing:
                self._expect(",")
        self.place += 1

    def _expect(self, mark: str) -> None:
        if self.next_character() != mark:
            raise self._unexpected(repr(mark))
        self.place += 1

    def _unexpected(self, wanted: str) -> TopologyError:
        if self.place == len(self.text):
            return self.error(_TRUNCATED)
        return self.error(f"expected {wanted} at {self._coming()}")

    def _coming(self) -> str:
        return excerpt(self.text[self.place : self.place + 30].partition("\n")[0])


def _is_too_deep(text: str) -> bool:
    if text.count("[") + text.count("{") <= MAX_DEPTH:
        return False
    steps = (_STEPS[match[1] or ""] for match in _STRING_OR_BRACKET.finditer(text))
    return max(accumulate(steps)) > MAX_DEPTH
