"""One model's state as tables, whether it is resident or paged."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from torpor.engine import Simulation
from torpor.models.routing.views import VIEWS
from torpor.runs.folder.captions import Captions
from torpor.runs.results.states import (
    fields_of,
    holds_times,
    is_container,
    parts_of,
    shown,
    waiting_records,
)
from torpor.runs.results.tables import readable, record_rows, records_in
from torpor.store.codec.plain import as_json
from torpor.viewer.injection import examples
from torpor.viewer.maps.node_columns import NodeColumns

MOST_ROWS = 200
MOST_ITEMS = 8  # Of one container. A larger one is shown as its length.

Json = dict[str, Any]


class _LiveStates:
    def __init__(self, simulation: Simulation) -> None:
        self.models, self._simulation = simulation.models, simulation

    def state(self, id: int) -> Any:
        return self._simulation.data.state(id)


def inspect(simulation: Simulation, id: int, captions: Captions) -> Json:
    states = _LiveStates(simulation)
    place, state = simulation.models.place_of(id), states.state(id)
    assert place is not None
    tables: dict[str, Any] = {}
    if make_view := VIEWS.get(f"{type(state).__module__}.{type(state).__qualname__}"):
        view = make_view(states, id, captions.label)
        routes = view.routes()
        tables = {"routing table": routes["routes"], "other ASes": routes["external"]}
        tables |= view.state(simulation.now)
    pending, kind = simulation.observer.pending(id, simulation.kinds.sites), place.detail.kind
    tables["waiting handlers"] = waiting_records(pending.get("waiting", []))
    tables["timers"] = [
        {"handler": each["handler"], "due_s": each["due_s"], "with": repr(each["with"])[1:-1]}
        for each in pending.get("timers", [])
    ]
    data = NodeColumns(simulation).of(id)
    tables["data"] = [{"column": name, "value": value} for name, value in data.items()]
    return {
        "kind": place.kind_of(id),
        "examples": examples(simulation, id),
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
        "rows": [list(map(_cell, header, row)) for row in rows],
    }


def _cell(column: str, value: Any) -> str:
    """An AS's number is a name, and has no commas."""
    return str(value) if column == "as" else readable(value, 6)[:200]


def _variables(value: Any, path: str, is_time: bool = False) -> Iterator[tuple[str, str]]:
    """Each by the path that a track has."""
    if is_container(value):
        count = getattr(value, "size", None) or len(value)
        yield path, f"{count:,} item{'s' * (count != 1)}"
        if count > MOST_ITEMS or isinstance(value, bytes | bytearray):
            return
    elif not fields_of(value) and path:
        yield path, shown(as_json(value), is_time)[:200]
    for key, part in parts_of(value).items():
        is_time = holds_times(type(value), key) if fields_of(value) else is_time
        yield from _variables(part, f"{path}.{key}" if path else key, is_time)
