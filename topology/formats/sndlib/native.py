"""SNDlib's native format.

?SNDlib native format; type: network; version: 1.0
NODES (
  id ( longitude latitude )
)
LINKS (
  id ( source target ) capacity capacity_cost routing_cost setup_cost ( {capacity cost}... )
)
"""

import re
from collections.abc import Iterator

from ...errors import excerpt
from ...text.dialect import Dialect
from ...text.document import find_opening
from ...text.source import Line, Source
from .network import Instance, Link

_OPENING = re.compile(r"(?im)[ \t]*+(?:\?\s*+SNDlib|NODES[ \t]*+\([ \t]*+$)")
_KIND = re.compile(r"(?i)\s*+\?.*?type:\s*+(\w++)")
_SECTION = re.compile(r"\s*+(\w++)\s*+\(\s*+(\))?\s*+")
_NODE = re.compile(r"([^()]++)(?:\(([^()]*+)\)([^()]*+))?")
_LINK = re.compile(r"[^()]++\(([^()]*+)\)([^()]*+)\(([^()]*+)\)\s*+")
_COMMENT = re.compile(r"\s#.*")
_WORDS = Dialect(" ")


def recognises(source: Source) -> bool:
    return find_opening(source, _OPENING) is not None


def read(source: Source, network: Instance) -> None:
    lines = (
        Line(number, _COMMENT.sub("", text)) for block in source.blocks() for number, text in block
    )
    sections: set[str] = set()
    for line in lines:
        if heading := _SECTION.fullmatch(line.text):
            sections.add(section := heading[1].upper())
            for row in () if heading[2] else _rows(source, lines, section):
                _read_row(source, network, section, row)
        elif sections:
            cause = f"expected a section such as 'LINKS (', not {excerpt(line.text)}"
            raise source.error(cause, line.number)
        else:
            _check_title(source, line)
    for section in ("NODES", "LINKS"):
        if section not in sections:
            cause = f"the file ends with no section '{section} ('; it seems to be truncated"
            raise source.error(cause, source.last_line)


def _check_title(source: Source, line: Line) -> None:
    if not (kind := _KIND.match(line.text)):
        source.notes.add("title lines skipped")
    elif kind[1].lower() != "network":
        cause = f"this SNDlib file is of type {excerpt(kind[1])}; use the one of type 'network'"
        raise source.error(cause, line.number)


def _rows(source: Source, lines: Iterator[Line], section: str) -> Iterator[Line]:
    depth = 1
    for line in lines:
        if depth == 1 and line.text.strip() == ")":
            return
        depth += line.text.count("(") - line.text.count(")")
        yield line
    cause = f"the file ends before the ')' of {excerpt(section)}; it seems to be truncated"
    raise source.error(cause, source.last_line)


def _read_row(source: Source, network: Instance, section: str, line: Line) -> None:
    if section == "NODES":
        _read_node(source, network, line)
    elif section == "LINKS":
        network.add_link(_link(source, line))
    elif section == "META":
        key, _, value = line.text.partition("=")
        if key.strip().lower() == "unit":
            network.state_unit(value)


def _read_node(source: Source, network: Instance, line: Line) -> None:
    match _groups(_NODE, line):
        case [[id], [], _]:
            network.add_node(id, (None, None), line.number)
        case [[id], [x, y], remarks]:
            source.notes.add("remarks after a node's coordinates skipped", bool(remarks))
            network.add_node(id, (x.removesuffix(","), y), line.number)
        case _:
            raise source.error(_expected("a node like 'Oslo ( 10.75 59.91 )'", line), line.number)


def _link(source: Source, line: Line) -> Link:
    match _groups(_LINK, line):
        case [[start, end], [installed, _, routing_cost, _], modules] if len(modules) % 2 == 0:
            return Link(start, end, installed, routing_cost, modules[::2], line.number)
    example = "a link like 'L1 ( Oslo Bern ) 0 0 0 0 ( 40 3290 )'"
    raise source.error(_expected(example, line), line.number)


def _groups(pattern: re.Pattern[str], line: Line) -> list[list[str]]:
    match = pattern.fullmatch(line.text)
    return [_WORDS.filled_cells(group) for group in match.groups("")] if match else []


def _expected(example: str, line: Line) -> str:
    return f"expected {example}, not {excerpt(line.text.strip())}"
