"""The modules that had public names in release 0.1.0, and where those names are now.

A checkpoint names a class by its module, as a pickle does, so the old names must still import.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "torpor.engine.atomic": "torpor.engine.contract.atomic",
    "torpor.engine.archive": "torpor.engine.checkpoints.archive",
    "torpor.engine.bag": "torpor.engine.contract.bag",
    "torpor.engine.context": "torpor.engine.contract.context",
    "torpor.engine.coupled": "torpor.engine.contract.coupled",
    "torpor.engine.errors": "torpor.engine.contract.errors",
    "torpor.engine.loading": "torpor.engine.contract.loading",
    "torpor.engine.machine": "torpor.engine.contract.machine",
    "torpor.engine.names": "torpor.engine.structure.names",
    "torpor.engine.observer": "torpor.engine.watching.observer",
    "torpor.engine.statistics": "torpor.engine.contract.statistics",
    "torpor.engine.streams": "torpor.engine.contract.streams",
    "torpor.engine.time": "torpor.engine.contract.time",
    "torpor.engine.units": "torpor.engine.contract.time",
    "torpor.scenarios.catalogue": "torpor.runs.request.catalogue",
    "torpor.scenarios.errors": "torpor.runs.errors",
    "torpor.scenarios.inspection": "torpor.runs.folder.inspection",
    "torpor.scenarios.links": "torpor.runs.parameters.links",
    "torpor.scenarios.parameters": "torpor.runs.parameters.fields",
    "torpor.scenarios.running": "torpor.runs.start",
    "torpor.scenarios.scenario": "torpor.runs.scenario",
    "torpor.scenarios.summary": "torpor.runs.results.summary",
    "torpor.store.budget": "torpor.store.pager.budget",
    "torpor.store.database": "torpor.store.disk.database",
    "torpor.store.repository": "torpor.store.pager.repository",
}


class Forwarder:
    """A finder and loader. It is asked last, so it costs other imports nothing."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


sys.meta_path.append(Forwarder())
