"""The boxes and couplings of one level of the hierarchy, and of the levels just inside it."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from torpor.engine import ContractError, Coupled, ModelRepository, Simulation
from torpor.engine.structure.places import Place

MOST_MEMBERS = 4  # Shown of a population, beside others.
PAGE = 12  # Shown of the population or the coupled model that is in view.
DEEPEST = 2

Json = dict[str, Any]
End = tuple[int | str, str, str]  # A model's id or a frame's path, "in" or "out", and the port.
Wire = tuple[End, End]


def components(simulation: Simulation, scope: str, first: int) -> Json:
    """`first` is the first member or component of the scope to show.

    `couplings` join atomic models. Each has a route, the numbers of the `wires` that it runs along.
    """
    place, ids = simulation.models.select(scope).place, list[int]()
    top = _box(place, 0, max(0, first), ids)
    couplings = list(dict.fromkeys(simulation.observer.couplings(ids)))
    wires = list(dict.fromkeys(_wires_at_frames(simulation, top, ids)))
    routes = []
    for source, output, target, input in couplings:
        ends = (source, "out", output), (target, "in", input)
        if (route := next(_routes(wires, *ends), None)) is None:
            route = [len(wires)]
            wires.append(ends)
        routes.append(route)
    found = {"top": top, "ids": ids, "page": PAGE}
    return found | {"couplings": couplings, "wires": wires, "routes": routes}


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


def _wires_at_frames(simulation: Simulation, top: Json, ids: list[int]) -> Iterator[Wire]:
    """The couplings with a coupled model's port at an end. Only the description still has them."""
    models = simulation.models
    frames = [box["path"] for box in _nested(top) if models.select(box["path"]).place.children]
    for path in frames:
        for coupling in _described(simulation.model, path).couplings:
            sources = _ends(models, path, coupling.source, "out", [*frames, *ids])
            targets = _ends(models, path, coupling.target, "in", [*frames, *ids])
            wires = ((source, target) for source in sources for target in targets)
            yield from (wire for wire in wires if any(type(end[0]) is str for end in wire))


def _nested(box: Json) -> Iterator[Json]:
    yield box
    for part in box.get("inside", ()):
        yield from _nested(part)


def _described(model: Any, path: str) -> Coupled:
    for name in filter(None, path.split(".")):
        model = model.components.get(name) if isinstance(model, Coupled) else None
    return model if isinstance(model, Coupled) else Coupled()


def _ends(models: ModelRepository, path: str, text: str, side: str, shown: list[Any]) -> list[End]:
    """Seen from inside, a coupled model's own input is a source, and its own output a target."""
    name, _, port = text.rpartition(".")
    if not name:
        return [(path, "in" if side == "out" else "out", port)]
    try:
        found = models.select(f"{path}.{name}" if path else name)
    except ContractError:  # It has been removed.
        return []
    if found.place.children is not None:
        return [(key, side, port) for key in shown if key == found.place.path]
    return [(key, side, port) for key in shown if type(key) is int and key in found.ids]


def _routes(wires: list[Wire], start: End, goal: End) -> Iterator[list[int]]:
    """No wire leads from a coupled model's input to its own output, so none goes in a circle."""
    for number, (source, target) in enumerate(wires):
        if source == start and target == goal:
            yield [number]
        elif source == start and type(target[0]) is str:
            yield from ([number, *rest] for rest in _routes(wires, target, goal))
