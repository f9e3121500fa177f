"""How any scenario is run, and all that one can use for its parameters and results."""

from torpor.engine import Rate, Size, Time
from torpor.models.links import Links
from torpor.models.outputs import Atlas, Capture, Marker, Rows, Trace, throughput_rows
from torpor.parameters import (
    ParameterError,
    Parameters,
    ScenarioError,
    about,
    convert,
    overridden,
    parameter,
    refuse_unknown,
    required,
)
from torpor.parameters.memory import require_memory
from torpor.runs.errors import RunFailed
from torpor.runs.folder.inspection import inspect, routes, table
from torpor.runs.request.catalogue import load_scenario, scenario_names
from torpor.runs.results.summary import Progress, Summary
from torpor.runs.results.tables import record_rows
from torpor.runs.scenario import Scenario, Unsteady
from torpor.runs.start import branch, resume, run
from torpor.units.formatting import format_rate

__all__ = [
    "Atlas",
    "Capture",
    "Links",
    "Marker",
    "ParameterError",
    "Parameters",
    "Progress",
    "Rate",
    "Rows",
    "RunFailed",
    "Scenario",
    "ScenarioError",
    "Size",
    "Summary",
    "Time",
    "Trace",
    "Unsteady",
    "about",
    "branch",
    "convert",
    "format_rate",
    "inspect",
    "load_scenario",
    "overridden",
    "parameter",
    "record_rows",
    "refuse_unknown",
    "require_memory",
    "required",
    "resume",
    "routes",
    "run",
    "scenario_names",
    "table",
    "throughput_rows",
]
