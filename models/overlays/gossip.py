"""Publish and subscribe after GossipSub 1.0, with one topic to which all subscribe.

A message is pushed in full over a mesh, which is some of each node's links. Over a few others it
is only announced, and pulled by a peer that lacks it. Upper-case names are the specification's.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from torpor.engine import SECOND, Time
from torpor.nodes import TIMED_OUT, Node, NodeContext

HEARTBEAT = SECOND
WINDOWS = 3  # A message is announced at so many heartbeats.
WARM_UP = 2 * HEARTBEAT  # The mesh forms before the first message.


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
        if (published := self.published_at(message)) >= node.warm_up:
            node.measure("arrival_s", (node.now - published) / SECOND)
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
