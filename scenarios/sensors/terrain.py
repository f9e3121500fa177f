"""Where the nodes stand, who hears whom, and each sensor's way to a base station."""

import math
from collections.abc import Sequence

import numpy as np

from torpor.models.wireless import Grid, Physics
from torpor.models.wireless.grid import Indexes
from torpor.models.wireless.physics import SENSED
from torpor.runs import ScenarioError
from torpor.scenarios.sensors.settings import Place

SENSORS_PER_BASE = 400
NEXT_HOPS = 3
MAX_HEARINGS = 50_000_000
NONE = -1


class Terrain:
    """The sensors are the first nodes, and the base stations the last.

    Unless they are listed, the sensors stand in rows, each in the middle of a square.
    """

    def __init__(
        self, count: int, spacing: float, places: Sequence[Place], bases: int | None
    ) -> None:
        self.sensors = len(places) or count
        columns = math.ceil(math.sqrt(self.sensors))
        row, column = np.divmod(np.arange(self.sensors), columns)
        x = np.array([each.x for each in places]) if places else (column + 0.5) * spacing
        y = np.array([each.y for each in places]) if places else (row + 0.5) * spacing
        self.field = float(x.max() + spacing / 2), float(y.max() + spacing / 2)
        self.bases = bases or max(1, round(math.sqrt(self.sensors / SENSORS_PER_BASE))) ** 2
        across = math.ceil(math.sqrt(self.bases))
        row, column = np.divmod(np.arange(self.bases), across)
        shares = (column + 0.5) / across, (row + 0.5) / (row.max() + 1)
        # At the corners of squares, so that none stands on a sensor.
        base_x, base_y = (
            np.round(share * side / spacing) * spacing
            for share, side in zip(shares, self.field, strict=True)
        )
        self.x, self.y = np.concatenate([x, base_x]), np.concatenate([y, base_y])

    def index(self, cell: float) -> Grid:
        return Grid(self.x[: self.sensors], self.y[: self.sensors], cell)

    def within(self, distance: float) -> tuple[Indexes, Indexes]:
        share = min(1.0, math.pi * distance**2 / (self.field[0] * self.field[1]))
        if share * len(self.x) ** 2 > MAX_HEARINGS:
            raise ScenarioError(
                f"each radio would reach about {share * len(self.x):,.0f} others, which is too "
                "many to couple; lower physical.antenna or physical.power"
            )
        return Grid(self.x, self.y, distance).pairs(distance)

    def hearing(self, physics: Physics) -> tuple[Indexes, Indexes]:
        return self.within(physics.reach(SENSED))


class Paths:
    """Those of fewest hops. `homes` has each node's base station, or NONE if it reaches none."""

    def __init__(self, terrain: Terrain, physics: Physics) -> None:
        senders, receivers = terrain.within(physics.reach())
        nodes, self.links = len(terrain.x), len(senders) // 2
        self.homes = np.full(nodes, NONE, np.int32)
        self.homes[terrain.sensors :] = np.arange(terrain.sensors, nodes)
        self._next_hops = np.full((nodes, NEXT_HOPS), NONE, np.int32)
        while len(rows := np.flatnonzero((self.homes[senders] < 0) & (self.homes[receivers] >= 0))):
            self._settle(terrain, senders[rows], receivers[rows])
            left = self.homes[senders] == NONE
            senders, receivers = senders[left], receivers[left]

    @property
    def first_hops(self) -> Indexes:
        return self._next_hops[:, 0]

    def next_hops(self, sensor: int) -> tuple[int, ...]:
        return tuple(hop for hop in self._next_hops[sensor].tolist() if hop != NONE)

    def _settle(self, terrain: Terrain, senders: Indexes, receivers: Indexes) -> None:
        """Each sender takes the receivers that are nearest to their base, and have the same one."""
        homes, x, y = self.homes[receivers], terrain.x, terrain.y
        left = np.hypot(x[receivers] - x[homes], y[receivers] - y[homes])
        order = np.lexsort((receivers, left, senders))
        senders, receivers, homes = senders[order], receivers[order], homes[order]
        same = homes == homes[np.searchsorted(senders, senders)]
        senders, receivers = senders[same], receivers[same]
        self.homes[senders] = homes[same]
        rank = np.arange(len(senders)) - np.searchsorted(senders, senders)
        kept = rank < NEXT_HOPS
        self._next_hops[senders[kept], rank[kept]] = receivers[kept]
