"""Topologies of two levels: a graph of ASes, and a graph of routers in each."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from torpor.parameters import parameter
from torpor.units import Rate

from ..arrays import computed, consecutive, joined
from ..errors import FieldError
from ..graph import Topology
from .borders import EdgeConnection, border_routers
from .distributions import Bandwidths, Distribution, Placement, Plane, Random
from .flat import ABOUT_ALPHA, ABOUT_BETA, ABOUT_GROWTH
from .layout import Layout, Level, Model, Physical, seeded
from .parameters import ALPHA, BETA, COUNT, DISTANCE, LINKS_PER_NODE, RATE, check_size
from .waxman import Growth


def _like(name: str) -> str:
    return f"Like {name}, but between ASes; by default the same."


@dataclass(frozen=True)
class TopDown(Physical):
    """ASes of routers, with one link between two routers for each link between two ASes.

    The routers of AS `a` are the nodes from `a * routers` on. A field that begins with `as_` is
    for the graph of ASes and its links; None gives it the value that the routers have.
    """

    ases: int = parameter(help="Number of ASes.", **COUNT)
    routers: int = parameter(help="Number of routers in each AS.", **COUNT)
    m: int = parameter(2, "Links that each router adds.", **LINKS_PER_NODE)
    as_model: Model = parameter("waxman", "Model of the graph of ASes.")
    router_model: Model = parameter("waxman", "Model of each AS's routers.")
    _: KW_ONLY
    alpha: float = parameter(0.15, ABOUT_ALPHA, **ALPHA)
    beta: float = parameter(0.2, ABOUT_BETA, **BETA)
    growth: Growth = parameter("incremental", ABOUT_GROWTH)
    edge_connection: EdgeConnection = parameter(
        "random", "Which routers take the links between ASes."
    )
    k: int | None = parameter(None, "Least degree of such a router, for k-degree.", **COUNT)
    as_m: int | None = parameter(None, _like("m"), **LINKS_PER_NODE)
    as_alpha: float | None = parameter(None, _like("alpha"), **ALPHA)
    as_beta: float | None = parameter(None, _like("beta"), **BETA)
    as_growth: Growth | None = parameter(None, _like("growth"))
    as_placement: Placement | None = parameter(None, _like("placement"))
    as_plane_km: float | None = parameter(None, _like("the plane"), **DISTANCE)
    as_square_km: float | None = parameter(None, _like("a square"), **DISTANCE)
    as_bandwidth: Distribution | None = parameter(None, _like("bandwidth"))
    as_bandwidth_min: Rate | None = parameter(None, _like("the least bandwidth"), **RATE)
    as_bandwidth_max: Rate | None = parameter(None, _like("the greatest bandwidth"), **RATE)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._as_level.plane.check("as_")
        self._as_bandwidths.check("as_")
        check_size("routers", self.ases * self.routers, self.m)
        check_size("ases", self.ases, self.routers * self.m + self._as_level.m)
        if self.edge_connection == "k-degree" and self.k is None:
            raise FieldError("k", "must be given when edge_connection is k-degree")
        if self.edge_connection != "k-degree" and self.k is not None:
            raise FieldError("k", "has no effect unless edge_connection is k-degree")

    def generate(self, seed: int = 0) -> Topology:
        """A connected topology whose every AS is connected, the same for the same seed."""
        random = seeded(seed)
        between = self._as_level.lay_out(1, random)
        layout = self._joined(self._router_level.lay_out(self.ases, random), between, random)
        inner = self._bandwidths.draw(len(layout.source) - len(between.source), random)
        outer = self._as_bandwidths.draw(len(between.source), random)
        asn = computed(lambda node: node // self.routers, consecutive(0, len(layout.points)))
        return layout.topology("top-down", joined([inner, outer], np.float64), asn)

    def _joined(self, within: Layout, between: Layout, random: Random) -> Layout:
        ases = np.append(between.source, between.target)
        source, target = border_routers(
            ases, within, self.routers, self.edge_connection, self.k or 0, random
        ).reshape(2, -1)
        ends = [within.source, source], [within.target, target]
        return Layout(within.points, *(joined(each, np.int32) for each in ends))

    @property
    def _router_level(self) -> Level:
        return Level(self.router_model, self.routers, self.m, self._plane, self.beta, self.growth)

    @property
    def _as_level(self) -> Level:
        plane = Plane(
            self.as_plane_km or self.plane_km,
            self.as_square_km or self.square_km,
            self.as_placement or self.placement,
        )
        beta, growth = self.as_beta or self.beta, self.as_growth or self.growth
        return Level(self.as_model, self.ases, self.as_m or self.m, plane, beta, growth)

    @property
    def _as_bandwidths(self) -> Bandwidths:
        return Bandwidths(
            self.as_bandwidth or self.bandwidth,
            self.as_bandwidth_min or self.bandwidth_min,
            self.as_bandwidth_max or self.bandwidth_max,
        )
