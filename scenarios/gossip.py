"""Publish and subscribe after GossipSub 1.0, with one topic to which all subscribe.

A message is pushed in full over a mesh, which is some of each node's links. Over a few others it
is only announced, and pulled by a peer that lacks it. Upper-case names are the specification's.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from torpor.engine import MS, SECOND, Network, Node, NodeContext, Simulation
from torpor.runs import Atlas, ParameterError, Rate, Scenario, Size, Time, parameter
from torpor.topology import Topology

HEARTBEAT = SECOND
WINDOWS = 3  # A message is announced at so many heartbeats.
WARM_UP = 2 * HEARTBEAT  # The mesh forms before the first message.
DRAIN = 10 * SECOND  # The run goes on for this long after the last.


@dataclass(frozen=True)
class Peer(Node):
    """Messages go by their numbers. It has no heartbeat while there is nothing to do at one."""

    degree: int
    lazy: int
    size: int
    messages: int
    interval: int

    @dataclass(slots=True)
    class State:
        mesh: list[int] = field(default_factory=list)
        gone: tuple[int, ...] = ()  # Neighbours that have closed their link.
        seen: int = 0  # A bit for each message.
        recent: tuple[int, ...] = ()  # The messages of each window in turn,
        windows: tuple[int, ...] = ()  # and the lengths of all but the newest.
        phase: Time = 0
        beats: bool = False

    def start(self, s: State, node: NodeContext) -> None:
        s.phase = node.random.integer(HEARTBEAT)
        self.await_heartbeat(s, node)
        # The publishers are spread evenly over the nodes: message m has node m * nodes // messages.
        first, stop = (
            -(-at * self.messages // node.network_size) for at in (node.index, node.index + 1)
        )
        for message in range(first, stop):
            if self.published_at(message) >= node.now:
                node.after(self.published_at(message) - node.now, self.publish, message)

    def published_at(self, message: int) -> int:
        return WARM_UP + message * self.interval

    def publish(self, s: State, node: NodeContext, message: int) -> None:
        node.count("published")
        self.receive(s, node, message)

    def receive(self, s: State, node: NodeContext, message: int) -> None:
        if s.seen >> message & 1:
            node.count("duplicates")
            return
        s.seen |= 1 << message
        node.count("delivered")
        node.measure("arrival_s", (node.now - self.published_at(message)) / SECOND)
        for peer in s.mesh:
            if peer != node.sender:
                node.send(peer, self.receive, message, size=self.size)
        if self.lazy:
            s.recent += (message,)
            self.await_heartbeat(s, node)

    def await_heartbeat(self, s: State, node: NodeContext) -> None:
        if not s.beats:
            s.beats = True
            node.after(HEARTBEAT - (node.now - s.phase) % HEARTBEAT, self.heartbeat)

    def heartbeat(self, s: State, node: NodeContext) -> None:
        s.beats = False
        if len(s.mesh) < self.degree * 3 / 4:  # D_low
            for peer in self.outside_mesh(s, node, self.degree - len(s.mesh)):
                s.mesh.append(peer)
                node.send(peer, self.graft)
        elif len(s.mesh) > self.degree * 3 / 2:  # D_high
            for peer in node.random.sample(s.mesh, len(s.mesh) - self.degree):
                s.mesh.remove(peer)
                node.send(peer, self.prune)
        if s.recent:
            for peer in self.outside_mesh(s, node, self.lazy):
                node.send(peer, self.ihave, s.recent)
            s.windows += (len(s.recent) - sum(s.windows),)
            if len(s.windows) == WINDOWS:
                s.recent, s.windows = s.recent[s.windows[0] :], s.windows[1:]
        if s.recent:
            self.await_heartbeat(s, node)

    def outside_mesh(self, s: State, node: NodeContext, most: int) -> list[int]:
        peers = [peer for peer in node.neighbours if peer not in s.mesh and peer not in s.gone]
        return node.random.sample(peers, min(most, len(peers)))

    def graft(self, s: State, node: NodeContext) -> None:
        if node.sender not in s.mesh:
            s.mesh.append(node.sender)
            if len(s.mesh) > self.degree * 3 / 2:
                self.await_heartbeat(s, node)

    def prune(self, s: State, node: NodeContext) -> None:
        if node.sender in s.mesh:
            s.mesh.remove(node.sender)
            self.await_heartbeat(s, node)

    def ihave(self, s: State, node: NodeContext, messages: tuple[int, ...]) -> None:
        if wanted := tuple([message for message in messages if not s.seen >> message & 1]):
            node.send(node.sender, self.iwant, wanted)

    def iwant(self, s: State, node: NodeContext, messages: tuple[int, ...]) -> None:
        node.count("pulled", len(messages))
        for message in messages:
            node.send(node.sender, self.receive, message, size=self.size)

    # Churn. The transport tells a node's neighbours when its links close and open.

    def on_crash(self, s: State, node: NodeContext) -> None:
        for peer in node.neighbours:
            node.send(peer, self.closed)
        s.mesh, s.recent, s.windows, s.beats = [], (), (), False

    def on_restart(self, s: State, node: NodeContext) -> None:
        s.gone = tuple(node.neighbours)  # Until they answer.
        for peer in node.neighbours:
            node.send(peer, self.opened, True)
        self.start(s, node)

    def closed(self, s: State, node: NodeContext) -> None:
        s.gone += (node.sender,) * (node.sender not in s.gone)
        self.prune(s, node)

    def opened(self, s: State, node: NodeContext, wants_answer: bool) -> None:
        s.gone = tuple([peer for peer in s.gone if peer != node.sender])
        self.await_heartbeat(s, node)
        if wants_answer:
            node.send(node.sender, self.opened, False)


@dataclass(frozen=True)
class Gossip(Scenario):
    """Messages spread over an eager mesh, and by lazy announcements, as in GossipSub."""

    nodes: int = parameter(10_000, "Of the random graph.", minimum=2)
    degree: int = parameter(8, "The peers that a node wants in its mesh.", minimum=1)
    peers: int | None = parameter(None, "Its links in all; by default 1.5 degrees.", minimum=2)
    lazy: int = parameter(6, "The most that it announces to; 0 for the mesh alone.", minimum=0)
    messages: int = parameter(10, "From as many publishers.", minimum=0)
    interval: Time = parameter("100ms", "Between two messages.")
    size: Size = parameter("1kB", "Of a message. Control has none.")  # type: ignore[assignment]
    uplink: Rate = parameter("100Mbps", "Of each node.", positive=True)
    loss: float = parameter(0, "The chance that a packet is lost.", minimum=0, maximum=1)
    session: Time | None = parameter(None, "Mean time up; no churn if unset.", positive=True)
    downtime: Time | None = parameter(None, "Mean time down; by default a tenth.", positive=True)
    topology: Topology | None = parameter(None, "In place of the random graph.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.session is None and self.downtime is not None:
            raise ParameterError("downtime", "it needs a session")

    @property
    def until(self) -> int:  # type: ignore[override]
        return WARM_UP + self.messages * self.interval + DRAIN

    def build(self) -> Network:
        graph = self.topology or random_graph(self.nodes, self.peers or 3 * self.degree // 2)
        peer = Peer(self.degree, self.lazy, self.size, self.messages, self.interval)
        downtime = self.session and (self.downtime or self.session // 10 + 1)
        return Network(
            graph, peer, loss=self.loss, uplink=self.uplink, session=self.session, downtime=downtime
        )

    def results(self, simulation: Simulation) -> dict[str, Any]:
        readings, nodes = simulation.readings(), len(simulation.models.select("node").ids)
        published, arrival = readings.count("published"), readings.measure("arrival_s")
        return {
            "published": published,
            "delivered": arrival.count,
            "coverage": arrival.count / (published * nodes) if published else None,
            "duplicates": readings.count("duplicates"),
            "pulled": readings.count("pulled"),
            "median_arrival_s": arrival.quantile(0.5),
            "p99_arrival_s": arrival.quantile(0.99),
        }

    def atlas(self) -> Atlas:
        nodes = self.nodes if self.topology is None else self.topology.node_count
        return Atlas(nodes, colours={"messages seen": lambda s: s.seen.bit_count()})


def random_graph(nodes: int, peers: int) -> Topology:
    """Rings through all nodes in random orders, so it is connected. Links take 10 to 100 ms."""
    random, rings = np.random.default_rng(0), (peers + 1) // 2
    source = np.empty((rings, nodes), np.int32)
    for ring in source:
        ring[:] = random.permutation(nodes)
    return Topology(
        names=np.arange(nodes),
        source=source.ravel(),
        target=np.roll(source, 1, axis=1).ravel(),
        delay_s=random.uniform(10 * MS / SECOND, 100 * MS / SECOND, source.size),
    )
