"""Keeps `--memory` where the pager cannot: over a run's set-up, and over its results."""

import ctypes
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from traceback import clear_frames

from torpor.parameters.memory import memory_limit
from torpor.store import MemoryLimitError
from torpor.store.disk import columns
from torpor.store.pager.budget import LEAST_ROOM, MIB, refuse_too_small
from torpor.store.system import (
    Gauge,
    Usage,
    return_free_heap,
    rss_bytes,
)
from torpor.topology.storage import columns_in

SECONDS_PER_LOOK = 0.002
LOOKS_AHEAD = 8  # On a busy machine, so many may be missed.
LONGEST_STRIDE = 6 * MIB  # What Python can take between two looks, unless in one allocation.
READERS_BYTES = 12 * MIB  # Their modules, numpy's code for sorting, and gaps in the heap.


class _Overrun(BaseException):
    """No `except Exception` in a user's code can swallow it."""


def refuse_before_reading(limit: int | None) -> None:
    """Name a limit that leaves room for what reading or generating a topology leaves behind."""
    if limit is not None and limit < (needed := rss_bytes() + LEAST_ROOM):
        refuse_too_small(limit, needed + READERS_BYTES)


@contextmanager
def kept_within(limit: int | None, what: str, is_set_up: bool = True) -> Iterator[None]:
    """Stop the block just before the process would pass the limit, if one was given."""
    if limit is None or rss_bytes() >= limit:
        yield
        return
    sentry, token = _Sentry(limit), memory_limit.set(limit)
    try:
        try:
            sentry.start()
            with columns_in(_MappedColumns(limit)):
                yield
        finally:
            sentry.stand_down()
    except _Overrun as overrun:
        clear_frames(overrun.__traceback__)
        return_free_heap()
        raise MemoryLimitError(
            f"{what} cannot be paged, and would take more than the {limit / MIB:.0f} MiB allowed; "
            "a run with no --memory reports the peak that it needs",
            limit if is_set_up else None,
        ) from None
    finally:
        memory_limit.reset(token)


class _MappedColumns:
    """A topology's Storage under a limit. Mapped pages may fill half of what the heap leaves."""

    spool = columns.Spool

    def __init__(self, limit: int) -> None:
        self._gauge, self._ceiling = Gauge(), limit - LONGEST_STRIDE
        self._floor = self._gauge.read().rss

    def make_room(self) -> int:
        if self._gauge.read().rss > (self._floor + self._ceiling) // 2:
            columns.release()
            return_free_heap()
            self._floor = self._gauge.read().rss
        return max(MIB, (self._ceiling - self._floor) // 3)


class _Sentry(threading.Thread):
    """Watches the process, and raises in the thread that made it."""

    def __init__(self, limit: int) -> None:
        super().__init__(daemon=True)
        self._limit, self._charge = limit, ctypes.c_ulong(threading.get_ident())
        self._relieved, self._gauge = threading.Event(), Gauge()
        self._switch_interval = sys.getswitchinterval()

    def start(self) -> None:
        sys.setswitchinterval(SECONDS_PER_LOOK / 8)  # Or each look would wait long for its turn.
        super().start()

    def run(self) -> None:
        last = self._look()
        while not self._relieved.wait(SECONDS_PER_LOOK):
            before, last = last, self._look()
            # Mapped pages come fast, and go as fast. Only the heap's growth foretells an overrun.
            growth = (last.rss - last.mapped) - (before.rss - before.mapped)
            stride = min(LOOKS_AHEAD * growth, LONGEST_STRIDE)
            if last.rss + LONGEST_STRIDE > self._limit:
                columns.release()
                if stride > 0 and self._look().rss + stride > self._limit:
                    raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
                    raise_in(self._charge, ctypes.py_object(_Overrun))
                    return

    def _look(self) -> Usage:
        self._gauge.note_unmapped()  # Where the system does not tell them apart, all is heap.
        return self._gauge.read()

    def stand_down(self) -> None:
        """What it has raised arrives while this waits, at the latest."""
        sys.setswitchinterval(self._switch_interval)
        self._relieved.set()
        self.join()
