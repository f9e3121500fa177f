"""A block relay with regions, forks and peers that rotate. docs/worked-study.md uses it.

It shows delays from a table, a row for each block, an observer, and parameters that a branch can
change.
"""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import torpor
from torpor import SECOND, TIMED_OUT, Size, Time

REGIONS = ("Europe", "America", "Asia", "Oceania")


class Block(NamedTuple):
    height: int
    miner: int
    mined_at: Time
    parent: tuple[int, Time]  # Its miner and time, which tell it from all others.


@dataclass(frozen=True)
class Miner(torpor.Node):
    block_size: int
    gap: int  # The mean time between two blocks of one miner.
    peers: int
    rotation: int

    @dataclass(slots=True)
    class State:
        tip: Block = Block(0, -1, 0, (-1, 0))  # noqa: RUF009 - it is a tuple
        wanted: int = 0  # The greatest height that it has asked for.
        sources: list[int] = field(default_factory=list)  # The peers that it has chosen,
        followers: set[int] = field(default_factory=set)  # and those that have chosen it.

    async def start(self, s, node):
        node.after(0, self.mine)
        while True:
            if len(s.sources) == self.peers:
                node.send(s.sources.pop(0), self.leave)
            while len(s.sources) < self.peers:
                if (peer := node.random.choice(node.neighbours)) not in s.sources:
                    s.sources.append(peer)
                    node.send(peer, self.follow)
            await node.sleep(node.random.exponential(self.rotation))

    def follow(self, s, node):
        s.followers.add(node.sender)
        node.send(node.sender, self.offer, s.tip.height)

    def leave(self, s, node):
        s.followers.discard(node.sender)

    async def mine(self, s, node):
        while True:
            await node.sleep(node.random.exponential(self.gap))
            node.record("blocks", height=s.tip.height + 1, size=self.block_size)
            node.count("mined")
            parent = s.tip.miner, s.tip.mined_at
            self.accept(s, node, Block(s.tip.height + 1, node.index, node.now, parent))

    async def offer(self, s, node, height):
        if height > max(s.tip.height, s.wanted):
            s.wanted = height
            question = node.ask(node.sender, self.fetch, timeout="20s", reply_size=self.block_size)
            if (block := await question) is TIMED_OUT:
                s.wanted = 0
            elif block.height > s.tip.height:
                node.count("switches", block.parent != (s.tip.miner, s.tip.mined_at))
                node.measure("arrival_s", (node.now - block.mined_at) / SECOND)
                self.accept(s, node, block)

    def fetch(self, s, node):
        return s.tip

    def accept(self, s, node, block):
        s.tip = block
        for peer in s.followers:
            node.send(peer, self.offer, block.height)


@dataclass(frozen=True)
class Relay(torpor.Scenario):
    nodes: int = torpor.parameter(200, "A quarter of them in each region, in turn.", minimum=10)
    block_size: Size = torpor.parameter("100kB")
    interval: Time = torpor.parameter("10s", "Mean time between two blocks.", at_start=True)
    peers: int = torpor.parameter(6, "How many each node gets blocks from.", at_start=True)
    rotation: Time = torpor.parameter("30s", "Mean time until it replaces the oldest of those.")

    until = "10min"
    observe_every = "5s"

    def build(self):
        miner = Miner(self.block_size, self.nodes * self.interval, self.peers, self.rotation)
        delays = torpor.read_delays(Path(__file__).with_name("latencies.csv"), round_trip=True)
        regions = [REGIONS[4 * index // self.nodes] for index in range(self.nodes)]
        return torpor.Network(self.nodes, miner, delay=delays, regions=regions, uplink="20Mbps")

    def observe(self, simulation):
        tips = Counter(s.tip for s in simulation.states("node"))
        return {"height": max(tips).height, "agreement": max(tips.values()) / self.nodes}

    def baseline(self, simulation):
        return self.observe(simulation)["height"]

    def results(self, simulation):
        """A block is stale if it has not made the longest chain any longer."""
        growth = self.baseline(simulation) - (simulation.baseline or 0)
        mined = simulation.readings().count("mined")
        return {"stale_share": 1 - growth / mined if mined else None} | super().results(simulation)
