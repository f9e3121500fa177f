"""The built-in `gossip`: messages from many publishers spread over a random graph."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from torpor.engine import MS, NEVER, SECOND, Simulation
from torpor.models.overlays.gossip import WARM_UP, Peer
from torpor.nodes import Network
from torpor.runs import Atlas, Rate, Scenario, Size, Time, parameter
from torpor.scenarios.churn import churn
from torpor.topology import Topology
from torpor.topology.arrays import GrowingArray, computed, consecutive

DELAYS_S = 10 * MS / SECOND, 100 * MS / SECOND
QUIET = 10 * SECOND  # Under churn, the work is done when no node has got a message for so long.


@dataclass(frozen=True)
class Gossip(Scenario):
    """Messages spread over an eager mesh, and by lazy announcements, as in GossipSub."""

    nodes: int = parameter(10_000, "Of the random graph.", minimum=2)
    degree: int = parameter(8, "The peers that a node wants in its mesh.", minimum=1)
    peers: int | None = parameter(None, "Its links in all; by default 1.5 degrees.", minimum=2)
    lazy: int = parameter(6, "The most that it announces to; 0 for the mesh alone.", minimum=0)
    messages: int = parameter(10, "From as many publishers.", minimum=0, at_start=True)
    interval: Time = parameter("100ms", "Between two messages.", at_start=True)
    size: Size = parameter("1kB", "Of a message. Control has none.")  # type: ignore[assignment]
    uplink: Rate = parameter("100Mbps", "Of each node.", positive=True)
    loss: float = parameter(0, "The chance that a packet is lost.", minimum=0, maximum=1)
    session: Time | None = parameter(None, "Mean time up; no churn if unset.", positive=True)
    downtime: Time | None = parameter(None, "Mean time down; by default a tenth.", positive=True)
    topology: Topology | None = parameter(None, "In place of the random graph.")
    graph_seed: int | None = parameter(None, "By default the run's.", minimum=0, from_seed=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        churn(self.session, self.downtime)

    @property
    def until(self) -> int:  # type: ignore[override]
        """Without churn, the nodes fall silent when their work is done."""
        return NEVER if self.session is None else WARM_UP + self.messages * self.interval

    def is_done(self, simulation: Simulation) -> bool:
        """Churn never ends. A message may wait behind all others, for each peer of a full mesh."""
        series, graph = simulation.readings(with_warm_up=True).series(), self.topology
        counts = series["counts"].get("delivered", []) if series else []
        intervals = max((at + 1 for at, count in enumerate(counts) if count), default=0)
        latest = intervals * series["interval_s"] * SECOND if series else 0
        rates = None if graph is None else graph.bandwidth_bps
        rate = np.nanmin([self.uplink, self.uplink if rates is None else np.fmin.reduce(rates)])
        backlog = self.messages * 2 * self.degree * 8 * self.size / rate * SECOND
        return bool(simulation.now >= latest + QUIET + backlog)

    def build(self) -> Network:
        peers = self.peers or 3 * self.degree // 2
        graph = self.topology or random_graph(self.nodes, peers, self.graph_seed or 0)
        peer = Peer(self.degree, self.lazy, self.size, self.messages, self.interval)
        options = churn(self.session, self.downtime)
        return Network(graph, peer, loss=self.loss, uplink=self.uplink, **options)

    def results(self, simulation: Simulation) -> dict[str, Any]:
        readings, nodes = simulation.readings(), len(simulation.models.select("node").ids)
        published, arrival = readings.count("published"), readings.measure("arrival_s")
        return {
            "published": published,
            "unpublished": self.messages
            - simulation.readings(with_warm_up=True).count("published"),
            "delivered": arrival.count,
            "undelivered": published * nodes - arrival.count,
            "coverage": arrival.count / (published * nodes) if published else None,
            "duplicates": readings.count("duplicates"),
            "pulled": readings.count("pulled"),
            "median_arrival_s": arrival.quantile(0.5),
            "p99_arrival_s": arrival.quantile(0.99),
        }

    def atlas(self) -> Atlas:
        nodes = self.nodes if self.topology is None else self.topology.node_count
        return Atlas(nodes, colours={"messages seen": lambda s: s.seen.bit_count()})


def random_graph(nodes: int, peers: int, seed: int = 0) -> Topology:
    """Rings through all nodes in random orders, so it is connected."""
    random, rings = np.random.default_rng(seed), (peers + 1) // 2
    source, target = GrowingArray(np.int32), GrowingArray(np.int32)
    for _ in range(rings):
        ring = np.arange(nodes, dtype=np.int32)
        random.shuffle(ring)
        source.extend(ring)
        target.extend(np.roll(ring, 1))
    ends = source.finish(), target.finish()
    delays = computed(lambda links: random.uniform(*DELAYS_S, len(links)), ends[0])
    return Topology(names=consecutive(0, nodes), source=ends[0], target=ends[1], delay_s=delays)
