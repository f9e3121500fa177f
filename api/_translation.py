"""The source that Cython gets for a user's module, which means in C what that does in Python.

- Every operand is made a Python object, since C rounds, converts and orders in its own ways.
- An annotation with a built-in type, which Cython would take for a C type, goes.
- Sets, `is` and `hash` are as in any model's code; engine/program/compiled.py has their stand-ins.

All stays on its line, so that tracebacks fit the user's file.
"""

import ast
import builtins
import re
from itertools import accumulate
from typing import Any

from torpor.engine.program.rewriting import SUBSTITUTES

HEADER = (
    "import cython as __cython__; "
    "from torpor.engine.program.compiled import BEFORE_MODELS as __torpor__"
)
BOXED, OPAQUE = "__cython__.cast(object, ", "__torpor__.itself("
SORTED, IDENTITY = "__torpor__.sorted(", "__torpor__.identity("
OPERATIONS = (ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp)
SET_OPERATORS = (ast.BitAnd, ast.BitOr, ast.Sub, ast.BitXor)
FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
ARITHMETIC = ("min", "max", "abs", "int", "float", "round", "pow", "divmod", "sum")
ONE_OF_A_KIND = ("None", "True", "False")
IS = re.compile(rb"\bis\b(\s+not\b)?")


def translated(source: str) -> str:
    tree = ast.parse(source)
    edits = _Edits(source, _bound_names(tree))
    opening = next(each for each in tree.body if not _must_come_first(each))
    line = min(each.lineno for each in [opening, *getattr(opening, "decorator_list", ())])
    joint = "; " if isinstance(opening, ast.Import | ast.ImportFrom | ast.Assign) else "\n"
    edits.insert(edits.line_starts[line - 1], HEADER + joint)
    edits.visit_parts(tree, None)
    return edits.result()


class _Edits:
    """`function` is the one whose body is being visited, or None. `bound` names hide built-ins."""

    def __init__(self, source: str, bound: set[str]) -> None:
        self._source, self._bound = source.encode(), bound
        self.line_starts = [0, *accumulate(map(len, self._source.splitlines(keepends=True)))]
        self._edits: list[tuple[int, int, bytes]] = []  # A start, a stop, and what comes there.

    def insert(self, at: int, text: str) -> None:
        self._edits.append((at, at, text.encode()))

    def result(self) -> str:
        parts, done = [], 0
        for start, stop, text in sorted(self._edits, key=lambda edit: edit[0]):
            parts += [self._source[done:start], text]
            done = stop
        return b"".join([*parts, self._source[done:]]).decode()

    def visit_parts(self, parent: Any, function: Any) -> None:
        for part in ast.iter_child_nodes(parent):
            if part is getattr(parent, "annotation", getattr(parent, "returns", None)):
                is_field = isinstance(parent, ast.AnnAssign) and function is None
                if not (is_field or _names_a_class(part)):
                    self._replace(part, "object")
            elif isinstance(part, ast.expr | ast.stmt):
                is_body = isinstance(parent, FUNCTIONS) and (
                    part is parent.body or isinstance(part, ast.stmt)
                )
                self.visit(part, parent if is_body else function, _wrappers(parent, part, function))
            elif not isinstance(part, ast.pattern):
                self.visit_parts(part, function)

    def visit(self, node: Any, function: Any, wrappers: list[str]) -> None:
        start, stop = self._span(node)
        wrappers += [SORTED] * bool(function and _makes_a_set(node, function))
        self.insert(start, "".join(wrappers))
        if isinstance(node, ast.JoinedStr):  # Before Python 3.12, its parts have no true places.
            self._replace(node, ast.unparse(self._with_parts_translated(node, function)))
        elif function and self._is_substituted(node, function):
            self.insert(start, "__torpor__.")
        else:
            self.visit_parts(node, function)
        if function and _asks_identity(node):
            left, right = self._span(node.left)[1], self._span(node.comparators[0])[0]
            equality = b"==" if isinstance(node.ops[0], ast.Is) else b"!="
            self._edits.append((left, right, IS.sub(equality, self._source[left:right])))
        self.insert(stop, ")" * len(wrappers))

    def _with_parts_translated(self, text: ast.JoinedStr, function: Any) -> ast.JoinedStr:
        for part in text.values:
            if isinstance(part, ast.FormattedValue):
                edits = _Edits(source := f"({ast.unparse(part.value)})", self._bound)
                edits.visit(ast.parse(source, mode="eval").body, function, [])
                wrapper = OPAQUE if _is_literal(part.value) else BOXED
                part.value = ast.parse(f"{wrapper}{edits.result()})", mode="eval").body
        return text

    def _is_substituted(self, node: ast.AST, function: Any) -> bool:
        name = node.id if isinstance(node, ast.Name) else None
        is_hashing = (name, getattr(function, "name", "")) == ("hash", "__hash__")
        return name in SUBSTITUTES and name not in self._bound and not is_hashing

    def _replace(self, node: Any, text: str) -> None:
        if node.end_lineno > node.lineno:
            text = "(" + text + "\n" * (node.end_lineno - node.lineno) + ")"
        self._edits.append((*self._span(node), text.encode()))

    def _span(self, node: Any) -> tuple[int, int]:
        start = self.line_starts[node.lineno - 1] + node.col_offset
        return start, self.line_starts[node.end_lineno - 1] + node.end_col_offset


def _wrappers(parent: Any, part: ast.AST, function: Any) -> list[str]:
    """The calls to put around it."""
    if function and _asks_identity(parent) and part is parent.left:
        return [IDENTITY]
    if isinstance(parent, ast.AugAssign) and part is parent.value:  # A counter can stay in C.
        is_step = isinstance(parent.op, ast.Add | ast.Sub) and isinstance(part, ast.Constant)
        wrapper = OPAQUE if _is_literal(part) else BOXED
        return [wrapper] * (not is_step and not isinstance(part, ast.Tuple))
    if _is_literal(part):  # Cython takes a constant that is cast for true.
        return [OPAQUE] * _would_be_folded(parent, part)
    if isinstance(parent, ast.Call) and getattr(parent.func, "id", None) in ARITHMETIC:
        return [BOXED] * (not isinstance(part, ast.Starred | ast.GeneratorExp))
    return [BOXED] * isinstance(parent, OPERATIONS)


def _is_literal(node: ast.AST) -> bool:
    return not any(isinstance(each, ast.Name | ast.stmt) for each in ast.walk(node))


def _would_be_folded(parent: ast.AST, literal: ast.AST) -> bool:
    """Whether Cython would work on it by C's rules, since no Python object stands beside it."""
    if isinstance(parent, ast.Compare):
        return literal in parent.comparators[:-1]
    if isinstance(parent, ast.UnaryOp):  # It can lose the sign of a zero.
        return not getattr(literal, "value", 0)
    return isinstance(parent, ast.IfExp) or (isinstance(parent, ast.BinOp) and _is_literal(parent))


def _makes_a_set(node: ast.AST, function: ast.AST) -> bool:
    """An operator makes one of Python's own of a dict's keys or items."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, SET_OPERATORS):
        return any(getattr(each, "attr", None) in ("keys", "items") for each in ast.walk(function))
    return isinstance(node, ast.Set | ast.SetComp)


def _asks_identity(node: ast.AST) -> bool:
    """Of something other than None, True or False."""
    if not isinstance(node, ast.Compare):
        return False
    asks = any(
        isinstance(operator, ast.Is | ast.IsNot) and ast.unparse(right) not in ONE_OF_A_KIND
        for operator, right in zip(node.ops, node.comparators, strict=True)
    )
    if asks and len(node.ops) > 1:
        raise SyntaxError(f"line {node.lineno}: split this chain of `is`, with `and`")
    return asks


def _bound_names(tree: ast.AST) -> set[str]:
    names = {getattr(each, "name", "") for each in ast.iter_child_nodes(tree)}
    for each in ast.walk(tree):
        if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store):
            names.add(each.id)
        elif isinstance(each, ast.arg | ast.alias):
            names.add(each.arg if isinstance(each, ast.arg) else each.asname or each.name)
    return names


def _names_a_class(annotation: ast.AST) -> bool:
    words = ast.unparse(annotation).strip("'").split(".")
    is_built_in = words[0] in ("cython", "typing") or hasattr(builtins, words[0])
    return all(map(str.isidentifier, words)) and not is_built_in


def _must_come_first(statement: ast.stmt) -> bool:
    is_text = isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
    return is_text or getattr(statement, "module", None) == "__future__"
