from dataclasses import dataclass, field

import numpy as np

from torpor import NEVER, Network, Node, Simulation, Topology


class Logger(Node):
    """Node 0 starts by running the function given. Any node logs the notes that it gets."""

    @dataclass(slots=True)
    class State:
        log: list = field(default_factory=list)

    def __init__(self, first=None):
        self.first = first

    def start(self, s, node):
        if node.index == 0 and node.now == 0 and self.first:
            self.first(self, s, node)

    def note(self, s, node, *what):
        s.log.append((node.now, *what))

    def echo(self, s, node, value):
        return value

    def on_crash(self, s, node):
        self.note(s, node, "down")

    def on_restart(self, s, node):
        self.note(s, node, "up")


def logs_of(network, until=NEVER, **options):
    with Simulation(network, **options) as simulation:
        simulation.run(until)
        return [s.log for s in simulation.states("node")]


def logs(first, topology=3, **options):
    return logs_of(Network(topology, Logger(first), **options))


def graph(*links):
    """Each link is two ends and a delay in milliseconds."""
    ends = [end for link in links for end in link[:2]]
    names = list(dict.fromkeys(ends))
    return Topology(
        names=np.array(names),
        source=np.array([names.index(link[0]) for link in links]),
        target=np.array([names.index(link[1]) for link in links]),
        delay_s=np.array([link[2] / 1000 for link in links]),
    )
