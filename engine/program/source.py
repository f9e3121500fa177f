"""Reads the user's code without running it."""

import ast
import inspect
import linecache
from collections.abc import Iterable, Iterator
from functools import lru_cache
from types import CodeType, FrameType, FunctionType
from weakref import WeakKeyDictionary

from torpor.engine.contract.loading import is_ours

_imported: WeakKeyDictionary[FunctionType, list[str]] = WeakKeyDictionary()


def codes_in(code: CodeType) -> Iterator[CodeType]:
    """Itself, and that of the functions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def names_in(code: CodeType) -> list[str]:
    """Its attributes and globals, and its text, which `getattr` may take for a name."""
    words = (word for each in codes_in(code) for word in (*each.co_names, *each.co_consts))
    return list(dict.fromkeys(word for word in words if isinstance(word, str)))


def where(code: CodeType) -> str:
    return f"{code.co_filename}:{code.co_firstlineno}"


def calling_frame() -> FrameType | None:
    """The innermost that is not ours."""
    frame = inspect.currentframe()
    while frame is not None and is_ours(frame.f_globals.get("__name__")):
        frame = frame.f_back
    return frame


def tree_of(file: str) -> ast.AST:
    """It is empty if the source cannot be had."""
    linecache.checkcache(file)
    return _parsed("".join(linecache.getlines(file)))


def note_imported(functions: Iterable[FunctionType]) -> None:
    """They have just been defined. Their file may be edited before they are next looked at."""
    for function in functions:
        linecache.checkcache(file := function.__code__.co_filename)
        _imported[function] = linecache.getlines(file, function.__globals__)


def imported_tree_of(function: FunctionType) -> ast.AST:
    lines = _imported.get(function)
    return _parsed("".join(lines)) if lines else tree_of(function.__code__.co_filename)


def definition_of(code: CodeType) -> ast.AST:
    return definition_in(tree_of(code.co_filename), code)


def definition_in(tree: ast.AST, code: CodeType) -> ast.AST:
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            first = min(each.lineno for each in (node, *node.decorator_list))
            if (node.name, first) == (code.co_name, code.co_firstlineno):
                return node
    return ast.Pass()


def calls_in(tree: ast.AST, *methods: str) -> Iterator[ast.Call]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and attribute_of(node.func) in methods:
            yield node


def attribute_of(node: ast.AST) -> str | None:
    return node.attr if isinstance(node, ast.Attribute) else None


def lines_of(node: ast.expr) -> range:
    return range(node.lineno, (node.end_lineno or node.lineno) + 1)


@lru_cache(4)
def _parsed(source: str) -> ast.AST:
    try:
        return ast.parse(source)
    except SyntaxError:
        return ast.parse("")
