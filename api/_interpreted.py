"""With TORPOR_INTERPRETED=1, imports pass over the compiled modules and take their sources.

That lets a debugger step into the kernel, and the tests compare the two.
"""

import sys
from importlib.machinery import FileFinder, SourceFileLoader
from pathlib import Path

for folder in {str(path.parent) for path in Path(__file__).parent.rglob("*.pxd")}:
    sys.path_importer_cache[folder] = FileFinder(folder, (SourceFileLoader, [".py"]))
