"""Lines of counts, and holding a file to them."""

import re
from collections.abc import Iterable

from ...graph import Topology
from ...links import bare_measure, quantity_field
from ...text.dialect import aligned_dialect
from ...text.fields import Field, Initial, Integer, padded
from ...text.source import Block, Source
from ...text.table import Table
from ..edgelist import tabulated
from ..edgelist.ambiguities import with_all_nodes

MOST_UNLINKED = 10**6  # A count is one short line, which must not cost gigabytes.
_COUNTS = re.compile(r'[\s",;|]*+(?:\d{1,18}(?:\.0)?(?:[\s",;|]++|$))++(?:[#%].*)?')


def counts_in(line: str) -> list[int]:
    """The numbers of a line that has only whole ones."""
    if not _COUNTS.fullmatch(line):
        return []
    return list(map(int, re.findall(r"(?<![.\d])\d++", re.split("[#%]", line)[0])))


def check_counts(source: Source, nodes: int, links: int, found: int) -> None:
    if found < links:
        raise source.error(
            f"the file ends after {found:,} of the {links:,} links that it declares; it is "
            "truncated, or that count is wrong",
            source.last_line,
        )
    source.notes.add("links read beyond the declared count", found - links)
    if not 0 < nodes <= 2 * found + MOST_UNLINKED:
        raise source.error(f"the count of {nodes:,} nodes cannot be right for {found:,} links")


def read_numbered(
    source: Source,
    blocks: Iterable[Block],
    nodes: int,
    links: int,
    sample: list[str],
    lead: int = 0,
) -> Topology:
    """Rows of two nodes from 1, and perhaps a number, after `lead` cells that are not needed."""
    dialect = aligned_dialect(source, sample)
    width = len(dialect.filled_cells(sample[0])) if sample else 0
    fields: list[Field] = [Initial("the line's letter")] * lead
    fields += [Integer("source", 1, nodes), Integer("target", 1, nodes)]
    if width == len(fields) + 1 and "weight" not in (source.options.skip_attributes or ""):
        fields.append(quantity_field(bare_measure(source), "", source.options))
    source.notes.add("columns of numbers skipped", max(0, width - len(fields)))
    rows = tabulated(Table(source, dialect, padded(fields, width)), blocks)
    check_counts(source, nodes, links, len(rows.source))
    return with_all_nodes(rows, nodes, first=1)
