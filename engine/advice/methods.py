"""Methods that never run, and that return what nobody takes."""

import ast
import inspect
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from types import FunctionType

from torpor.engine.advice.reading import (
    definition_of,
    line_of,
    line_of_attribute,
    methods_of,
    names_in,
)
from torpor.engine.contract.doubts import Line, is_ours

Advice = tuple[Line, str]
AFFIXES = ("on", "do", "handle", "transition", "function", "func")
# What other simulators call them.
SYNONYMS = {
    "start": "init initialize initialise setup begin boot",
    "internal": "deltint deltaint int timeout timer",
    "external": "deltext deltaext ext receive message input",
    "confluent": "deltcon deltacon deltaconf conf",
    "output": "lambdaf outputfnc out",
    "on_crash": "crashed stop",
    "on_restart": "restarted recover reboot",
}


def near_misses(cls: type, contract: Sequence[str]) -> Iterator[Advice]:
    """Names that nothing uses, and that are nearly one of the contract's which the class lacks."""
    own = {
        name: member
        for base in cls.__mro__[-2::-1]
        if not is_ours(base.__module__)
        for name, member in vars(base).items()
        if not name.startswith("__")
    }
    missing = {_stem(name): name for name in contract if name not in own}
    used = set[str]().union(*map(names_in, methods_of(cls).values()))
    ours = {name for base in cls.__mro__ if is_ours(base.__module__) for name in vars(base)}
    for name, member in own.items():
        if name in used or name in getattr(cls, "__dataclass_fields__", ()):
            continue
        if name in ours and type(member) is not tuple or name in ("inputs", "outputs"):  # noqa: RUF021
            continue
        alike = {stem: each for stem, each in missing.items() if _is_like(member, cls, each)}
        if (meant := _nearest(_stem(name), alike)) is not None:
            mend = f"did you mean '{meant}'?"
            yield line_of_attribute(cls, name), f"Torpor never uses {cls.__name__}.{name}; {mend}"


def _stem(name: str) -> str:
    words = name.lower().strip("_").split("_")
    stem = "".join(word for word in words if word not in AFFIXES)
    return stem.removesuffix("transition") or name


def _is_like(member: object, cls: type, name: str) -> bool:
    """Whether both are methods, both classes, both ports or both numbers."""
    default = getattr(cls, name, None) if name != "output" else _stem
    checks = inspect.isroutine, inspect.isclass, lambda each: isinstance(each, tuple | list)
    if name in ("inputs", "outputs"):
        default = ()
    return all(check(member) == check(default) for check in checks)


def _nearest(stem: str, known: Mapping[str, str]) -> str | None:
    for name in known.values():
        if stem in SYNONYMS.get(name, "").split():
            return name
    short = [each for each in known if abs(len(each) - len(stem)) <= 1]
    close = get_close_matches(stem, short, n=1, cutoff=0.79)
    return known[close[0]] if close else None


def yielding(name: str, function: FunctionType, timer: str) -> Iterator[Advice]:
    """`timer` is how this kind of model waits."""
    is_async = inspect.iscoroutinefunction(function) or inspect.isasyncgenfunction(function)
    if is_async or inspect.isgeneratorfunction(function):
        what = "is async" if is_async else "has a yield"
        line = _first(function, ast.Yield, ast.YieldFrom)
        yield line, f"{name} {what}, so its body never runs; to wait, call {timer} and return"


def returning(function: FunctionType, value: object, timer: str) -> Advice:
    message = f"{function.__name__} returns {value!r}, which is ignored; to wait, call {timer}"
    return _first(function, ast.Return), message


def _first(function: FunctionType, *kinds: type[ast.AST]) -> Line:
    definition = definition_of(function)
    nodes = () if definition is None else ast.walk(definition)
    found = [
        getattr(each, "lineno", 0)
        for each in nodes
        if isinstance(each, kinds) and (isinstance(each, ast.expr) or getattr(each, "value", None))
    ]
    return Line(function.__code__.co_filename, min(found)) if found else line_of(function)
