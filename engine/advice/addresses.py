"""Tells whether the `to` of a send is an index, where an id is needed."""

import ast
from types import FrameType

from torpor.engine.advice.reading import tree_of


def is_an_index(frame: FrameType, uses_ids: bool) -> bool:
    """`uses_ids` says whether any of the user's models ever asks for an id."""
    given = _argument(frame)
    if given is None or isinstance(given, ast.Constant) or _is_parameter(given):
        return False
    if isinstance(given, ast.BinOp) and isinstance(given.op, ast.Add | ast.Sub):
        # An offset by hand gives an id, and `ctx.index + 1` does not.
        offset = given.right if _counts_from_zero(given.left) else given.left
        return isinstance(offset, ast.Constant) and offset is given.right and _is_own(given.left)
    if isinstance(given, ast.Call) and _attribute(given.func) == "integer":
        return _counts_from_zero(given)
    return _counts_from_zero(given) or not uses_ids


def _argument(frame: FrameType) -> ast.expr | None:
    """That of the send on the frame's line, followed through a variable that is set once."""
    code, number = frame.f_code, frame.f_lineno
    nodes = list(ast.walk(tree_of(code.co_filename)))
    for call in nodes:
        is_send = isinstance(call, ast.Call) and _attribute(call.func) == "send"
        if is_send and isinstance(call, ast.Call) and _covers(call, number):
            given = [each.value for each in call.keywords if each.arg == "to"] + call.args[2:3]
            scopes = [n for n in nodes if isinstance(n, ast.FunctionDef) and _covers(n, number)]
            return _followed(given[0], scopes[-1:]) if given else None
    return None


def _followed(given: ast.expr, scopes: list[ast.FunctionDef]) -> ast.expr:
    values = [
        each.value
        for scope in scopes
        for each in ast.walk(scope)
        if isinstance(each, ast.Assign) and ast.unparse(each.targets[0]) == ast.unparse(given)
    ]
    return values[0] if len(values) == 1 else given


def _counts_from_zero(given: ast.expr) -> bool:
    if isinstance(given, ast.Call) and _attribute(given.func) == "integer":
        return len(given.args) == 1 or ast.unparse(given).partition("integer(")[2][:2] == "0,"
    return _is_own(given) or (isinstance(given, ast.BinOp) and isinstance(given.op, ast.Mod))


def _is_own(given: ast.expr) -> bool:
    return _attribute(given) == "index"


def _is_parameter(given: ast.expr) -> bool:
    return isinstance(given, ast.Attribute) and ast.unparse(given.value) == "self"


def _attribute(node: ast.expr) -> str | None:
    return node.attr if isinstance(node, ast.Attribute) else None


def _covers(node: ast.expr | ast.stmt, number: int) -> bool:
    return node.lineno <= number <= (node.end_lineno or node.lineno)
