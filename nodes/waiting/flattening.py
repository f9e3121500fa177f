"""Rewrites a function's body so that each wait is an Await statement, and nothing else has one.

An Await is then only ever inside `if`, `while` and the body of a `try`, none of which keeps
anything but variables. What Python keeps out of sight gets a variable of its own: a loop's
iterator, the exception that is being handled, and what a `finally` is to go on with.
"""

import ast
from dataclasses import dataclass, field, replace
from types import FunctionType
from typing import Any

from torpor.nodes.waiting.expressions import Expressions, operands_of
from torpor.nodes.waiting.syntax import SCOPES, Cleanup, awaits, expression, filled, name

UNSUPPORTED: dict[type, str] = {
    ast.AsyncFor: "`async for`; loop over a list, and await in the loop",
    ast.AsyncWith: "`async with`; use try and finally",
    ast.AsyncFunctionDef: "an `async def` inside it; make that a method",
}
RETURN, BREAK, CONTINUE, RAISE = 1, 2, 3, 4  # How a `try` was left. 0 is by its end.
GUARDED = """
how = 0
while True:
    try:
        body
        how = 0
    except _BaseException as error:
        how, result = 4, error
    finally:
        break
"""


@dataclass
class Exit:
    """The variables of a `finally` that waits, and the ways in which its `try` can be left."""

    how: str
    result: str
    ways: set[int] = field(default_factory=set)


@dataclass(frozen=True)
class Surroundings:
    exit: Exit | None = None  # The innermost,
    is_in_loop: bool = False  # and whether there is a loop within that.
    handled: str | None = None  # The variable with the exception that a bare `raise` means.


class Flattener(Expressions):
    def __init__(self, function: FunctionType, rebound: set[str]) -> None:
        super().__init__(function, rebound)
        self._around = Surroundings()

    def body_of(self, definition: ast.AsyncFunctionDef) -> list[ast.stmt]:
        for node in (part for statement in definition.body for part in ast.walk(statement)):
            if type(node) in UNSUPPORTED:
                self.refuse(node, f"has {UNSUPPORTED[type(node)]}")
            if isinstance(node, ast.comprehension) and node.is_async:
                self.refuse(node.iter, f"has {UNSUPPORTED[ast.AsyncFor]}")
        return self.block(definition.body)

    def block(self, statements: list[ast.stmt], **changes: Any) -> list[ast.stmt]:
        before = self.out, self._around
        self.out, self._around = [], replace(self._around, **changes)
        for statement in statements:
            self._statement(statement)
        made, (self.out, self._around) = self.out, before
        return made

    def _statement(self, node: Any) -> None:
        match node:
            case ast.For() if awaits(node.target, node.body, node.orelse):
                self._for(node)
            case ast.While() if awaits(node):
                self._loop(node, node.test, node.body)
            case ast.Try() if awaits(node.finalbody):
                self._finally(node)
            case ast.Try() if awaits(node.handlers, node.orelse):
                self._except(node)
            case ast.Match() if awaits(node.cases):
                self._match(node)
            case ast.With() | ast.TryStar() if awaits(node):
                what = "with" if type(node) is ast.With else "except*"
                self.refuse(
                    node, f"awaits inside `{what}`, which cannot be stored; use a plain try"
                )
            case ast.FunctionDef() | ast.ClassDef() if awaits(node):
                self.refuse(node, "awaits in the head of a definition; give that a variable first")
            case ast.Return() | ast.Break() | ast.Continue():
                self._jump(node)
            case ast.Raise(None) if self._around.handled is not None:
                self.emit("raise error", node, error=self._around.handled)
            case ast.Assert(test, message) if awaits(node):
                arguments = [message] if message else []
                error = ast.Call(expression("_AssertionError", node), arguments, [])
                error = ast.copy_location(error, node)
                self.out += self.block(filled("if not a: raise b", node, a=test, b=error))
            case ast.AugAssign() if awaits(node):
                self._augmented(node)
            case ast.Assign() | ast.AnnAssign() | ast.Delete() if awaits(node):
                self._assignment(node)
            case ast.Expr() | ast.Raise():
                self.in_turn(list(operands_of(node)))
                self.out.append(node)
            case _:
                self._plain(node)

    def _plain(self, node: Any) -> None:
        """Python can run it as it is. But its head may wait, and its blocks may wait or jump."""
        for head in ("test", "iter", "subject"):
            if hasattr(node, head):
                setattr(node, head, self.value(getattr(node, head)))
        if hasattr(node, "body") and not isinstance(node, SCOPES):
            is_in_loop = self._around.is_in_loop or isinstance(node, ast.For | ast.While)
            node.body = self.block(node.body, is_in_loop=is_in_loop)
        for part in ("orelse", "finalbody"):
            if hasattr(node, part):
                setattr(node, part, self.block(getattr(node, part)))
        for handler in getattr(node, "handlers", ()):
            handler.body = self.block(handler.body, handled=None)
        for case in getattr(node, "cases", ()):
            case.body = self.block(case.body)
        self.out.append(node)

    # Assignments.

    def _assignment(self, node: Any) -> None:
        targets = getattr(node, "targets", None) or [node.target]
        if not awaits(targets):
            node.value = self.value(node.value)
            self.out.append(node)
            return
        value = None if type(node) is ast.Delete else self.kept(node.value)
        for target in targets:
            if isinstance(target, ast.Tuple | ast.List) and awaits(target):
                self.refuse(target, "awaits among the targets of an unpacking; assign them in turn")
            self.emit("del a" if value is None else "a = b", node, a=self.value(target), b=value)

    def _augmented(self, node: ast.AugAssign) -> None:
        """The target is read before the wait."""
        target: Any = node.target
        label = ast.unparse(target)
        for operand in operands_of(target):
            operand.set(self.kept(operand.get()))
        parts = {field: part for field, part in ast.iter_fields(target) if field != "ctx"}
        read = ast.copy_location(type(target)(**parts, ctx=ast.Load()), target)
        self.emit("a = b", node, a=(value := self.variable(label)), b=read)
        node.target = ast.copy_location(ast.Name(value, ast.Store()), target)
        node.value = self.value(node.value)
        self.out.append(node)
        self.emit("a = b", node, a=target, b=value)

    # Loops.

    def _for(self, node: ast.For) -> None:
        over: Any = node.iter
        label = f"the loop over {ast.unparse(over)}"
        at, other = self.variable(label), self.variable(f"the end of {label}")
        parts: dict[str, Any] = {"at": at, "other": other, "target": node.target}
        if self._calls(over, "range"):  # Plain numbers are the cheapest to keep.
            self.emit("at = a\nother = at.stop", node, a=self.value(over), **parts)
            parts["step"], test, first = 1, "at < other", "target = at\nat += step"
            if len(over.args) > 2 or any(type(each) is ast.Starred for each in over.args):
                parts["step"] = self.variable(f"the step of {label}")
                self.emit("step = at.step", node, **parts)
                test = "at < other if step > 0 else at > other"
            self.emit("at = at.start", node, at=at)
        else:
            self.emit("at = _cursor(a)", node, a=self.value(self._with_cursors(over)), at=at)
            test, first = "(other := at.advance()) is not _END", "target = other"
        body = filled(first, node.target, **parts) + node.body
        self._loop(node, expression(test, over, **parts), body)

    def _with_cursors(self, over: Any) -> Any:
        """Python's own iterators over other iterators cannot be stored."""
        for wrapper in ("enumerate", "zip", "reversed"):
            if self._calls(over, wrapper):
                over.func = expression(f"_{wrapper}", over)
                over.args = list(map(self._with_cursors, over.args))
        return over

    def _calls(self, node: ast.expr, built_in: str) -> bool:
        is_named = isinstance(node, ast.Call) and getattr(node.func, "id", None) == built_in
        return is_named and self.is_built_in(node.func)  # type: ignore[attr-defined]

    def _loop(self, node: ast.For | ast.While, test: ast.expr, body: list[ast.stmt]) -> None:
        if not node.orelse and not awaits(test):
            self.emit("while a: body", node, a=test, body=self.block(body, is_in_loop=True))
            return
        ended = self.variable("whether the loop has ended")
        check = filled("if not a:\n ended = True\n break", test, a=test, ended=ended)
        body = self.block(check + body, is_in_loop=True)
        self.emit("ended = False\nwhile True: body", node, ended=ended, body=body)
        if node.orelse:
            self.emit("if ended: body", node, ended=ended, body=self.block(node.orelse))

    def _match(self, node: ast.Match) -> None:
        subject = self.variable(ast.unparse(node.subject))
        matched = self.variable("whether the case matches")
        self.emit("a = b", node, a=subject, b=self.value(node.subject))
        rest: list[ast.stmt] = []
        for case in reversed(node.cases):
            at, note = case.pattern, filled("matched = True", case.pattern, matched=matched)
            trial = ast.Match(name(subject, at), [ast.match_case(at, None, note)])
            parts = {"matched": matched, "trial": [ast.copy_location(trial, at)], "a": case.body}
            test = "matched and guard" if case.guard else "matched"
            template = f"matched = False\ntrial\nif {test}: a\nelse: b"
            rest = filled(template, at, guard=case.guard, b=rest, **parts)
        self.out += self.block(rest)

    # Exceptions.

    def _except(self, node: ast.Try) -> None:
        """The handlers only note the exception. What they did follows the `try`."""
        if node.finalbody:
            inner = ast.copy_location(ast.Try(node.body, node.handlers, node.orelse, []), node)
            self._plain(ast.copy_location(ast.Try([inner], [], [], node.finalbody), node))
            return
        which, error = self.variable("which `except` runs"), self.variable("the exception")
        self.emit("which = 0", node, which=which)
        node.body, bodies = (
            self.block(node.body),
            [(each.name, each.body) for each in node.handlers],
        )
        self.out.append(node)
        after, node.orelse = self.block(node.orelse), []
        for number, (handler, (alias, body)) in enumerate(zip(node.handlers, bodies, strict=True)):
            if awaits(handler.type):
                self.refuse(handler, "awaits the class of an exception; give that a variable first")
            parts = {"which": which, "number": number + 1, "error": error, "alias": alias}
            handler.name = parts["caught"] = self.variable("the exception")
            handler.body = filled("which, error = number, caught", handler, **parts)
            body = filled("alias = error" * bool(alias), handler, **parts) + body
            forget = filled(
                "error = None" + "\nalias = None\ndel alias" * bool(alias), node, **parts
            )
            guarded = ast.copy_location(
                Cleanup(self.block(body, handled=error), [], [], forget), node
            )
            after = filled("if which == number: a\nelse: b", node, a=[guarded], b=after, **parts)
        self.out += after

    def _finally(self, node: ast.Try) -> None:
        """However the `try` is left, that is noted and put off until the `finally` has run."""
        exit = Exit(
            self.variable("how the `try` was left"), self.variable("what it gave or raised")
        )
        inner = ast.copy_location(ast.Try(node.body, node.handlers, node.orelse, []), node)
        body = self.block([inner] if node.handlers else node.body, exit=exit, is_in_loop=False)
        parts = {"how": exit.how, "result": exit.result, "error": self.variable("the exception")}
        self.emit(f"result = None{GUARDED}", node, body=body, **parts)
        ways = {
            RETURN: "return result",
            BREAK: "break",
            CONTINUE: "continue",
            RAISE: "raise result",
        }
        template = "\n".join(f"if how == {way}: {ways[way]}" for way in sorted({*exit.ways, RAISE}))
        rest = self.block(node.finalbody + filled(template, node, **parts))
        forget = filled("result = None", node, **parts)
        self.out.append(ast.copy_location(Cleanup(rest, [], [], forget), node))

    def _jump(self, node: ast.Return | ast.Break | ast.Continue) -> None:
        exit, way = self._around.exit, BREAK if isinstance(node, ast.Break) else CONTINUE
        if isinstance(node, ast.Return):
            node.value, way = self.value(node.value), RETURN
            if exit is not None:
                self.emit("result = value", node, result=exit.result, value=node.value)
                node.value = name(exit.result, node)
        if exit is not None and (way == RETURN or not self._around.is_in_loop):
            exit.ways.add(way)
            self.emit("how = way", node, how=exit.how, way=way)
        self.out.append(node)
