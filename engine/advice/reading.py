"""Reads the user's code without running it."""

import ast
import dis
import inspect
import linecache
import sys
import sysconfig
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

from torpor.engine.contract.doubts import Line, is_ours

MOST_FUNCTIONS = 300
LIBRARIES = tuple(sysconfig.get_path(key) for key in ("stdlib", "purelib", "platlib"))
UNKNOWN = object()


def function_of(member: Any) -> FunctionType | None:
    """The function behind a method, a property or a decorator, if the user wrote it."""
    member = member.fget if isinstance(member, property) else member
    member = member.__func__ if inspect.ismethod(member) else member
    function = inspect.unwrap(member) if inspect.isroutine(member) else None
    if not isinstance(function, FunctionType) or is_ours(function.__module__):
        return None
    return None if function.__code__.co_filename.startswith(LIBRARIES) else function


def methods_of(cls: type) -> dict[str, FunctionType]:
    members = {name: member for base in cls.__mro__[::-1] for name, member in vars(base).items()}
    found = {name: function_of(member) for name, member in members.items()}
    return {name: each for name, each in found.items() if each and not name.startswith("__")}


def line_of(function: FunctionType) -> Line:
    """That of its `def`, past any decorators."""
    node, code = definition_of(function), function.__code__
    return Line(code.co_filename, code.co_firstlineno if node is None else node.lineno)


def definition_of(function: FunctionType) -> ast.FunctionDef | ast.AsyncFunctionDef | None:
    code = function.__code__
    for node in ast.walk(tree_of(code.co_filename)):
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            first = min(each.lineno for each in (node, *node.decorator_list))
            if (node.name, first) == (code.co_name, code.co_firstlineno):
                return node
    return None


def line_of_attribute(cls: type, name: str) -> Line:
    """Where a class's body sets this name; failing that, where the class is."""
    owner = next((base for base in cls.__mro__ if name in vars(base)), cls)
    methods = [each.__code__.co_filename for each in methods_of(owner).values()]
    file = getattr(inspect.getmodule(owner), "__file__", None) or next(iter(methods), "?")
    lines = [0]
    for node in ast.walk(tree_of(file)):
        if isinstance(node, ast.ClassDef) and node.name == owner.__name__:
            setting = [each.lineno for each in node.body if name in _names_set_by(each)]
            if setting:
                return Line(file, setting[0])
            lines.append(node.lineno)
    return Line(file, lines[-1])


def _names_set_by(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.ClassDef | ast.FunctionDef):
        return [statement.name]
    names = (each for each in ast.walk(statement) if isinstance(each, ast.Name))
    return [each.id for each in names if isinstance(each.ctx, ast.Store)]


def tree_of(file: str) -> ast.AST:
    linecache.checkcache(file)
    return _parsed("".join(linecache.getlines(file)))


@lru_cache(4)
def _parsed(source: str) -> ast.AST:
    try:
        return ast.parse(source)
    except SyntaxError:
        return ast.parse("")


def instructions(function: FunctionType) -> Iterator[tuple[Line, dis.Instruction]]:
    """Those of the functions within it too."""
    for code in _codes(function.__code__):
        for each in dis.get_instructions(code):
            number = each.positions and each.positions.lineno
            yield Line(code.co_filename, number or code.co_firstlineno), each


def names_in(function: FunctionType) -> set[str]:
    """Its attributes and globals, and its text, which `getattr` may take for a name."""
    codes = list(_codes(function.__code__))
    texts = {each for code in codes for each in code.co_consts if isinstance(each, str)}
    return texts.union(*(code.co_names for code in codes))


def outside_objects(function: FunctionType) -> Iterator[tuple[Line, str, Any]]:
    """What it takes from globals, closures and imports, each with the dotted name that it uses."""
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    inner = {name: _content(cell) for name, cell in cells}
    name, found, where = "", UNKNOWN, Line("", 0)
    for line, each in instructions(function):
        if each.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM") and isinstance(
            found, ModuleType
        ):
            name, found = f"{name}.{each.argval}", _member(found, each.argval)
            continue
        if each.opname.startswith("STORE") and found is not UNKNOWN:
            inner[each.argval] = found
        elif found is not UNKNOWN:
            yield where, name, found
        name, found, where = each.argval, UNKNOWN, line
        if each.opname == "LOAD_GLOBAL":
            found = function.__globals__.get(name, UNKNOWN)
        elif each.opname in ("LOAD_DEREF", "LOAD_FAST", "LOAD_FAST_BORROW"):
            found = inner.get(name, UNKNOWN)
        elif each.opname == "IMPORT_NAME":
            found = __import__(name) if name == "random" else sys.modules.get(name, UNKNOWN)


def reachable(roots: list[FunctionType], cls: type) -> list[FunctionType]:
    """These, the methods of the class that they name, the user's functions that they call, ..."""
    found, methods = list(dict.fromkeys(roots)), methods_of(cls)
    for function in found:  # It grows on the way.
        called = [methods[name] for name in sorted(names_in(function) & methods.keys())]
        for _, _, value in outside_objects(function):
            called += _functions_in(value)
        found += [each for each in dict.fromkeys(called) if each not in found]
        del found[MOST_FUNCTIONS:]
    return found


def _functions_in(value: Any) -> list[FunctionType]:
    members = [value]
    if isinstance(value, type) and not hasattr(value, "build"):  # A scenario runs in no model.
        members = list(vars(value).values())
    return list(filter(None, map(function_of, members)))


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _member(module: ModuleType, name: str) -> Any:
    if (module.__name__, name) == ("numpy", "random"):  # It is imported when it is first used.
        return getattr(module, name)
    return vars(module).get(name, UNKNOWN)


def _content(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return UNKNOWN
