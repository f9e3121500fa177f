"""The user's own files among the modules."""

import sys
import sysconfig
from pathlib import Path


def list_sources(modules: set[str]) -> list[dict[str, str]]:
    """The user's own files among these modules: where each is, and where its copy goes."""
    libraries = [
        Path(sysconfig.get_path(key)).resolve() for key in ("stdlib", "purelib", "platlib")
    ]
    sources, numbers = [], dict[Path, int]()
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__file__", None) or ""
        if name not in modules or name.partition(".")[0] == "torpor" or not file.endswith(".py"):
            continue
        path = Path(file).resolve()
        if (
            any(path.is_relative_to(library) for library in libraries)
            or "site-packages" in path.parts
        ):
            continue
        root = path.parents[name.count(".") + (path.name == "__init__.py")]
        copy = Path(str(numbers.setdefault(root, len(numbers)))) / path.relative_to(root)
        sources.append({"module": name, "path": str(path), "copy": str(copy)})
    return sources
