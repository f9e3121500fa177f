"""The source that Cython gets for a user's module, which means in C what that does in Python.

- Operations whose results C would round, wrap or convert are left to Python.
- An annotation with a built-in type, which Cython would take for a C type, goes.
- Sets, `is` and `hash` are as in any model's code; engine/program/compiled.py has their stand-ins.

Every statement stays on its line, so that tracebacks fit the user's file.
"""

import ast
import builtins
from collections.abc import Iterator
from copy import deepcopy

from torpor.engine.program.rewriting import SUBSTITUTES

HEADER = (
    "import cython as __cython__; "
    "from torpor.engine.program.compiled import BEFORE_MODELS as __torpor__"
)
INEXACT_OPERATORS = (ast.Div, ast.Pow, ast.RShift)
INEXACT_FUNCTIONS = ("min", "max", "abs", "int", "round", "pow", "divmod")
SET_OPERATORS = (ast.BitAnd, ast.BitOr, ast.Sub, ast.BitXor)
NOT_NUMERIC = (ast.Is, ast.IsNot, ast.In, ast.NotIn)
FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)


def translated(source: str) -> str:
    tree, lines = ast.parse(source), source.encode().splitlines(keepends=True)
    changes = sorted(_changes(tree, _bound_names(tree), None), key=_place, reverse=True)
    for old, new in changes:
        first, last = old.lineno - 1, (old.end_lineno or 0) - 1
        text = "(" + ast.unparse(new) + "\n" * (last - first) + ")"
        whole = lines[first][: old.col_offset] + text.encode() + lines[last][old.end_col_offset :]
        lines[first : last + 1] = whole.splitlines(keepends=True)
    opening = next(each for each in tree.body if not _must_come_first(each))
    start = min(each.lineno for each in [opening, *getattr(opening, "decorator_list", ())])
    joint = "; " if isinstance(opening, ast.Import | ast.ImportFrom | ast.Assign) else "\n"
    lines.insert(start - 1, (HEADER + joint).encode())
    return b"".join(lines).decode()


class _Exact(ast.NodeTransformer):
    """For an expression in a function or, with None, outside all."""

    def __init__(self, bound: set[str], function: ast.AST | None) -> None:
        self._bound, self._function = bound, function

    def visit_Lambda(self, node: ast.Lambda) -> ast.AST:
        return _Exact(self._bound, self._function or node).generic_visit(node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.op, INEXACT_OPERATORS):
            node.left = _boxed(node.left)
        if isinstance(node.op, SET_OPERATORS) and self._has_views():
            return _call("__torpor__.sorted", node)
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.func, ast.Name) and node.func.id in INEXACT_FUNCTIONS:
            node.args = list(map(_boxed, node.args))
        return node

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        self.generic_visit(node)
        return ast.IfExp(node.test, _boxed(node.body), _boxed(node.orelse))

    def visit_Set(self, node: ast.Set | ast.SetComp) -> ast.AST:
        self.generic_visit(node)
        return _call("__torpor__.sorted", node) if self._function else node

    visit_SetComp = visit_Set

    def visit_Name(self, node: ast.Name) -> ast.AST:
        is_hashing = (node.id, getattr(self._function, "name", "")) == ("hash", "__hash__")
        if self._function and node.id in SUBSTITUTES.keys() - self._bound and not is_hashing:
            return _expression(f"__torpor__.{node.id}")
        return node

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        self.generic_visit(node)
        if not (self._function and any(map(_asks_identity, node.ops, node.comparators))):
            return _compared_exactly(node)
        if len(node.ops) > 1:
            raise SyntaxError(f"line {node.lineno}: split this chain of `is`, with `and`")
        same = _call("__torpor__.same", node.left, node.comparators[0])
        return same if isinstance(node.ops[0], ast.Is) else ast.UnaryOp(ast.Not(), same)

    def _has_views(self) -> bool:
        """An operator makes one of Python's own sets of a dict's keys or items."""
        inside = ast.walk(self._function) if self._function else ()
        return any(getattr(each, "attr", None) in ("keys", "items") for each in inside)


def _changes(
    parent: ast.AST, bound: set[str], function: ast.AST | None
) -> Iterator[tuple[ast.expr, ast.expr]]:
    """Each outermost expression that changes, and what it becomes."""
    for child in ast.iter_child_nodes(parent):
        is_body = isinstance(parent, FUNCTIONS) and isinstance(child, ast.stmt)
        if not isinstance(child, ast.expr):
            yield from _changes(child, bound, parent if is_body else function)
        elif child is getattr(parent, "annotation", getattr(parent, "returns", None)):
            is_field = isinstance(parent, ast.AnnAssign) and function is None
            if not (is_field or _names_a_class(child)):
                yield child, _expression("object")
        else:
            new = _Exact(bound, function).visit(deepcopy(child))
            is_update = isinstance(parent, ast.AugAssign) and child is parent.value
            if is_update and isinstance(getattr(parent, "op", None), INEXACT_OPERATORS):
                new = _boxed(new)
            if ast.dump(new) != ast.dump(child):
                yield child, new


def _bound_names(tree: ast.AST) -> set[str]:
    """Those that stand for something of the module's own, anywhere in it."""
    names = {getattr(each, "name", "") for each in ast.iter_child_nodes(tree)}
    for each in ast.walk(tree):
        if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store):
            names.add(each.id)
        elif isinstance(each, ast.arg | ast.alias):
            names.add(each.arg if isinstance(each, ast.arg) else each.asname or each.name)
    return names


def _names_a_class(annotation: ast.expr) -> bool:
    words = ast.unparse(annotation).strip("'").split(".")
    is_built_in = words[0] in ("cython", "typing") or hasattr(builtins, words[0])
    return all(map(str.isidentifier, words)) and not is_built_in


def _compared_exactly(node: ast.Compare) -> ast.Compare:
    """C would round an integer to compare it with a float."""
    constant = getattr(node.comparators[0], "value", None)
    is_safe = type(constant) is int and constant < 2**53
    if len(node.ops) > 1 or not (is_safe or isinstance(node.ops[0], NOT_NUMERIC)):
        node.left, *node.comparators = map(_boxed, [node.left, *node.comparators])
    return node


def _asks_identity(operator: ast.cmpop, right: ast.expr) -> bool:
    is_single = isinstance(right, ast.Constant) and isinstance(right.value, bool | None)
    return isinstance(operator, ast.Is | ast.IsNot) and not is_single


def _must_come_first(statement: ast.stmt) -> bool:
    is_text = isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
    return is_text or getattr(statement, "module", None) == "__future__"


def _place(change: tuple[ast.expr, ast.expr]) -> tuple[int, int]:
    return change[0].lineno, change[0].col_offset


def _boxed(value: ast.expr) -> ast.expr:
    if isinstance(value, ast.Starred):
        return value
    return _call("__cython__.cast", _expression("object"), value)


def _call(function: str, *arguments: ast.expr) -> ast.expr:
    return ast.Call(_expression(function), list(arguments), [])


def _expression(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body
