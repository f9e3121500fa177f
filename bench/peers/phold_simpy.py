"""PHOLD in SimPy: a process for each logical process, and a timeout for each event on its way."""

import json
import random

import simpy

NODES, REMOTE, LOOKAHEAD, MEAN = 100_000, 0.25, 0.1, 1.0
handled = [0] * NODES


def deliver(event):
    inboxes[event.value].put(None)


def logical_process(env, own):
    while True:
        target = random.randrange(NODES) if random.random() < REMOTE else own
        env.timeout(LOOKAHEAD + random.expovariate(1 / MEAN), target).callbacks.append(deliver)
        yield inboxes[own].get()
        handled[own] += 1


random.seed(0)
env = simpy.Environment()
inboxes = [simpy.Store(env) for _ in range(NODES)]
for number in range(NODES):
    env.process(logical_process(env, number))
env.run(until=10)
print(json.dumps({"results": {"handled": sum(handled)}}))
