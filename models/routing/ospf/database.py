"""The link-state database, packed in arrays so that it loads as a few copies."""

from array import array
from dataclasses import dataclass
from typing import Self


@dataclass(slots=True)
class LinkStateDatabase:
    """The newest router-LSA of each host number of the area, and who still needs to hear of it.

    An LSA is the cells: origin, sequence number, 1 for a border router, the number of links, and
    each link's neighbour and metric. `marks` has a row for each neighbour and a column for each
    origin; it stands for the retransmission lists and the delayed acknowledgements.
    """

    starts: "array[int]"  # Of each origin's LSA in `cells`.
    cells: "array[int]"  # They begin with an LSA of sequence number 0, which stands for none.
    marks: bytearray
    garbage: int = 0  # Cells of LSAs that have been replaced.

    @classmethod
    def empty(cls, hosts: int, neighbours: int) -> Self:
        return cls(array("i", [0]) * hosts, array("i", [0] * 4), bytearray(hosts * neighbours))

    def sequence(self, origin: int) -> int:
        return self.cells[self.starts[origin] + 1]

    def links(self, origin: int) -> list[tuple[int, int]]:
        """The (neighbour, metric) pairs of an origin's LSA."""
        first = self.starts[origin] + 4
        cells = self.cells[first : first + 2 * self.cells[first - 1]]
        return list(zip(cells[::2], cells[1::2], strict=True))

    def headers(self, first: int, count: int) -> tuple[bytes, int]:
        """Up to `count` headers from the origin `first` on, and the origin at which to go on."""
        pairs = array("i")
        for origin in range(first, len(self.starts)) if len(self.cells) > 4 else ():
            if self.starts[origin]:
                if len(pairs) == 2 * count:
                    return pairs.tobytes(), origin
                pairs.extend((origin, self.sequence(origin)))
        return pairs.tobytes(), len(self.starts)


def router_lsa(origin: int, sequence: int, border: bool, links: list[tuple[int, int]]) -> bytes:
    """RFC 2328, 12.4.1."""
    cells = [origin, sequence, border, len(links), *(cell for link in links for cell in link)]
    return array("i", cells).tobytes()
