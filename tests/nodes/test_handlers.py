from dataclasses import dataclass

import pytest

from tests.nodes.kit import Logger, logs, logs_of
from torpor import MS, SECOND, TIMED_OUT, ModelError, Network, Node, Simulation


def test_a_question_and_its_reply_are_two_events_and_the_timeout_wakes_nobody():
    def ask(self, s, node):
        node.ask(1, self.echo, 7, timeout=SECOND).then(self.note)

    with Simulation(Network(2, Logger(ask))) as simulation:
        simulation.run()
        assert simulation.state("node[0]").log == [(2 * MS, 7)]
        assert (simulation.events, simulation.now) == (2, 2 * MS)


def test_a_late_reply_is_dropped():
    def ask(self, s, node):
        node.ask(1, self.echo, 7, timeout=MS).then(self.note)

    assert logs(ask)[0] == [(MS, TIMED_OUT)]


class Doubter(Node):
    def start(self, s, node):
        node.after(MS, self.think_again, node.after(SECOND + node.index, self.think_again, None))

    def think_again(self, s, node, key):
        node.cancel(key)


def test_a_cancelled_timer_loads_no_model():
    with Simulation(Network(2000, Doubter()), threshold=10_000) as simulation:
        simulation.run(MS)
        loads = simulation.paging.loads
        simulation.run()
        assert loads > 1900
        assert (simulation.events, simulation.paging.loads) == (2000, loads)


def test_a_handler_can_be_injected_by_its_name():
    with Simulation(Network(2, Logger())) as simulation:
        simulation.inject("node[1].in", ["note", "hello"], at=5)
        simulation.run()
        assert simulation.state("node[1]").log == [(5, "hello")]


@pytest.mark.parametrize(
    ("first", "complaint"),
    [
        (lambda self, s, node: node.send(3, self.note), "from 0 to 2, not 3"),
        (lambda self, s, node: node.send(node.sender, self.note), "node.sender is None"),
        (lambda self, s, node: node.send(1, self.echo), "0 more arguments"),
        (lambda self, s, node: node.send(1, lambda: 0), "a handler is a method of Logger"),
        (lambda self, s, node: node.send(1, "nose"), "did you mean 'note'"),
        (lambda self, s, node: node.send(1, self.note, print), "cannot be stored"),
        (lambda self, s, node: node.after(1, self.note, print), "cannot be stored"),
        (lambda self, s, node: node.after(-1, self.note), "zero or more"),
        (lambda self, s, node: node.every(0, self.note), "less than one"),
        (lambda self, s, node: node.ask(1, self.echo, 0), "needs `await` or .then"),
        (lambda self, s, node: node.ask(1, self.echo, 0).then(self.echo, 0), "last is the reply"),
        (lambda self, s, node: node.neighbors, "did you mean 'neighbours'"),
        (lambda self, s, node: node.send(1, self.note, node.neighbours), r"list\(node.neighbours"),
        (lambda self, s, node: node.send(1, self.note, what=1), "go by position"),
        (lambda self, s, node: node.crash(SECOND), "duration="),
        (lambda self, s, node: node.cancel("key"), "takes the key"),
    ],
)
def test_a_mistake_names_the_node_and_its_cause(first, complaint):
    with pytest.raises(ModelError, match=rf"(?s)node\[0\].*{complaint}"):
        logs(first)


def test_an_exception_names_its_handler():
    @dataclass(frozen=True)
    class Clumsy(Node):
        def start(self, s, node):
            node.after(1, self.stumble)

        def stumble(self, s, node):
            raise KeyError("step")

    with pytest.raises(ModelError, match=r"Clumsy.*stumble"):
        logs_of(Network(1, Clumsy()))


def test_a_measure_has_a_histogram():
    class Dice(Node):
        def start(self, s, node):
            node.measure("face", 1 + node.index % 3)

    with Simulation(Network(7, Dice())) as simulation:
        assert simulation.readings().histograms() == {"face": [(1, 3), (2, 2), (3, 2)]}
