from dataclasses import dataclass
from typing import Any

import numpy as np

from torpor.engine import SECOND, Coupled, Simulation
from torpor.models.traffic import Flooder
from torpor.runs import Links, Unsteady, parameter
from torpor.topology import Topology


def _grid(side: int = 100) -> Topology:
    nodes = np.arange(side * side, dtype=np.int32).reshape(side, side)
    return Topology(
        names=np.arange(side * side),
        source=np.concatenate([nodes[:, :-1], nodes[:-1, :]], axis=None),
        target=np.concatenate([nodes[:, 1:], nodes[1:, :]], axis=None),
    )


@dataclass(frozen=True)
class Flood(Unsteady):
    """One message floods a network. Only propagation delays it, so it finds the shortest paths."""

    topology: Topology = parameter(help="By default, a grid of 100 by 100.", factory=_grid)
    source: str | None = parameter(None, "The node that starts; by default the first.")
    link: Links = parameter(factory=Links)

    def build(self) -> Coupled:
        topology = self.topology
        source = 0 if self.source is None else topology.index(self.source)
        network = Coupled()
        network.populate(
            "node",
            Flooder(),
            topology.node_count,
            states=lambda index: Flooder.State(0 if index == source else None),
            labels=topology.ids,
        )
        there, back = self.link.both_delays(topology)
        network.connect_pairs("node.out", "node.in", topology.source, topology.target, there)
        network.connect_pairs("node.out", "node.in", topology.target, topology.source, back)
        return network

    def results(self, simulation: Simulation) -> dict[str, Any]:
        reached = total = last = 0
        for node in simulation.states("node"):
            if node.arrival is not None:
                reached += 1
                total += node.arrival
                last = max(last, node.arrival)
        return {
            "reached": reached,
            "last_arrival_s": last / SECOND,
            "mean_arrival_s": round(total / max(reached, 1)) / SECOND,
        }
