"""DEVStone: deep hierarchies of trivial models, in four standard patterns of coupling."""

from dataclasses import dataclass
from enum import Enum

from torpor.engine import Atomic, Bag, Context, Coupled


class StoneKind(Enum):
    LI = "LI"  # Low interconnection: a level's atomics only hear its input.
    HI = "HI"  # High input: they also form a chain.
    HO = "HO"  # High output: as HI, fed by a second input and feeding a second output.
    HOMOD = "HOmod"  # A triangle of atomics multiplies the events for the level below.


class Stone(Atomic):
    """Answers any input with one output, at once."""

    inputs = ("in",)
    outputs = ("out",)

    @dataclass(slots=True)
    class State:
        internal: int = 0
        external: int = 0

    def external(self, s: State, bag: Bag, ctx: Context) -> None:
        s.external += 1
        ctx.hold(0)

    def output(self, s: State, ctx: Context) -> None:
        ctx.send("out", 0)

    def internal(self, s: State, ctx: Context) -> None:
        s.internal += 1


class Seeder(Atomic):
    """Sends one event at the start."""

    outputs = ("out",)

    def start(self, s: None, ctx: Context) -> None:
        ctx.hold(0)

    def output(self, s: None, ctx: Context) -> None:
        ctx.send("out", 0)


def devstone(kind: StoneKind, width: int, depth: int) -> Coupled:
    """`depth` levels, each with the next one inside it. Ports: in, in2, out and out2."""
    stone = Stone()
    level = _level("stone", stone)
    for _ in range(depth - 1):
        level = _level("inner", level)
        if kind is StoneKind.HOMOD:
            _add_triangle(level, stone, width - 1)
        else:
            _add_row(level, stone, width - 1, kind)
    return level


def _level(name: str, content: Atomic | Coupled) -> Coupled:
    level = Coupled(inputs=("in", "in2"), outputs=("out", "out2"))
    level.add(name, content)
    level.connect("in", f"{name}.in")
    level.connect(f"{name}.out", "out")
    return level


def _add_row(level: Coupled, stone: Stone, count: int, kind: StoneKind) -> None:
    level.populate("row", stone, count)
    level.connect("in2" if kind is StoneKind.HO else "in", "row.in")
    if kind is not StoneKind.LI:
        level.connect_pairs("row.out", "row.in", range(count - 1), range(1, count))
    if kind is StoneKind.HO:
        level.connect("in", "inner.in2")
        level.connect("row.out", "out2")


def _add_triangle(level: Coupled, stone: Stone, count: int) -> None:
    """A top row that feeds the inner level, and under it rows of count, count - 1, ... 1."""
    level.populate("row0", stone, count)
    level.connect("in2", "row0.in")
    level.connect("row0.out", "inner.in2")
    for row in range(1, count + 1):
        length = count + 1 - row
        level.populate(f"row{row}", stone, length)
        level.connect("in2", f"row{row}[0].in")
        source, target = f"row{row}.out", f"row{row - 1}.in"
        if row == 1:
            level.connect(source, target)
        else:
            level.connect_pairs(source, target, range(length), range(1, length + 1))
