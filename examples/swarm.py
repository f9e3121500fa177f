"""A BitTorrent-like swarm, which shows roles and `await`. Try --set downlink=20Mbps."""

from dataclasses import dataclass, field

import torpor

SEEDS, PIECES, PIECE, WORKERS = range(1, 11), 32, 65536, 4


class Tracker(torpor.Node):
    @dataclass(slots=True)
    class State:
        members: list[int] = field(default_factory=lambda: list(SEEDS))

    def announce(self, s, node):
        peers = node.random.sample(s.members, min(20, len(s.members)))
        s.members.append(node.sender)
        return [*peers, node.random.choice(SEEDS)]


class Leecher(torpor.Node):
    @dataclass(slots=True)
    class State:
        have: set[int] = field(default_factory=set)
        taken: set[int] = field(default_factory=set)  # Those too that are on their way.

    async def start(self, s, node):
        await node.sleep(node.random.integer(10 * torpor.SECOND))
        began, peers = node.now, await node.ask(0, Tracker.announce, size=100, reply_size=200)
        for _ in range(WORKERS):
            node.after(0, self.work, peers, began)

    async def work(self, s, node, peers, began):
        while len(s.taken) < PIECES:
            peer = node.random.choice(peers)
            if not (wanted := await node.ask(peer, self.serve, size=20, reply_size=40) - s.taken):
                await node.sleep(torpor.SECOND // 2)
                continue
            s.taken.add(piece := node.random.choice(list(wanted)))
            await node.ask(peer, self.serve, piece, size=20, reply_size=PIECE)
            s.have.add(piece)
            if len(s.have) == PIECES:
                node.measure("download_s", (node.now - began) / torpor.SECOND)

    def serve(self, s, node, piece=None):
        return s.have if piece is None else piece


class Seed(Leecher):
    def start(self, s, node):
        s.have.update(range(PIECES))


@dataclass(frozen=True)
class Swarm(torpor.Scenario):
    nodes: int = 1000
    downlink: torpor.Rate | None = None

    def build(self):
        roles, rates = [(Tracker(), 0), (Seed(), SEEDS)], {"uplink": 5e6, "downlink": self.downlink}
        return torpor.Network(self.nodes, Leecher(), roles=roles, delay="25ms", **rates)
