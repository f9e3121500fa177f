"""The map: its nodes and links, what colours them, and what else is on it."""

import base64
import logging
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from torpor.engine import ContractError, Simulation
from torpor.runs import Atlas, ScenarioError
from torpor.runs.folder.captions import Captions, id_in
from torpor.store.disk.columns import spilled
from torpor.viewer.maps import colouring
from torpor.viewer.maps.layout import MOST_ARRANGED, apart, positions

MOST_NODES = 250_000
MOST_LINKS = 600_000
MOST_MARKERS = 2000
MOST_FOUND = 12
MOST_SAMPLED = 20  # Populations, whose first members show which fields there are.
FIELD = "field:"  # Before the path, in the name of a colour.

Json = dict[str, Any]


class Map:
    """Without an atlas the nodes are all the models, and the links their couplings if few."""

    def __init__(self, simulation: Simulation, atlas: Atlas | None) -> None:
        self._simulation = simulation
        self._follows_models = atlas is None
        atlas = _fitting(atlas, simulation.models.next_id) or _all_models(simulation)
        self._total, self._labels = atlas.nodes, atlas.captions or ()
        self.captions = Captions.of_models(simulation.models, atlas.captions)
        self._colours = dict(atlas.colours or {})
        self._colouring: tuple[str, colouring.Colouring] | None = None
        self._markers = atlas.markers
        self._count = count = min(atlas.nodes, MOST_NODES)
        source, target = (np.asarray(ends, np.int32) for ends in (atlas.source, atlas.target))
        kept = np.flatnonzero((source < count) & (target < count))[:MOST_LINKS]
        source, target = source[kept], target[kept]
        groups = np.zeros(count, int) if atlas.groups is None else atlas.groups[:count]
        names, groups = np.unique(groups, return_inverse=True)
        self._group_names = names.tolist()
        x, y = positions(atlas, count, source, target)
        x, y = apart(x, y, groups, source, target)
        ranges = np.asarray(() if atlas.ranges is None else atlas.ranges[:count])
        floats: dict[str, Any] = {"x": x, "y": y, "ranges": ranges}
        wholes: dict[str, Any] = {"groups": groups, "source": source, "target": target}
        self._columns = {
            name: spilled(column.astype("<f4" if name in floats else "<i4"))
            for name, column in (floats | wholes).items()
        }
        self.frame("paging")  # The markers may want to listen from the start.

    @property
    def is_outdated(self) -> bool:
        """A small map of all the models grows with them."""
        return (
            self._follows_models and self._total < self._simulation.models.next_id <= MOST_ARRANGED
        )

    def outline(self) -> Json:
        """`colours` are the scenario's own, and `fields` those of the nodes' states."""
        fields = (path for state in self._samples() for path in colouring.paths_in(state))
        sizes = {"nodes": self._count, "total": self._total, "groups": self._group_names}
        return sizes | {"colours": list(self._colours), "fields": list(dict.fromkeys(fields))}

    @property
    def total(self) -> int:
        return self._total

    def column(self, name: str) -> bytes:
        return bytes(self._columns[name].data)

    def frame(self, colour: str) -> Json:
        """All that changes on the map. A fault in a scenario's function is only a `problem`."""
        frame: Json = {"colour": colour, "shades": "", "legend": None, "markers": []}
        with _noting(frame, f"The colour '{colour}'"):
            frame["shades"] = base64.b64encode(self.shades(colour)).decode()
            frame["legend"] = self._colouring[1].legend() if self._colouring else None
        with _noting(frame, "The atlas's markers"):
            markers = self._markers(self._simulation) if self._markers else ()
            frame["markers"] = [
                [float(x), float(y), str(kind), float(radius), str(label)]
                for x, y, kind, radius, label in islice(markers, MOST_MARKERS)
            ]
        return frame

    def shades(self, colour: str) -> bytes:
        """A byte for each node: 1 if resident, the logarithm of its events, or a Colouring's."""
        observer, shades = self._simulation.observer, np.zeros(self._count, np.uint8)
        if self._colouring is not None and self._colouring[0] != colour:
            self._colouring = None
        if colour == "paging":
            resident = observer.resident()
            shades[resident[resident < self._count]] = 1
            return shades.tobytes()
        activity = observer.activity()[: self._count]
        if colour == "load":
            return bytes(np.frexp(activity.astype(np.float32))[1].astype(np.uint8))
        _, chosen = self._colouring = self._colouring or (colour, self._new_colouring(colour))
        chosen.note(activity)
        chosen.catch_up()
        return chosen.shades()

    def label(self, id: int) -> str:
        """A node's id in its topology."""
        return id_in(self._simulation.models.name_of(id))

    def caption(self, id: int) -> str:
        name, place = self._simulation.models.name_of(id), self._simulation.models.place_of(id)
        is_named = name in self.captions or (place is not None and place.labels is not None)
        return self.captions.label(name) if is_named else name

    def find(self, text: str) -> list[Json]:
        """The models that have this name or label, or else this in their caption."""
        models, text, ids = self._simulation.models, str(text).strip(), []
        for place in models.each_atomic():
            if (member := place.member(text)) is not None:
                ids.append(place.ids[member])
        try:
            ids = [*models.select(self.captions.name_of(text, models)).ids[:MOST_FOUND], *ids]
        except (ContractError, ScenarioError):
            few = range(models.next_id if models.next_id <= 10 * MOST_ARRANGED else 0)
            names = ((id, models.name_of(id)) for id in few if models.place_of(id))
            for id, name in () if ids else (*enumerate(self._labels), *names):
                ids += [id] * (text.lower() in (name or "").lower())
        found = {id: models.name_of(id) for id in list(dict.fromkeys(ids))[:MOST_FOUND]}
        return [{"id": id, "name": self.captions.title(name)} for id, name in found.items()]

    def _new_colouring(self, colour: str) -> colouring.Colouring:
        simulation, count = self._simulation, self._count
        if colour in self._colours:
            return colouring.by_state(simulation, count, self._colours[colour])
        if colour.startswith(FIELD):
            return colouring.by_field(simulation, count, colour[len(FIELD) :], self._samples())
        return colouring.by_phase(simulation, count)

    def _samples(self) -> list[Any]:
        places = islice(self._simulation.models.each_atomic(), MOST_SAMPLED)
        firsts = (place.ids[0] for place in places if place.ids and place.ids[0] < self._count)
        return list(map(self._simulation.data.state, firsts))


@contextmanager
def _noting(frame: Json, subject: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{Path(place.filename).name}, line {place.lineno}"
        frame["problem"] = f"{subject} failed at {where}: {type(error).__name__}: {error}"


def _fitting(atlas: Atlas | None, models: int) -> Atlas | None:
    warn = logging.getLogger("torpor").warning
    if atlas is None:
        return None
    if atlas.nodes > models:
        warn(f"the map is of all {models:,} models, since the atlas has {atlas.nodes:,} nodes")
        return None
    dropped: Json = {}
    for name in ("x", "y", "groups", "captions", "ranges"):
        if (column := getattr(atlas, name)) is not None and len(column) < atlas.nodes:
            warn(f"the atlas's {name} is left out: it has {len(column)} of {atlas.nodes} values")
            dropped[name] = None
    return atlas._replace(**dropped)


def _all_models(simulation: Simulation) -> Atlas:
    count = simulation.models.next_id
    couplings = simulation.observer.couplings(range(count if count <= MOST_ARRANGED else 0))
    pairs = sorted({(one, other) for one, _, other, _ in couplings if one != other})
    return Atlas(count, *np.array(pairs, int).reshape(-1, 2).T)
