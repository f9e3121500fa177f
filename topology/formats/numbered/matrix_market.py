"""Matrix Market's sparse matrices, as SuiteSparse and Network Repository have them.

    %%MatrixMarket matrix coordinate real symmetric
    3 3 2
    2 1 1.5
    3 2 4

In a `general` matrix an entry is one direction of a link.
"""

import re

from ...attributes.arcs import Arcs
from ...graph import Topology
from ...text.dialect import MAX_TITLE_LINES
from ...text.source import Source
from .counts import counts_in, read_numbered

_BANNER = re.compile(r"(?im)^\W{0,4}MatrixMarket\W++matrix\W++(\w++)(.*)")


def recognises(source: Source) -> bool:
    return _BANNER.search(source.head) is not None


def read(source: Source) -> Topology:
    banner = _BANNER.search(source.head)
    if banner and banner[1].lower() != "coordinate":
        raise source.error(
            "the file is a dense Matrix Market array, which is not read; write it in the "
            "coordinate format, as scipy.io.mmwrite does with a sparse matrix"
        )
    lines = source.peek(MAX_TITLE_LINES + 1)
    titles = next((at for at, line in enumerate(lines) if counts_in(line.text)), 0)
    source.skip_titles(titles)
    line = source.take()
    if not line or len(counts := counts_in(line.text)) != 3:
        cause = "expected the matrix's rows, columns and entries, as in '5 5 8'"
        raise source.error(cause, line.number if line else source.last_line)
    if counts[0] != counts[1]:
        cause = f"a graph's matrix is square, and this has {counts[0]} rows and {counts[1]} columns"
        raise source.error(cause, line.number)
    sample = [each.text for each in source.peek()]
    rows = read_numbered(source, source.blocks(), counts[0], counts[2], sample)
    is_general = banner is None or "general" in banner[2].lower()
    return Arcs(rows).merged(source.notes, expect_pairs=is_general)
