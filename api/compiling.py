"""For the setup.py of a package that has compiled kinds."""

import re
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
# Cython checks no power of whole numbers for overflow. A comment marks each line in its C.
UNCHECKED_POWER = re.compile(r"= .*\b__Pyx_pow_")
MARKED_LINE = re.compile(r" \* (.*?)\s+# <{14}")
C_VARIABLE = re.compile(r"^cdef (?!class |extern |enum |struct |union )[^(:\n]*$", re.MULTILINE)


def extensions(*sources: str) -> list[Any]:
    """The `ext_modules` for these .py files, each of which has a .pxd file beside it."""
    from Cython.Build import cythonize
    from Cython.Compiler import Errors
    from setuptools import Extension

    modules = [
        Extension(".".join(Path(each).with_suffix("").parts), [each], extra_compile_args=C_FLAGS)
        for each in sources
    ]
    installed = str(Path(__file__).parents[1])
    Errors.LEVEL = 2  # The lesser warnings are about Torpor's own declarations.
    translated = list(cythonize(modules, include_path=[installed], compiler_directives=DIRECTIVES))
    for source in sources:
        _refuse_powers(source)
        _refuse_c_variables(Path(source).with_suffix(".pxd"))
    return translated


def _refuse_powers(source: str) -> None:
    origin = ""
    for line in Path(source).with_suffix(".c").read_text(encoding="utf-8").splitlines():
        if marked := MARKED_LINE.match(line):
            origin = marked[1].strip()
        elif UNCHECKED_POWER.search(line):
            sys.exit(f"{source}: ** on C integers can wrap, so write pow(a, b) in: {origin}")


def _refuse_c_variables(declarations: Path) -> None:
    if found := C_VARIABLE.search(re.sub("#.*", "", declarations.read_text(encoding="utf-8"))):
        sys.exit(
            f"{declarations}: checkpoints and ranks cannot see a global that is declared here, "
            f"so leave it to the .py file: {found[0].strip()}"
        )
