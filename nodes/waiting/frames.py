"""What the resumable form of an `async` function calls at each `await`, and what it returns."""

from __future__ import annotations

from collections.abc import Generator
from functools import partial
from inspect import CO_VARARGS, CO_VARKEYWORDS
from pathlib import Path
from types import CoroutineType, FunctionType, MethodType
from typing import Any

from torpor.engine.contract.errors import ContractError

# For each `async` function, the function that begins it, and its Sites.
RESUMABLE: dict[Any, tuple[Any, list[Site]]] = {}


class Site:
    """One `await` in the user's code. `resume(index, frame, value, error)` goes on from there."""

    def __init__(self, number: int, index: int, description: dict[str, Any]) -> None:
        self.number, self.index, self.description = number, index, description
        self.name: str = description["method"].rpartition(".")[2]
        self.resume: Any = None


class Unawaited:
    """Counts the waits that the running handler has made, and has yet to await or give a `then`."""

    def __init__(self) -> None:
        self.count = 0


class Wait:
    """What `node.sleep` and `node.gather` return. It ends at the `deadline`, or by its `key`."""

    def open(self, unawaited: Unawaited, deadline: int, key: int) -> None:
        self.deadline, self.key, self.is_awaited = deadline, key, False
        self.asked = -1  # The node, if it is a question.
        self.questions: Any = None  # The keys of those that it gathers. In a sleep, False.
        self.unawaited: Unawaited | None = unawaited
        unawaited.count += 1

    def close(self) -> None:
        if self.unawaited is None:
            raise ContractError("a question has only one `then`, `await` or `gather`")
        self.unawaited.count -= 1
        self.unawaited = None

    def __await__(self) -> Generator[Any, Any, Any]:
        """It is here for type checkers."""
        raise ContractError("only a Node's own async methods can await this, and not asyncio")


class Ready:
    """What is awaited, and has its value already."""

    def __init__(self, value: Any) -> None:
        self.value = value


def awaiting(callee: Any) -> Any:
    """What `await callee(...)` calls."""
    function = callee.__func__ if type(callee) is MethodType else callee
    found = RESUMABLE.get(function) if type(function) is FunctionType else None
    if found is None:
        return partial(_awaited_call, callee)
    return found[0] if function is callee else MethodType(found[0], callee.__self__)


def awaited(value: Any) -> Any:
    """The result, or something that `is_waiting`."""
    if isinstance(value, Wait):
        wait = value
        wait.close()
        wait.is_awaited = True
        return wait
    if type(value) is Ready:
        return value.value
    if type(value) is CoroutineType:
        return _begun(value)
    raise ContractError(
        f"a handler awaits node.sleep, node.ask, node.gather or an async method, not {value!r:.60}"
        "; call a plain method without `await`"
    )


def is_waiting(value: Any) -> bool:
    if isinstance(value, Wait):
        wait = value
        return wait.is_awaited
    return is_frame(value)


def is_frame(value: Any) -> bool:
    return type(value) is list and len(value) > 1 and type(value[0]) is Site


def _awaited_call(*arguments: Any, **keywords: Any) -> Any:
    return awaited(arguments[0](*arguments[1:], **keywords))


def _begun(coroutine: Any) -> Any:
    """Something other than an `await` has called the function, so its arguments are in this."""
    code, given = coroutine.cr_code, dict(coroutine.cr_frame.f_locals)
    coroutine.close()
    known = [each for each in RESUMABLE if each.__code__ is code and _has_closure(each, given)]
    if not known and "asyncio" in Path(code.co_filename).parts:
        raise ContractError("a handler cannot await asyncio; use node.sleep and node.gather")
    if not known:
        raise ContractError(
            f"{code.co_qualname} is async, but is not among the functions that the Node names; "
            "make it a method, and await only what Torpor offers"
        )
    names, count = list(code.co_varnames), code.co_argcount
    positional = [given[name] for name in names[:count]]
    keywords = {name: given[name] for name in names[count : count + code.co_kwonlyargcount]}
    del names[: count + code.co_kwonlyargcount]
    positional += given[names.pop(0)] if code.co_flags & CO_VARARGS else ()
    keywords |= given[names.pop(0)] if code.co_flags & CO_VARKEYWORDS else {}
    return RESUMABLE[known[0]][0](*positional, **keywords)


def _has_closure(function: Any, given: dict[str, Any]) -> bool:
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        if name in given and cell.cell_contents is not given[name]:
            return False
    return True
