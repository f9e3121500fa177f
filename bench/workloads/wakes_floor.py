"""The edits of wakes.py in plain Python: `wakes_floor.py NODES ENTRIES WAKES resident|paged`.

Paged, every wake is a miss: one read, one unpacking, one packing and a buffered append. Nothing is
scheduled, cached or checked, and the file only grows.
"""

import gc
import json
import os
import sys
import tempfile
from array import array
from dataclasses import dataclass
from random import Random

import msgpack

BUFFER = 256 * 1024


@dataclass(slots=True)
class State:
    woken: int
    keys: list[int]
    table: dict[int, int]


class PagedStates:
    """Stands in for a list of states."""

    def __init__(self, count, file):
        self.starts, self.sizes = array("Q", [0]) * count, array("I", [0]) * count
        self.descriptor, self.flushed, self.tail = file.fileno(), 0, bytearray()
        self.pack = msgpack.Packer().pack

    def __getitem__(self, node):
        start, size = self.starts[node], self.sizes[node]
        if start < self.flushed:
            packed = os.pread(self.descriptor, size, start)
        else:
            start -= self.flushed
            packed = self.tail[start : start + size]
        return State(*msgpack.unpackb(packed, strict_map_key=False))

    def __setitem__(self, node, state):
        packed, used = self.pack((state.woken, state.keys, state.table)), len(self.tail)
        self.starts[node], self.sizes[node] = self.flushed + used, len(packed)
        self.tail += packed
        if used > BUFFER:
            self.flushed += os.write(self.descriptor, self.tail)
            self.tail.clear()


def walk(states, nodes, entries, wakes):
    """The wakes that the states have counted. Like a run's fingerprint, that reads them all."""
    for node in range(nodes):
        keys = list(range(node, node + entries))
        states[node] = State(0, keys, dict.fromkeys(keys, 0))
    draw = Random(0).random
    for step in range(wakes):
        node = int(nodes * draw())
        state = states[node]
        state.woken += 1
        if state.keys:
            state.table[state.keys[step % entries]] = step % 400
        states[node] = state
    return sum(states[node].woken for node in range(nodes))


def main(nodes, entries, wakes, is_paged):
    gc.disable()
    with tempfile.TemporaryFile() as file:
        states = PagedStates(nodes, file) if is_paged else [None] * nodes
        counted = walk(states, nodes, entries, wakes)
    print(json.dumps({"results": {"wakes": counted}, "paging": {"loads": wakes * is_paged}}))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:4]), sys.argv[4] == "paged")
