from dataclasses import dataclass
from typing import Any

from torpor.engine import MS, SECOND, Coupled, Rate, Simulation, Size
from torpor.models.traffic import PoissonSource, Sink
from torpor.runs import Scenario, parameter


@dataclass(frozen=True)
class Star(Scenario):
    """Poisson sources send packets to one sink, 1 ms away."""

    nodes: int = parameter(100_000, "Number of sources.", minimum=1)
    rate: Rate = parameter("1Gbps", "Mean rate of all sources together.", positive=True)
    packet: Size = parameter("1500B", "Size of each packet.", positive=True)

    until = 30 * SECOND

    def build(self) -> Coupled:
        mean_gap = self.nodes * 8 * self.packet / self.rate * SECOND
        star = Coupled()
        star.populate("source", PoissonSource(mean_gap, self.packet), self.nodes)
        star.add("sink", Sink())
        star.connect("source.packets", "sink.packets", delay=MS)
        return star

    def baseline(self, simulation: Simulation) -> tuple[int, int]:
        """The packets sent and received so far."""
        sent = sum(int(piece.sum()) for piece in simulation.column_pieces("source", "sent"))
        return sent, simulation.state("sink").received

    def results(self, simulation: Simulation) -> dict[str, Any]:
        (sent, received), span = self.baseline(simulation), simulation.now - simulation.warm_up
        sent_before, received_before = simulation.baseline or (0, 0)
        bits = 8 * self.packet * (received - received_before)
        return {
            "sent": sent - sent_before,
            "received": received - received_before,
            "in_flight": sent - received,
            "throughput_bps": bits * SECOND / span if span > 0 else None,
        }
