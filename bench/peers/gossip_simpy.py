"""The built-in `gossip` without churn, on callbacks: `gossip_simpy.py NODES MESSAGES`."""

import gc
import json
import random
import sys
from array import array

import numpy as np
import simpy

NODES, MESSAGES = map(int, sys.argv[1:])
DEGREE, LAZY, RINGS, WINDOWS = 8, 6, 6, 3
WARM_UP, INTERVAL, SENDING = 2.0, 0.1, 8 * 1000 / 100e6
arrivals, counts = array("d"), {"duplicates": 0}


class Peer:
    def __init__(self):
        self.delays, self.mesh, self.seen, self.recent, self.windows = {}, [], 0, (), ()
        self.phase, self.beats, self.busy_until = random.random(), False, 0.0
        self.await_heartbeat()

    def send(self, peer, handler, value=None, sending=0.0):
        now = env.now
        self.busy_until = max(self.busy_until, now) + sending
        delay = self.busy_until - now + self.delays[peer]
        env.timeout(delay, (self, value)).callbacks.append(handler)

    def receive(self, event):
        sender, message = event.value
        if self.seen >> message & 1:
            counts["duplicates"] += 1
            return
        self.seen |= 1 << message
        arrivals.append(env.now - WARM_UP - message * INTERVAL)
        for peer in self.mesh:
            if peer is not sender:
                self.send(peer, peer.receive, message, SENDING)
        self.recent += (message,)
        self.await_heartbeat()

    def await_heartbeat(self):
        if not self.beats:
            self.beats = True
            wait = 1 - (env.now - self.phase + 1e-9) % 1
            env.timeout(wait + 1e-9).callbacks.append(self.heartbeat)

    def heartbeat(self, _):
        self.beats = False
        if len(self.mesh) < DEGREE * 2 / 3:
            for peer in self.outside_mesh(DEGREE - len(self.mesh)):
                self.mesh.append(peer)
                self.send(peer, peer.graft)
        elif len(self.mesh) > 2 * DEGREE:
            for peer in random.sample(self.mesh, len(self.mesh) - DEGREE):
                self.mesh.remove(peer)
                self.send(peer, peer.prune)
        if self.recent:
            for peer in random.sample(list(self.delays), min(LAZY, len(self.delays))):
                if peer not in self.mesh:
                    self.send(peer, peer.ihave, self.recent)
            self.windows += (len(self.recent) - sum(self.windows),)
            if len(self.windows) == WINDOWS:
                self.recent, self.windows = self.recent[self.windows[0] :], self.windows[1:]
        if self.recent:
            self.await_heartbeat()

    def outside_mesh(self, most):
        peers = [peer for peer in self.delays if peer not in self.mesh]
        return random.sample(peers, min(most, len(peers)))

    def graft(self, event):
        if event.value[0] not in self.mesh:
            self.mesh.append(event.value[0])
            if len(self.mesh) > 2 * DEGREE:
                self.await_heartbeat()

    def prune(self, event):
        if event.value[0] in self.mesh:
            self.mesh.remove(event.value[0])
            self.await_heartbeat()

    def ihave(self, event):
        sender, messages = event.value
        if wanted := [message for message in messages if not self.seen >> message & 1]:
            self.send(sender, sender.iwant, wanted)

    def iwant(self, event):
        sender, messages = event.value
        for message in messages:
            self.send(sender, sender.receive, message, SENDING)


gc.disable()  # With so many events in flight, the collector would double the time.
random.seed(0)
env, generator = simpy.Environment(), np.random.default_rng(0)
peers = [Peer() for _ in range(NODES)]
for ring in [generator.permutation(NODES).tolist() for _ in range(RINGS)]:
    for at, delay in enumerate(generator.uniform(0.01, 0.1, NODES).tolist()):
        one, other = peers[ring[at]], peers[ring[at - 1]]
        one.delays[other] = other.delays[one] = delay
for message in range(MESSAGES):
    publication = env.timeout(WARM_UP + message * INTERVAL, (None, message))
    publication.callbacks.append(peers[message * NODES // MESSAGES].receive)
env.run()
spread = {"delivered": len(arrivals), "median_arrival_s": float(np.median(arrivals))}
print(json.dumps({"results": counts | spread}))
