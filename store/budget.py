"""Derives the threshold from a limit on the memory of the whole process."""

import sys
from pathlib import Path

import psutil

from torpor.store.database import WORKING_BYTES
from torpor.store.repository import DataRepository

SMALLEST_THRESHOLD = 2**20
# Heap per accounted byte: the allocator rounds up and leaves gaps, and unloading makes lists.
HEAP_FACTOR = 1.35
CGROUP_FILES = [
    ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory.current"),
    ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "/sys/fs/cgroup/memory/memory.usage_in_bytes"),
]


class MemoryBudget:
    """Gives the models what the rest of the process leaves of `limit`, up to `ceiling`."""

    def __init__(self, limit: int | None, ceiling: int | None) -> None:
        self.limit = free_bytes() // 2 if limit is None else limit
        self._process = psutil.Process()
        self._threshold = ceiling or self.limit
        self._highest_rss = 0

    def adapt(self, data: DataRepository) -> None:
        """Lower the threshold if the process has reached a new height without room to spare.

        Python seldom returns freed memory, so a high RSS that no longer rises calls for nothing.
        """
        rss = self.private_bytes()
        if rss <= self._highest_rss:
            return
        self._highest_rss = rss
        room = self.limit * 0.94 - WORKING_BYTES - rss
        affordable = data.resident_bytes + int(room / HEAP_FACTOR)
        self._threshold = min(self._threshold, max(SMALLEST_THRESHOLD, affordable))
        data.set_threshold(self._threshold)

    def private_bytes(self) -> int:
        """RSS without mapped files, which have an allowance of their own."""
        memory = self._process.memory_info()
        return int(memory.rss - getattr(memory, "shared", 0))


def free_bytes() -> int:
    """The memory that the machine, or the container if it has less, has free."""
    free: int = psutil.virtual_memory().available
    for limit, usage in CGROUP_FILES:
        try:
            free = min(free, int(Path(limit).read_text()) - int(Path(usage).read_text()))
        except (OSError, ValueError):  # No such controller, or the limit is "max".
            continue
    return free


def peak_rss_bytes() -> int:
    """The greatest RSS of this process so far, as `/usr/bin/time -v` would report it."""
    if sys.platform == "win32":
        return int(psutil.Process().memory_info().peak_wset)
    if sys.platform == "linux":
        # getrusage would count what the parent held when it forked.
        status = Path("/proc/self/status").read_text(errors="replace")
        return 1024 * int(status.split("VmHWM:")[1].split()[0])
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
