"""What every generator does: place the nodes, link them, and measure the links."""

from dataclasses import dataclass
from numbers import Integral
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from torpor.parameters import parameter
from torpor.units import Rate

from ..arrays import Floats, Indexes, Integers, computed, consecutive
from ..errors import FieldError
from ..graph import Topology
from ..lookups import on_heap
from .barabasi import barabasi_links
from .distributions import Bandwidths, Distribution, Placement, Plane, Points, Random
from .parameters import DISTANCE, RATE, check_fields
from .waxman import Growth, waxman_links

Model: TypeAlias = Literal["waxman", "barabasi"]

# BRITE's signals travel at the speed of light in a vacuum.
LIGHT_KM_PER_MS = 299.792458


@dataclass(frozen=True, kw_only=True)
class Physical:
    """The fields that all generators have: the plane, and the bandwidth of links."""

    placement: Placement = parameter("random", "Nodes lie evenly, or crowd into a few squares.")
    plane_km: float = parameter(1000.0, "Side of the plane, in km.", **DISTANCE)
    square_km: float = parameter(100.0, "Side of a square in heavy-tailed placement.", **DISTANCE)
    bandwidth: Distribution = parameter("constant", "Distribution of the links' bandwidths.")
    bandwidth_min: Rate = parameter(
        10e6, "Least bandwidth; the value if constant, the mean if exponential.", **RATE
    )
    bandwidth_max: Rate = parameter(
        1024e6, "Greatest bandwidth, if uniform or heavy-tailed.", **RATE
    )

    def __post_init__(self) -> None:
        check_fields(self)
        self._plane.check()
        self._bandwidths.check()

    @property
    def _plane(self) -> Plane:
        return Plane(self.plane_km, self.square_km, self.placement)

    @property
    def _bandwidths(self) -> Bandwidths:
        return Bandwidths(self.bandwidth, self.bandwidth_min, self.bandwidth_max)


class Layout(NamedTuple):
    points: Points
    source: Indexes
    target: Indexes

    def topology(self, format: str, bandwidth_bps: Floats, asn: Integers | None) -> Topology:
        length_km = self._lengths_km()
        return Topology(
            names=consecutive(0, len(self.points)),
            x=self.points.real,
            y=self.points.imag,
            asn=asn,
            source=self.source,
            target=self.target,
            length_km=length_km,
            delay_s=computed(lambda km: km / LIGHT_KM_PER_MS / 1000, length_km),
            bandwidth_bps=bandwidth_bps,
            format=format,
        )

    def _lengths_km(self) -> Floats:
        points = on_heap(self.points)
        return computed(lambda a, b: np.abs(points[a] - points[b]), self.source, self.target)


@dataclass(frozen=True)
class Level:
    """How to make graphs of one kind. `beta` and `growth` matter to Waxman's model alone."""

    model: Model
    size: int
    m: int
    plane: Plane
    beta: float = 1.0
    growth: Growth = "incremental"

    def lay_out(self, graphs: int, random: Random) -> Layout:
        """Independent graphs, one after another. Making them together spares a loop over them."""
        points = self.plane.place(graphs, self.size, random)
        if self.model == "waxman":
            reach_km = self.beta * self.plane.diagonal_km
            links = waxman_links(points, self.m, reach_km, self.growth, random)
        else:
            links = barabasi_links(graphs, self.size, self.m, random)
        return Layout(points.ravel(), *links)


def seeded(seed: int) -> Random:
    if not isinstance(seed, Integral) or seed < 0:
        raise FieldError("seed", f"must be a whole number from 0, not {seed!r}")
    return np.random.default_rng(seed)
