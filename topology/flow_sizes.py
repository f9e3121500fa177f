"""Files of a distribution of sizes: on each line a size, and the share that is no larger."""

import re
from typing import NamedTuple

from torpor.units import parse_size

from .options import ReadOptions
from .text.dialect import MAX_TITLE_LINES, looks_numeric
from .text.numerals import parse_number
from .text.rows import Row, all_rows
from .text.source import Source, open_source

MOST_POINTS = 10_000
OF_SHARES = re.compile(r"(?i)cdf|cumul|share|prob|percent|fraction|%")
OF_SIZES = re.compile(r"(?i)size|bytes|length")
UNIT = re.compile(r"(?i)(?<![a-z])([kmg]i?b|packets?|pkts?|segments?|bits?)(?![a-z])")
SPELLINGS = {"m": "M", "g": "G", "ki": "Ki", "mi": "Mi", "gi": "Gi"}


class Cdf(NamedTuple):
    sizes: tuple[float, ...]  # In bytes.
    shares: tuple[float, ...]  # The last is 1.


def read_cdf(file: str, packet: int) -> Cdf:
    """Sizes are bytes, unless they or their heading have a unit. In ns-2's form, packets."""
    with open_source(file, ReadOptions()) as source:
        rows, dialect = all_rows(source, 0, 3 * MOST_POINTS)
        is_data = [_is_data(row.cells) for row in rows]
        if not any(is_data[: MAX_TITLE_LINES + 2]):
            raise source.error(
                "expected a size and a cumulative share on each line, as in 1460 0.5"
            )
        above, rows = rows[: is_data.index(True)], rows[is_data.index(True) :]
        header = above[-1].cells if above else []
        is_ns2 = all(row.cells[1:-1] == ["1"] for row in rows)
        width, of_sizes, of_shares = _columns(header, is_ns2)
        named = UNIT.search(" ".join(header))
        unit = named[1] if named else "packets" if is_ns2 else "B"
        points: list[tuple[float, float]] = []
        for number, cells in rows:
            try:
                if len(cells) != width:
                    raise ValueError(f"expected a size and a share, and found {len(cells)} cells")
                size, share = cells[of_sizes], cells[of_shares]
                points.append(_point(size, share, dialect.decimal, unit, packet))
            except ValueError as error:
                raise source.error(str(error), number) from None
        return _checked(points, rows, source)


def _is_data(cells: list[str]) -> bool:
    """One bad cell does not make a title of it."""
    return len(cells) > 1 and (looks_numeric(cells[0]) or looks_numeric(cells[1]))


def _columns(header: list[str], is_ns2: bool) -> tuple[int, int, int]:
    """How many there are, and which have the sizes and the shares."""
    shares = [at for at, name in enumerate(header) if OF_SHARES.search(name)]
    sizes = [at for at, name in enumerate(header) if OF_SIZES.search(name) and at not in shares]
    if len(shares) == len(sizes) == 1 and not is_ns2:
        return len(header), sizes[0], shares[0]
    return (2, 1, 0) if shares == [0] and len(header) == 2 else (2 + is_ns2, 0, -1)


def _point(
    size: str, share: str, decimal: str | None, unit: str, packet: int
) -> tuple[float, float]:
    (count, own), (part, sign) = parse_number(size, decimal), parse_number(share, decimal)
    if sign not in ("", "%"):
        raise ValueError(f"{share} is not a share")
    unit = (own or unit).lower()
    if unit.startswith("bit"):
        return count / 8, part
    if unit.startswith(("p", "seg")):
        return count * packet, part
    prefix = unit.removesuffix("s").removesuffix("yte").removesuffix("b")
    return count * parse_size(f"1{SPELLINGS.get(prefix, prefix)}B"), part


def _checked(points: list[tuple[float, float]], rows: list[Row], source: Source) -> Cdf:
    for row, before, point in zip(rows, [(0.0, 0.0), *points], points, strict=False):
        if point[0] < before[0] or point[1] < before[1]:
            what = "sizes" if point[0] < before[0] else "shares are cumulative, so they"
            raise source.error(f"the {what} must rise from 0, and here they fall", row.number)
    sizes, shares = zip(*points, strict=True)
    if not any(abs(shares[-1] / whole - 1) < 1e-3 for whole in (1, 100)):
        cause = f"the last share must be 1 or 100, and is {shares[-1]:g}; the size comes first"
        raise source.error(cause, rows[-1].number)
    if not 0 < sizes[-1] < 2**60:
        raise source.error(f"the largest size cannot be {sizes[-1]:g} bytes", rows[-1].number)
    return Cdf(sizes, tuple(share / shares[-1] for share in shares))
