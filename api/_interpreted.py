"""With TORPOR_INTERPRETED=1, imports pass over compiled modules and take their sources.

That lets a debugger step into the kernel or a compiled kind, and the tests compare the two.
"""

import sys
from importlib.machinery import (
    EXTENSION_SUFFIXES,
    ExtensionFileLoader,
    FileFinder,
    SourceFileLoader,
)
from pathlib import Path


def _finder(folder: str) -> FileFinder:
    if not any(Path(folder).glob("*.pxd")):
        raise ImportError("Python's own finder will do")
    return FileFinder(
        folder, (SourceFileLoader, [".py"]), (ExtensionFileLoader, EXTENSION_SUFFIXES)
    )


sys.path_hooks.insert(0, _finder)
sys.path_importer_cache.clear()
