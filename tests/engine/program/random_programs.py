"""Writes random programs, and as a script runs each in every way and prints what it gave."""

import json
import random
import sys
import warnings
from pathlib import Path

import torpor

TEMPLATE = """
import itertools, math, random
from dataclasses import dataclass, field
import torpor
from torpor import MS

WAITING, ORIGIN, SHARED, MISSING = "waiting for more", (1000, "here"), [0], float("nan")
MIXED = [None, 3, -8, 2.5, "a", "sport", b"x", (1, None), (1, "b"), frozenset({{"p", "q"}}), 64]
TOPICS = {{"news", "sport", "art", "law"}}
tickets, log = 0, []

class Peer(torpor.Node):
    serial = itertools.count()

    @dataclass(slots=True)
    class State:
        rows: list = field(default_factory=lambda: [[0] for _ in range({rows})])
        few: list = field(default_factory=lambda: [[0], [1]])
        members: set = field(default_factory=lambda: set(range({members})))
        table: dict = field(default_factory=dict)
        phase: object = WAITING
        ticks: int = 0

    def start(self, s, node):
        node.every(MS, self.tick)

    def see(self, node, *values):
        node.count("seen", sum(at * byte for at, byte in enumerate(repr(values).encode())))

    def hear(self, s, node, members):
        self.see(node, *members)
        s.table[node.sender] = members

    def tick(self, s, node):
        global tickets
        s.ticks += 1
        pick = node.random.choice
{body}
"""
USUAL = [
    "s.members.add(pick(MIXED))",
    "s.members.discard(pick(MIXED))",
    "s.members |= {pick(MIXED), pick(MIXED)}",
    "self.see(node, *s.members)",
    "self.see(node, s.members and s.members.pop())",
    "self.see(node, *(set(s.members) - {3}), *TOPICS)",
    "self.see(node, *{pick(MIXED) for _ in range(6)})",
    "node.send(node.random.integer(4), self.hear, {pick(MIXED) for _ in range(5)})",
    "self.see(node, [list(each) for each in s.table.values()])",
    "s.rows[0][0] += 1",
    "s.rows[5][0] += 1; self.see(node, s.rows[5], s.rows[6], SHARED)",
    "s.few[0][0] += 1; self.see(node, s.few, SHARED)",
    "s.phase = pick([WAITING, ORIGIN, math.nan, MISSING])",
    "self.see(node, s.phase is WAITING, s.phase is ORIGIN, [s.phase].count(math.nan))",
    "self.see(node, MISSING in [s.phase])",
    "tickets += 1; self.see(node, tickets, next(self.serial))",
    "log.append(node.index); self.see(node, len(log))",
    "self.see(node, random.random())",
]
LATE = [  # Each comes once, and may be taken back a few ticks later.
    ("s.rows[5] = s.rows[6]", "s.rows[5] = [0]"),
    ("s.rows[5] = SHARED", "s.rows[5] = [0]"),
    ("s.few[0] = SHARED", "s.few[0] = [0]"),
    ("s.few[0] = s.rows[5]", "s.few[0] = [0]"),
    ("s.rows[7] = [object()]", "s.rows[7] = [0]"),
    ("log.append(s.rows[5])", "log.clear()"),
    ("log.append(s)", "log.clear()"),
]
TICKS = 160
WAYS = {
    "resident": {"threshold": "off"},
    "strict": {"threshold": "off", "strict": True},
    "paged": {"threshold": 1},
    "resumed": {"threshold": "60kB"},
}


def program(seed):
    rng = random.Random(seed)
    lines = [f"if s.ticks % {rng.randint(1, 4)} == 0: {each}" for each in rng.sample(USUAL, 7)]
    for mistake, mend in rng.sample(LATE, rng.choice((0, 1, 1))):
        tick = rng.randrange(TICKS // 2, TICKS - 10)
        lines += [f"if s.ticks == {tick}: {mistake}", USUAL[10], USUAL[11]]
        lines += [f"if s.ticks == {tick + rng.choice((1, 3, TICKS))}: {mend}"]
    rng.shuffle(lines)
    body = "\n".join(f"        {line}" for line in lines)
    sizes = {"rows": rng.choice((10, 400)), "members": rng.choice((0, 100))}
    return TEMPLATE.format(body=body, **sizes) + "network = torpor.Network(4, Peer())\n"


def outcome(seed, way, folder):
    """None if the run is refused."""
    file = folder / f"program_{seed}_{way}.py"
    file.write_text(program(seed))
    try:
        if way == "resumed":
            stop = random.Random(seed).randrange(TICKS)
            torpor.run(file, until=f"{stop}ms", out=folder / str(seed), **WAYS[way])
            summary = torpor.resume(folder / str(seed), until=f"{TICKS}ms")
        else:
            summary = torpor.run(file, until=f"{TICKS}ms", **WAYS[way])
    except (torpor.ModelError, torpor.FolderError):
        return None
    return summary.results, summary.fingerprint


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    folder, seeds = Path(sys.argv[1]), range(int(sys.argv[2]))
    print(json.dumps([[outcome(seed, way, folder) for way in WAYS] for seed in seeds]))
