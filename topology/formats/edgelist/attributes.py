"""Edge lists as networkx writes them by default: `1 2 {'weight': 3}`.

The dictionaries are matched as text and turned into columns. They are never evaluated.
"""

import re
from collections.abc import Iterator
from itertools import count

from ...attributes.data import AttributeData
from ...attributes.headings import ENDS
from ...errors import excerpt
from ...measures import measure_named
from ...text.dialect import Dialect
from ...text.source import Block, Line, Source
from ...text.table import Table
from .columns import fields_named

_ROW = re.compile(r"([^{]+)\s\{(.*)\}\s*")
_ITEM = re.compile(
    r"""'([^']*+)':\ (?:np\.\w++\()?
    (?:'([^']*+)' | "([^"]*+)" | (\[[^][]*+\] | \([^()]*+\) | \{[^{}]*+\} | [^,)]*+))""",
    re.VERBOSE,
)


def has_attributes(source: Source) -> bool:
    return _ROW.fullmatch(source.peek(1)[0].text) is not None


def tabulate_attributes(source: Source, others: AttributeData) -> tuple[Table, Iterator[Block]]:
    """A table with a column for each measure that the first rows have, and its rows.

    The other attributes go to `others`, as the rows are taken.
    """
    sample = [_split(source, line)[1] for line in source.peek()]
    keys = sorted({key for attributes in sample for key in attributes if _is_measure(source, key)})
    rows = count()
    blocks = (
        Block(block.numbers, [_as_row(source, line, keys, others, next(rows)) for line in block])
        for block in source.blocks()
    )
    return Table(source, Dialect(" ", "."), fields_named(source, [*ENDS, *keys])), blocks


def _split(source: Source, line: Line) -> tuple[str, dict[str, str]]:
    if not (row := _ROW.fullmatch(line.text)):
        cause = f"expected two nodes and a dictionary in braces, not {excerpt(line.text)}"
        raise source.error(cause, line.number)
    return row[1], {key: "".join(value) for key, *value in _ITEM.findall(row[2])}


def _is_measure(source: Source, key: str) -> bool:
    return bool(measure_named(source.options.renamed(key))) and not source.options.skips(key)


def _as_row(source: Source, line: Line, keys: list[str], others: AttributeData, row: int) -> str:
    ends, attributes = _split(source, line)
    cells = [f'"{attributes.pop(key, "")}"' for key in keys]
    if late := next((key for key in attributes if _is_measure(source, key)), None):
        cause = f"none of the first links has {excerpt(late)}; move one that has it to the top"
        raise source.error(cause, line.number)
    try:
        for key, value in attributes.items():
            others.put(row, key, value)
    except ValueError as error:
        raise source.error(str(error), line.number) from None
    return " ".join([ends, *cells])
