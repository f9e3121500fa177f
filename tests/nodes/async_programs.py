"""Writes random `async` programs, which use every form in which a handler can wait."""

import importlib.util
import random
import sys
from textwrap import indent

from tests.nodes.programs import ORDER_DELAY, layout
from torpor import Network

HEAD = """
from dataclasses import dataclass, field
import torpor
from torpor import TIMED_OUT

class Oops(Exception):
    pass

async def pause(node, value):
    await node.sleep(value % 3)
    return value % 7

class Base(torpor.Node):
    async def deeper(self, s, node, depth, box):
        box.append(await pause(node, depth))
        return len(box)

class Program(Base):
    @dataclass(slots=True)
    class State:
        log: list = field(default_factory=list)
        keys: list = field(default_factory=list)
        rows: list = field(default_factory=lambda: [[1], [2, 3]])
        table: dict = field(default_factory=lambda: {1: [4], 2: [5]})
        total: int = 0

    def note(self, s, node, *values):
        s.log.append((node.now, node.sender, repr(values)))
        return len(s.log) % 5

    async def start(self, s, node):
        s.keys += [node.after(delay, self.work, delay) for delay in (0, 2)]
        await self.work(s, node, node.index)

    def echo(self, s, node, value):
        return [value]
"""
METHOD = """
async def {name}(self, s, node, a{more}):
    b, c, box = a + 1, 2, {box}
    s.log.append(a)
    if len(s.log) > 60 or a > 99:
        return a
    try:
{body}
    except Oops as error:
        self.note(s, node, "caught", error.args, b)
    return b % 11
"""
PEER = "(node.index + {n}) % node.network_size"
QUESTION = f"node.ask({PEER}, self.answer, {{n}}, timeout=(2, 9, 40)[{{n}} % 3])"
NEED = "(None, 1, 2)[b % 3]"
NUMBERS = [
    "await pause(node, {n})",
    "(await node.sleep({n} % 4) or {n})",
    f"(await {QUESTION} or 1)",
    f"len(repr(await node.gather([{QUESTION} for _ in range({{n}} % 4)], need={NEED})))",
    f"len(await node.ask({PEER}, self.echo, box, timeout=20) or ())",
    "await self.deeper(s, node, {n} % 3 + 98, box)",
    "await super().deeper(s, node, {n}, box=s.rows[0])",
    "({n} + {n})",
    "({n} and {n} or {n})",
    "({n} if {n} % 2 else {n})",
    "int({n} < {n} <= {n})",
    "(c := {n})",
    "self.note(s, node, {n}, *box[:2], *[{n}])",
    "max(*(1, {n}), {n}, **{{'key': None}})",
    "len(f'{{b}}:{{({n})!r:>3}}:{{({n})}}')",
    "sum({{1: {n}, **{{2: b}}, 3: {n}}}.values())",
    "len(box[{n} % 2 : {n} % 5])",
    "sum([{n} + b for b in (1, 2, 3) if {n} % 3])",
]
PLAIN = ["a", "b", "c", "1", "5", "s.total % 9", "len(box)"]
STATEMENTS = [
    "b = {n} % 50",
    "b += {n} % 3",
    "s.total += {n} % 9",
    "s.table[1 + {n} % 2][0] += {n} % 9",
    "box.append({n})",
    "s.log.append(({n}, repr(box)))",
    "self.note(s, node, {n}, a, b, c, box)",
    "box = s.rows[{n} % 2]",
    "box = s.table[1]",
    "box = [b]",
    "s.rows.reverse()",
    "s.rows[0] = [c]",
    "s.rows = [list(row) for row in s.rows]",
    "s.keys.append(node.after({n} % 5, self.work, b % 9))",
    "self.note(s, node, node.cancel(s.keys[{n} % len(s.keys)]))",
    "if {n} % 4 == 0:\n    raise Oops(b, [c])",
    "if {n} % 5 == 0:\n    return {n}",
    "if b % 16 == 15:\n    node.crash(duration=3)",
    "assert {n} >= 0, {n}",
]
IN_LOOPS = ["if {n} % 2:\n    break", "if {n} % 2:\n    continue"]
BLOCKS = [
    "if {n} % 2:\n{block}\nelif {n} % 3:\n{block}\nelse:\n{block}",
    "for c in range({n} % 3):\n{loop}",
    "for c in range(4, 0, -3):\n{loop}\nelse:\n{block}",
    "for c, row in enumerate(reversed(s.rows)):\n{loop}\n    row.append(c)",
    "for c, row in s.table.items():\n{loop}\n    self.note(s, node, row)",
    "for a, c in zip(box, (1, 2)):\n{loop}\n    a = c = 3",
    "left{depth} = 3\nwhile (left{depth} := left{depth} - 1) and {n}:\n{loop}\nelse:\n{block}",
    "match [{n} % 3, b]:\n    case [0, c] if {n} % 2:\n    {case}\n    case [1, _]:\n    {case}",
    "try:\n{block}\nexcept Oops as error:\n{block}\n    self.note(s, node, b)\nelse:\n{block}",
    "try:\n{block}\nexcept Oops:\n{block}\n    raise",
    "try:\n{block}\nfinally:\n    self.note(s, node, 'finally', b)",
    "try:\n{block}\nexcept KeyError:\n    pass\nfinally:\n{block}",
]


class Filling(dict):
    """Gives a new random part for each field of a template."""

    def __init__(self, rng, depth, is_in_loop):
        super().__init__(depth=depth)
        self.rng, self.depth, self.is_in_loop = rng, depth, is_in_loop

    def __missing__(self, key):
        if key == "n":
            return number(self.rng, 0)
        made = block(self.rng, self.depth + 1, self.is_in_loop or key == "loop")
        return indent(made, " " * 8)[4:] if key == "case" else indent(made, " " * 4)


def number(rng, depth):
    if depth > 1 or rng.random() < 0.55:
        return rng.choice(PLAIN)
    first, *rest = rng.choice(NUMBERS).split("{n}")
    is_scoped = " for " in first + "".join(rest)
    parts = (rng.choice(["1", "3"]) if is_scoped and rng.random() < 0.3 else None for _ in rest)
    parts = [part or number(rng, depth + 1) for part in parts]
    if is_scoped or first.startswith("len(f"):  # Python forbids some forms inside these.
        parts = [
            p if not {"'", ":"} & set(p) and "await" not in p else "await pause(node, 2)"
            for p in parts
        ]
        parts = ["2"] * len(parts) if "gather" in first else parts
    texts = [text.replace("{{", "{").replace("}}", "}") for text in (first, *rest)]
    return f"({texts[0]}{''.join(map(str.__add__, parts, texts[1:]))})"


def block(rng, depth, is_in_loop):
    kinds = STATEMENTS + IN_LOOPS * 2 * is_in_loop + BLOCKS * (depth < 2)
    chosen = rng.choices(kinds, k=rng.randint(1, 3) + 3 * (depth == 0))
    return "\n".join(each.format_map(Filling(rng, depth, is_in_loop)) for each in chosen)


def source_of(seed):
    rng, methods = random.Random(seed), []
    for name, more, box in (("work", "", "[a]"), ("answer", "", "[]"), ("deeper", ", box", "box")):
        body = indent(block(rng, 0, False), " " * 8)
        if name == "deeper":  # It calls itself, and this ends that.
            body = body.replace("% 3 + 98", "% 1 + max(a, 97) + 1")
        methods.append(METHOD.format(name=name, more=more, box=box, body=body))
    return HEAD + indent("".join(methods), " " * 4)


def protocol_of(seed, folder):
    name = f"program_{seed}"
    (file := folder / f"{name}.py").write_text(source_of(seed))
    spec = importlib.util.spec_from_file_location(name, file)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.Program


def network_of(protocol, seed):
    delays, faults = layout(seed, 1)
    matrix = [[f"{delay}ns" for delay in row] for row in delays]
    network = Network(len(delays), protocol, delay=matrix, order_delay=ORDER_DELAY)
    for verb, nodes, at, duration in faults:
        lasting = {"duration": duration} if verb in ("crash", "partition") else {}
        getattr(network, verb)(*([] if verb == "heal" else [nodes]), at=at, **lasting)
    return network
