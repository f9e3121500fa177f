from dataclasses import dataclass
from typing import Any

from torpor.engine import SECOND, Coupled, Simulation, Time
from torpor.models.benchmarks import LogicalProcess
from torpor.runs import Scenario, parameter
from torpor.scenarios.idle import refuse_idle


@dataclass(frozen=True)
class Phold(Scenario):
    """The PHOLD benchmark: one event for each process, hopping between them at random."""

    nodes: int = parameter(100_000, "Number of processes.", minimum=1)
    remote: float = parameter(0.25, "Chance of a hop to a random process.", minimum=0, maximum=1)
    lookahead: Time = parameter("100ms", "Least time of a hop.")
    mean: Time = parameter("1s", "Mean of the exponential time added to it.", positive=True)

    until = 10 * SECOND

    def check_settings(self) -> None:
        if self.nodes == 1 and self.remote:
            refuse_idle(self, ["remote"], "with one process; raise nodes", Phold)

    def build(self) -> Coupled:
        phold = Coupled()
        phold.populate("process", LogicalProcess(self.nodes, self.remote, self.mean), self.nodes)
        phold.connect("process.out", "process.in", delay=self.lookahead)
        return phold

    def baseline(self, simulation: Simulation) -> int:
        return sum(process.handled for process in simulation.states("process"))

    def results(self, simulation: Simulation) -> dict[str, Any]:
        return {"handled": self.baseline(simulation) - (simulation.baseline or 0)}
