"""Distances between places, and where the nodes lie that have none."""

from collections import defaultdict, deque

import numpy as np

from .arrays import Array, Floats, Indexes
from .connectivity import component_roots

EARTH_RADIUS_KM = 6371.0
_ROUNDS = 200


def straight_km(x1: Floats, y1: Floats, x2: Floats, y2: Floats) -> Floats:
    return np.hypot(x2 - x1, y2 - y1)


def great_circle_km(x1: Floats, y1: Floats, x2: Floats, y2: Floats) -> Floats:
    east, north = np.radians(x2 - x1), np.radians(y2 - y1)
    narrowing = np.cos(np.radians(y1)) * np.cos(np.radians(y2))
    haversine = np.sin(north / 2) ** 2 + narrowing * np.sin(east / 2) ** 2
    angle: Floats = 2 * np.arcsin(np.sqrt(haversine.clip(0, 1)))
    return angle * EARTH_RADIUS_KM


def among_neighbours(
    x: Floats, y: Floats, source: Indexes, target: Indexes, geographic: bool
) -> tuple[Floats, Floats]:
    """Each node that has no place is put at the centre of its neighbours.

    Wherever it is put, no path through it is shorter than the straight line. In a component with
    fewer than two places there is no distance to go by, and its nodes stay without one.
    """
    is_placed = ~np.isnan(x + y)
    roots = component_roots(len(x), source, target)
    places = np.unique(np.stack([roots, x, y])[:, is_placed], axis=1)
    is_free = ~is_placed & (np.bincount(places[0].astype(int), minlength=len(x))[roots] > 1)
    ends = np.concatenate([[source, target], [target, source]], axis=1)
    nodes, neighbours = np.unique(ends[:, is_free[ends[0]] & (ends[0] != ends[1])], axis=1)
    free, slots, degrees = np.unique(nodes, return_inverse=True, return_counts=True)
    points = _on_sphere(x, y) if geographic else np.stack([x, y])
    _start_at_nearest(points, is_placed, nodes, neighbours)
    for _ in range(_ROUNDS if len(free) else 0):
        for axis in points:
            axis[free] = np.bincount(slots, axis[neighbours]) / degrees
    east, north = _in_degrees(points) if geographic else points
    return np.where(is_free, east, x), np.where(is_free, north, y)


def _start_at_nearest(points: Array, is_placed: Array, nodes: Array, neighbours: Array) -> None:
    waiting = defaultdict(list)
    for node, neighbour in zip(nodes.tolist(), neighbours.tolist(), strict=True):
        waiting[neighbour].append(node)
    queue, reached = deque(node for node in waiting if is_placed[node]), set[int]()
    while queue:
        for node in waiting[known := queue.popleft()]:
            if node not in reached:
                reached.add(node)
                points[:, node] = points[:, known]
                queue.append(node)


def _on_sphere(longitudes: Floats, latitudes: Floats) -> Array:
    east, north = np.radians(longitudes), np.radians(latitudes)
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def _in_degrees(points: Array) -> Array:
    x, y, z = points
    return np.stack([np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))])
