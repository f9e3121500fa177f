"""What the operating system says of memory and disks."""

import ctypes
import math
import mmap
import os
import sys
import tempfile
import weakref
from pathlib import Path
from typing import NamedTuple

import psutil

from torpor.store.errors import StoreError

RAM_BACKED = {"tmpfs", "ramfs", "devtmpfs"}
CGROUP_FILES = [
    ("memory.max", "memory.current"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes"),
]
# The GNU C library keeps freed memory for reuse, unless it is asked for it.
return_free_heap = getattr(ctypes.CDLL(None), "malloc_trim", lambda spare: None)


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


def available_bytes() -> int:
    return int(psutil.virtual_memory().available)


def read_ahead(descriptor: int, offset: int, length: int) -> None:
    """Have the system start to read part of a file into its cache, and not wait."""
    if hasattr(os, "posix_fadvise"):
        os.posix_fadvise(descriptor, offset, length, os.POSIX_FADV_WILLNEED)


def disk_reads() -> int:
    """A count that rises whenever this process reads what is not in the system's cache."""
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_inblock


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


def scratch_folder(preferred: Path | None = None) -> Path:
    """The first of the usual places for temporary files that is writable and on a disk.

    Paging to a RAM-backed folder would free nothing.
    """
    candidates = [Path(tempfile.gettempdir()), Path("/var/tmp"), Path.cwd(), Path.home()]
    for folder in [preferred, *candidates] if preferred else candidates:
        if os.access(folder, os.W_OK) and file_system_of(folder) not in RAM_BACKED:
            return folder
    raise StoreError(
        f"none of {', '.join(map(str, candidates))} is a writable folder on a disk; "
        "set TMPDIR to one"
    )


def file_system_of(folder: Path) -> str:
    types = {Path(mount.mountpoint): mount.fstype for mount in psutil.disk_partitions(all=True)}
    folder = folder.resolve()
    return next((types[path] for path in (folder, *folder.parents) if path in types), "")


def container_free_bytes(
    root: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")
) -> float:
    """What the tightest control group around this process has left. Cached files count as free."""
    free = math.inf
    lines = membership.read_text().splitlines() if membership.exists() else []
    for _, controllers, group in (line.split(":", 2) for line in lines):
        if controllers == "" or "memory" in controllers.split(","):
            inner = Path(group.lstrip("/"))
            for folder in (root / controllers / path for path in (inner, *inner.parents)):
                free = min(free, _free_in_group(folder))
    return free


def _free_in_group(folder: Path) -> float:
    for limit, usage in CGROUP_FILES:
        try:
            free = int((folder / limit).read_text()) - int((folder / usage).read_text())
            counts = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
            return free + int(counts.get("total_inactive_file", counts.get("inactive_file", 0)))
        except (OSError, ValueError):  # No such controller, or the limit is "max".
            continue
    return math.inf
