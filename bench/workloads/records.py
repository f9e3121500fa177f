"""Each node ticks, and records ten rows at each tick, or none."""

from dataclasses import dataclass

import torpor


@dataclass(frozen=True)
class Payer(torpor.Node):
    rows: int

    def start(self, s, node):
        node.every("1s", self.tick, first=1 + node.random.integer(torpor.SECOND))

    def tick(self, s, node):
        node.count("ticks")
        for hops in range(self.rows):
            node.record("payments", amount=node.random.uniform(), hops=hops, outcome="paid")


@dataclass(frozen=True)
class Records(torpor.Scenario):
    nodes: int = 10_000
    rows: int = 10

    until = "100s"

    def build(self):
        return torpor.Network(self.nodes, Payer(self.rows))
