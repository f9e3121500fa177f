"""The graphs of the DIMACS challenges, and of PACE.

    c a comment
    p sp 3 2
    a 1 2 5
    a 2 3 7

An `a` line is one direction of a link, and an `e` line, or one with no letter, a whole one.
"""

import re

from ...attributes.arcs import Arcs
from ...graph import Topology
from ...text.dialect import MAX_TITLE_LINES
from ...text.source import Line, Source, is_idle
from .counts import read_numbered

_PROBLEM = re.compile(r"\s*+p\s++[a-z]++\s++(\d{1,18})\s++(\d{1,18})\s*+", re.IGNORECASE)
_ASIDE = re.compile(r"\s*+[cnvt](?:\s|$)")  # Comments, and what is said of nodes.


def recognises(source: Source) -> bool:
    lines = (line for line in source.opening_lines() if not (is_idle(line) or _ASIDE.match(line)))
    return any(map(_PROBLEM.fullmatch, list(lines)[: MAX_TITLE_LINES + 1]))


def read(source: Source) -> Topology:
    line: Line | None
    while (line := source.take()) and not _PROBLEM.fullmatch(line.text):
        source.notes.add("title lines skipped", not _ASIDE.match(line.text))
    if not (line and (problem := _PROBLEM.fullmatch(line.text))):
        raise source.error("a DIMACS file has a line like 'p sp 4 5', with its nodes and arcs")
    while (ahead := source.peek(1)) and _ASIDE.match(ahead[0].text):
        source.take()
    sample = [each.text for each in source.peek() if not _ASIDE.match(each.text)]
    letter = sample[0].lstrip()[0] if sample else ""
    blocks = (block.where(lambda text: not _ASIDE.match(text)) for block in source.blocks())
    filled = (block for block in blocks if block.texts)
    counts = int(problem[1]), int(problem[2])
    rows = read_numbered(source, filled, *counts, sample, lead=letter.isalpha())
    return Arcs(rows).merged(source.notes, expect_pairs=letter == "a")
