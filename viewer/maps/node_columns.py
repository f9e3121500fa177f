"""What is fixed about a Network's nodes: their roles, and their topology's own columns."""

from typing import Any

from torpor.engine import Simulation
from torpor.nodes import Network
from torpor.nodes.data import Row, Sheet


class NodeColumns:
    def __init__(self, simulation: Simulation) -> None:
        model = simulation.model
        data = model.plan.data if isinstance(model, Network) else None
        self._sheet = data and Sheet(data.nodes, "nodes")
        self.ids = simulation.models.select("node").ids if data else range(0)
        self.names = list(data.nodes.listed) if data else []

    def of(self, id: int) -> Any:
        """A model's values by column. One that is no node has none."""
        return Row(self._sheet, id - self.ids.start) if self._sheet and id in self.ids else {}
