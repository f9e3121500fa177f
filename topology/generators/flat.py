"""Topologies of one level: all routers, or all ASes."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

from torpor.parameters import parameter

from ..arrays import consecutive
from ..graph import Topology
from .layout import Level, Physical, seeded
from .parameters import ALPHA, BETA, COUNT, LINKS_PER_NODE, check_size
from .waxman import Growth

ABOUT_ALPHA = "Waxman's alpha. It scales all chances alike, so it changes no link."
ABOUT_BETA = "Waxman's beta: the smaller, the shorter the links."
ABOUT_GROWTH = "Whether a Waxman node links to earlier nodes only, or to all."


@dataclass(frozen=True)
class _Flat(Physical):
    nodes: int = parameter(help="Number of nodes.", **COUNT)
    m: int = parameter(2, "Links that each node adds.", **LINKS_PER_NODE)
    _: KW_ONLY
    level: Literal["router", "as"] = parameter("router", "Whether each node is a router or an AS.")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_size("nodes", self.nodes, self.m)

    def _generate(self, level: Level, seed: int) -> Topology:
        random = seeded(seed)
        layout = level.lay_out(1, random)
        asn = consecutive(0, self.nodes) if self.level == "as" else None
        return layout.topology(level.model, self._bandwidths.draw(len(layout.source), random), asn)


@dataclass(frozen=True)
class Waxman(_Flat):
    """Nodes on a plane, each linked to m others with a preference for near ones."""

    alpha: float = parameter(0.15, ABOUT_ALPHA, **ALPHA)
    beta: float = parameter(0.2, ABOUT_BETA, **BETA)
    growth: Growth = parameter("incremental", ABOUT_GROWTH)

    def generate(self, seed: int = 0) -> Topology:
        """A connected topology, the same for the same seed."""
        level = Level("waxman", self.nodes, self.m, self._plane, self.beta, self.growth)
        return self._generate(level, seed)


@dataclass(frozen=True)
class Barabasi(_Flat):
    """Nodes that join one by one, each linked to m others with a preference for high degrees."""

    def generate(self, seed: int = 0) -> Topology:
        """A connected topology, the same for the same seed."""
        return self._generate(Level("barabasi", self.nodes, self.m, self._plane), seed)
