"""A simulation's structure as data, and back: names, behaviours and couplings.

A resumed simulation builds its description again. So what came from the description is stored only
as a reference to it, and what models made during the run is stored in full.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from torpor.engine.checkpoints.behaviours import BehaviourTable
from torpor.engine.contract.labels import Labels
from torpor.engine.structure.couplings import Fanout, Route, Singles, Span, Table
from torpor.engine.structure.names import ModelRepository, Place, Selection
from torpor.engine.structure.population import Kind, Population
from torpor.engine.structure.wiring import Boundary, End
from torpor.store import FolderError

Entry = dict[str, Any]


def directory(models: ModelRepository) -> list[Entry]:
    """The tree of names, parents first. Labels are stored apart, by the population's first id."""
    rows: dict[Place | None, int] = {None: -1}
    entries = []
    for row, place in enumerate(models.root.walk()):
        rows[place] = row
        entry: Entry = {"name": place.name, "parent": rows[place.parent], "kind": place.kind}
        if place.children is None:
            entry |= {"ids": place.ids, "indexed": place.indexed, "labels": bool(place.labels)}
        entries.append(entry)
    return entries


def fill(
    models: ModelRepository, entries: list[Entry], labels: Callable[[int], Any]
) -> list[Place]:
    """Add the places of a directory to an empty repository, and return them by row."""
    places = [models.root]
    for entry in entries[1:]:
        place = Place(entry["name"], places[entry["parent"]], entry["kind"])
        if "ids" in entry:
            place.ids, place.indexed = entry["ids"], entry["indexed"]
            place.labels = Labels(labels(place.ids.start)) if entry["labels"] else None
        else:
            place.children = {}
        models.add(place)
        places.append(place)
    return places


class Blueprint:
    """Made when the description has been laid out, before any model has changed anything."""

    def __init__(self, models: ModelRepository) -> None:
        self._models = models
        self.outline = directory(models)
        populations = [place.detail for place in models.root.walk() if place.children is None]
        self._kinds: list[Kind] = [population.kind for population in populations]
        fanouts = [fanout for population in populations for fanout in population.fanouts]
        self._tables = [r for fanout in fanouts for r in fanout.dump()[0] if isinstance(r, Table)]

    def state_classes(self) -> list[type]:
        return [kind.state_class for kind in self._kinds]

    def refuse_other(self, outline: list[Entry]) -> None:
        for was, now in zip([*outline, {}], [*self.outline, {}], strict=False):
            if was != now:
                raise FolderError(
                    f"the model is not the one in the checkpoint: it had {_summary(was)} where it "
                    f"now has {_summary(now)}"
                )

    def dump(self) -> dict[str, Any]:
        """The details of each place of the present directory. Raises UnstorableError."""
        rows = {place: row for row, place in enumerate(self._models.root.walk())}
        behaviours = BehaviourTable([kind.behaviour for kind in self._kinds])
        details: list[Any] = []
        for place in rows:
            detail = place.detail
            if isinstance(detail, Boundary):
                sides = [_dump_ends(side, rows) for side in (detail.inward, detail.outward)]
                details.append((detail.inputs, detail.outputs, *sides))
            else:
                fanouts = [self._dump_fanout(fanout) for fanout in detail.fanouts]
                details.append((behaviours.number(detail.kind.behaviour), fanouts))
        return {"details": details, "behaviours": behaviours.entries}

    def load(self, places: list[Place], dump: dict[str, Any], resolve: Callable[..., Any]) -> None:
        built = [kind.behaviour for kind in self._kinds]
        behaviours = BehaviourTable(built).load(dump["behaviours"], resolve)
        kinds = self._kinds + [Kind(behaviour, {}) for behaviour in behaviours[len(built) :]]
        for place, detail in zip(places, dump["details"], strict=True):
            if place.children is not None:
                sides = [_load_ends(side, places) for side in detail[2:]]
                place.detail = Boundary(detail[0], detail[1], *sides)
                continue
            place.detail = Population(kinds[detail[0]], place.ids.start, len(place.ids))
            for fanout, (shared, own) in zip(place.detail.fanouts, detail[1], strict=True):
                load = self._load_routes
                fanout.load(load(shared), {member: load(each) for member, each in own.items()})

    def _dump_fanout(self, fanout: Fanout) -> tuple[Any, Any]:
        shared, own = fanout.dump()
        dump = self._dump_routes
        return dump(shared), {member: dump(routes) for member, routes in own.items()}

    def _dump_routes(self, routes: list[Any]) -> list[Any]:
        dumped: list[Any] = []
        for route in routes:
            if isinstance(route, Span):
                dumped.append(("span", route.first, route.stop, route.port, route.delay))
            elif isinstance(route, Singles):
                spans = [span for spans in route.by_target.values() for span in spans]
                dumped.append(("singles", self._dump_routes(spans)))
            elif route in self._tables:
                dumped.append(("built", self._tables.index(route)))
            else:
                dumped.append(("table", *route.columns(), route.port, route.delay))
        return dumped

    def _load_routes(self, dumped: list[Any]) -> list[Any]:
        routes: list[Route] = []
        for form, *parts in dumped:
            if form == "singles":
                by_target: dict[int, list[Span]] = {}
                for span in self._load_routes(parts[0]):
                    by_target.setdefault(span.first, []).append(span)
                routes.append(Singles(by_target))
            elif form == "built":
                routes.append(self._tables[parts[0]])
            else:
                routes.append(Span(*parts) if form == "span" else Table(*parts))
        return routes


def _dump_ends(side: dict[int, list[End]], rows: dict[Place, int]) -> dict[int, list[Any]]:
    return {
        port: [
            (rows[e.models.place], e.models.member, *e[1:]) for e in ends if e.models.place in rows
        ]
        for port, ends in side.items()
    }


def _load_ends(side: dict[int, list[Any]], places: list[Place]) -> dict[int, list[End]]:
    return {
        port: [End(Selection(places[row], member), *rest) for row, member, *rest in ends]
        for port, ends in side.items()
    }


def _summary(entry: Entry) -> str:
    if not entry:
        return "nothing"
    count = f"{len(entry['ids']):,} of " if entry.get("indexed") else ""
    return f"'{entry['name']}' ({count}{entry['kind']})"
