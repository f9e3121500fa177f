"""Maps the top-level folders into `torpor`, and compiles the modules that have a .pxd."""

import gc
import os
import shutil
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

FOLDERS = ["units", "store", "parameters", "migrations", "engine", "nodes", "topology", "models"]
FOLDERS += ["runs", "scenarios", "study", "viewer", "cli"]
DECLARATIONS = sorted(path for folder in FOLDERS for path in Path(folder).rglob("*.pxd"))
STAGE = Path("build/cy")
# Cython's own support code is two thirds of each module, unless they share one copy.
SUPPORT = "torpor._cython"
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,  # C types come from the .pxd files alone.
    "infer_types": True,
    "binding": False,
    "embedsignature": True,
    "auto_pickle": False,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
}
# A fused multiply-add rounds once where Python rounds twice, which would change fingerprints.
C_FLAGS = (
    []
    if sys.platform == "win32"
    else ["-ffp-contract=off", "-g0", "-fno-plt", "-fvisibility=hidden"]
)
# What a module runs once, as it is imported, would take a fifth of GCC's time to optimise.
C_FLAGS += ['-DCYTHON_SMALL_CODE=__attribute__((cold,optimize("O0")))'] * (sys.platform == "linux")


class BuildAllOrNone(build_ext):
    """Compiled modules call one another in C, so a part of them is worse than none."""

    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def build_extensions(self) -> None:
        if sys.platform == "win32" or shutil.which(self.compiler.compiler_so[0]):
            translate(self.extensions)
            super().build_extensions()
        outputs = [Path(self.get_ext_fullpath(module.name)) for module in self.extensions]
        if not all(output.exists() for output in outputs):
            for output in outputs:
                output.unlink(missing_ok=True)
            self.extensions = []
            self.warn("the kernel could not be compiled; torpor will run interpreted")


def extension(name: str, sources: list[str]) -> Extension:
    """Python's own -O3 takes far longer, for no gain. The models' code mostly calls the engine."""
    level = ["-O1" if name.startswith("torpor.models") else "-O2"] * bool(C_FLAGS)
    flags = C_FLAGS + level * ("CFLAGS" not in os.environ)
    return Extension(name, sources, extra_compile_args=flags, optional=True)


def compiled(source: Path) -> Extension:
    return extension(".".join(("torpor", *source.with_suffix("").parts)), [source.as_posix()])


def translate(modules: list[Extension]) -> None:
    """Replace each module's Python source by its C."""
    for declarations in DECLARATIONS:
        stage(declarations)
    staged = [
        Extension(each.name, [stage(Path(*each.sources))]) for each in modules if each.sources
    ]
    staged.append(Extension(SUPPORT, [str(STAGE / "_cython.c")]))
    workers = os.cpu_count() if sys.platform == "linux" else 0  # Others cannot fork.
    gc.set_threshold(500_000)  # By default the collector takes much of Cython's time.
    translated = cythonize(
        staged,
        include_path=[str(STAGE)],
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SUPPORT,
        nthreads=workers,
        force=True,  # Cython does not notice a change to native.pxd.
    )
    sources = {module.name: module.sources for module in translated}
    for module in modules:
        module.sources = sources[module.name]


def stage(file: Path) -> str:
    """Cython finds a .pxd only at its module's path, so the files are copied there."""
    staged = STAGE / "torpor" / file
    staged.parent.mkdir(parents=True, exist_ok=True)
    for package in staged.relative_to(STAGE).parents[:-1]:
        (STAGE / package / "__init__.py").touch()
    return str(shutil.copy2(file, staged))


setup(
    package_dir={"torpor": "api"} | {f"torpor.{folder}": folder for folder in FOLDERS},
    packages=["torpor"]
    + [
        ".".join(("torpor", *marker.parent.parts))
        for folder in FOLDERS
        for marker in sorted(Path(folder).rglob("__init__.py"))
    ],
    package_data={"": ["*.pxd", "py.typed", "*.html", "*.tcl", "page/*"]},
    include_package_data=False,
    # native.pxd has inline functions alone, and no module of its own.
    ext_modules=[compiled(pxd.with_suffix(".py")) for pxd in DECLARATIONS if pxd.stem != "native"]
    + [extension(SUPPORT, [])],
    cmdclass={"build_ext": BuildAllOrNone},
)
