"""The processes of one run, as a simulation sees them. Most runs have one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


class OtherRankFailed(Exception):
    """The rank that failed tells why. `status` is the exit status that all are to have."""

    def __init__(self, rank: int, status: int) -> None:
        super().__init__(f"rank {rank} has failed")
        self.status = status


class Team:
    """A team of one. All ranks make the same calls, in the same order."""

    rank, size = 0, 1
    neighbours = 1  # The ranks on this machine, itself included.
    waiting_s = 0.0

    def gather(self, value: Any) -> list[Any]:
        """Each rank's value, which must be plain."""
        return [value]

    @contextmanager
    def together(self, status_of: Callable[[BaseException], int]) -> Iterator[None]:
        """If one rank raises an exception in this block, all others raise OtherRankFailed."""
        yield
