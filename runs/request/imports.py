"""Each run imports the user's files anew, so that it finds nothing that another run has left."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from torpor.runs.sources import list_sources

_imported: dict[Path, dict[str, ModuleType]] = {}  # The modules that came with each file.


@contextmanager
def afresh(*files: str | Path) -> Iterator[None]:
    """For a block that imports these. What the caller has imported itself stays."""
    paths = [Path(file).resolve() for file in files]
    names = {path.name for path in paths}  # Another folder's file would keep its module's name.
    earlier = [path for path in _imported if path.name in names]
    for name, module in (each for path in earlier for each in _imported.pop(path).items()):
        if sys.modules.get(name) is module:
            del sys.modules[name]
    before = set(sys.modules)
    try:
        yield
    finally:
        new = [source["module"] for source in list_sources(set(sys.modules) - before)]
        _imported.update({path: {name: sys.modules[name] for name in new} for path in paths})
