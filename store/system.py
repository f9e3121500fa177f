"""All that knows the operating system. Each piece has a portable path beside that of Linux."""

import ctypes
import errno
import math
import mmap
import os
import re
import sys
import tempfile
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import IO, Any, NamedTuple

import psutil

from torpor.store.errors import StoreError
from torpor.store.native import read_at

PAGE_BYTES = min(mmap.PAGESIZE, 2**15)  # LMDB's pages are the system's, up to this.
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, LARGE_BUFFER_BYTES = -1, -3, 2**20  # For mallopt.
RAM_BACKED = {"tmpfs", "ramfs", "devtmpfs"}
CGROUP_FILES = [  # A limit, and what counts against it.
    ("memory.max", "memory.current"),
    ("memory.high", "memory.current"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes"),
]
LIBRARY_MAPPING = re.compile(rb"(\w+)-(\w+) r-[-x]p .*\.so[.\d]*$")


class Usage(NamedTuple):
    rss: int
    mapped: int  # The part of it that is pages of files.


class Gauge:
    """On Linux it keeps psutil's source open, since opening it is most of what a reading costs.

    Other systems do not say which pages are mapped. There, all that has come since the mappings
    were last dropped may be.
    """

    def __init__(self) -> None:
        self._statm: IO[bytes] | None = None
        if sys.platform == "linux":
            self._statm = Path("/proc/self/statm").open("rb", buffering=0)  # noqa: SIM115
            weakref.finalize(self, self._statm.close)
        self.note_unmapped()

    def read(self) -> Usage:
        if self._statm is None:
            rss = rss_bytes()
            return Usage(rss, max(0, rss - self._unmapped))
        pages = read_at(self._statm.fileno(), 0, 128).split()
        return Usage(int(pages[1]) * mmap.PAGESIZE, int(pages[2]) * mmap.PAGESIZE)

    def note_unmapped(self) -> None:
        self._unmapped = rss_bytes() if self._statm is None else 0


# Memory.


def available_bytes() -> int:
    return int(psutil.virtual_memory().available)


def rss_bytes() -> int:
    return int(psutil.Process().memory_info().rss)


def peak_rss_bytes() -> int:
    """The greatest RSS of this process so far, as `/usr/bin/time -v` would report it."""
    if sys.platform == "linux":
        # getrusage would count what the parent held when it forked.
        status = Path("/proc/self/status").read_text(errors="replace")
        return 1024 * int(status.split("VmHWM:")[1].split()[0])
    if resource := _optional("resource"):
        unit = 1 if sys.platform == "darwin" else 1024
        return int(unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    return int(psutil.Process().memory_info().peak_wset)


def return_free_heap() -> None:
    """The GNU C library keeps freed memory for reuse, unless it is asked for it."""
    if trim := _of_c_library("malloc_trim"):
        trim(0)


def return_large_buffers() -> None:
    """From now on, a large buffer leaves the RSS as soon as it is freed.

    By default the GNU C library moves them to its heap once one has been freed. There the gaps that
    they leave stay in the RSS, so that three copies of a state can cost as much as five.
    """
    if set_option := _of_c_library("mallopt"):
        set_option(M_MMAP_THRESHOLD, LARGE_BUFFER_BYTES)
        set_option(M_TRIM_THRESHOLD, LARGE_BUFFER_BYTES)


def return_library_pages() -> bool:
    """Imports touch much code that never runs again. What does run is mapped anew.

    Says whether this system can.
    """
    if sys.platform != "linux":
        return False
    # By lines: the whole takes megabytes, and this is called when the memory is full.
    with Path("/proc/self/smaps").open("rb") as lines:
        for mapping in filter(None, map(LIBRARY_MAPPING.match, lines)):
            start, stop = int(mapping[1], 16), int(mapping[2], 16)
            changed = next(line for line in lines if line.startswith(b"Anonymous:"))
            if changed.split()[1] == b"0":  # Else the loader has written to it, which must stay.
                span = ctypes.c_void_p(start), ctypes.c_size_t(stop - start)
                _of_c_library("madvise")(*span, mmap.MADV_DONTNEED)
    return True


@cache
def _of_c_library(name: str) -> Any:
    return getattr(ctypes.CDLL(None), name, None) if sys.platform == "linux" else None


def map_for_random_use(file: IO[bytes], size: int) -> mmap.mmap:
    mapping = mmap.mmap(file.fileno(), size)
    if hasattr(mmap, "MADV_RANDOM"):
        mapping.madvise(mmap.MADV_RANDOM)
    return mapping


def forget_pages(mapping: mmap.mmap) -> None:
    """Take a mapped file's pages out of the RSS. Their contents stay, and return at a touch."""
    if hasattr(mmap, "MADV_DONTNEED"):
        mapping.madvise(mmap.MADV_DONTNEED)
    elif windows := getattr(ctypes, "windll", None):  # Unlocking what is not locked does it.
        start = ctypes.byref(ctypes.c_char.from_buffer(mapping))
        windows.kernel32.VirtualUnlock(start, ctypes.c_size_t(len(mapping)))


# Files.


# Windows does not promise that a file and its mapping agree.
MAPS_SEE_WRITES = hasattr(os, "pwrite") and hasattr(os, "pread")


def read_ahead(descriptor: int, offset: int, length: int) -> None:
    """Have the system start to read part of a file into its cache, and not wait."""
    if hasattr(os, "posix_fadvise"):
        os.posix_fadvise(descriptor, offset, length, os.POSIX_FADV_WILLNEED)


def read_no_more_than_asked(descriptor: int) -> None:
    """What the system reads ahead by itself it caches in pieces of 2 MiB, and maps as such."""
    if hasattr(os, "posix_fadvise"):
        os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_RANDOM)


def disk_reads() -> int:
    """A count that rises whenever this process reads what is not in the system's cache, or 0."""
    resource = _optional("resource")
    return int(resource.getrusage(resource.RUSAGE_SELF).ru_inblock) if resource else 0


def sync_folder(folder: Path) -> None:
    """Windows cannot open a folder, and some network file systems cannot sync one."""
    with suppress(PermissionError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):
                raise
        finally:
            os.close(descriptor)


def lock(folder: Path) -> Callable[[], None]:
    """Returns what releases the folder. Raises BlockingIOError if another process holds it."""
    if (fcntl := _optional("fcntl")) is None:
        return _lock_by_name(folder)
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise
    except OSError:  # Some network file systems have no locks.
        pass
    return partial(os.close, descriptor)


def _lock_by_name(folder: Path) -> Callable[[], None]:
    """With a file elsewhere, since one in the folder would be copied with it."""
    import hashlib

    import filelock

    name = hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:32]
    held = filelock.FileLock(Path(tempfile.gettempdir(), f"torpor-{name}.lock"), thread_local=False)
    try:
        held.acquire(blocking=False)
    except filelock.Timeout:
        raise BlockingIOError from None
    return held.release


def unlink_open(path: Path) -> Callable[[], None]:
    """An open file outlives its name, so that even a killed run leaves nothing behind.

    Windows keeps the name while the file is open. Returns what to call when it has been closed.
    """
    try:
        path.unlink()
    except PermissionError:
        return partial(path.unlink, missing_ok=True)
    return lambda: None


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


# Processes.


def give_way() -> None:
    """Let another process have the core."""
    os.sched_yield() if hasattr(os, "sched_yield") else time.sleep(0)


@cache
def _optional(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        return None


# Containers.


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
    free = math.inf
    for limit, usage in CGROUP_FILES:
        with suppress(OSError, ValueError):  # No such controller, or the limit is "max".
            left = int((folder / limit).read_text()) - int((folder / usage).read_text())
            counts = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
            for kind in ("inactive_file", "active_file"):
                left += int(counts.get(f"total_{kind}", counts.get(kind, 0)))
            free = min(free, left)
    return free
