# cython: overflowcheck=True, boundscheck=True, wraparound=True
"""What the sender knows of the segments that it has out: RFC 6675, sections 3 and 4."""

from bisect import bisect_left
from dataclasses import dataclass, field

from torpor.models.transport.tcp.segments import Block

DUP_THRESH = 3


@dataclass
class Scoreboard:
    """A hole is a span that is outstanding and not SACKed. Receivers here never renege."""

    blocks: list[Block] = field(default_factory=list)  # Those SACKed, in order and apart.
    lost_below: int = 0  # IsLost holds for the holes below this,
    resent_below: int = 0  # and those below HighRxt have been sent again.

    def update(self, oldest: int, sacks: tuple[Block, ...], mss: int) -> bool:
        """Update(). Says whether anything is newly SACKed, which makes a duplicate of the ACK."""
        blocks = self.blocks
        while blocks and blocks[0][0] <= oldest:
            del blocks[0]
        is_news = False
        for block in sacks:
            if block[0] > oldest:
                is_news |= merge(blocks, block)
        above = 0
        for count, (start, stop) in enumerate(reversed(blocks), 1):
            above += stop - start
            if count >= DUP_THRESH or above > (DUP_THRESH - 1) * mss:
                self.lost_below = max(self.lost_below, start)
                break
        return is_news

    def pipe(self, oldest: int, newest: int) -> int:
        """SetPipe(): the bytes that are thought to be in the network."""
        if not self.blocks and self.lost_below <= oldest and self.resent_below <= oldest:
            return newest - oldest
        on_their_way = self._in_holes(max(oldest, self.lost_below), newest)
        return on_their_way + self._in_holes(oldest, self.resent_below)

    def next_hole(self, oldest: int, below: int) -> Block | None:
        """For NextSeg(): the first that starts below a number and has not been sent again."""
        start = max(oldest, self.resent_below)
        for left, right in self.blocks if start < below else ():
            if start < left:
                return (start, left) if start < below else None
            start = max(start, right)
        return (start, below) if start < below else None

    def last_hole(self, oldest: int, newest: int) -> Block:
        """For the rescue retransmission."""
        edges = [oldest, *(edge for block in self.blocks[-2:] for edge in block), newest]
        return (edges[-2], newest) if edges[-2] < newest else (edges[-4], edges[-3])

    def _in_holes(self, start: int, stop: int) -> int:
        count = max(0, stop - start)
        for left, right in self.blocks:
            if left >= stop:
                break
            if right > start and count:
                count -= min(right, stop) - max(left, start)
        return count


def merge(blocks: list[Block], block: Block) -> bool:
    """Add to blocks that are in order and apart. Says whether they cover more than they did."""
    start, stop = block
    first = last = bisect_left(blocks, (start, start))
    if first and blocks[first - 1][1] >= start:
        first -= 1
    while last < len(blocks) and blocks[last][0] <= stop:
        last += 1
    touched = blocks[first:last]
    if touched:
        block = min(start, touched[0][0]), max(stop, touched[-1][1])
    blocks[first:last] = [block]
    return touched != [block]
