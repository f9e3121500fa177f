"""For the setup.py of a package that has compiled kinds."""

import re
import shutil
import sys
import tokenize
from contextlib import chdir
from pathlib import Path
from typing import Any

from torpor._translation import translated
from torpor.engine.program.compiled import FIELDS, checksums_of, declarations_in

# A fused multiply-add rounds once where Python rounds twice, which would change fingerprints.
C_FLAGS = [] if sys.platform == "win32" else ["-ffp-contract=off"]
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": True,
    "infer_types": False,  # A variable that has held a float would turn integers into floats.
    "overflowcheck": True,
    "nonecheck": True,
}
STAGE = Path("build/cython")
# Cython 3.3 has arithmetic of its own, which gives True for 0 + True, and 0.0 for 0.0 * -1.
SHORT_CUT = re.compile(rb"= __Pyx_(PyNumber_(?:InPlace)?(?:Add|Subtract|Multiply))_\w+_\w+\(")
C_VARIABLE = re.compile(r"^cdef (?!class |extern |enum |struct |union )[^(:\n]*$", re.MULTILINE)
CONVERTING = re.compile(r"^.*\b(float|double|bint)\b.*", re.MULTILINE)
SET_FIELD = re.compile(r"^.*\b(public|readonly) +(frozen)?set\b.*", re.MULTILINE)


def extensions(*sources: str) -> list[Any]:
    """The `ext_modules` for these .py files, each of which has a .pxd file beside it."""
    from Cython.Build import cythonize
    from Cython.Compiler import Errors
    from setuptools import Extension

    for source in map(Path, sources):
        _refuse_inexact(source.with_suffix(".pxd"))
        _stage(source)
    modules = [
        Extension(".".join(Path(each).with_suffix("").parts), [each], extra_compile_args=C_FLAGS)
        for each in sources
    ]
    installed = str(Path(__file__).parents[1])
    Errors.LEVEL = 2  # The lesser warnings are about Torpor's own declarations.
    with chdir(STAGE):  # Tracebacks then name the user's files.
        made = list(cythonize(modules, include_path=[installed], compiler_directives=DIRECTIVES))
    for module in made:
        (file,) = (STAGE / each for each in module.sources)
        file.write_bytes(SHORT_CUT.sub(rb"= \1(", file.read_bytes()))
        module.sources = [file.as_posix()]
    return made


def _stage(source: Path) -> None:
    (STAGE / source.parent).mkdir(parents=True, exist_ok=True)
    for package in source.parents[:-1]:
        (STAGE / package / "__init__.py").touch()
    for declarations in source.parent.glob("*.pxd"):
        shutil.copy(declarations, STAGE / declarations)
    with tokenize.open(source) as file:
        text = f"{translated(file.read())}\n__checksums__ = {checksums_of(source)}\n"
    (STAGE / source).write_text(text, encoding="utf-8")


def _refuse_inexact(file: Path) -> None:
    declarations = declarations_in(file)
    if found := C_VARIABLE.search(declarations):
        sys.exit(
            f"{file}: checkpoints and ranks cannot see a global that is declared here, "
            f"so leave it to the .py file: {found[0].strip()}"
        )
    if found := SET_FIELD.search(declarations):
        sys.exit(
            f"{file}: a model's sets are of a subclass, so write object in: {found[0].strip()}"
        )
    if found := CONVERTING.search(FIELDS.sub("", declarations)):
        sys.exit(
            f"{file}: C would change values here that Python keeps. Use double and bint only for "
            f"fields, and never float: {found[0].strip()}"
        )
