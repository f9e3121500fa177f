"""Finds classes by name, in the user's own files and in installed packages."""

import hashlib
import importlib
import importlib.util
import sys
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from torpor.engine.contract.atomic import Atomic
from torpor.engine.contract.errors import ContractError
from torpor.parameters import suggestion

T = TypeVar("T")


def is_ours(module: str | None) -> bool:
    return f"{module}.".startswith("torpor.")


def load_kind(name: str) -> type[Atomic]:
    """The behaviour class called `"models.py:Server"`, `"package.module:Server"` or `"Server"`.

    A bare name is an entry point of an installed package, in the group `torpor.kinds`.
    """
    return load_class(name, Atomic, "torpor.kinds")


def load_class(name: str, base: type[T], group: str) -> type[T]:
    source, _, attribute = name.rpartition(":")
    if source:
        module = load_file(Path(source)) if source.endswith(".py") else _import(source)
        if not hasattr(module, attribute):
            known = subclasses_in(module, base)
            raise ContractError(f"{source} has no '{attribute}'; {suggestion(attribute, known)}")
        found = getattr(module, attribute)
    else:
        installed = entry_points(group)
        if name not in installed:
            raise ContractError(
                f"no installed package offers '{name}' in {group} "
                f"({suggestion(name, sorted(installed))}); for your own, write FILE.py:{name}"
            )
        found = installed[name].load()
    if not (isinstance(found, type) and issubclass(found, base)):
        raise ContractError(f"{name} is not a subclass of {base.__name__}")
    return found


def entry_points(group: str) -> dict[str, Any]:
    """Those of the installed packages, by name."""
    from importlib import metadata  # It is slow to import, and few runs need it.

    found = metadata.entry_points(group=group)
    return {name: found[name] for name in found.names}


def find_by_name(module: str, name: str) -> Any:
    """What a checkpoint calls `name` in `module`, or None."""
    try:
        found: Any = importlib.import_module(module)
    except ImportError:
        return None
    for part in name.split("."):
        found = getattr(found, part, None)
    return found


def find_class(module: str, name: str, local: Sequence[type]) -> Any:
    """As `find_by_name`. A class that was defined inside a function may be among the `local`."""
    return find_by_name(module, name) or next((c for c in local if c.__qualname__ == name), None)


def subclasses_in(module: ModuleType, base: type) -> list[str]:
    """The names of the subclasses of `base` that the module itself defines."""
    return [
        name
        for name, value in vars(module).items()
        if isinstance(value, type)
        and issubclass(value, base)
        and value.__module__ == module.__name__
    ]


def load_file(path: Path) -> ModuleType:
    """Import a file, once. As with a script, it can import the files beside it."""
    if not path.is_file():
        raise ContractError(f"there is no file {path}")
    path = path.resolve()
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    name = _module_name(path)
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None
        sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            # Cached bytecode would hide an edit of the same length within the same second.
            code = compile(path.read_bytes(), str(path), "exec", dont_inherit=True)
            exec(code, vars(sys.modules[name]))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _module_name(path: Path) -> str:
    """The file's own name if importing that would give this file, so that it is loaded once."""
    if path.stem.isidentifier() and path.stem != "__main__":
        spec = importlib.util.find_spec(path.stem)
        if spec is None or (spec.origin is not None and Path(spec.origin).resolve() == path):
            return path.stem
    return f"{path.stem.replace('.', '_')}_{hashlib.sha256(bytes(path)).hexdigest()[:8]}"


def _import(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise
        raise ContractError(f"there is no module {name}; a file's name must end in .py") from None
