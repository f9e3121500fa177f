"""Walkers step from node to node at random, and edit one entry of each one's large table."""

from dataclasses import dataclass, field
from typing import Literal

import torpor


@dataclass(frozen=True)
class Router(torpor.Node):
    entries: int
    steps: int

    @dataclass(slots=True)
    class State:
        routes: dict[int, tuple[int, int]] = field(default_factory=dict)

    def start(self, s, node):
        s.routes = {prefix: (node.index + prefix, 0) for prefix in range(self.entries)}
        if node.index < 100:
            node.after(node.random.integer(torpor.MS), self.walk, self.steps)

    def walk(self, s, node, left):
        self.edit(s, node.random.integer(self.entries), left)
        node.count("wakes")
        if left > 1:
            node.send(node.random.integer(node.network_size), self.walk, left - 1)

    def edit(self, s, prefix, hop):
        s.routes[prefix] = hop, s.routes[prefix][1] + 1


class WholeRouter(Router):
    def edit(self, s, prefix, hop):
        routes = s.routes
        routes[prefix] = hop, routes[prefix][1] + 1


@dataclass(frozen=True)
class Tables(torpor.Scenario):
    nodes: int = 2000
    entries: int = 2000
    wakes: int = 50_000
    reads: Literal["entry", "whole"] = "entry"

    def build(self):
        kind = Router if self.reads == "entry" else WholeRouter
        return torpor.Network(self.nodes, kind(self.entries, self.wakes // 100), delay=torpor.MS)
