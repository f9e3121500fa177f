"""The yardstick: the default star, written plainly in SimPy."""

import json
import random
import sys

import simpy

NODES, SECONDS = map(int, sys.argv[1:] or (100_000, 30))
PACKETS_PER_SECOND = 1e9 / (1500 * 8) / NODES
counts = {"sent": 0, "received": 0}


def receive(event):
    counts["received"] += 1


def source(env):
    while True:
        yield env.timeout(random.expovariate(PACKETS_PER_SECOND))
        counts["sent"] += 1
        env.timeout(0.001).callbacks.append(receive)


random.seed(0)
env = simpy.Environment()
for _ in range(NODES):
    env.process(source(env))
env.run(until=SECONDS)
print(json.dumps({"results": counts}))
