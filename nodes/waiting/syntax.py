"""Small tools for the syntax trees of `async` functions."""

import ast
from typing import Any

SCOPES = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda | ast.ClassDef


class Await(ast.stmt):
    """`target = await value`, with no other `await` in it. It stands for the `original`."""

    _fields = ("target", "value")
    target: str
    value: ast.expr
    original: ast.Await


class Cleanup(ast.Try):
    """Its `finally` only drops references, so it runs also when the function leaves to wait."""


def awaits(*nodes: Any) -> bool:
    """Whether any of these nodes, or lists of them, has a wait."""
    trees = (each for node in nodes for each in (node if isinstance(node, list) else [node]))
    parts = (part for tree in trees if tree is not None for part in ast.walk(tree))
    return any(isinstance(part, ast.Await | Await) for part in parts)


def name(text: str, at: ast.AST) -> ast.expr:
    return ast.copy_location(ast.Name(text, ast.Load()), at)


def placeholder(key: str) -> ast.expr:
    """A constant that `resumable` replaces by an object, which no variable can then hide."""
    return ast.Constant(f"\0{key}")


def filled(template: str, at: ast.AST, /, **parts: Any) -> list[ast.stmt]:
    """The statements of a template, placed at a node.

    A name in it that is among the `parts` gives way to a variable's name, a node or a block. One
    that starts with an underscore becomes a placeholder.
    """
    tree = ast.parse(template)
    for node in ast.walk(tree):
        ast.copy_location(node, at)
    return list(_Filler(parts).visit(tree).body)


def expression(template: str, at: ast.AST, /, **parts: Any) -> ast.expr:
    statement: Any = filled(template, at, **parts)[0]
    value: ast.expr = statement.value
    return value


class _Filler(ast.NodeTransformer):
    def __init__(self, parts: dict[str, Any]) -> None:
        self._parts = parts

    def visit_Expr(self, node: ast.Expr) -> Any:
        block = self._parts.get(getattr(node.value, "id", ""))
        if isinstance(block, list):
            return block or ast.copy_location(ast.Pass(), node)
        return self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> Any:
        if node.id.startswith("_"):
            return ast.copy_location(placeholder(node.id[1:]), node)
        part = self._parts[node.id]
        if isinstance(part, str):
            return ast.copy_location(ast.Name(part, node.ctx), node)
        return part if isinstance(part, ast.AST) else ast.copy_location(ast.Constant(part), node)

    def visit_ExceptHandler(self, node: ast.ExceptHandler) -> Any:
        node.name = node.name and self._parts[node.name]
        return self.generic_visit(node)
