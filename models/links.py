"""What a scenario may override on every link of its topology."""

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from torpor.engine import Rate, Time
from torpor.parameters import Parameters, parameter
from torpor.topology import Topology
from torpor.topology.arrays import filled
from torpor.units.formatting import format_rate


@dataclass(frozen=True)
class Links(Parameters):
    delay: Time | None = parameter(None, "Delay of every link, in place of the topology's.")
    bandwidth: Rate | None = parameter(
        None, "Likewise for bandwidth, where packets have a size.", positive=True
    )

    def delays(self, topology: Topology) -> NDArray[np.int64]:
        if self.delay is None:
            return topology.delays_ns()
        return filled(len(topology.source), self.delay, np.int64)

    def both_delays(self, topology: Topology) -> NDArray[np.int64]:
        """A row from source to target, and one back."""
        return topology.both_ways(self.delays)

    def both_bandwidths(self, topology: Topology, default: float) -> NDArray[np.float64]:
        there = self.bandwidths(topology, default)
        back = None if self.bandwidth else topology.reverse_bandwidth_bps
        if back is None:
            return np.broadcast_to(there, (2, len(there)))
        return np.stack([there, np.where(np.isnan(back), there, back)])

    def bandwidths(self, topology: Topology, default: float) -> NDArray[np.float64]:
        bandwidths = np.full(len(topology.source), self.bandwidth or default)
        if self.bandwidth is None:
            given = topology.bandwidth_bps
            known = np.zeros(len(bandwidths), bool) if given is None else ~np.isnan(given)
            if given is not None:
                bandwidths[known] = given[known]
            if missing := np.count_nonzero(~known):
                logging.getLogger("torpor").warning(
                    f"links with no bandwidth, given {format_rate(default)}: {missing:,}"
                )
        return bandwidths
