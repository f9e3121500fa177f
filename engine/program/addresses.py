"""Refuses an index as the `to` of a send, where it would reach another member than was meant."""

import ast
from collections.abc import Iterable
from types import CodeType

from torpor.engine.contract.errors import ContractError
from torpor.engine.program.source import (
    attribute_of,
    calling_frame,
    calls_in,
    definition_of,
    lines_of,
    names_in,
)
from torpor.engine.structure.places import Place

Lines = set[tuple[str, int]]


def doubtful_sends(codes: Iterable[CodeType]) -> Lines | None:
    """The files and lines of the sends whose `to` counts from zero."""
    lines: Lines = set()
    for code in codes:
        definition = definition_of(code) if "send" in names_in(code) else ast.Pass()
        for call in calls_in(definition, "send"):
            given = [each.value for each in call.keywords if each.arg == "to"] + call.args[2:3]
            if given and _is_an_index(_followed(given[0], definition)):
                lines |= {(code.co_filename, number) for number in lines_of(call)}
    return lines or None


def refuse_index(lines: Lines, target: Place | None) -> None:
    """In a population whose ids start at 0, an index is an id."""
    if target is None or not (target.indexed and target.ids.start):
        return
    frame = calling_frame()
    if frame is not None and (frame.f_code.co_filename, frame.f_lineno) in lines:
        raise ContractError(
            f"`to` takes an id, and those of '{target.path}' start at {target.ids.start}, so an "
            "index reaches the wrong member; write index= in place of to=, or use ctx.id_of"
        )


def _followed(given: ast.expr, definition: ast.AST) -> ast.expr:
    """Through a variable that is set once, or that is the counter of a loop."""
    name, values = ast.unparse(given), []
    for node in ast.walk(definition) if isinstance(given, ast.Name) else ():
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == name:
            values.append(node.value)
        elif isinstance(node, ast.For | ast.AugAssign) and ast.unparse(node.target) == name:
            is_counter = isinstance(node, ast.For) and ast.unparse(node.iter).startswith("range(")
            values.append(node.iter if is_counter else given)  # type: ignore[union-attr]
    return values[0] if len(values) == 1 else given


def _is_an_index(given: ast.expr) -> bool:
    if isinstance(given, ast.Constant):
        return type(given.value) is int
    if isinstance(given, ast.Call):
        counts = attribute_of(given.func) == "integer" or ast.unparse(given.func) == "range"
        return counts and (len(given.args) == 1 or [*map(ast.unparse, given.args[:1])] == ["0"])
    if isinstance(given, ast.BinOp) and isinstance(given.op, ast.Add | ast.Sub):
        # An offset by hand gives an id, and `ctx.index + 1` does not.
        return attribute_of(given.left) == "index" and isinstance(given.right, ast.Constant)
    if isinstance(given, ast.BinOp):
        return isinstance(given.op, ast.Mod) and ".id" not in ast.unparse(given.left)
    return attribute_of(given) == "index"
