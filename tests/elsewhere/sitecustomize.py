"""On PYTHONPATH, this hides from Torpor what only Unix has, and stands in for what Windows has.

Libraries still see Linux, as they are built for it. So this runs our portable paths, and shows
nothing of how another system behaves.
"""

import ctypes
import importlib.abc
import importlib.util
import mmap
import os
import sys
from pathlib import Path
from types import SimpleNamespace

FORGET = mmap.MADV_DONTNEED
LIBRARY = ctypes.CDLL(None)


def without(module, *names, **more):
    kept = {name: value for name, value in vars(module).items() if name not in names}
    return SimpleNamespace(**kept | more)


def refuse_folders(path, *arguments):
    if Path(path).is_dir():
        raise PermissionError(path)
    return os.open(path, *arguments)


def keep_if_open(path, missing_ok=False, unlink=Path.unlink):
    if any(each.resolve() == path.resolve() for each in Path("/proc/self/fd").iterdir()):
        raise PermissionError(path)
    unlink(path, missing_ok)


def memory_info():
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    rss, peak = (1024 * int(status[key].split()[0]) for key in ("VmRSS", "VmHWM"))
    return SimpleNamespace(rss=rss, peak_wset=peak)


def no_module(name):
    raise ImportError(name)


def disguise(system):
    unlock = SimpleNamespace(VirtualUnlock=lambda start, size: LIBRARY.madvise(start, size, FORGET))
    system.sys = SimpleNamespace(platform="win32")
    system.ctypes = without(ctypes, "CDLL", windll=SimpleNamespace(kernel32=unlock))
    system.mmap = without(mmap, "MADV_RANDOM", "MADV_DONTNEED")
    system.os = without(os, open=refuse_folders)
    system.psutil = without(system.psutil, Process=lambda: SimpleNamespace(memory_info=memory_info))
    system.import_module = no_module


class Finder(importlib.abc.MetaPathFinder):
    def find_spec(self, name, path, target=None):
        if name != "torpor.store.system":
            return None
        sys.meta_path.remove(self)
        spec = importlib.util.find_spec(name)
        execute = spec.loader.exec_module
        spec.loader.exec_module = lambda module: (execute(module), disguise(module))
        return spec


del os.pread, os.posix_fadvise, os.sched_yield
Path.unlink = keep_if_open
sys.meta_path.insert(0, Finder())
