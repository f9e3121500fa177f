"""The map: its nodes and links, what colours them, and what else is on it."""

import base64
import logging
import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from torpor.engine import ContractError, Simulation
from torpor.models.outputs import Spreading
from torpor.runs import Atlas, ScenarioError
from torpor.runs.folder.captions import Captions, id_in
from torpor.store.disk.columns import spilled
from torpor.viewer.maps import colouring
from torpor.viewer.maps.layout import MOST_ARRANGED, Seats, apart, positions
from torpor.viewer.maps.node_columns import NodeColumns

MOST_NODES = 250_000
MOST_LINKS = 600_000
MOST_MARKERS = 2000
MOST_FOUND = 12
MOST_SAMPLED = 20  # Populations, whose first members show which fields there are.
MOST_REARRANGED = 40  # Models that come and go. More keep their places instead.
FIELD, COLUMN = "field:", "column:"  # Before the path or the column, in the name of a colour.
AS_NUMBER = re.compile(r"(?i)ASN?\s*(\d+)")

Json = dict[str, Any]


class Map:
    """Without an atlas the nodes are all the models, and the links their couplings if few."""

    def __init__(self, simulation: Simulation, atlas: Atlas | None) -> None:
        self._simulation, self._data = simulation, NodeColumns(simulation)
        atlas = _fitting(atlas, simulation.models.next_id)
        self.captions = Captions.of_models(simulation.models, atlas and atlas.captions)
        self.version = 0
        self._seats = Seats() if atlas is None else None
        self._lay_out(atlas or self._of_models(None))

    def follow_models(self) -> None:
        """A map of all the models changes as they come and go."""
        if self._seats is not None and self._census != self._present_census():
            self._lay_out(self._of_models(self._seats))

    def _present_census(self) -> tuple[int, int]:
        return self._simulation.models.next_id, self._simulation.model_count

    def _of_models(self, seats: Seats | None) -> Atlas:
        """Those that have been removed have no place."""
        simulation, (total, alive) = self._simulation, self._present_census()
        ids: Any = range(min(total, MOST_NODES))
        ids = ids if alive == total else list(filter(simulation.data.has, ids))
        couplings = simulation.observer.couplings(ids if len(ids) <= 2 * MOST_ARRANGED else ())
        pairs = sorted({(one, other) for one, _, other, _ in couplings if one != other})
        ends = np.array(pairs, int).reshape(-1, 2).T
        places = np.full((2, min(total, MOST_NODES)), np.nan)
        if seats is not None and len(ids) > MOST_REARRANGED:
            places[:, ids] = seats.places(ids)
        elif ids:
            places[:, ids] = positions(Atlas(len(ids)), len(ids), *np.searchsorted(ids, ends))
        return Atlas(total, *ends, *places)

    def _lay_out(self, atlas: Atlas) -> None:
        self.version, self._census = self.version + 1, self._present_census()
        self._total, self._labels = atlas.nodes, atlas.captions or ()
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
        x, y = atlas.x, atlas.y
        if self._seats is None:
            x, y = positions(atlas, count, source, target)
            x, y = apart(x, y, groups, source, target)
        self._placed = np.isfinite(x)
        ranges = np.asarray(() if atlas.ranges is None else atlas.ranges[:count])
        floats: dict[str, Any] = {"x": x, "y": y, "ranges": ranges}
        wholes: dict[str, Any] = {"groups": groups, "source": source, "target": target}
        self._columns = {
            name: spilled(column.astype("<f4" if name in floats else "<i4"))
            for name, column in (floats | wholes).items()
        }
        self.frame("paging")  # The markers may want to listen from the start.

    def outline(self) -> Json:
        """`colours` are the scenario's own, `fields` the states', and `columns` the topology's."""
        fields = (path for state in self._samples() for path in colouring.paths_in(state))
        total = self._total if self._seats is None else self._simulation.model_count
        return {
            "version": self.version,
            "nodes": self._count,
            "placed": int(self._placed.sum()),
            "total": total,
            "groups": self._group_names,
            "colours": list(self._colours),
            "fields": list(dict.fromkeys(fields)),
            "columns": self._data.names if self._data.ids.start < self._count else [],
            "has_roles": len({self._simulation.models.kind_of(id) for id in self._firsts()}) > 1,
            "waits": bool(self._simulation.kinds.sites),
        }

    def column(self, name: str) -> bytes:
        return bytes(self._columns[name].data)

    def frame(self, colour: str) -> Json:
        """All that changes on the map. A fault in a scenario's function is only a `problem`."""
        frame: Json = {"colour": colour, "shades": "", "legend": None, "markers": []}
        with _noting(frame, f"The colour '{colour}'"):
            frame["shades"] = base64.b64encode(self.shades(colour)).decode()
            frame["legend"] = self._colouring[1].legend(self._placed) if self._colouring else None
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
        activity = observer.activity()
        activity = np.pad(activity, (0, max(0, self._total - len(activity))))
        if colour == "load":
            return bytes(np.frexp(activity[: self._count].astype(np.float32))[1].astype(np.uint8))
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
        system = AS_NUMBER.fullmatch(text)
        if system and int(system[1]) in self._group_names and len(self._group_names) > 1:
            group = self._group_names.index(int(system[1]))
            ids += np.flatnonzero(self._columns["groups"] == group)[:MOST_FOUND].tolist()
        for place in models.each_atomic():
            labels = [text, system[1]] if system and not ids else [text]
            ids += [place.ids[at] for at in map(place.member, labels) if at is not None]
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
        if isinstance(own := self._colours.get(colour), Spreading):
            return colouring.BySpreading(simulation, count, own)
        if own is not None:
            return colouring.by_state(simulation, count, own)
        if colour.startswith(FIELD):
            return colouring.by_field(simulation, count, colour[len(FIELD) :], self._samples())
        if colour.startswith(COLUMN):
            return colouring.Colouring(
                count, lambda id: self._data.of(id).get(colour[len(COLUMN) :])
            )
        makers = {"role": colouring.by_role, "waiting": colouring.by_waiting}
        return makers.get(colour, colouring.by_phase)(simulation, count)

    def _firsts(self) -> Iterator[int]:
        """Of each population, and of each role in it."""
        for place in islice(self._simulation.models.each_atomic(), MOST_SAMPLED):
            roles = [0] if place.roles is None else place.roles.column[: self._count]
            firsts = np.unique(roles, return_index=True)[1].tolist() if place.ids else []
            yield from (place.ids[at] for at in firsts if place.ids[at] < self._count)

    def _samples(self) -> list[Any]:
        return list(map(self._simulation.data.state, self._firsts()))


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
