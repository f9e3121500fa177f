from dataclasses import dataclass
from typing import Any

from torpor.engine import Coupled, Simulation
from torpor.models.benchmarks import Seeder, StoneKind, devstone
from torpor.runs import Unsteady, parameter
from torpor.scenarios.idle import refuse_idle


@dataclass(frozen=True)
class Devstone(Unsteady):
    """The DEVStone benchmark: one event spreads through a deep hierarchy in zero time."""

    kind: StoneKind = parameter("HO", "Pattern of couplings.")
    width: int = parameter(20, "Components in each level.", minimum=1)
    depth: int = parameter(20, "Number of levels.", minimum=1)

    def check_settings(self) -> None:
        if self.depth == 1 and self.width > 1:
            refuse_idle(self, ["width"], "at a depth of 1, which is one model; raise it", Devstone)

    def build(self) -> Coupled:
        top = Coupled()
        top.add("seeder", Seeder())
        top.add("stones", devstone(self.kind, self.width, self.depth))
        top.connect("seeder.out", "stones.in")
        top.connect("seeder.out", "stones.in2")
        return top

    def results(self, simulation: Simulation) -> dict[str, Any]:
        counts = {"atomics": 0, "internal": 0, "external": 0}
        for stone in simulation.states("stones"):
            counts["atomics"] += 1
            counts["internal"] += stone.internal
            counts["external"] += stone.external
        return counts
