"""Walkers step from node to node at random, and edit each one's table. Its twin: wakes_floor.py."""

from dataclasses import dataclass, field

import torpor


@dataclass(frozen=True)
class Stop(torpor.Node):
    entries: int
    walkers: int
    steps: int

    @dataclass(slots=True)
    class State:
        woken: int = 0
        keys: list[int] = field(default_factory=list)
        table: dict[int, int] = field(default_factory=dict)

    def start(self, s, node):
        s.keys = list(range(node.index, node.index + self.entries))
        s.table = dict.fromkeys(s.keys, 0)
        if node.index < self.walkers:
            node.after(node.random.integer(torpor.MS), self.walk, self.steps)

    def walk(self, s, node, left):
        s.woken += 1
        if s.keys:
            s.table[s.keys[left % self.entries]] = left
        node.count("wakes")
        if left > 1:
            node.send(node.random.integer(node.network_size), self.walk, left - 1)


@dataclass(frozen=True)
class Wakes(torpor.Scenario):
    nodes: int = 200_000
    entries: int = 16
    wakes: int = 2_000_000
    walkers: int = 5_000

    def build(self):
        stop = Stop(self.entries, self.walkers, self.wakes // self.walkers)
        return torpor.Network(self.nodes, stop, delay=torpor.MS)
