"""One block spreads by announcement and request. Its twin is relay_simpy.py."""

from dataclasses import dataclass, field

from overlay import FANOUT, links_of

import torpor


class Peer(torpor.Node):
    @dataclass(slots=True)
    class State:
        known: set[int] = field(default_factory=set)

    def start(self, s, node):
        if node.index == 0:
            s.known.add(0)
            self.store(s, node, 0)

    def announce(self, s, node, block):
        if block not in s.known:
            s.known.add(block)
            node.send(node.sender, self.request, block)

    def request(self, s, node, block):
        node.send(node.sender, self.store, block)

    def store(self, s, node, block):
        node.count("reached")
        node.measure("arrival_s", node.now / torpor.SECOND)
        peers = node.neighbours
        for peer in node.random.sample(peers, min(FANOUT, len(peers))):
            node.send(peer, self.announce, block)


network = torpor.Network(torpor.Topology(**links_of(80_000)), Peer())
