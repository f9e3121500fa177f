"""Notes the files and folders that this process reads, so that a sweep knows what a run needs."""

import os
import sys
import sysconfig
from pathlib import Path
from typing import Any

LISTINGS = ("os.listdir", "os.scandir")
LIBRARIES = tuple(sysconfig.get_path(key) for key in ("stdlib", "purelib", "platlib"))
NO_INPUTS = (*LIBRARIES, "/proc/", "/sys/", "/dev/")
MACHINERY = ("importlib", "zipimport", "psutil", "tempfile", "shutil", "torpor.store")

paths: set[str] = set()  # Those that were not there too, since one may appear.
is_noting = False


def start_noting() -> None:
    """For the rest of the process's life."""
    global is_noting
    is_noting = True
    sys.addaudithook(_note)


def _note(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open":
        if arguments[2] & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL | os.O_APPEND):
            return
    elif event not in LISTINGS and event != "sqlite3.connect":
        return
    frame = sys._getframe(1)
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("pathlib"):
        frame = frame.f_back
    caller = frame.f_globals.get("__name__", "").removeprefix("_frozen_")
    if not (isinstance(arguments[0], int) or caller.startswith(MACHINERY)):
        path = str(Path(os.fsdecode(arguments[0] or ".")).absolute())
        if not path.startswith(NO_INPUTS):
            paths.add(path)
