"""One model's state as tables, whether it is resident or paged."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from itertools import islice
from typing import Any

from torpor.engine import Simulation
from torpor.runs.results.tables import readable, record_rows, records_in
from torpor.scenarios.routing.views import VIEWS
from torpor.store.codec.plain import as_json

MOST_ROWS = 200
MOST_ITEMS = 8  # Of one container. A larger one is shown as its length.

Json = dict[str, Any]


class _LiveStates:
    def __init__(self, simulation: Simulation) -> None:
        self.models, self._simulation = simulation.models, simulation

    def state(self, id: int) -> Any:
        return self._simulation.data.state(id)


def inspect(simulation: Simulation, id: int) -> Json:
    states = _LiveStates(simulation)
    place, state = simulation.models.place_of(id), states.state(id)
    assert place is not None
    tables: dict[str, Any] = {}
    if make_view := VIEWS.get(f"{type(state).__module__}.{type(state).__qualname__}"):
        view = make_view(states, id)
        routes = view.routes()
        tables = {"routing table": routes["routes"], "other ASes": routes["external"]}
        tables |= view.state(simulation.now)
    kind = place.detail.kind
    return {
        "kind": place.kind,
        "inputs": kind.inputs,
        "outputs": kind.outputs,
        "tables": [
            _table(title, rows) for title, each in tables.items() if (rows := records_in(each))
        ],
        "variables": list(islice(_variables(state, ""), MOST_ROWS)) if state is not None else [],
    }


def _table(title: str, records: list[Json]) -> Json:
    header, *rows = record_rows(as_json(records[:MOST_ROWS]))
    return {
        "title": title.replace("_", " "),
        "count": len(records),
        "header": ["to" if name == "name" else name.replace("_", " ") for name in header],
        "rows": [[readable(cell, 6)[:200] for cell in row] for row in rows],
    }


def _variables(value: Any, path: str) -> Iterator[tuple[str, str]]:
    """Each by the path that a track has."""
    parts: list[tuple[Any, Any]] = []
    if is_dataclass(value):
        parts = [(field.name, getattr(value, field.name)) for field in fields(value)]
    elif hasattr(value, "_fields"):
        parts = list(value._asdict().items())
    elif hasattr(value, "__len__") and not isinstance(value, str):
        count = getattr(value, "size", None) or len(value)
        yield path, f"{count:,} item{'s' * (count != 1)}"
        if count <= MOST_ITEMS and not isinstance(value, bytes | bytearray):
            parts = list(value.items() if isinstance(value, dict) else enumerate(value))
    else:
        plain = as_json(value)
        yield path, "never" if plain == 2**63 - 1 else readable(plain)[:200]
    for key, part in parts:
        yield from _variables(part, f"{path}.{as_json(key)}" if path else str(key))
