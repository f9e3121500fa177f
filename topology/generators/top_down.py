"""Topologies of two levels: a graph of ASes, and a graph of routers in each."""

from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from ..arrays import computed, consecutive, joined
from ..errors import FieldError
from ..graph import Topology
from .borders import EdgeConnection, border_routers
from .distributions import Bandwidths, Distribution, Placement, Plane, Random
from .flat import ABOUT_ALPHA, ABOUT_BETA, ABOUT_GROWTH
from .layout import Layout, Level, Model, Physical, seeded
from .parameters import (
    ALPHA,
    BETA,
    COUNT,
    DISTANCE,
    LINKS_PER_NODE,
    RATE,
    Bounds,
    about,
    check_size,
)
from .waxman import Growth


def _between_ases(name: str, bounds: Bounds | None = None) -> dict[str, object]:
    return about(f"Like {name}, but between ASes; by default the same.", bounds)


@dataclass(frozen=True)
class TopDown(Physical):
    """ASes of routers, with one link between two routers for each link between two ASes.

    The routers of AS `a` are the nodes from `a * routers` on. A field that begins with `as_` is
    for the graph of ASes and its links; None gives it the value that the routers have.
    """

    ases: int = field(metadata=about("Number of ASes.", COUNT))
    routers: int = field(metadata=about("Number of routers in each AS.", COUNT))
    m: int = field(default=2, metadata=about("Links that each router adds.", LINKS_PER_NODE))
    as_model: Model = field(default="waxman", metadata=about("Model of the graph of ASes."))
    router_model: Model = field(default="waxman", metadata=about("Model of each AS's routers."))
    _: KW_ONLY
    alpha: float = field(default=0.15, metadata=ABOUT_ALPHA)
    beta: float = field(default=0.2, metadata=ABOUT_BETA)
    growth: Growth = field(default="incremental", metadata=ABOUT_GROWTH)
    edge_connection: EdgeConnection = field(
        default="random", metadata=about("Which routers take the links between ASes.")
    )
    k: int | None = field(
        default=None, metadata=about("Least degree of such a router, for k-degree.", COUNT)
    )
    as_m: int | None = field(default=None, metadata=_between_ases("m", LINKS_PER_NODE))
    as_alpha: float | None = field(default=None, metadata=_between_ases("alpha", ALPHA))
    as_beta: float | None = field(default=None, metadata=_between_ases("beta", BETA))
    as_growth: Growth | None = field(default=None, metadata=_between_ases("growth"))
    as_placement: Placement | None = field(default=None, metadata=_between_ases("placement"))
    as_plane_km: float | None = field(default=None, metadata=_between_ases("the plane", DISTANCE))
    as_square_km: float | None = field(default=None, metadata=_between_ases("a square", DISTANCE))
    as_bandwidth: Distribution | None = field(default=None, metadata=_between_ases("bandwidth"))
    as_bandwidth_min: float | None = field(
        default=None, metadata=_between_ases("the least bandwidth", RATE)
    )
    as_bandwidth_max: float | None = field(
        default=None, metadata=_between_ases("the greatest bandwidth", RATE)
    )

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
