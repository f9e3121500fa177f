"""The bandwidth and the loss of a topology's links, for each direction."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from torpor.store.disk import columns

PIECE_BYTES = 2**17


class Links(NamedTuple):
    """Each has two columns by link: from source to target, and back. NaN is for none."""

    senders: tuple[Any, Any]
    delays: tuple[Any, Any] | None  # Unless all have the same.
    rates: tuple[Any, Any] | None
    losses: tuple[Any, Any] | None

    def by_row(self, offsets: Any, targets: Any, delays: Any, first: int) -> tuple[Any, Any]:
        """The rate, or 0, and the loss for each row of the nodes' table of couplings.

        Of parallel links the table has the fastest, and of those the widest counts.
        """
        rates, losses = (
            columns.resized(np.empty(0), 0 if each is None else len(targets))
            for each in (self.rates, self.losses)
        )
        for way, links, rows, counts in self._fastest(offsets, targets, delays, first):
            if self.rates is not None:
                given = _widths(self.rates[way][links])
                np.maximum.at(rates, rows[counts], given[counts])
                counts[counts] = rates[rows[counts]] == given[counts]
            if self.losses is not None:
                losses[rows[counts]] = np.nan_to_num(self.losses[way][links])[counts]
        return rates, losses

    def numbers_by_row(self, offsets: Any, targets: Any, delays: Any, first: int) -> Any:
        """For each row, twice its link, plus 1 or for the way back 2. Of equal ones, the last."""
        rates = self.by_row(offsets, targets, delays, first)[0] if self.rates else None
        numbers = columns.resized(np.empty(0, np.int64), len(targets))
        for way, links, rows, counts in self._fastest(offsets, targets, delays, first):
            if self.rates is not None and rates is not None:
                counts[counts] = rates[rows[counts]] == _widths(self.rates[way][links])[counts]
            own = 2 * np.arange(links.start, links.stop) + way + 1
            np.maximum.at(numbers, rows[counts], own[counts])
        return numbers

    def _fastest(self, offsets: Any, targets: Any, delays: Any, first: int) -> Iterator[Any]:
        """In pieces: the way, the links, their rows, and which have the delay of their rows."""
        for way in (0, 1):
            count = len(self.senders[way])
            for start, senders in columns.pieces(self.senders[way], range(count), PIECE_BYTES):
                links = slice(start, start + len(senders))
                receivers = self.senders[1 - way][links]
                rows = _rows(offsets, targets, senders, receivers + first)
                counts = senders != receivers
                if self.delays is not None and len(delays):
                    counts &= delays[np.minimum(rows, len(delays) - 1)] == self.delays[way][links]
                yield way, links, rows, counts
                columns.release()


def links_of(topology: Any, there: Any, back: Any) -> Links:
    """`there` and `back` are the delays of its links."""
    ways = topology, topology.reversed() if topology.is_directed else topology
    rates, losses = (
        _both([getattr(way, name, None) for way in ways]) for name in ("bandwidth_bps", "loss")
    )
    delays = (there, there if back is None else back) if isinstance(there, np.ndarray) else None
    return Links((topology.source, topology.target), delays, rates, losses)


def _widths(rates: Any) -> Any:
    return np.nan_to_num(rates, nan=np.inf, posinf=np.inf)


def _both(ways: list[Any]) -> tuple[Any, Any] | None:
    if ways[0] is None and ways[1] is None:
        return None
    none = np.broadcast_to(np.nan, max(len(way) for way in ways if way is not None))
    there, back = (none if way is None else way for way in ways)
    return there, back


def _rows(offsets: Any, targets: Any, senders: Any, receivers: Any) -> Any:
    """A binary search among each sender's rows, for all senders at once."""
    low, high = offsets[senders], offsets[senders + 1]
    while (searching := np.flatnonzero(low < high)).size:
        middle = (low[searching] + high[searching]) // 2
        is_below = targets[middle] < receivers[searching]
        low[searching[is_below]] = middle[is_below] + 1
        high[searching[~is_below]] = middle[~is_below]
    return low
