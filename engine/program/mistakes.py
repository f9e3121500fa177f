"""Refuses methods that would never run, and delays that are returned where nobody takes them."""

import ast
import inspect
from collections.abc import AsyncGenerator, Coroutine, Generator, Iterator, Mapping, Sequence
from difflib import get_close_matches
from numbers import Real
from types import FunctionType
from typing import Any

from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.loading import is_ours
from torpor.engine.contract.time import US
from torpor.engine.program.source import (
    attribute_of,
    definition_of,
    names_in,
    tree_of,
    where,
)

AFFIXES = ("on", "do", "handle", "transition", "function", "func")
WAITS = frozenset(("sleep", "gather"))
USES = ast.If, ast.While, ast.IfExp, ast.Assert, ast.Compare, ast.BinOp, ast.UnaryOp, ast.AugAssign
# What other simulators call them.
SYNONYMS = {
    "start": "init initialize initialise setup begin boot",
    "internal": "deltint deltaint int timeout timer",
    "external": "deltext deltaext ext receive message input",
    "confluent": "deltcon deltacon deltaconf conf",
    "output": "lambdaf outputfnc out",
    "on_crash": "crashed stop fail failure down",
    "on_restart": "restarted recover recovery reboot up",
}


def refuse_mistakes(cls: Any) -> None:
    """In the class of a behaviour."""
    contract = cls._contract
    methods = {name: each for name, each in _own(cls).items() if isinstance(each, FunctionType)}
    inherited = {name: each for base in cls.__mro__ for name, each in _own(base).items()}
    suspended = {
        f"{prefix}.{name}": method
        for prefix, named in (("self", methods), ("super()", inherited))
        for name, method in named.items()
        if isinstance(method, FunctionType) and _is_suspended(method)
    }
    for name, method in methods.items():
        waits = inspect.iscoroutinefunction(method) and name in cls._may_wait
        if name in contract and _is_suspended(method) and not waits:
            raise _never_runs(cls, method, where(method.__code__))
        _refuse_unawaited(cls, method, suspended)
    refuse_near_misses(cls, contract)


def _refuse_unawaited(cls: Any, method: FunctionType, suspended: dict[str, FunctionType]) -> None:
    names = names_in(method.__code__)
    callees: dict[str, Any] = suspended | {
        name: each
        for name in names
        if inspect.iscoroutinefunction(each := method.__globals__.get(name)) and cls._may_wait
    }
    if not (callees or (cls._may_wait and WAITS.intersection(names))):
        return
    context = "".join(method.__code__.co_varnames[2:3])
    for call, is_dropped in _called_in_vain(method):
        callee, place = ast.unparse(call.func), f"{method.__code__.co_filename}:{call.lineno}"
        if callee in callees and (is_dropped or inspect.iscoroutinefunction(callees[callee])):
            raise _never_runs(cls, callees[callee], place)
        if cls._may_wait and callee in {f"{context}.{each}" for each in WAITS}:
            mend = "" if inspect.iscoroutinefunction(method) else ", and the method `async def`"
            raise ContractError(f"{place}: {callee} needs `await` before it{mend}")


def _never_runs(cls: Any, method: FunctionType, place: str) -> ContractError:
    name = f"{cls.__name__}." * hasattr(cls, method.__name__) + method.__name__
    is_async = inspect.iscoroutinefunction(method)
    if is_async and cls._may_wait:
        mend = "put `await` before the call, or begin it with node.after(0, ...)"
        mend = "a node that goes down cannot wait" if method.__name__ == "on_crash" else mend
        return ContractError(f"{place}: {name} is async, so its body would not run; {mend}")
    what = "is async" if is_async else "has a yield"
    return ContractError(f"{place}: {name} {what}, so its body never runs; {_waiting(cls)}")


def refuse_return(value: Any, may_be_meant: bool, subject: Any) -> None:
    """A method has returned something, and nobody waits for that."""
    if isinstance(value, Generator | Coroutine | AsyncGenerator):
        getattr(value, "close", int)()
        what = "is async" if isinstance(value, Coroutine) else "has a yield"
        raise ContractError(f"it {what}, so its body never runs; {_waiting(subject)}")
    if isinstance(value, Real) and float(value) >= US and not may_be_meant:
        raise ContractError(f"it returns {value!r}, which sets no timer; {_waiting(subject)}")


def refuse_near_misses(cls: type, contract: Sequence[str]) -> None:
    """Names that nothing uses, and that are nearly one of the contract's which the class lacks."""
    own = _own(cls)
    missing = {_stem(name): name for name in contract if name not in own}
    ours = {name for base in cls.__mro__ if is_ours(base.__module__) for name in vars(base)}
    for name, member in own.items():
        is_known = name in ("inputs", "outputs") or (name in ours and type(member) is not tuple)
        if is_known or name.startswith("_") or name in getattr(cls, "__dataclass_fields__", ()):
            continue
        alike = {stem: each for stem, each in missing.items() if _is_like(member, cls, each)}
        if (meant := _nearest(name, alike)) is not None and not _is_used(name, cls):
            place = f"{where(member.__code__)}: " if isinstance(member, FunctionType) else ""
            raise ContractError(
                f"{place}Torpor never uses {cls.__name__}.{name}; did you mean '{meant}'? "
                f"If not, call it _{name}"
            )


def _own(cls: type) -> dict[str, Any]:
    return {
        name: inspect.unwrap(member) if isinstance(member, FunctionType) else member
        for base in cls.__mro__[-2::-1]
        if not is_ours(base.__module__)
        for name, member in vars(base).items()
        if not name.startswith("__")
    }


def _waiting(behaviour: Any) -> str:
    return f"to wait, {behaviour._to_wait}"


def _is_suspended(method: FunctionType) -> bool:
    flags = inspect.CO_GENERATOR | inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR
    return bool(method.__code__.co_flags & flags)


def _called_in_vain(method: FunctionType) -> Iterator[tuple[ast.Call, bool]]:
    """The calls whose value is dropped, or is only tested or computed with; and which of those."""
    for node in ast.walk(definition_of(method.__code__)):
        if type(node) is ast.Expr or isinstance(node, USES):
            for part in [node.test] if hasattr(node, "test") else ast.iter_child_nodes(node):
                if isinstance(part, ast.Call):
                    yield part, type(node) is ast.Expr


def _is_used(name: str, cls: type) -> bool:
    """By the class, or by anything else in the files of its methods."""
    codes = [each.__code__ for each in _own(cls).values() if isinstance(each, FunctionType)]
    if any(name in names_in(code) for code in codes):
        return True
    for node in (
        each for file in {c.co_filename for c in codes} for each in ast.walk(tree_of(file))
    ):
        is_read = isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load) and node.id == name
        if is_read or attribute_of(node) == name or getattr(node, "value", None) == name:
            return True
    return False


def _stem(name: str) -> str:
    words = name.lower().strip("_").split("_")
    stem = "".join(word for word in words if word not in AFFIXES)
    return stem.removesuffix("transition") or name


def _is_like(member: Any, cls: type, name: str) -> bool:
    """Whether both are classes, ports, numbers, or methods that take as many arguments."""
    default = () if name in ("inputs", "outputs") else getattr(cls, name, None)
    if isinstance(member, FunctionType) and isinstance(default, FunctionType):
        return member.__code__.co_argcount <= default.__code__.co_argcount
    checks = inspect.isroutine, inspect.isclass, lambda each: isinstance(each, tuple | list)
    return all(check(member) == check(default) for check in checks)


def _nearest(given: str, known: Mapping[str, str]) -> str | None:
    """A node's `stop` or `recover` may well be a handler that is injected, unlike `on_stop`."""
    stem = _stem(given)
    for name in known.values():
        if stem in SYNONYMS.get(name, "").split() and given.startswith("on" * ("on_" in name)):
            return name
    short = [each for each in known if abs(len(each) - len(stem)) <= 1]
    close = get_close_matches(stem, short, n=1, cutoff=0.79)
    return known[close[0]] if close else None
