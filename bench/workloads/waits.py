"""Each node asks another and then rests, again and again: with `await`, or with `then`."""

from dataclasses import dataclass
from typing import Literal

import torpor
from torpor import SECOND


@dataclass(frozen=True)
class Asker(torpor.Node):
    rounds: int

    @dataclass(slots=True)
    class State:
        total: int = 0

    def echo(self, s, node, value):
        return value


class WithAwait(Asker):
    async def start(self, s, node):
        for left in range(self.rounds, 0, -1):
            await node.sleep(node.random.integer(SECOND))
            s.total += await node.ask(node.random.integer(node.network_size), self.echo, left)
        node.count("total", s.total)


class WithThen(Asker):
    def start(self, s, node):
        node.after(node.random.integer(SECOND), self.question, self.rounds)

    def question(self, s, node, left):
        node.ask(node.random.integer(node.network_size), self.echo, left).then(self.answered, left)

    def answered(self, s, node, left, reply):
        s.total += reply
        if left > 1:
            node.after(node.random.integer(SECOND), self.question, left - 1)
        else:
            node.count("total", s.total)


@dataclass(frozen=True)
class Waits(torpor.Scenario):
    nodes: int = 1000
    rounds: int = 2000
    form: Literal["await", "then"] = "await"

    def build(self):
        return torpor.Network(
            self.nodes, (WithAwait if self.form == "await" else WithThen)(self.rounds)
        )
