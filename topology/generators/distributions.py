"""Where nodes lie and how fast links are."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, joined, pieces, slices
from ..errors import FieldError

Placement: TypeAlias = Literal["random", "heavy-tailed"]
Distribution: TypeAlias = Literal["constant", "uniform", "heavy-tailed", "exponential"]
# x + iy in km: one look-up fetches both coordinates, and `abs` of a difference is a distance.
Points: TypeAlias = NDArray[np.complex128]
# Named in a string because importing numpy.random costs 7 MiB, which only generating should pay.
Random: TypeAlias = "np.random.Generator"

BANDWIDTH_SHAPE = 1.2
CROWDING_SHAPE = 1.0
MAX_CROWDING = 10_000
MAX_SQUARES_PER_SIDE = 1000

_MBPS = 1e6
_SQUARES_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class Plane:
    side_km: float
    square_km: float
    placement: Placement

    def check(self, prefix: str = "") -> None:
        if self.placement == "heavy-tailed" and self._squares_per_side > MAX_SQUARES_PER_SIDE:
            least = self.side_km / MAX_SQUARES_PER_SIDE
            raise FieldError(f"{prefix}square_km", f"must be at least {least:g} on this plane")

    @property
    def diagonal_km(self) -> float:
        return float(np.hypot(self.side_km, self.side_km))

    def place(self, graphs: int, size: int, random: Random) -> Points:
        """A row of points for each graph, to the nearest metre."""
        draws = (random.random(2 * (rows.stop - rows.start)) for rows in slices(graphs * size))
        points: Points = joined(draws, np.float64).view(np.complex128).reshape(graphs, size)
        if self.placement == "heavy-tailed":
            for rows in slices(graphs, max(1, _SQUARES_AT_ONCE // self._squares_per_side**2)):
                self._crowd(points[rows], random)
        for (piece,) in pieces(points.ravel()):
            piece[:] = (piece * self.side_km).round(3)
        return points

    @property
    def _squares_per_side(self) -> int:
        return max(1, round(self.side_km / self.square_km))

    def _crowd(self, points: Points, random: Random) -> None:
        """Shrink each point of the unit square into a small square, drawn by its popularity."""
        graphs, size = points.shape
        side = self._squares_per_side
        popularity = bounded_pareto(CROWDING_SHAPE, 1, MAX_CROWDING, (graphs, side**2), random)
        counts = random.multinomial(size, popularity / popularity.sum(axis=1, keepdims=True))
        squares = np.repeat(np.arange(counts.size, dtype=np.int32) % side**2, counts.ravel())
        by_graph = squares.reshape(graphs, size)
        random.permuted(by_graph, axis=1, out=by_graph)
        for piece, numbers in pieces(points.ravel(), squares):
            row, column = np.divmod(numbers, side)
            piece += column + 1j * row
            piece /= side


@dataclass(frozen=True)
class Bandwidths:
    distribution: Distribution
    least_bps: float
    most_bps: float

    def check(self, prefix: str = "") -> None:
        if self.distribution in ("uniform", "heavy-tailed") and self.most_bps < self.least_bps:
            cause = f"is {self.most_bps:g} bps, below the minimum of {self.least_bps:g} bps"
            raise FieldError(f"{prefix}bandwidth_max", cause)

    def draw(self, count: int, random: Random) -> Floats:
        return joined((self._draw(at.stop - at.start, random) for at in slices(count)), np.float64)

    def _draw(self, count: int, random: Random) -> Floats:
        # Drawn in the unit of a BRITE file, so that such a file holds them to the last bit.
        least, most = self.least_bps / _MBPS, self.most_bps / _MBPS
        match self.distribution:
            case "constant":
                return np.full(count, self.least_bps, np.float64)
            case "uniform":
                return random.uniform(least, most, count) * _MBPS
            case "heavy-tailed":
                return bounded_pareto(BANDWIDTH_SHAPE, least, most, (count,), random) * _MBPS
            case "exponential":
                return random.exponential(least, count) * _MBPS


def bounded_pareto(
    shape: float, least: float, most: float, size: tuple[int, ...], random: Random
) -> Floats:
    """Invert the tail, P(X > x) = (least / x) ** shape, over the part of it below `most`."""
    tail = random.uniform((least / most) ** shape, 1, size)
    return least * tail ** (-1 / shape)
