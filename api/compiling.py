"""For the setup.py of a package that has compiled kinds."""

import sys
from pathlib import Path
from typing import Any

# A fused multiply-add rounds once where Python rounds twice, which would change fingerprints.
C_FLAGS = [] if sys.platform == "win32" else ["-ffp-contract=off"]
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": True,
    "infer_types": True,
    "overflowcheck": True,
    "auto_pickle": False,
}


def extensions(*sources: str) -> list[Any]:
    """The `ext_modules` for these .py files, each of which has a .pxd file beside it."""
    from Cython.Build import cythonize
    from setuptools import Extension

    modules = [
        Extension(".".join(Path(each).with_suffix("").parts), [each], extra_compile_args=C_FLAGS)
        for each in sources
    ]
    installed = str(Path(__file__).parents[1])
    return list(cythonize(modules, include_path=[installed], compiler_directives=DIRECTIVES))
