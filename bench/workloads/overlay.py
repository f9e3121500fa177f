"""The graph that a block spreads over, for both simulators: a few hubs, and many small nodes."""

import numpy as np

FANOUT = 64
LINKS_PER_NODE = 7


def links_of(nodes):
    """The columns of a Topology, with delays of 5 to 50 ms."""
    random, links = np.random.default_rng(1), LINKS_PER_NODE * nodes
    ones = np.arange(links, dtype=np.int32) // LINKS_PER_NODE
    others = (nodes * random.random(links) ** 3).astype(np.int32)  # Node 0 has 13,000 of 80,000.
    ones, others = ones[ones != others], others[ones != others]
    delays = (5_000_000 + (ones + others).astype(np.int64) * 2_654_435_761 % 45_000_000) / 1e9
    return {"names": np.arange(nodes), "source": ones, "target": others, "delay_s": delays}


def neighbours_of(nodes):
    """A function from a node to its neighbours, each with its delay in nanoseconds."""
    _, ones, others, delays = links_of(nodes).values()
    sources = np.concatenate([ones, others])
    order = np.argsort(sources, kind="stable")
    starts = np.searchsorted(sources[order], np.arange(nodes + 1))
    targets = np.concatenate([others, ones])[order]
    delays = np.tile(np.rint(delays * 1e9).astype(np.int32), 2)[order]

    def neighbours(node):
        rows = slice(starts[node], starts[node + 1])
        return dict(zip(targets[rows].tolist(), delays[rows].tolist(), strict=True))

    return neighbours
