"""A simulation's structure as data, and back: names, behaviours and couplings.

A resumed simulation builds its description again. So what came from the description is stored only
as a reference to it, and what models made during the run is stored in full.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any

import msgpack

from torpor.engine.checkpoints.behaviours import BehaviourTable
from torpor.engine.contract.labels import Labels
from torpor.engine.structure.couplings import Table
from torpor.engine.structure.details import Routes
from torpor.engine.structure.kinds import Kinds
from torpor.engine.structure.names import ModelRepository
from torpor.engine.structure.places import Boundary, Place, Roles
from torpor.engine.structure.population import Kind, Population
from torpor.store import FolderError
from torpor.store.checkpoints.chain import Checkpoint

Entry = dict[str, Any]
PAGE_ROWS = 256


def outline_of(models: ModelRepository) -> list[Entry]:
    """The places of the description, parents first. Labels are stored apart, by their first id."""
    rows: dict[Place | None, int] = {None: -1}
    entries = []
    for row, place in enumerate(models.places_in_memory(created=False)):
        rows[place] = row
        entry: Entry = {"name": place.name, "parent": rows[place.parent], "kind": place.kind}
        if place.children is None:
            entry |= {"ids": place.ids, "indexed": place.indexed, "labels": bool(place.labels)}
            entry |= {} if place.roles is None else {"roles": place.roles.names}
        entries.append(entry)
    return entries


def directory(models: ModelRepository) -> list[Entry]:
    """Before format 4 it had the created places too, and the number of each was its row."""
    entries = outline_of(models)
    numbers = [place.number for place in models.places_in_memory(created=False)]
    entries[0] |= {"numbers": numbers, "next_number": models.next_number}
    return entries


def created_rows(models: ModelRepository) -> Iterator[bytes]:
    """In the order of their numbers, some at a time."""
    rows = map(models.rows.row_of, models.places_in_memory(created=True))
    while page := list(islice(rows, PAGE_ROWS)):
        yield msgpack.packb(page)
    if models.paged is not None:
        models.paged.flush()
        yield from map(msgpack.packb, models.paged.register.pages())


def fill(models: ModelRepository, entries: list[Entry], checkpoint: Checkpoint) -> None:
    """Add the places of a directory to an empty repository."""
    places, numbers = [models.root], entries[0].get("numbers", range(len(entries)))
    for entry, number in zip(entries[1:], numbers[1:], strict=True):
        place = Place(entry["name"], places[entry["parent"]], entry["kind"], number=number)
        if "ids" in entry:
            place.ids, place.indexed = entry["ids"], entry["indexed"]
            if entry["labels"]:
                place.labels = Labels(checkpoint.column(f"labels {place.ids.start}"))
            if "roles" in entry:
                place.roles = Roles(entry["roles"], checkpoint.column(f"roles {place.ids.start}"))
        else:
            place.children = {}
        models.add(place)
        places.append(place)
    models.first_created = numbers[-1] + 1
    models.next_number = entries[0].get("next_number", models.first_created)


def fill_created(
    models: ModelRepository, checkpoint: Checkpoint, make_room: Callable[[], None]
) -> None:
    """`make_room` is called before each, and may start the repository paging."""
    for page in checkpoint.beside("directory", "places"):
        for row in msgpack.unpackb(page):
            make_room()
            if models.paged is None:
                models.add(models.rows.place_of(row, models.resident[row[1]]))
            else:
                models.paged.register.add(row)
                if row[1] in models.resident:
                    models.paged.take_children_of(models.resident[row[1]])


class Blueprint:
    """Made when the description has been laid out, before any model has changed anything."""

    def __init__(self, models: ModelRepository, kinds: Kinds) -> None:
        self._models, self._maker = models, kinds
        self.outline = outline_of(models)
        populations = [place.detail for place in models.root.walk() if place.children is None]
        self._kinds: list[Kind] = [population.kind for population in populations]
        fanouts = [fanout for population in populations for fanout in population.fanouts]
        self._tables = [r for fanout in fanouts for r in fanout.dump()[0] if isinstance(r, Table)]

    def state_classes(self) -> list[type]:
        return [cls for kind in self._kinds for cls in kind.state_classes]

    def refuse_other(self, outline: list[Entry]) -> None:
        for was, now in zip([*outline, {}], [*self.outline, {}], strict=False):
            if was != now:
                raise FolderError(
                    f"the model is not the one in the checkpoint: it had {_summary(was)} where it "
                    f"now has {_summary(now)}"
                )

    def dump(self) -> tuple[dict[str, Any], list[Any]]:
        """What the directory and the rows lack, and its large columns. Raises UnstorableError."""
        behaviours = BehaviourTable([kind.behaviour for kind in self._kinds])
        routes, paged = Routes(self._tables), self._models.paged
        details = [
            (each.inputs, each.outputs, each.inward, each.outward)
            if isinstance(each, Boundary)
            else (behaviours.number(each.kind.behaviour), routes.dump(each))
            for each in (place.detail for place in self._models.places_in_memory(created=False))
        ]
        created = chain(
            self._models.places_in_memory(created=True), paged.large.values() if paged else ()
        )
        large = filter(self._models.rows.is_large, created)
        dump: dict[str, Any] = {
            "details": details,
            "large": {place.number: routes.dump(place.detail) for place in large},
            "pins": [(*counts, behaviours.dump(value)) for *counts, value in self._maker.pins()],
        }
        dump |= {"behaviours": behaviours.entries, "columns": len(routes.columns)}
        return dump, routes.columns

    def load(self, dump: dict[str, Any], columns: list[Any], resolve: Callable[..., Any]) -> None:
        """The places of the directory are there already, and no others."""
        table = BehaviourTable([kind.behaviour for kind in self._kinds])
        behaviours, routes = table.load(dump["behaviours"], resolve), Routes(self._tables, columns)
        for place, detail in zip(self._models.resident.values(), dump["details"], strict=True):
            if place.children is not None:
                place.detail = Boundary(*detail)
            else:
                behaviour = behaviours[detail[0]]
                kind = self._maker.known(behaviour) or self._maker.make(behaviour, {})
                population = Population(kind, place.ids.start, len(place.ids))
                place.detail = routes.load(population, detail[1])
        for number, uses, value in dump.get("pins", ()):
            self._maker.restore_pin(number, uses, table.value(value, resolve))

    def load_large(self, dump: dict[str, Any], columns: list[Any]) -> None:
        for number, fanouts in dump.get("large", {}).items():
            place = self._models.numbered(number)
            assert place is not None
            Routes(self._tables, columns).load(place.detail, fanouts)
            self._models.note_change(place)


def _summary(entry: Entry) -> str:
    if not entry:
        return "nothing"
    count = f"{len(entry['ids']):,} of " if entry.get("indexed") else ""
    return f"'{entry['name']}' ({count}{', '.join(entry.get('roles', [entry['kind']]))})"
