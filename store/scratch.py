"""Finds a real disk for a temporary store. Paging to a RAM-backed folder would free nothing."""

import os
import tempfile
from pathlib import Path

import psutil

from torpor.store.errors import StoreError

RAM_BACKED = {"tmpfs", "ramfs", "devtmpfs"}


def scratch_folder(preferred: Path | None = None) -> Path:
    """The first of the usual places for temporary files that is writable and on a disk."""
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
