"""The blocks of a BRITE configuration file, and the values in them.

BriteConfig
BeginModel
    Name = 1    # A comment.
EndModel
BeginOutput
    BRITE = 1
EndOutput
"""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeVar

from ..errors import TopologyError, excerpt
from ..text.dialect import MAX_TITLE_LINES
from ..text.numerals import evident_decimal_mark, parse_number
from ..text.source import Line, Source

_COMMENT = re.compile(r"#|//")
_SETTING = re.compile(r"(\w++)\s*+=\s*+(.*)")
_BEGINNINGS = {"beginmodel": "EndModel", "beginoutput": "EndOutput"}

_Choice = TypeVar("_Choice")


class _Setting(NamedTuple):
    key: str
    value: str
    line: int


class ModelBlock:
    """The settings from `BeginModel` to `EndModel`. Keys match in any letter case."""

    def __init__(self, source: Source, line: int, body: list[Line]) -> None:
        self.line = line
        self._source = source
        self._settings: dict[str, _Setting] = {}
        for each in body:
            self._add(each)
        self._decimal = evident_decimal_mark(each.value for each in self._settings.values())

    def number(self, key: str) -> float:
        value = self._setting(key).value
        try:
            number, unit = parse_number(value, self._decimal)
        except ValueError:
            raise self.error(key, f"is {excerpt(value)}; write a plain number, like 2.5") from None
        if unit:
            raise self.error(key, f"is {excerpt(value)}; write the number alone")
        return number

    def whole_number(self, key: str) -> int:
        if not (number := self.number(key)).is_integer():
            raise self.error(key, f"must be a whole number, not {number:g}")
        return int(number)

    def choice(self, key: str, choices: Mapping[int, _Choice]) -> _Choice:
        if (code := self.whole_number(key)) not in choices:
            known = ", ".join(f"{code} ({name})" for code, name in choices.items())
            raise self.error(key, f"is {code:g}; choose from {known}")
        return choices[code]

    def refuse_keys_beyond(self, known: list[str]) -> None:
        for folded, setting in self._settings.items():
            if folded not in map(str.lower, known):
                cause = f"is not a setting of this model, which has {', '.join(known)}"
                raise self._source.error(f"{excerpt(setting.key)} {cause}", setting.line)

    def error(self, key: str, cause: str) -> TopologyError:
        return self._source.error(f"{key} {cause}", self._setting(key).line)

    def _setting(self, key: str) -> _Setting:
        if key.lower() not in self._settings:
            raise self._source.error(f"this model lacks a line like '{key} = 1'", self.line)
        return self._settings[key.lower()]

    def _add(self, line: Line) -> None:
        if not (match := _SETTING.fullmatch(line.text)):
            cause = f"expected a setting like 'N = 100', or EndModel, not {excerpt(line.text)}"
            raise self._source.error(cause, line.number)
        setting = _Setting(match[1], match[2].strip("\"'"), line.number)
        earlier = self._settings.setdefault(setting.key.lower(), setting)
        if earlier is not setting:
            cause = f"{excerpt(setting.key)} was already set on line {earlier.line}"
            raise self._source.error(cause, line.number)


def model_blocks(source: Source) -> list[ModelBlock]:
    """The file's models in order. Its output block is passed over: the caller names the output."""
    lines = _statements(source)
    models: list[ModelBlock] = []
    for place, (number, text) in enumerate(lines):
        if end := _BEGINNINGS.get(text.lower()):
            body = _body(source, lines, end)
            if end == "EndModel":
                models.append(ModelBlock(source, number, body))
        elif models or place > MAX_TITLE_LINES or _SETTING.match(text):
            cause = f"expected BeginModel, as in a BRITE configuration, not {excerpt(text)}"
            raise source.error(cause, number)
    if not models:
        raise source.error("the file has no BeginModel, so it is no BRITE configuration")
    return models


def _statements(source: Source) -> Iterator[Line]:
    for block in source.blocks():
        for number, text in block:
            if statement := _COMMENT.split(text, maxsplit=1)[0].strip().rstrip(",;").strip():
                yield Line(number, statement)


def _body(source: Source, lines: Iterator[Line], end: str) -> list[Line]:
    body: list[Line] = []
    for line in lines:
        if line.text.lower() == end.lower():
            return body
        if line.text.lower() in _BEGINNINGS:
            raise source.error(f"expected {end} before the next block", line.number)
        body.append(line)
    raise source.error(f"the file ends before {end}; it seems to be truncated", source.last_line)
