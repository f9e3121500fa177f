"""Finds the user's functions and variables that models can get at, by following names."""

import dis
import importlib
import importlib.util
import inspect
import sys
import sysconfig
from collections import Counter, deque
from collections.abc import Iterable
from enum import Enum
from functools import cache, cached_property, partial
from importlib.machinery import EXTENSION_SUFFIXES
from itertools import chain, islice
from pathlib import Path
from types import BuiltinMethodType, FunctionType, MethodType, MethodWrapperType, ModuleType
from typing import Any

from torpor.engine.contract.atomic import Behaviour
from torpor.engine.contract.loading import is_ours
from torpor.engine.program.scopes import (
    Attributes,
    ClassAttributes,
    Enclosed,
    Globals,
    Scope,
    data_of,
)
from torpor.engine.program.source import codes_in, names_in

SCALARS = frozenset({int, float, complex, str, bytes, bool, type(None), range})
CONTAINERS = (dict, list, tuple, deque)
SAMPLED_ITEMS = 256  # A container is searched for code no further than this.
LIBRARIES = tuple(sysconfig.get_path(key) for key in ("stdlib", "purelib", "platlib"))
# Our objects that can hold a user's: a protocol, a phase's method, a delay's function.
HOSTS = ("torpor.models", "torpor.scenarios", "torpor.engine.contract", "torpor.nodes")
# The methods of a Scenario.
AROUND_THE_RUN = ("build", "results", "traces", "tables", "atlas", "is_done", "observe", "baseline")
BOUND = (MethodType, BuiltinMethodType, MethodWrapperType)


class Reach:
    """`functions` and `scopes` grow with each `add`, in an order that every process repeats."""

    def __init__(self) -> None:
        self.functions: list[FunctionType] = []
        self.scopes: dict[int, Scope] = {}  # By the id of the holder.
        self.assigned: set[str] = set()  # The names that any of the functions assigns to.
        self.copies: dict[int, tuple[Any, Any]] = {}  # Each set that was replaced, and its copy.
        self.compiled: list[ModuleType] = []  # The modules that are, or that can be.
        self._seen: dict[int, Any] = {}
        self._passed: list[int] = []
        self._packages: set[str] = set()  # Installed ones that count as the user's.
        self._names: Counter[str] = Counter()
        self._waiting: deque[tuple[str | None, Any]] = deque()

    @property
    def has_code(self) -> bool:
        return bool(self.functions or self.compiled)

    def add(self, root: Any) -> None:
        if isinstance(root, Behaviour):
            self._packages.add(type(root).__module__.partition(".")[0])
        self._waiting.append((None, root))
        while self._waiting:
            self._visit(*self._waiting.popleft())
        for key in self._passed:  # To hold them would make them look shared.
            del self._seen[key]
        self._passed.clear()

    def forget(self, function: Any) -> Scope | None:
        """It will not run again. Returns the scope of its own variables, if it had one."""
        if function not in self.functions:
            return None
        self.functions.remove(function)
        del self._seen[id(function)]
        return self.scopes.pop(id(function))

    def _visit(self, name: str | None, value: Any) -> None:
        """`name` is that of the variable that has the value. In a container it has none."""
        if id(value) in self._seen or id(value) in self.scopes:
            return
        self._seen[id(value)] = value
        if not isinstance(value, FunctionType | type):
            self._passed.append(id(value))
        if isinstance(value, CONTAINERS):
            items = value.values() if isinstance(value, dict) else value
            self._follow(islice(items, SAMPLED_ITEMS))
        if callable(value):
            self._follow(filter(_is_compiled, [sys.modules.get(getattr(value, "__module__", ""))]))
        if isinstance(value, FunctionType):
            self._visit_function(value)
        elif isinstance(value, type):
            self._visit_class(value)
        elif isinstance(value, BOUND):
            self._follow([getattr(value, "__func__", None)])
            self._follow([value.__self__], name)
        elif isinstance(value, partial):
            self._follow([value.func, value.args, value.keywords])
        elif isinstance(value, property | cached_property):
            self._follow(getattr(value, each, None) for each in ("fget", "fset", "func"))
        elif not isinstance(value, ModuleType):
            self._visit_instance(name, value)
        elif _is_compiled(value) and self._is_users_module(value):
            self._visit_compiled(value)

    def _visit_compiled(self, module: ModuleType) -> None:
        """Its code cannot be read, so it may use any of its globals, and of the user's modules."""
        self.compiled += [module] * (module not in self.compiled)
        for each in filter(self._is_users_module, [module, *vars(module).values()]):
            self._note_globals(vars(each), list(vars(each)))

    def _visit_function(self, function: FunctionType) -> None:
        self._follow([vars(function).get("__wrapped__")])
        # From Python 3.14 on, annotations are a function, which has all of a class in its closure.
        if function.__name__ == "__annotate__" or not self._is_users(function.__globals__):
            return
        self.functions.append(function)
        self._open(Enclosed, function.__qualname__.replace("<locals>.", ""), function)
        names, modules = names_in(function.__code__), [function.__globals__]
        for each in chain.from_iterable(map(dis.get_instructions, codes_in(function.__code__))):
            if each.opname in ("STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR"):
                self.assigned.add(each.argval)
            elif each.opname == "IMPORT_NAME":
                modules += map(vars, self._imported(each.argval))
        kept = self.scopes[id(function)].variables().values()
        modules += [vars(each) for each in kept if self._is_users_module(each)]
        for namespace in modules:  # It grows on the way.
            for value in self._note_globals(namespace, names):
                if self._is_users_module(value) and not any(vars(value) is m for m in modules):
                    modules.append(vars(value))

    def _note_globals(self, namespace: dict[str, Any], names: list[str]) -> list[Any]:
        file = Path(namespace.get("__file__") or str(namespace.get("__name__")))
        stem = inspect.getmodulename(file) or file.stem
        scope: Any = self.scopes.get(id(namespace)) or self._open(Globals, stem, namespace)
        scope.keys |= dict.fromkeys(name for name in names if not name.startswith("__"))
        found = {
            name: namespace[name] for name in names if name in scope.keys and name in namespace
        }
        for name, value in found.items():
            self._follow([value], f"{scope.name}.{name}")
        return list(found.values())

    def _visit_class(self, cls: type) -> None:
        self._follow(cls.__bases__)
        if self._is_users_class(cls):
            is_whole = _is_compiled(sys.modules.get(cls.__module__)) or not hasattr(cls, "until")
            skipped = () if is_whole else AROUND_THE_RUN
            members = (each for key, each in vars(cls).items() if key not in skipped)
            self._follow(each for each in members if hasattr(type(each), "__get__"))
            if not issubclass(cls, Enum):
                self._open(ClassAttributes, cls.__name__, cls)

    def _visit_instance(self, name: str | None, value: Any) -> None:
        cls = type(value)
        self._follow([cls, getattr(value, "__wrapped__", None) if _is_wrapper(cls) else None])
        is_mutable_data = not getattr(getattr(cls, "__dataclass_params__", None), "frozen", True)
        is_open = self._is_users_class(cls) or is_mutable_data or cls.__name__.endswith("Namespace")
        if isinstance(value, Enum) or not (is_open or cls.__module__.startswith(HOSTS)):
            return
        attributes = data_of(value).values()
        if isinstance(value, Behaviour):
            name = None if SCALARS.issuperset(map(type, attributes)) else cls.__name__
        if is_open and name is not None and not isinstance(value, (*CONTAINERS, set, frozenset)):
            self._open(Attributes, name, value)
        else:
            self._follow(attributes, cls.__name__ if cls.__module__.startswith(HOSTS) else None)

    def _open(self, kind: type[Scope], name: str, holder: Any) -> Scope:
        self._names[name] += 1
        name += f"#{self._names[name]}" * (self._names[name] > 1)
        scope = self.scopes[id(holder)] = kind(name, holder)
        for key, value in scope.variables().items():
            self._follow([value], f"{name}.{key}")
        return scope

    def _follow(self, values: Iterable[Any], name: str | None = None) -> None:
        self._waiting.extend((name, value) for value in values if type(value) not in SCALARS)

    def _imported(self, name: str) -> list[ModuleType]:
        """A file of the user's that a function imports when it is called."""
        if name.isidentifier() and name not in sys.modules:
            spec = importlib.util.find_spec(name)
            if spec and spec.origin and self._is_users({"__name__": name, "__file__": spec.origin}):
                importlib.import_module(name)
        return list(filter(self._is_users_module, [sys.modules.get(name)]))  # type: ignore[arg-type]

    def _is_users_module(self, value: Any) -> bool:
        return isinstance(value, ModuleType) and self._is_users(vars(value))

    def _is_users_class(self, cls: type) -> bool:
        module = sys.modules.get(cls.__module__)
        return self._is_users(vars(module) if module else {"__name__": cls.__module__})

    def _is_users(self, namespace: dict[str, Any]) -> bool:
        name, file = str(namespace.get("__name__")), namespace.get("__file__") or ""
        package = name.partition(".")[0]
        if is_ours(name) or (not file and package in sys.stdlib_module_names):
            return False
        return package in self._packages or not (file.startswith(LIBRARIES) or "-packages" in file)


def _is_wrapper(cls: type) -> bool:
    return cls in (staticmethod, classmethod) or cls.__module__ == "functools"


def _is_compiled(module: Any) -> bool:
    """One with a .pxd is treated alike before it is built, so that building changes nothing."""
    file = str(getattr(module, "__dict__", {}).get("__file__"))
    return file.endswith(tuple(EXTENSION_SUFFIXES)) or _has_declarations(file)


@cache
def _has_declarations(file: str) -> bool:
    return file.endswith(".py") and Path(file).with_suffix(".pxd").exists()
