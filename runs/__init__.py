"""How any scenario is run, and all that one can use for its parameters and results."""

from torpor.engine import Rate, Size, Time
from torpor.runs.errors import ParameterError, RunFailed, ScenarioError, about, refuse_unknown
from torpor.runs.folder.inspection import inspect, routes
from torpor.runs.memory import require_memory
from torpor.runs.parameters.conversion import convert, required
from torpor.runs.parameters.fields import Parameters, parameter
from torpor.runs.parameters.keys import overridden
from torpor.runs.parameters.links import Links
from torpor.runs.parameters.quantities import format_rate
from torpor.runs.request.catalogue import load_scenario, scenario_names
from torpor.runs.results.summary import Progress, Summary
from torpor.runs.results.tables import record_rows, throughput_rows
from torpor.runs.scenario import Atlas, Capture, Marker, Rows, Scenario, Trace
from torpor.runs.start import resume, run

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
    "about",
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
    "throughput_rows",
]
