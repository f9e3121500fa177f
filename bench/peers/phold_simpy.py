"""PHOLD in SimPy's fastest form: a timeout with a callback for each event, and no processes."""

import gc
import json
import random

import simpy

gc.disable()  # SimPy is faster without the collector.

NODES, REMOTE, LOOKAHEAD, MEAN = 100_000, 0.25, 0.1, 1.0
handled = [0] * NODES


def hop(own):
    target = random.randrange(NODES) if random.random() < REMOTE else own
    env.timeout(LOOKAHEAD + random.expovariate(1 / MEAN), target).callbacks.append(handle)


def handle(event):
    handled[event.value] += 1
    hop(event.value)


random.seed(0)
env = simpy.Environment()
for number in range(NODES):
    hop(number)
env.run(until=10)
print(json.dumps({"results": {"handled": sum(handled)}}))
