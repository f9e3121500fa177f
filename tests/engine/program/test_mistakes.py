"""A mistake that is certain is an error, and what only looks like one runs."""

import pytest

import torpor
from tests.nodes.kit import Logger, graph
from torpor import MS, ContractError, ModelError

PROGRAM = """
from dataclasses import dataclass
import numpy as np
import torpor
from torpor import MS, NS, SECOND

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
TICK = "def tick(self, s, node): pass\n    def start(self, s, node): "
SENDING = ONCE + "def output(self, s, ctx): "


def run(tmp_path, members="", base="Atomic", scenario="", delay="MS"):
    path = tmp_path / "mistaken.py"
    path.write_text(PROGRAM.format(base=base, members=members, scenario=scenario, delay=delay))
    return torpor.run(path)


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ("def start(self, s, ctx): ctx.hold(0.3)", '"0.3s"'),
        ("def start(self, s, ctx): ctx.hold(2.0)", "nanoseconds"),
        ("gap = 0.25\n    def start(self, s, ctx): ctx.hold(self.gap)", "nanoseconds"),
        ("def start(self, s, ctx): ctx.hold(ctx.random.exponential(0.3))", "nanoseconds"),
        ("def start(self, s, ctx): ctx.hold('5')", "has no unit"),
        (SENDING + "ctx.send('out', 0, delay=0.005)", "nanoseconds"),
        ("def intenral(self, s, ctx): pass", "did you mean 'internal'"),
        ("def on_start(self, s, ctx): pass", "did you mean 'start'"),
        ("def deltext(self, s, bag, ctx): pass", "did you mean 'external'"),
        ("def start(self, s, ctx): yield 5", "ctx.hold"),
        ("async def internal(self, s, ctx): pass", "is async"),
        (ONCE + "def internal(self, s, ctx): return 5 * MS", "returns 5000000"),
        (SENDING + "ctx.send('out', 0, to=ctx.random.integer(9))", "index="),
        (SENDING + "ctx.send('out', 0, to=3)", "index="),
        (SENDING + "ctx.send('out', 0, (ctx.index + 1) % 9)", "index="),
        (SENDING + "\n        for at in range(1): ctx.send('out', 0, to=ctx.index)", "index="),
    ],
)
def test_a_mistake_in_a_model(members, words, tmp_path):
    with pytest.raises((ContractError, ModelError), match=words):
        run(tmp_path, members)


@pytest.mark.parametrize(
    ("members", "words"),
    [
        (TICK + "node.after(0.5, self.tick)", "nanoseconds"),
        (TICK + "node.after(250, self.tick)", "nanoseconds"),
        (TICK + "node.every(30.0, self.tick)", "nanoseconds"),
        (TICK + "node.after(node.random.uniform(1, 5), self.tick)", "nanoseconds"),
        (TICK + "node.ask(0, self.tick, timeout=2.5).then(print)", "nanoseconds"),
        ("def on_restrat(self, s, node): pass", "did you mean 'on_restart'"),
        ("def on_recover(self, s, node): pass", "did you mean 'on_restart'"),
        ("def start(self, s, node): yield 5", "node.after"),
        ("def start(self, s, node): return 5 * MS", "node.after"),
        ("def start(self, s, n): n.after(MS, self.tick)\n    def tick(self, s, n): yield", "yield"),
        ("def start(self, s, n): self.work(s, n)\n    def work(self, s, n): yield", "work has a"),
    ],
)
def test_a_mistake_in_a_node(members, words, tmp_path):
    with pytest.raises((ContractError, ModelError), match=words):
        run(tmp_path, members, "Node")


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"scenario": "until = 30", "members": ONCE}, "until is in nanoseconds"),
        ({"scenario": "until = 3600", "base": "Node"}, "until is in nanoseconds"),
        ({"scenario": "def result(self, simulation): pass"}, "did you mean 'results'"),
        ({"delay": "0.005"}, "nanoseconds"),
    ],
)
def test_a_mistake_in_a_scenario(parts, words, tmp_path):
    with pytest.raises(ContractError, match=words):
        run(tmp_path, **parts)


def test_a_column_of_seconds_is_refused():
    topology = graph(("a", "b", 4))
    with pytest.raises(ContractError, match="delays_ns"):
        torpor.Coupled().connect_pairs("a.out", "a.in", [0], [1], topology.delay_s)


def test_sessions_that_are_drawn_in_seconds_are_refused():
    network = torpor.Network(9, Logger(), session=lambda stream: stream.uniform(30, 60))
    with pytest.raises(ModelError, match="nanoseconds"):
        torpor.Simulation(network)


@pytest.mark.parametrize(
    ("members", "base"),
    [
        (
            ONCE + "def internal(self, s, ctx): [ctx.hold(ctx.random.exponential(50)) "
            "for _ in range(500 * (ctx.now == MS))]",
            "Atomic",
        ),
        ("def start(self, s, ctx): ctx.hold(3)", "Atomic"),
        ("def start(self, s, ctx): ctx.hold(len('twelve bytes') * 8 / 40)", "Atomic"),
        ("def start(self, s, ctx): self.begin()\n    def begin(self): pass", "Atomic"),
        (SENDING + "ctx.send('out', 0, to=ctx.id_of('model[2]'))", "Atomic"),
        (SENDING + "ctx.send('out', 0, to=ctx.id)", "Atomic"),
        (SENDING + "ctx.send('out', 0, index=ctx.random.integer(9))", "Atomic"),
        ("def start(self, s, n): list(self.peers(s, n))\n    def peers(self, s, n): yield", "Node"),
        ("def recover(self, s, node): pass", "Node"),
        (TICK + "return node.after(MS, self.tick)", "Node"),
        (TICK + "node.after(5 * NS, self.tick)", "Node"),
        (TICK + "node.after('5ns', self.tick)", "Node"),
        (TICK + "node.after(1, self.tick)", "Node"),
        (TICK + "[node.after(node.random.exponential(300), self.tick) for _ in range(99)]", "Node"),
    ],
)
def test_what_is_right_runs(members, base, tmp_path):
    assert run(tmp_path, members, base).nodes >= 9


def test_an_end_with_its_unit_is_never_doubted(tmp_path):
    assert run(tmp_path, ONCE, scenario='until = "30ns"').sim_time_s == 30e-9


def test_any_time_may_be_text():
    class Timed(Logger):
        def start(self, s, node):
            node.after(
                node.random.uniform("2ms", "2ms") + node.random.exponential("0s"),
                self.note,
                "after",
            )
            node.every("1 s", self.note, "every", first="3ms")
            node.ask(node.index, self.echo, 1, timeout="4ms").then(self.note)

        def on_restart(self, s, node):
            s.log.append((node.now, "up"))

    network = torpor.Network(1, Timed(), delay="10ms", order_delay="1ms", session="1000h")
    network.crash(0, at="5ms", duration="2ms")
    with torpor.Simulation(network) as simulation:
        simulation.inject("node[0].in", ["note", "injected"], at="8ms")
        simulation.run(until="9ms")
        times = [entry[0] / MS for entry in simulation.state("node[0]").log]
    assert times == [2, 3, 4, 5, 7, 8]
