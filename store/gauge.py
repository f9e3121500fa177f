"""Reads how much memory this process holds."""

import mmap
import os
import sys
import weakref
from pathlib import Path
from typing import NamedTuple

import psutil


class Usage(NamedTuple):
    rss: int
    mapped: int  # The part of it that is pages of files.


class Gauge:
    """On Linux it keeps psutil's source open, since opening it is most of what a reading costs."""

    def __init__(self) -> None:
        self._statm = os.open("/proc/self/statm", os.O_RDONLY) if sys.platform == "linux" else None
        if self._statm is not None:
            weakref.finalize(self, os.close, self._statm)

    def read(self) -> Usage:
        if self._statm is None:
            return Usage(rss_bytes(), 0)
        pages = os.pread(self._statm, 128, 0).split()
        return Usage(int(pages[1]) * mmap.PAGESIZE, int(pages[2]) * mmap.PAGESIZE)


def rss_bytes() -> int:
    return int(psutil.Process().memory_info().rss)


def peak_rss_bytes() -> int:
    """The greatest RSS of this process so far, as `/usr/bin/time -v` would report it."""
    if sys.platform == "linux":
        # getrusage would count what the parent held when it forked.
        status = Path("/proc/self/status").read_text(errors="replace")
        return 1024 * int(status.split("VmHWM:")[1].split()[0])
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
