"""The map: where each node is drawn, and the numbers that colour it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from torpor.engine import ContractError, Simulation
from torpor.runs import Atlas
from torpor.store.disk.columns import spilled

MOST_NODES = 250_000
MOST_LINKS = 600_000
MOST_ARRANGED = 400  # Nodes that springs lay out. More go in a spiral, with the hubs in its middle.
MOST_FOUND = 12
WIDE = 2  # A window is about twice as wide as it is high.
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


class Map:
    """Without an atlas the nodes are all the models, and the links their couplings if few."""

    def __init__(self, simulation: Simulation, atlas: Atlas | None) -> None:
        self._simulation = simulation
        self._follows_models = atlas is None
        if atlas is None or atlas.nodes > simulation.models.next_id:
            atlas = _all_models(simulation)
        self._captions, self._total = atlas.captions, atlas.nodes
        self._count = count = min(atlas.nodes, MOST_NODES)
        source, target = (np.asarray(ends, np.int32) for ends in (atlas.source, atlas.target))
        kept = np.flatnonzero((source < count) & (target < count))[:MOST_LINKS]
        source, target = source[kept], target[kept]
        groups = np.zeros(count, int) if atlas.groups is None else atlas.groups[:count]
        names, groups = np.unique(groups, return_inverse=True)
        self._group_names = names.tolist()
        x, y = _positions(atlas, count, source, target)
        x, y = _apart(x, y, groups)
        columns = {"x": x, "y": y, "groups": groups, "source": source, "target": target}
        self._columns = {
            name: spilled(column.astype("<f4" if name in "xy" else "<i4"))
            for name, column in columns.items()
        }

    @property
    def is_outdated(self) -> bool:
        """A small map of all the models grows with them."""
        return (
            self._follows_models and self._total < self._simulation.models.next_id <= MOST_ARRANGED
        )

    def outline(self) -> dict[str, Any]:
        return {"nodes": self._count, "total": self._total, "groups": self._group_names}

    def column(self, name: str) -> bytes:
        return bytes(self._columns[name].data)

    def shades(self, colour: str) -> bytes:
        """A byte for each node: 1 if it is resident, or the logarithm of its recent events."""
        observer, shades = self._simulation.observer, np.zeros(self._count, np.uint8)
        if colour == "paging":
            resident = observer.resident()
            shades[resident[resident < self._count]] = 1
        else:
            shades[:] = np.frexp(observer.activity()[: self._count].astype(np.float32))[1]
        return shades.tobytes()

    def label(self, id: int) -> str:
        """A node's name in its topology."""
        name = self._simulation.models.name_of(id)
        return name.partition("[")[2][:-1] or name

    def caption(self, id: int) -> str:
        if self._captions is not None and id < len(self._captions) and self._captions[id]:
            return self._captions[id]
        place = self._simulation.models.place_of(id)
        labelled = place is not None and place.labels is not None
        return self.label(id) if labelled else self._simulation.models.name_of(id)

    def find(self, text: str) -> list[dict[str, Any]]:
        """The models that have this name or label, or else this in their caption."""
        models, text, ids = self._simulation.models, str(text).strip(), []
        for place in models.each_atomic():
            if (member := place.member(text)) is not None:
                ids.append(place.ids[member])
        try:
            ids = [*models.select(text).ids[:MOST_FOUND], *ids]
        except ContractError:
            few = range(models.next_id if models.next_id <= 10 * MOST_ARRANGED else 0)
            names = ((id, models.name_of(id)) for id in few if models.place_of(id))
            for id, name in () if ids else (*enumerate(self._captions or ()), *names):
                ids += [id] * (text.lower() in (name or "").lower())
        found = list(dict.fromkeys(ids))[:MOST_FOUND]
        return [{"id": id, "name": models.name_of(id), "label": self.caption(id)} for id in found]


def _all_models(simulation: Simulation) -> Atlas:
    count = simulation.models.next_id
    couplings = simulation.observer.couplings(range(count if count <= MOST_ARRANGED else 0))
    pairs = sorted({(one, other) for one, _, other, _ in couplings if one != other})
    return Atlas(count, *np.array(pairs, int).reshape(-1, 2).T)


def _positions(atlas: Atlas, count: int, source: Any, target: Any) -> NDArray[np.float64]:
    given = np.full((2, count), np.nan)
    if atlas.x is not None and atlas.y is not None:
        given = np.array([atlas.x[:count], atlas.y[:count]], float)
    known = np.isfinite(given).all(axis=0)
    if 2 * known.sum() > count and np.ptp(given[:, known], axis=1).max() > 0:
        return _filled_in(given, known, source, target)
    if len(source) > 0 and count <= MOST_ARRANGED:
        return _arranged(count, source, target)
    degrees = np.bincount(np.concatenate([source, target]), minlength=count)
    rank = np.argsort(np.argsort(-degrees[::-1], kind="stable"))[::-1]
    radii, angles = np.sqrt(rank), rank * GOLDEN_ANGLE
    return np.array([WIDE * radii * np.cos(angles), radii * np.sin(angles)])


def _arranged(count: int, source: Any, target: Any) -> NDArray[np.float64]:
    """The largest component by springs, and any others in columns to its right."""
    import networkx

    graph, places = networkx.empty_graph(count), np.zeros((2, count))
    graph.add_edges_from(zip(source.tolist(), target.tolist(), strict=True))
    parts = sorted(networkx.connected_components(graph), key=len, reverse=True)
    rows = int(np.ceil(np.sqrt(WIDE * len(parts))))
    for number, part in enumerate(parts):
        column, row = divmod(number - 1, rows)
        middle = (1.6 + 2 * (column + 0.5) / rows, 1 - 2 * (row + 0.5) / rows) if number else (0, 0)
        scale = (0.7 / rows,) * 2 if number else (1.4, 1)
        for node, place in networkx.spring_layout(
            graph.subgraph(part), iterations=200, seed=1
        ).items():
            places[:, node] = place * scale + middle
    return places


def _apart(x: Any, y: Any, groups: Any) -> tuple[Any, Any]:
    """Groups that would cover each other get a square each, in which they keep their shapes."""
    sizes = np.bincount(groups)
    across, up = (each - (np.bincount(groups, each) / sizes)[groups] for each in (x, y))
    reach = np.zeros(len(sizes))
    np.maximum.at(reach, groups, np.maximum(abs(across), abs(up)))
    if len(sizes) < 3 or np.sum((2 * reach) ** 2) <= 2 * np.ptp(x) * np.ptp(y):
        return x, y
    row, column = np.divmod(groups, np.ceil(np.sqrt(WIDE * len(sizes))))
    scale = 0.4 / np.maximum(reach, 1e-12)[groups]
    return column + row % 2 / 2 + across * scale, up * scale - row


def _filled_in(places: Any, known: Any, source: Any, target: Any) -> NDArray[np.float64]:
    """A node with no coordinates goes near its neighbours that have some, or else the middle."""
    ones, others = np.concatenate([source, target]), np.concatenate([target, source])
    ones, others = ones[known[others]], others[known[others]]
    weights = np.bincount(ones, minlength=len(known))
    angles = np.arange(len(known)) * GOLDEN_ANGLE
    for column, offset in zip(places, (np.cos(angles), np.sin(angles)), strict=True):
        near = np.bincount(ones, column[others], len(known)) / np.maximum(weights, 1)
        near = np.where(weights, near, column[known].mean()) + np.ptp(column[known]) * offset / 25
        column[~known] = near[~known]
    return np.asarray(places)
