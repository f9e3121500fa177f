"""The boxes and couplings of one level of the hierarchy, and of the levels just inside it."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from torpor.engine import Simulation
from torpor.engine.structure.places import Place

MOST_MEMBERS = 4  # Shown of a population, beside others.
PAGE = 12  # Shown of the population or the coupled model that is in view.
DEEPEST = 2

Json = dict[str, Any]


def components(simulation: Simulation, scope: str, first: int) -> Json:
    """`first` is the first member or component of the scope to show."""
    place, ids = simulation.models.select(scope).place, list[int]()
    top = _box(place, 0, max(0, first), ids)
    couplings = list(dict.fromkeys(simulation.observer.couplings(ids)))
    return {"top": top, "ids": ids, "couplings": couplings, "page": PAGE}


def _box(place: Place, depth: int, first: int, ids: list[int]) -> Json:
    siblings = (place.parent.children or {}).values() if place.parent else ()
    crowded = place.indexed and sum(len(each.ids) > 1 for each in islice(siblings, PAGE)) > 1
    room = PAGE if depth == 0 else MOST_MEMBERS // (1 + crowded)
    box: Json = {"name": place.name or "top", "path": place.path, "kind": place.kind}
    ports = place.detail.kind if place.children is None else place.detail
    box |= {"inputs": ports.inputs, "outputs": ports.outputs}
    if place.children is not None:
        shown = islice(_filled(place), first, first + room if depth < DEEPEST else first)
        inside = [_box(child, depth + 1, 0, ids) for child in shown]
        return box | {"count": sum(1 for _ in _filled(place)), "inside": inside}
    members = place.ids[first : first + room]
    ids += members
    if not place.indexed:
        return box | {"id": place.ids[0]}
    inside = [box | {"id": id} for id in members]
    return box | {"inputs": [], "outputs": [], "count": len(place.ids), "inside": inside}


def _filled(place: Place) -> Iterator[Place]:
    return (child for child in (place.children or {}).values() if child.children or child.ids)
