"""The flood in SimPy: `flood_simpy.py CAIDA_FILE SOURCE`. Each message is one 1 ms timeout."""

import bz2
import gc
import json
import sys
from collections import defaultdict

import simpy

gc.disable()  # SimPy is faster without the collector.

neighbours, arrivals = defaultdict(list), {}
with bz2.open(sys.argv[1], "rt") as file:
    for line in file:
        if not line.startswith("#"):
            one, other = map(int, line.split("|")[:2])
            neighbours[one].append(other)
            neighbours[other].append(one)


def receive(event):
    if event.value not in arrivals:
        arrivals[event.value] = env.now
        for neighbour in neighbours[event.value]:
            env.timeout(0.001, neighbour).callbacks.append(receive)


env = simpy.Environment()
env.timeout(0, int(sys.argv[2])).callbacks.append(receive)
env.run()
mean = sum(arrivals.values()) / len(arrivals)
print(json.dumps({"results": {"reached": len(arrivals), "mean_arrival_s": mean}}))
