"""Compiles an `async` function into one that begins it, and one that resumes it.

Both have the whole flattened body. At a wait they return a frame: the list of its Site, what is
awaited, and the live variables. To resume, `$at` is set to the wait's index, and all that comes
before that wait is skipped. It is 0 while the body runs, and -1 as it leaves to wait.

A Site's number is stored in checkpoints. It follows from the function's code and the variables
that are kept, so a change to either, here or by the user, makes it another.
"""

import ast
import inspect
import warnings
import zlib
from copy import deepcopy
from pathlib import Path
from types import CellType, CodeType, FunctionType
from typing import Any

from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.loading import is_ours
from torpor.engine.program.reach import Reach
from torpor.engine.program.rewriting import rewrite
from torpor.engine.program.source import definition_in, imported_tree_of, where
from torpor.nodes.waiting import frames
from torpor.nodes.waiting.cursors import FOR_LOOPS, Mark
from torpor.nodes.waiting.flattening import Flattener
from torpor.nodes.waiting.frames import RESUMABLE, Site
from torpor.nodes.waiting.liveness import live_at_waits
from torpor.nodes.waiting.syntax import Await, expression, filled, name, placeholder

OWN = {key: f"${key}" for key in ("at", "frame", "value", "error")}
CONSTANTS = FOR_LOOPS | {
    "UNBOUND": Mark.UNBOUND,
    "awaited": frames.awaited,
    "awaiting": frames.awaiting,
    "is_waiting": frames.is_waiting,
    **{cls.__name__: cls for cls in (AssertionError, BaseException, NameError)},
}
WAIT = """
if at:
    at = 0
    if error is not None: raise error.pop()
    target = value
elif _is_waiting(target := started):
    leaving
    return made
"""


def sites_of(roles: tuple[Any, ...]) -> dict[int, Site]:
    """Those of all the `async` functions that these Nodes can come to. Raises ContractError."""
    members = [each for role in roles for cls in type(role).__mro__ for each in vars(cls).values()]
    members = [
        each.__func__ if type(each) in (staticmethod, classmethod) else each for each in members
    ]
    functions = [inspect.unwrap(each) for each in members if type(each) is FunctionType]
    if not any(map(_is_async, functions + members)):
        return {}
    reach = Reach()
    for role in roles:
        reach.add(role)
    sites: dict[int, Site] = {}
    for function in dict.fromkeys(filter(_is_async, members + functions + reach.functions)):
        if function not in RESUMABLE:
            RESUMABLE[function] = _Compiler(function).compiled()
        for site in RESUMABLE[function][1]:
            if sites.setdefault(site.number, site) is not site:
                raise ContractError(
                    f"{where(function.__code__)}: two functions are both {function.__qualname__}, "
                    "so a stored wait could be in either; give each its own __qualname__"
                )
    return sites


def _is_async(value: Any) -> bool:
    flags = inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR
    return type(value) is FunctionType and bool(value.__code__.co_flags & flags)


class _Compiler:
    def __init__(self, function: FunctionType) -> None:
        self._function, self._code = function, function.__code__
        tree = imported_tree_of(function)
        self._definition = _definition(function, tree)
        self._text = _text_of(self._definition)
        declared = (each for each in ast.walk(tree) if isinstance(each, ast.Global | ast.Nonlocal))
        walrus = (each for each in ast.walk(self._definition) if isinstance(each, ast.NamedExpr))
        rebound = {key for each in declared for key in each.names} | {w.target.id for w in walrus}
        flattener = Flattener(function, rebound)
        self._body, self._labels = flattener.body_of(self._definition), flattener.labels
        self._as_written = flattener.as_written
        self._live = live_at_waits(self._body)
        self._sites: list[Site] = []
        self._kept: list[list[str]] = []  # The variables of each.

    def compiled(self) -> tuple[FunctionType, list[Site]]:
        """The function that begins it, and its Sites."""
        at, function = self._definition, self._function
        body = self._skipping(self._body, False)
        begin = self._function_of(at.args, filled("at = 0", at, **OWN) + body)
        begin.__defaults__, begin.__kwdefaults__ = function.__defaults__, function.__kwdefaults__
        arguments = ast.arguments([], list(map(ast.arg, OWN.values())), None, [], [], None, [])
        resume = self._function_of(arguments, self._prologue() + body)
        for site in self._sites:
            site.resume = resume
        return begin, self._sites

    def _skipping(self, block: list[Any], has_finally: bool) -> list[ast.stmt]:
        """The block, which passes over what comes before the wait that is being resumed."""
        made: list[ast.stmt] = []
        plain: list[ast.stmt] = []
        waiting = [each for each in block if any(type(part) is Await for part in ast.walk(each))]
        for node in block:
            if node not in waiting:
                plain.append(node)
                continue
            made += filled("if not at: body", plain[0], body=plain, **OWN) if plain else []
            plain, own = [], self._entering(node, has_finally)
            if node is not waiting[-1]:
                own = filled("if at <= last: body", node, last=len(self._sites), body=own, **OWN)
            made += own
        return made + plain

    def _entering(self, node: Any, has_finally: bool) -> list[ast.stmt]:
        if isinstance(node, Await):
            return self._wait(node, has_finally)
        is_guarded = type(node) is ast.Try and bool(node.finalbody)
        node.body = self._skipping(node.body, has_finally or is_guarded)
        if is_guarded:
            node.finalbody = filled("if at >= 0: body", node, body=node.finalbody, **OWN)
        elif not isinstance(node, ast.Try):
            parts = {"last": len(self._sites), "test": node.test, **OWN}
            node.test = expression("at <= last if at else test", node.test, **parts)
            node.orelse = self._skipping(node.orelse, has_finally)
        return [node]

    def _wait(self, node: Await, has_finally: bool) -> list[ast.stmt]:
        kept = self._add_site(node)
        leaving = filled("at = -1" * has_finally, node, **OWN)
        for each in kept:
            leaving += filled("try: each\nexcept _NameError: each = _UNBOUND", node, each=each)
        parts = [placeholder(f"site {len(self._sites)}"), name(node.target, node)]
        made = ast.List(parts + [name(each, node) for each in kept], ast.Load())
        started: Any = node.value
        if isinstance(started, ast.Call) and not _is_of_context(started.func):
            started.func = expression("_awaiting(callee)", started, callee=started.func)
        else:
            started = expression("_awaited(it)", node, it=started)
        return filled(
            WAIT, node, target=node.target, started=started, leaving=leaving, made=made, **OWN
        )

    def _add_site(self, node: Await) -> list[str]:
        """Returns its variables. The parameters come first, and so do `self`, `s` and `node`."""
        code, index = self._code, len(self._sites) + 1
        parameters = [each.arg for each in self._definition.args.args]
        live = {*self._live[node], *parameters[:1] * ("__class__" in code.co_freevars)}
        own = [each for each in sorted(live) if each in self._labels or _is_local(each, code)]
        kept = [each for each in parameters if each in own]
        kept += [each for each in own if each not in kept]
        cells = _cells(self._function).values()
        wrapped = (each.cell_contents for each in cells if each != CellType())
        callees = [each.__qualname__ for each in wrapped if type(each) is FunctionType]
        identity = repr((self._function.__qualname__, callees, self._text, index, kept))
        description = {
            "method": self._function.__qualname__.rpartition("<locals>.")[2],
            "line": f"{Path(code.co_filename).name}:{node.lineno}",
            "awaits": self._as_written(ast.unparse(node.original.value)),
            "locals": [self._labels.get(each, each) for each in kept],
        }
        self._sites.append(Site(zlib.crc32(identity.encode()) >> 2, index, description))
        self._kept.append(kept)
        return kept

    def _prologue(self) -> list[ast.stmt]:
        at, whole = self._definition, ast.Module(self._body, [])
        parameters = [each.arg for each in ast.walk(at.args) if isinstance(each, ast.arg)]
        made = [each for key in parameters for each in filled("if 0: key = 0", at, key=key)]
        names = (each for each in ast.walk(whole) if isinstance(each, ast.Name))
        bound = {*parameters} - {each.id for each in names if isinstance(each.ctx, ast.Del)}
        branches: list[ast.stmt] = []
        for index, kept in reversed(list(enumerate(self._kept, 1))):
            targets: Any = [ast.Name(each, ast.Store()) for each in ("$_", "$_", *kept)]
            body = filled("all = frame", at, all=ast.Tuple(targets, ast.Store()), **OWN)
            for each in (each for each in kept if each not in bound):
                body += filled("if each is _UNBOUND: del each", at, each=each)
            template = "if at == index: body\nelse: rest"
            branches = filled(template, at, index=index, body=body, rest=branches, **OWN)
        return made + branches

    def _function_of(self, arguments: ast.arguments, body: list[ast.stmt]) -> FunctionType:
        """It has the original's globals and closure, and its class for private names."""
        original, code, at = self._function, self._code, self._definition
        owner = ["_", *code.co_qualname.split(".")][-2].replace("<locals>", "_")
        free = ", ".join(each for each in code.co_freevars if each != "__class__")
        tree: Any = ast.parse(f"def _({free}):\n class {owner}:\n  def f(): pass")
        made = ast.copy_location(tree.body[0].body[0].body[0], at)
        made.args, made.body = arguments, body
        if owner not in code.co_freevars:  # The class must not hide itself from its methods.
            tree.body[0].body.insert(0, ast.Global([owner]))
        with warnings.catch_warnings(action="ignore"):  # Of the placeholders.
            compiled = compile(
                ast.fix_missing_locations(tree), code.co_filename, "exec", dont_inherit=True
            )
        for _ in range(3):
            compiled = [each for each in compiled.co_consts if isinstance(each, CodeType)][-1]
        constants = CONSTANTS | {f"site {site.index}": site for site in self._sites}
        compiled = _with_constants(compiled, constants)
        compiled = compiled.replace(co_name=code.co_name, co_qualname=code.co_qualname)
        closure = tuple(_cells(original).get(each, CellType()) for each in compiled.co_freevars)
        function = FunctionType(compiled, original.__globals__, original.__name__, None, closure)
        if not is_ours(original.__module__):
            rewrite(function)
        return function


def _definition(function: FunctionType, tree: ast.AST) -> ast.AsyncFunctionDef:
    """A copy, with no annotations or defaults to compute, and with `super()` spelt out."""
    code = function.__code__
    place, found = f"{where(code)}: {function.__qualname__}", deepcopy(definition_in(tree, code))
    if code.co_flags & inspect.CO_ASYNC_GENERATOR:
        raise ContractError(f"{place} has a yield; to wait, use await node.sleep(delay)")
    if not isinstance(found, ast.AsyncFunctionDef):
        raise ContractError(
            f"{place} is async, so Torpor must read its source, and cannot; define it in a file "
            "or a notebook"
        )
    arguments = found.args
    arguments.defaults, arguments.kw_defaults = [], [None] * len(arguments.kwonlyargs)
    for each in ast.walk(arguments):
        if isinstance(each, ast.arg):
            each.annotation = None
    for each in ast.walk(found) if "__class__" in code.co_freevars else ():
        if isinstance(each, ast.Call) and ast.unparse(each) == "super()":
            each.args = [name("__class__", each), name(code.co_varnames[0], each)]
    return found


def _text_of(definition: ast.AsyncFunctionDef) -> str:
    """Without its layout, comments and docstring."""
    body = definition.body[ast.get_docstring(definition) is not None :]
    return "\n".join(map(ast.unparse, (definition.args, *body)))


def _is_of_context(callee: ast.expr) -> bool:
    """Whether it looks like a method of `node`. That only chooses the faster of two right ways."""
    return ast.unparse(callee) in ("node.sleep", "node.ask", "node.gather")


def _is_local(variable: str, code: CodeType) -> bool:
    names = *code.co_varnames, *code.co_cellvars
    return variable in names or (variable[:2] == "__" and any(n.endswith(variable) for n in names))


def _cells(function: FunctionType) -> dict[str, CellType]:
    return dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))


def _with_constants(code: CodeType, constants: dict[str, Any]) -> CodeType:
    def replaced(value: Any) -> Any:
        is_placeholder = type(value) is str and value[:1] == "\0"
        return constants.get(value[1:], value) if is_placeholder else value

    return code.replace(co_consts=tuple(map(replaced, code.co_consts)))
