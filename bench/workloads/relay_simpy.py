"""relay.py in SimPy, with a timeout and a callback for each message: `relay_simpy.py NODES`."""

import gc
import json
import random
import sys

import simpy
from overlay import FANOUT, neighbours_of

gc.disable()  # SimPy is faster without the collector.

NODES = int(sys.argv[1])
delays = list(map(neighbours_of(NODES), range(NODES)))
known = [set() for _ in range(NODES)]
arrivals = []


def send(sender, peer, handler, block):
    env.timeout(delays[sender][peer], (peer, sender, block)).callbacks.append(handler)


def announced(event):
    node, sender, block = event.value
    if block not in known[node]:
        known[node].add(block)
        send(node, sender, requested, block)


def requested(event):
    node, sender, block = event.value
    send(node, sender, stored, block)


def stored(event):
    node, _, block = event.value
    arrivals.append(env.now)
    for peer in random.sample(list(delays[node]), min(FANOUT, len(delays[node]))):
        send(node, peer, announced, block)


random.seed(0)
env = simpy.Environment()
known[0].add(0)
env.timeout(0, (0, 0, 0)).callbacks.append(stored)
env.run()
mean = sum(arrivals) / len(arrivals) / 1e9
print(json.dumps({"results": {"reached": len(arrivals), "mean_arrival_s": mean}}))
