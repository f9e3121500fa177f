"""Publish and subscribe after GossipSub 1.0, with one topic to which all subscribe.

A message is pushed in full over a mesh, which is some of each node's links. Over a few others it
is only announced, and pulled by a peer that lacks it. Upper-case names are the specification's.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from torpor.engine import MS, NEVER, SECOND, TIMED_OUT, Network, Node, NodeContext, Simulation
from torpor.runs import Atlas, ParameterError, Rate, Scenario, Size, Time, parameter
from torpor.topology import Topology

HEARTBEAT = SECOND
WINDOWS = 3  # A message is announced at so many heartbeats.
WARM_UP = 2 * HEARTBEAT  # The mesh forms before the first message.
QUIET = 10 * SECOND  # Under churn, the work is done when no node has got a message for so long.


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
        gone: tuple[int, ...] = ()  # Neighbours that have closed their link, or have not answered.
        seen: int = 0  # A bit for each message.
        recent: tuple[int, ...] = ()  # The messages of each window in turn,
        windows: tuple[int, ...] = ()  # and the lengths of all but the newest.
        phase: Time = 0
        beats: bool = False

    def start(self, s: State, node: NodeContext) -> None:
        s.phase = node.random.integer(HEARTBEAT)
        self.await_heartbeat(s, node)
        self.plan_publishing(s, node, -((WARM_UP - node.now) // max(1, self.interval)))

    def plan_publishing(self, s: State, node: NodeContext, earliest: int) -> None:
        """The publishers are spread evenly: message m is that of node m * nodes // messages."""
        first, stop = (
            -(-at * self.messages // node.network_size) for at in (node.index, node.index + 1)
        )
        if (message := max(first, earliest)) < stop and self.published_at(message) >= node.now:
            node.after(self.published_at(message) - node.now, self.take_turn, message)

    def take_turn(self, s: State, node: NodeContext, message: int) -> None:
        self.publish(s, node, message)
        self.plan_publishing(s, node, message + 1)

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
        if self.lazy or s.gone:
            s.recent += (message,)
            self.await_heartbeat(s, node)

    def await_heartbeat(self, s: State, node: NodeContext) -> None:
        if not s.beats:
            s.beats = True
            node.after(HEARTBEAT - (node.now - s.phase) % HEARTBEAT, self.heartbeat)

    def heartbeat(self, s: State, node: NodeContext) -> None:
        s.beats = False
        is_short = len(s.mesh) < self.degree * 2 / 3  # D_low
        if is_short:
            outside = [peer for peer in self.connected(s, node) if peer not in s.mesh]
            for peer in node.random.sample(outside, min(self.degree - len(s.mesh), len(outside))):
                s.mesh.append(peer)
                patience = HEARTBEAT + 2 * node.delay_to(peer)
                node.ask(peer, self.graft, timeout=patience).then(self.grafted)
        elif len(s.mesh) > 2 * self.degree:  # D_high
            for peer in node.random.sample(s.mesh, len(s.mesh) - self.degree):
                s.mesh.remove(peer)
                node.send(peer, self.prune)
        # It dials the lost peers while it has news for them, or may need theirs.
        is_waiting = is_short and s.gone and node.now < self.published_at(self.messages)
        for peer in s.gone if s.recent or is_waiting else ():
            node.send(peer, self.opened, True)
        if s.recent:
            self.emit_gossip(s, node)
        if s.recent or is_waiting:
            self.await_heartbeat(s, node)

    def emit_gossip(self, s: State, node: NodeContext) -> None:
        """The targets are drawn from all peers, and then those in the mesh are skipped."""
        peers = self.connected(s, node)
        for peer in node.random.sample(peers, min(self.lazy, len(peers))):
            if peer not in s.mesh:
                node.send(peer, self.ihave, s.recent)
        s.windows += (len(s.recent) - sum(s.windows),)
        if len(s.windows) == WINDOWS:
            s.recent, s.windows = s.recent[s.windows[0] :], s.windows[1:]

    def connected(self, s: State, node: NodeContext) -> Sequence[int]:
        peers = node.neighbours
        return [peer for peer in peers if peer not in s.gone] if s.gone else peers

    def graft(self, s: State, node: NodeContext) -> None:
        if node.sender in s.gone:
            self.opened(s, node, False)
        if node.sender not in s.mesh:
            s.mesh.append(node.sender)
            if len(s.mesh) > 2 * self.degree:
                self.await_heartbeat(s, node)

    def grafted(self, s: State, node: NodeContext, acknowledgement: Any) -> None:
        """GRAFT has no answer. This is the transport's, which finds out that a link is broken."""
        if acknowledgement is TIMED_OUT:
            self.closed(s, node)
            node.send(node.sender, self.opened, True)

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
        if s.recent and self.lazy:
            node.send(node.sender, self.ihave, s.recent)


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
    graph_seed: int | None = parameter(None, "By default the run's.", minimum=0, from_seed=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.session is None and self.downtime is not None:
            raise ParameterError("downtime", "it needs a session")

    @property
    def until(self) -> int:  # type: ignore[override]
        """Without churn, the nodes fall silent when their work is done."""
        return NEVER if self.session is None else WARM_UP + self.messages * self.interval

    def is_done(self, simulation: Simulation) -> bool:
        """Churn never ends. A message may wait behind all others, for each peer of a full mesh."""
        series, graph = simulation.readings().series(), self.topology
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
        downtime = self.session and (self.downtime or self.session // 10 + 1)
        return Network(
            graph, peer, loss=self.loss, uplink=self.uplink, session=self.session, downtime=downtime
        )

    def results(self, simulation: Simulation) -> dict[str, Any]:
        readings, nodes = simulation.readings(), len(simulation.models.select("node").ids)
        published, arrival = readings.count("published"), readings.measure("arrival_s")
        return {
            "published": published,
            "unpublished": self.messages - published,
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
    """Rings through all nodes in random orders, so it is connected. Links take 10 to 100 ms."""
    random, rings = np.random.default_rng(seed), (peers + 1) // 2
    source = np.empty((rings, nodes), np.int32)
    for ring in source:
        ring[:] = random.permutation(nodes)
    return Topology(
        names=np.arange(nodes),
        source=source.ravel(),
        target=np.roll(source, 1, axis=1).ravel(),
        delay_s=random.uniform(10 * MS / SECOND, 100 * MS / SECOND, source.size),
    )
