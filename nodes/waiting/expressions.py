"""Takes the waits out of expressions, in the order in which Python would come to them."""

import ast
import re
from collections.abc import Iterator
from copy import deepcopy
from types import FunctionType, ModuleType
from typing import Any, NamedTuple, NoReturn

from torpor.engine.contract.errors import ContractError
from torpor.nodes.waiting.syntax import Await, awaits, expression, filled, name

COMPREHENSIONS = {
    ast.ListComp: ("[]", "result.append(item)"),
    ast.SetComp: ("{*()}", "result.add(item)"),
    ast.DictComp: ("{}", "result.__setitem__(key, item)"),
}


class Operand(NamedTuple):
    """A place in a node where a value is computed. `form` is what its user makes of that."""

    holder: Any
    key: str | int
    form: str = "value"

    def get(self) -> Any:
        holder, key, _ = self
        return holder[key] if isinstance(key, int) else getattr(holder, key)

    def set(self, node: ast.expr) -> None:
        if isinstance(self.key, int):
            self.holder[self.key] = node
        else:
            setattr(self.holder, self.key, node)


class Expressions:
    """`value` adds statements to `out`, and returns what is left to compute after them.

    Its own variables are `$1`, `$2` and so on. `labels` has what people know each by.
    """

    def __init__(self, function: FunctionType, rebound: set[str]) -> None:
        self.labels: dict[str, str] = {}
        self.out: list[ast.stmt] = []
        self._function, self._rebound = function, rebound

    def block(self, statements: list[ast.stmt]) -> list[ast.stmt]:
        raise NotImplementedError

    def variable(self, label: str) -> str:
        self.labels[variable := f"${len(self.labels) + 1}"] = self.as_written(label)
        return variable

    def as_written(self, text: str) -> str:
        return re.sub(r"\$\d+", lambda found: self.labels.get(found[0], found[0]), text)

    def emit(self, template: str, at: ast.AST, /, **parts: Any) -> None:
        self.out += filled(template, at, **parts)

    def refuse(self, node: Any, problem: str) -> NoReturn:
        place = f"{self._function.__code__.co_filename}:{node.lineno}"
        raise ContractError(f"{place}: {self._function.__qualname__} {problem}")

    def is_built_in(self, node: ast.expr) -> bool:
        code = self._function.__code__
        taken = *code.co_varnames, *code.co_cellvars, *code.co_freevars, *self._function.__globals__
        return isinstance(node, ast.Name) and node.id not in taken

    def value(self, node: Any) -> Any:
        if not awaits(node):
            return node
        match node:
            case ast.Await():
                result = self.variable(ast.unparse(node))
                wait = ast.copy_location(Await.__new__(Await), node)
                wait.target, wait.value = result, self.value(deepcopy(node.value))
                wait.original = node
                self.out.append(wait)
                return name(result, node)
            case ast.BoolOp(op, [first, *rest]):
                later = rest[0] if len(rest) == 1 else ast.copy_location(ast.BoolOp(op, rest), node)
                test = "result" if isinstance(op, ast.And) else "not result"
                return self._by(f"result = a\nif {test}: result = b", node, a=first, b=later)
            case ast.IfExp(test, one, other):
                template = "if test: result = a\nelse: result = b"
                return self._by(template, node, test=test, a=one, b=other)
            case ast.Compare(left, [first, _, *_] as ops, [middle, *rest]):
                left, middle = self.kept(left), self.kept(middle)
                halves = ast.Compare(left, [first], [middle]), ast.Compare(middle, ops[1:], rest)
                one, other = (ast.copy_location(half, node) for half in halves)
                return self.value(expression("a and b", node, a=one, b=other))
            case ast.ListComp() | ast.SetComp() | ast.DictComp():
                return self._comprehension(node)
            case ast.GeneratorExp(item, [first, *rest]) if not awaits(item, first.ifs, rest):
                first.iter = self.value(first.iter)
                return node
            case ast.GeneratorExp():
                self.refuse(node, "awaits in a generator expression; make it a list, with [ ]")
            case ast.Lambda():
                self.refuse(node, "awaits in the default of a lambda; give that a variable first")
        self.in_turn(list(operands_of(node)))
        return node

    def kept(self, node: ast.expr, form: str = "value") -> Any:
        """As `value`, but it is computed now, since a wait comes before its use."""
        label, node = ast.unparse(node), self.value(node)
        is_super = isinstance(node, ast.Call) and getattr(node.func, "id", None) == "super"
        if form == "value" and (is_super or self._is_stable(node)):
            return node
        template = {"value": "a", "*": "(*a,)", "**": "{**a}"}[form]
        self.emit(f"kept = {template}", node, kept=(kept := self.variable(label)), a=node)
        return name(kept, node)

    def in_turn(self, operands: list[Operand]) -> None:
        last = max((at for at, each in enumerate(operands) if awaits(each.get())), default=-1)
        for at, operand in enumerate(operands[: last + 1]):
            node = operand.get()
            if at == last:
                operand.set(self.value(node))
            elif isinstance(node, ast.FormattedValue):
                text = self.kept(ast.copy_location(ast.JoinedStr([node]), node))
                operand.set(ast.copy_location(ast.FormattedValue(text, -1, None), node))
            else:
                operand.set(self.kept(node, operand.form))

    def _by(self, template: str, node: ast.expr, /, **parts: Any) -> ast.expr:
        result = self.variable(ast.unparse(node))
        self.out += self.block(filled(template, node, result=result, **parts))
        return name(result, node)

    def _comprehension(self, node: Any) -> ast.expr:
        """It becomes loops, whose variables are nobody else's."""
        label, node = ast.unparse(node), deepcopy(node)
        outermost, node.generators[0].iter = node.generators[0].iter, ast.Constant(None)
        bound = (part for each in node.generators for part in ast.walk(each.target))
        stored = [
            part.id for part in bound if type(part) is ast.Name and type(part.ctx) is ast.Store
        ]
        own = {each: self.variable(each) for each in dict.fromkeys(stored)}
        for part in ast.walk(node):
            if isinstance(part, ast.Name):
                part.id = own.get(part.id, part.id)
            elif isinstance(part, ast.arg):
                part.arg = own.get(part.arg, part.arg)
        node.generators[0].iter, result = outermost, self.variable(label)
        empty, adding = COMPREHENSIONS[type(node)]
        key, item = (node.key, node.value) if type(node) is ast.DictComp else (None, node.elt)
        body = filled(adding, node, result=result, key=key, item=item)
        for each in reversed(node.generators):
            for test in reversed(each.ifs):
                body = filled("if test: body", test, test=test, body=body)
            body = filled("for a in b: body", each.iter, a=each.target, b=each.iter, body=body)
        self.out += self.block(filled(f"result = {empty}", node, result=result) + body)
        return name(result, node)

    def _is_stable(self, node: ast.expr) -> bool:
        """Whether it will be the same after a wait. What is in a module or a class is code."""
        if isinstance(node, ast.Attribute):
            while isinstance(node, ast.Attribute):
                node = node.value
            code, root = self._function.__code__, getattr(node, "id", "")
            is_local = root in (*code.co_varnames, *code.co_cellvars, *code.co_freevars)
            found = self._function.__globals__.get(root)
            return not is_local and isinstance(found, ModuleType | type)
        is_variable = isinstance(node, ast.Name) and node.id not in self._rebound
        return is_variable or isinstance(node, ast.Constant)


def operands_of(node: Any) -> Iterator[Operand]:
    """In the order in which they are computed. A method is looked up when it is called."""
    match node:
        case ast.Call(callee, _, keywords):
            is_method = isinstance(callee, ast.Attribute)
            yield Operand(callee, "value") if is_method else Operand(node, "func")
            yield from _listed(node.args)
            yield from (Operand(each, "value", "value" if each.arg else "**") for each in keywords)
        case ast.Dict(keys, values):
            for at, key in enumerate(keys):
                yield from [Operand(keys, at)] * (key is not None)
                yield Operand(values, at, "**" if key is None else "value")
        case ast.NamedExpr():
            yield Operand(node, "value")
        case _:
            for field, part in ast.iter_fields(node):
                if isinstance(part, list):
                    yield from _listed(part)
                else:
                    yield from _one(Operand(node, field))


def _listed(parts: list[Any]) -> Iterator[Operand]:
    for at in range(len(parts)):
        yield from _one(Operand(parts, at))


def _one(operand: Operand) -> Iterator[Operand]:
    part = operand.get()
    if isinstance(part, ast.Starred):
        yield Operand(part, "value", "*")
    elif any(isinstance(each, ast.Slice) for each in getattr(part, "elts", [part])):
        yield from operands_of(part)
    elif isinstance(part, ast.expr):
        yield operand
