"""Refuses methods that would never run, and delays that are returned where nobody takes them."""

import ast
import inspect
from collections.abc import AsyncGenerator, Coroutine, Generator, Mapping, Sequence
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
    suspended = {name for name, method in methods.items() if _is_suspended(method)}
    for name, method in methods.items():
        dropped = suspended & _called_for_effect(method) if suspended else set()
        for each in sorted(dropped | (suspended & {name} & set(contract))):
            what = "is async" if inspect.iscoroutinefunction(methods[each]) else "has a yield"
            place = f"{where(methods[each].__code__)}: {cls.__name__}.{each}"
            raise ContractError(f"{place} {what}, so its body never runs; {_waiting(cls)}")
    refuse_near_misses(cls, contract)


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
    return f"to wait, call {behaviour._timer_call} and return"


def _is_suspended(method: FunctionType) -> bool:
    flags = inspect.CO_GENERATOR | inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR
    return bool(method.__code__.co_flags & flags)


def _called_for_effect(method: FunctionType) -> set[str | None]:
    """The methods of `self` that it calls, and whose value it drops."""
    statements = (
        each for each in ast.walk(definition_of(method.__code__)) if type(each) is ast.Expr
    )
    called = (each.value.func for each in statements if isinstance(each.value, ast.Call))
    return {attribute_of(each) for each in called if ast.unparse(each).startswith("self.")}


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
