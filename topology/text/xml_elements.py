"""XML as a stream of small trees. No entity is expanded and no DTD is fetched."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from ..errors import TopologyError, excerpt
from .document import (
    MAX_DEPTH,
    MAX_VALUE_CHARACTERS,
    TOO_DEEP,
    TOO_LONG,
    find_opening,
    open_document,
)
from .source import Source

_OPENING = re.compile(r"[ \t]*+(?=<[?!A-Za-z])")
_ROOT = re.compile(r"(?s)(?:\s++|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE\s++)?(?:[\w.-]++:)?([\w.-]++)")
_NO_ENTITIES = "XML entities are never expanded; write their text in place"


@dataclass(slots=True)
class Element:
    """`tag` has no namespace prefix."""

    tag: str
    attributes: dict[str, str]
    line: int
    parent: "Element | None"
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces)

    def find_all(self, tag: str) -> Iterator["Element"]:
        """The elements with this tag at any depth, in the order of the file."""
        for child in self.children:
            if child.tag == tag:
                yield child
            yield from child.find_all(tag)

    def text_of(self, tag: str) -> str | None:
        return next((element.text.strip() for element in self.find_all(tag)), None)


def root_tag(source: Source) -> str | None:
    opening = find_opening(source, _OPENING)
    root = opening and _ROOT.match(source.head, opening.end())
    return root[1] if root else None


def elements(source: Source, root: str, tags: Collection[str]) -> Iterator[Element]:
    """Yield each element with one of `tags` as it closes. Its parent does not keep it."""
    first_line, chunks = open_document(source, _OPENING, f"<{root}>")
    parser = _Parser(source, first_line, root, tags)
    for chunk in chunks:
        yield from parser.feed(chunk)
    yield from parser.feed("")


class _Parser:
    def __init__(self, source: Source, first_line: int, root: str, tags: Collection[str]) -> None:
        self._source = source
        self._lines_above = first_line - 1
        self._root = root
        self._tags = tags
        self._open: list[Element] = []
        self._closed: list[Element] = []
        self._since_last_tag = 0
        self._expat = expat.ParserCreate()
        self._expat.buffer_text = True
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.CharacterDataHandler = self._text
        self._expat.StartDoctypeDeclHandler = self._doctype
        self._expat.SkippedEntityHandler = self._entity

    def feed(self, chunk: str) -> list[Element]:
        """The elements that this text closes. An empty chunk is the end of the file."""
        if self._since_last_tag > MAX_VALUE_CHARACTERS:
            raise self._error(TOO_LONG)
        try:
            self._expat.Parse(chunk, not chunk)
        except expat.ExpatError as error:
            raise self._error(self._cause(error, at_end=not chunk)) from None
        except UnicodeError:
            raise self._error("the text is not valid Unicode; check --encoding") from None
        self._since_last_tag += len(chunk)
        closed, self._closed = self._closed, []
        return closed

    @property
    def _line(self) -> int:
        return self._expat.CurrentLineNumber + self._lines_above

    def _error(self, cause: str) -> TopologyError:
        return self._source.error(cause, self._line)

    def _cause(self, error: expat.ExpatError, at_end: bool) -> str:
        if at_end:
            tag = self._open[-1].tag if self._open else self._root
            return f"the file ends before </{tag[:60]}>; it seems to be truncated"
        fault = expat.ErrorString(error.code)
        if fault == expat.errors.XML_ERROR_UNDEFINED_ENTITY:
            return _NO_ENTITIES
        is_stray = fault == expat.errors.XML_ERROR_INVALID_TOKEN
        advice = "; in text, write & as &amp; and < as &lt;" if is_stray else ""
        return f"the XML is faulty at column {error.offset + 1}: {fault}{advice}"

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        parent = self._open[-1] if self._open else None
        if parent is None and tag != self._root:
            raise self._error(f"expected the element <{self._root}>, not {excerpt(name)}")
        if len(self._open) == MAX_DEPTH:
            raise self._error(TOO_DEEP)
        self._open.append(Element(tag, attributes, self._line, parent))
        self._since_last_tag = 0

    def _end(self, name: str) -> None:
        element = self._open.pop()
        if element.tag in self._tags:
            self._closed.append(element)
            if element.parent:
                element.parent.pieces.clear()  # Or the indentation of a long list would pile up.
        elif element.parent:
            element.parent.children.append(element)

    def _text(self, text: str) -> None:
        self._open[-1].pieces.append(text)

    def _doctype(self, name: str, system: str | None, public: str | None, defines: bool) -> None:
        if defines:
            raise self._error(f"the DOCTYPE has definitions, but {_NO_ENTITIES} and remove it")

    def _entity(self, name: str, is_parameter: bool) -> NoReturn:
        raise self._error(_NO_ENTITIES)
