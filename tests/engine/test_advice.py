"""A mistake that used to pass in silence draws one warning, and its model still runs."""

import importlib.util
import random
import sys
import warnings

import pytest

import torpor
from tests.engine.nodes.kit import Logger, graph
from torpor import SECOND

PROGRAM = """
import itertools, random
from dataclasses import dataclass
import numpy as np
import torpor
from torpor import MS, SECOND

class Stats:
    n = 0

class Sink(torpor.Atomic):
    inputs = ("in",)

class Model(torpor.{base}):
    inputs, outputs = ("in",), ("out",)
    {members}

class Experiment(torpor.Scenario):
    {scenario}
    def build(self):
        if issubclass(Model, torpor.Node):
            return torpor.Network(9, Model())
        top = torpor.Coupled()
        top.add("first", Sink())
        top.populate("model", Model(), 9)
        top.connect("model.out", "model.in", {delay})
        top.connect("model.out", "first.in", MS)
        return top
"""
ONCE = "def start(self, s, ctx): ctx.hold(MS)\n    "
HERE = "  # Here."


def warned(tmp_path, members="", base="Atomic", scenario="", delay="MS"):
    """The warnings, each without the file and line, which must be those that are marked."""
    path = tmp_path / "advised.py"
    text = PROGRAM.format(base=base, members=members, scenario=scenario, delay=delay)
    path.write_text(text)
    spec = importlib.util.spec_from_file_location(tmp_path.name, path)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        torpor.run(module.Experiment)
    marked = [at + 1 for at, line in enumerate(text.splitlines()) if HERE in line]
    assert [(each.category, each.filename, each.lineno) for each in caught] == [
        (torpor.ModelWarning, str(path), line) for line in marked
    ]
    return [str(each.message) for each in caught]


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ("def start(self, s, ctx): ctx.hold(0.3)", "nanoseconds"),
        ("def start(self, s, ctx): ctx.hold(2.0)", "nanoseconds"),
        ("def start(self, s, ctx): ctx.hold(ctx.random.exponential(0.5))", "nanoseconds"),
        (ONCE + "def output(self, s, ctx): ctx.send('out', 0, delay=0.005)", "nanoseconds"),
        ("def intenral(self, s, ctx): pass", "did you mean 'internal'"),
        ("def on_start(self, s, ctx): pass", "did you mean 'start'"),
        ("def deltext(self, s, bag, ctx): pass", "did you mean 'external'"),
        ("def start(self, s, ctx): yield 5", "ctx.hold"),
        (ONCE + "def internal(self, s, ctx): return 5 * MS", "returns 5000000"),
        ("def start(self, s, ctx): random.random()", "ctx.random"),
        ("def start(self, s, ctx): np.random.rand()", "ctx.random"),
        ("rng = np.random.default_rng(1)\n    def start(self, s, ctx): self.rng.random()", ".rng"),
        ("ids = itertools.count()\n    def start(self, s, ctx): next(self.ids)", "Model.ids"),
        ("stats = Stats()\n    def start(self, s, ctx): self.stats.n += 1", "Model.stats"),
        (ONCE + "def output(self, s, ctx): ctx.send('out', 0, to=ctx.random.integer(9))", "index="),
    ],
)
def test_a_mistake_in_a_model(members, words, tmp_path):
    (message,) = warned(tmp_path, members + HERE)
    assert words in message


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ("def tick(self, s, n): pass\n    def start(self, s, n): n.after(0.5, self.tick)", "nano"),
        ("def on_restrat(self, s, node): pass", "did you mean 'on_restart'"),
        ("def start(self, s, node): yield 5", "node.after"),
        ("def start(self, s, node): return 5 * MS", "node.after"),
        ("def hear(self, s, n): pass\n    def start(self, s, n): n.after(250, self.hear)", "nano"),
        ("def start(self, s, n): n.after(MS, self.tick)\n    def tick(self, s, n): yield", "yield"),
        ("def hear(self, s, node): random.random()", "node.random"),
    ],
)
def test_a_mistake_in_a_node(members, words, tmp_path):
    (message,) = warned(tmp_path, members + HERE, "Node")
    assert words in message


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"scenario": "until = 30" + HERE}, "until is in nanoseconds"),
        ({"scenario": "def result(self, simulation): pass" + HERE}, "did you mean 'results'"),
        ({"delay": "0.005)" + HERE + "\n        ("}, "nanoseconds"),
    ],
)
def test_a_mistake_in_a_scenario(parts, words, tmp_path):
    (message,) = warned(tmp_path, **parts)
    assert words in message


def test_a_column_of_seconds():
    topology = graph(("a", "b", 4))
    with pytest.warns(torpor.ModelWarning, match=r"test_advice.py:\d+: .*delays_ns"):
        torpor.Coupled().connect_pairs("a.out", "a.in", [0], [1], topology.delay_s)


@pytest.mark.parametrize(
    "members",
    [
        "def start(self, s, ctx): ctx.hold(ctx.random.exponential(MS))",
        "def start(self, s, ctx): ctx.hold(3)",
        "def start(self, s, ctx): self.begin()\n    def begin(self): pass",
        "table = np.arange(9)\n    def start(self, s, ctx): self.table.sum()",
        ONCE + "def output(self, s, ctx): ctx.send('out', 0, to=ctx.id_of('model[2]'))",
        ONCE + "def output(self, s, ctx): ctx.send('out', 0, index=ctx.random.integer(9))",
    ],
)
def test_what_is_right_draws_none(members, tmp_path):
    assert warned(tmp_path, members) == []


@pytest.mark.parametrize(
    "members",
    [
        "def start(self, s, node): list(self.peers(s, node))\n    def peers(self, s, node): yield",
        "def tick(self, s, n): pass\n    def start(self, s, n): return n.after(MS, self.tick)",
    ],
)
def test_a_right_node_draws_none(members, tmp_path):
    assert warned(tmp_path, members, "Node") == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"session": lambda stream: SECOND * (1 + random.random())}, "node.random"),
        ({"session": lambda stream: stream.uniform(30, 60)}, "nanoseconds"),
        ({"session": 3600}, "nanoseconds"),
        ({"delay": 45.5}, "nanoseconds"),
    ],
)
def test_a_mistake_in_the_options_of_a_network(options, words):
    with pytest.warns(torpor.ModelWarning, match=rf"test_advice.py:\d+: .*{words}"):
        torpor.Simulation(torpor.Network(3, Logger(), **options)).close()
