"""Finds the variables that may be read after each wait of a flattened body, before they are set."""

import ast
from typing import Any, NamedTuple

from torpor.nodes.waiting.syntax import Await

Names = frozenset[str]
NONE: Names = frozenset()
COMPREHENSIONS = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


class Jumps(NamedTuple):
    """What is live where each kind of jump leads."""

    on_break: Names = NONE
    on_continue: Names = NONE
    on_return: Names = NONE
    on_raise: Names = NONE


def live_at_waits(body: list[ast.stmt]) -> dict[Await, Names]:
    analysis = _Analysis()
    analysis.before(body, NONE, Jumps())
    return analysis.found


class _Analysis:
    """It goes backwards: from what is `live` after a statement, to what is before it."""

    def __init__(self) -> None:
        self.found: dict[Await, Names] = {}

    def before(self, block: list[ast.stmt], live: Names, jumps: Jumps) -> Names:
        for statement in reversed(block):
            live = self._statement(statement, live, jumps) | jumps.on_raise
        return live

    def _statement(self, node: Any, live: Names, jumps: Jumps) -> Names:
        match node:
            case Await():
                self.found[node] = live = (live - {node.target}) | jumps.on_raise
                return _through(node.value, live)
            case ast.If(test, body, orelse):
                either = self.before(body, live, jumps) | self.before(orelse, live, jumps)
                return _through(test, either)
            case ast.While() | ast.For():
                return self._loop(node, live, jumps)
            case ast.Try() | ast.TryStar():
                return self._try(node, live, jumps)
            case ast.With(items, body):
                live = self.before(body, live, jumps._replace(on_raise=jumps.on_raise | live))
                for item in reversed(items):
                    live = _through(item, live)
                return live
            case ast.Match(subject, cases):
                taken = (
                    _through(each.pattern, _reads(each.guard) | self.before(each.body, live, jumps))
                    for each in cases
                )
                return _through(subject, live.union(*taken))
            case ast.Break():
                return jumps.on_break
            case ast.Continue():
                return jumps.on_continue
            case ast.Return() | ast.Raise():
                return _reads(node) | (jumps.on_return if type(node) is ast.Return else NONE)
        return _through(node, live)

    def _loop(self, node: Any, live: Names, jumps: Jumps) -> Names:
        is_for = isinstance(node, ast.For)
        is_endless = not is_for and getattr(node.test, "value", None) is True
        ending, head = NONE if is_endless else self.before(node.orelse, live, jumps), NONE
        while True:
            body = self.before(node.body, head, jumps._replace(on_break=live, on_continue=head))
            grown = _through(node.target, body) | ending if is_for else body | ending
            grown = grown if is_for else _through(node.test, grown)
            if grown <= head:
                return _through(node.iter, head) if is_for else head
            head |= grown

    def _try(self, node: Any, live: Names, jumps: Jumps) -> Names:
        live, *others = (self.before(node.finalbody, each, jumps) for each in (live, *jumps))
        inner = Jumps(*others)
        caught = inner.on_raise.union(
            *(
                (self.before(each.body, live, inner) - {each.name}) | _reads(each.type)
                for each in node.handlers
            )
        )
        after_body = self.before(node.orelse, live, inner)
        return self.before(node.body, after_body, inner._replace(on_raise=caught))


def _through(node: ast.AST, live: Names) -> Names:
    return (live - _surely_set(node)) | _reads(node)


def _reads(node: Any) -> Names:
    """A function within reads its free variables where it is defined, as it cannot be stored."""
    if node is None:
        return NONE
    if isinstance(node, ast.Name):
        return NONE if isinstance(node.ctx, ast.Store) else frozenset([node.id])
    if isinstance(node, ast.Nonlocal):
        return frozenset(node.names)
    found = NONE.union(*map(_reads, ast.iter_child_nodes(node)))
    if isinstance(node, ast.AugAssign) and isinstance(node.target, ast.Name):
        return found | {node.target.id}
    if isinstance(node, COMPREHENSIONS):
        own = NONE.union(*(_surely_set(each.target) for each in node.generators))
        return (found - own) | _reads(node.generators[0].iter)
    if isinstance(node, ast.Lambda | ast.FunctionDef):
        own = frozenset(each.arg for each in ast.walk(node.args) if isinstance(each, ast.arg))
        return (found - own) | _reads(node.args)
    return found


def _surely_set(node: Any) -> Names:
    match node:
        case ast.Name(id, ast.Store()):
            return frozenset([id])
        case ast.FunctionDef(name) | ast.ClassDef(name):
            return frozenset([name])
        case ast.alias(name, alias):
            return frozenset([alias or name.partition(".")[0]])
        case ast.BoolOp(_, [first, *_]) | ast.IfExp(first) | ast.Compare(first):
            return _surely_set(first)
        case ast.AnnAssign(value=None) | ast.Assert() | ast.Lambda():
            return NONE
    if isinstance(node, COMPREHENSIONS):
        return NONE
    captured = getattr(node, "name", None) or getattr(node, "rest", None)
    own = frozenset([captured]) if isinstance(node, ast.pattern) and captured else NONE
    return own.union(*map(_surely_set, ast.iter_child_nodes(node)))
