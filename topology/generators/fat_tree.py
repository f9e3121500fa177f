"""The data-centre network of Al-Fares, Loukissas and Vahdat (SIGCOMM 2008)."""

from dataclasses import dataclass

import numpy as np

from torpor.parameters import parameter
from torpor.units import Rate

from ..errors import FieldError
from ..graph import Topology
from .parameters import RATE, between, check_fields

TIERS = ("host", "edge", "aggregation", "core")
DELAY_S = 1e-6  # That of 200 m of fibre.


@dataclass(frozen=True)
class FatTree:
    """Three tiers of switches with k ports each, and k * k * k / 4 hosts under them."""

    k: int = parameter(help="Ports of a switch, and pods; it is even.", **between(2, 200))
    bandwidth: Rate = parameter(1e9, "Of every link.", **RATE)

    def __post_init__(self) -> None:
        check_fields(self)
        if self.k % 2:
            raise FieldError("k", f"must be even, not {self.k}")

    @property
    def nodes(self) -> int:
        return sum(self._counts)

    def generate(self, seed: int = 0) -> Topology:
        """Nodes are named by their tier, as in host0 and core3. Nothing in it is random."""
        counts, half = self._counts, self.k // 2
        _, edges, aggregations, cores = np.cumsum([0, *counts[:-1]])
        # Each tier has as many links up as there are hosts, and `half` of them at each switch.
        link = np.arange(counts[0])
        switch, port = np.divmod(link, half)
        pod, place = np.divmod(switch, half)
        lower = link, edges + switch, aggregations + switch
        upper = edges + switch, aggregations + pod * half + port, cores + place * half + port
        tiers = list(zip(TIERS, counts, strict=True))
        return Topology(
            names=[f"{tier}{number}" for tier, count in tiers for number in range(count)],
            source=np.concatenate(lower, dtype=np.int32),
            target=np.concatenate(upper, dtype=np.int32),
            delay_s=np.full(3 * len(link), DELAY_S),
            bandwidth_bps=np.full(3 * len(link), float(self.bandwidth)),
            format="fat-tree",
        )

    @property
    def _counts(self) -> tuple[int, int, int, int]:
        k = self.k
        return k**3 // 4, k**2 // 2, k**2 // 2, k**2 // 4
