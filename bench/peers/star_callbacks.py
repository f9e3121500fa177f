"""The star in SimPy's fastest form: timeouts with callbacks, and no processes."""

import gc
import json
import random
import sys

import simpy

gc.disable()  # SimPy is faster without the collector.

NODES, SECONDS = map(int, sys.argv[1:])
PACKETS_PER_SECOND = 1e9 / (1500 * 8) / NODES
sent, counts = [0] * NODES, {"received": 0}


def wait(source):
    env.timeout(random.expovariate(PACKETS_PER_SECOND), source).callbacks.append(send)


def send(event):
    sent[event.value] += 1
    env.timeout(0.001).callbacks.append(receive)
    wait(event.value)


def receive(event):
    counts["received"] += 1


random.seed(0)
env = simpy.Environment()
for number in range(NODES):
    wait(number)
env.run(until=SECONDS)
print(json.dumps({"results": {"sent": sum(sent), **counts}}))
