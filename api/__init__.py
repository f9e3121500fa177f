"""A Parallel DEVS network simulator that pages idle models to disk."""

import os
from importlib import import_module

from torpor import _built_in, scenarios

if os.environ.get("TORPOR_INTERPRETED", "0") not in ("", "0"):
    from torpor import _interpreted  # noqa: F401 - it must come before the engine

_built_in.BUILT_IN.update(scenarios.SCENARIOS)

TYPE_CHECKING = False  # Importing `typing` would take as long as Python needs to start.
if TYPE_CHECKING:
    from typing import Any

    from torpor.engine import (
        MS,
        NEVER,
        NS,
        SECOND,
        US,
        Atomic,
        Bag,
        Context,
        ContractError,
        Count,
        Coupled,
        Histogram,
        Interrupt,
        IntSet,
        MachineState,
        Measure,
        Message,
        ModelError,
        ModelWarning,
        Phase,
        Quantiles,
        Readings,
        Simulation,
        StateMachine,
        Stream,
        Tally,
        TimeSeries,
        Transition,
        always,
        arrived,
        load_kind,
        timed_out,
    )
    from torpor.models.underlay.routed import Routed
    from torpor.nodes import TIMED_OUT, Cancelled, Network, Node, NodeContext
    from torpor.runs import (
        Atlas,
        Marker,
        Parameters,
        Progress,
        Rate,
        RunFailed,
        Scenario,
        ScenarioError,
        Size,
        Summary,
        Time,
        Trace,
        branch,
        inspect,
        parameter,
        resume,
        routes,
        run,
        table,
    )
    from torpor.store import FolderError, MemoryLimitError, PagingWarning, StoreError
    from torpor.study import Sweep, Tuning, report, sweep, tune
    from torpor.topology import Topology, TopologyError, read_delays, read_topology
    from torpor.viewer import view

__all__ = [
    "MS",
    "NEVER",
    "NS",
    "SECOND",
    "TIMED_OUT",
    "US",
    "Atlas",
    "Atomic",
    "Bag",
    "Cancelled",
    "Context",
    "ContractError",
    "Count",
    "Coupled",
    "FolderError",
    "Histogram",
    "IntSet",
    "Interrupt",
    "MachineState",
    "Marker",
    "Measure",
    "MemoryLimitError",
    "Message",
    "ModelError",
    "ModelWarning",
    "Network",
    "Node",
    "NodeContext",
    "PagingWarning",
    "Parameters",
    "Phase",
    "Progress",
    "Quantiles",
    "Rate",
    "Readings",
    "Routed",
    "RunFailed",
    "Scenario",
    "ScenarioError",
    "Simulation",
    "Size",
    "StateMachine",
    "StoreError",
    "Stream",
    "Summary",
    "Sweep",
    "Tally",
    "Time",
    "TimeSeries",
    "Topology",
    "TopologyError",
    "Trace",
    "Transition",
    "Tuning",
    "always",
    "arrived",
    "branch",
    "inspect",
    "load_kind",
    "parameter",
    "read_delays",
    "read_topology",
    "report",
    "resume",
    "routes",
    "run",
    "sweep",
    "table",
    "timed_out",
    "tune",
    "view",
]
_FOLDERS = ("engine", "nodes", "store", "topology", "runs", "study", "viewer", "models")


def __getattr__(name: str) -> "Any":
    """A folder is imported when a name needs it, so that `torpor --help` imports none."""
    if name == "Routed":
        return import_module("torpor.models.underlay.routed").Routed
    if name in _FOLDERS:
        return import_module(f"torpor.{name}")
    for folder in map(__getattr__, _FOLDERS if name in __all__ else ()):
        if name in folder.__all__:
            return globals().setdefault(name, getattr(folder, name))
    raise AttributeError(f"module 'torpor' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
