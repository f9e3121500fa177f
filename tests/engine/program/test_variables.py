"""State outside the States is carried over a checkpoint, or is refused by its name."""

import os
import random
import subprocess
import sys

import numpy as np
import pytest

import torpor
from tests.command import torpor_json

PROGRAM = """
import collections, functools, itertools, random, types
from dataclasses import dataclass
import networkx
import numpy as np
import torpor

{setup}

class Clerk(torpor.Node):
    def start(self, s, node):
        node.after(f"{{1 + node.index}}s", self.issue)

    def issue(self, s, node):
        global issued
        {draw}
        node.count("sum", ticket)

network = torpor.Network(10, Clerk())
"""
DESK = "class Desk:\n    n = 0\n    def take(self): self.n += 1; return self.n\n"
CLOSURE = """
def counter(n=0):
    def take():
        nonlocal n
        n += 1
        return n
    return take
take = counter()
"""
COUNTERS = {  # Each gives the tickets 1 to 10.
    "issued": ("issued = 0", "issued += 1; ticket = issued"),
    "Desk.n": (DESK, "Desk.n += 1; ticket = Desk.n"),
    "desk.n": (DESK + "desk = Desk()", "ticket = desk.take()"),
    "take.n": (CLOSURE, "ticket = take()"),
    "take.log": ("def take(log=[]): log.append(0); return len(log)", "ticket = take()"),
    "take": ("take = itertools.count(1).__next__", "ticket = take()"),
    "box.n": ("box = types.SimpleNamespace(n=0)", "box.n += 1; ticket = box.n"),
    "tally.count": ("tally = torpor.Tally()", "tally.add(1); ticket = tally.count"),
    "cells": ("cells = np.zeros(2, int)", "cells[1] += 1; ticket = cells[1]"),
    "seen": ("seen = set(); also = seen", "seen.add(node.index); ticket = len(also)"),
    "logs": (
        "logs = collections.defaultdict(lambda: [])",
        "logs[0].append(1); ticket = len(logs[0])",
    ),
}
DRAWS = [
    ("", "ticket = random.random() + np.random.rand()"),
    ("from uuid import uuid4", "ticket = uuid4().int % 1000"),
    ("rng = random.Random(4)", "ticket = rng.random()"),
    ("rng = random.Random()", "ticket = rng.random()"),
    ("rng = np.random.default_rng()", "ticket = rng.random()"),
    ("rng = torpor.Stream(4)", "ticket = rng.uniform()"),
    ("graph = networkx.gnm_random_graph(10, 20)", "ticket = node.index * graph.degree[node.index]"),
]


def written(folder, setup, draw):
    (folder / "clerks.py").write_text(PROGRAM.format(setup=setup, draw=draw))
    return folder / "clerks.py"


def resumed(file, **options):
    torpor.run(file, until="3s", out=file.parent / "run", **options)
    torpor.resume(file.parent / "run", until="6s")
    return torpor.resume(file.parent / "run", until="off")


@pytest.mark.parametrize("name", COUNTERS)
def test_a_counter_goes_on_from_a_checkpoint(name, tmp_path):
    file = written(tmp_path, *COUNTERS[name])
    assert torpor.run(file).results == resumed(file).results == {"sum": 55}


@pytest.mark.parametrize(("setup", "draw"), DRAWS)
def test_random_numbers_follow_the_seed_and_go_on_from_a_checkpoint(setup, draw, tmp_path):
    file, states = written(tmp_path, setup, draw), (random.getstate(), np.random.get_state()[1])
    whole = torpor.run(file, seed=1)
    assert resumed(file, seed=1).fingerprint == whole.fingerprint
    assert (torpor.run(file, seed=2).results == whole.results) == ("(4)" in setup)
    assert random.getstate() == states[0]
    assert (np.random.get_state()[1] == states[1]).all()


@pytest.mark.parametrize(
    ("setup", "draw"),
    [
        ("tickets = (n for n in range(1, 99))", "ticket = next(tickets)"),
        ("tickets = iter(range(1, 99))", "ticket = next(tickets)"),
        ("log = []; tickets = [log]", "log.append(1); ticket = len(tickets[0])"),
        ("tickets = functools.cache(lambda: [])", "tickets().append(1); ticket = len(tickets())"),
        (
            "tickets = functools.cache(lambda n: int(random.random()) + n)",
            "ticket = tickets(node.index + 1)",
        ),
        ("tickets = networkx.Graph()", "tickets.add_node(node.index); ticket = len(tickets)"),
    ],
)
def test_what_cannot_be_carried_is_told_at_once_and_is_not_resumed(setup, draw, tmp_path):
    file = written(tmp_path, setup, draw)
    assert torpor.run(file).results == {"sum": 55}
    with pytest.warns(torpor.ModelWarning, match=r"cannot be resumed: clerks\.tickets changes"):
        torpor.run(file, until="3s", out=tmp_path / "run")
    with pytest.raises(torpor.FolderError, match=r"clerks\.tickets changes"):
        torpor.resume(tmp_path / "run", until="off")


@pytest.mark.skipif(not torpor.engine.COMPILED, reason="it would only repeat the compiled test")
def test_ranks_refuse_a_variable_that_changes_and_take_a_cache(tmp_path):
    for case, words in ((COUNTERS["desk.n"], r"desk\.n changes"), (DRAWS[0], "draw from random")):
        with pytest.raises(torpor.ScenarioError, match=words):
            torpor.run(written(tmp_path, *case), ranks=2)
    file = written(tmp_path, "@functools.cache\ndef of(n): return n + 1", "ticket = of(node.index)")
    assert torpor_json("run", file, "--ranks", 2)["results"] == {"sum": 55}


def test_the_fingerprint_covers_what_is_counted(tmp_path):
    runs = [torpor.run(written(tmp_path, "", f"ticket = {n}")) for n in ("1", "20")]
    assert runs[0].fingerprint != runs[1].fingerprint


def test_the_hash_of_a_text_is_refused_unless_its_seed_is_fixed(tmp_path):
    file = written(tmp_path, "", "ticket = hash(('key', None)) % 100")
    script = [sys.executable, "-c", f"import torpor; print(torpor.run({str(file)!r}).results)"]
    runs = [
        subprocess.run(script, env=os.environ | {"PYTHONHASHSEED": seed}, capture_output=True)
        for seed in "001"
    ]
    assert b"sum" in runs[0].stdout == runs[1].stdout
    assert b"zlib.crc32" in runs[2].stderr


def test_is_keeps_equal_constants_apart(tmp_path):
    setup = "@dataclass(frozen=True)\nclass Mode: pass\nFAST, SLOW = Mode(), Mode()"
    file = written(tmp_path, setup, "ticket = (FAST is SLOW) + 2 * ([] is [])")
    assert torpor.run(file).results == {"sum": 0}


def test_a_field_with_a_default_that_grows_heavy_is_no_variable(tmp_path):
    file = written(tmp_path, "", "s.log += (node.index,) * 99; ticket = len(s.log)")
    state = "    @dataclass\n    class State:\n        log: tuple = ()\n\n    def start"
    file.write_text(file.read_text().replace("    def start", state))
    assert resumed(file).results == {"sum": 990}
