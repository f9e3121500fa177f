"""What a scenario may override on every link of its topology."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from torpor.scenarios.parameters import Parameters, parameter
from torpor.scenarios.quantities import Rate, Time
from torpor.topology import Topology


@dataclass(frozen=True)
class Links(Parameters):
    delay: Time | None = parameter(None, "Delay of every link, in place of the topology's.")
    bandwidth: Rate | None = parameter(
        None, "Bandwidth of every link, in place of the topology's.", positive=True
    )

    def delays(self, topology: Topology) -> NDArray[np.int64]:
        if self.delay is None:
            return topology.delays_ns()
        return np.full(len(topology.source), self.delay, np.int64)
