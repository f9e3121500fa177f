"""Parameters, a topology and models, put together as experiments that can be run."""

from torpor.engine import Rate, Size, Time
from torpor.scenarios.catalogue import load_scenario, scenario_names
from torpor.scenarios.errors import RunFailed, ScenarioError
from torpor.scenarios.inspection import inspect, routes
from torpor.scenarios.parameters import Parameters, parameter
from torpor.scenarios.running import resume, run
from torpor.scenarios.scenario import Atlas, Scenario, Trace
from torpor.scenarios.summary import Progress, Summary

__all__ = [
    "Atlas",
    "Parameters",
    "Progress",
    "Rate",
    "RunFailed",
    "Scenario",
    "ScenarioError",
    "Size",
    "Summary",
    "Time",
    "Trace",
    "inspect",
    "load_scenario",
    "parameter",
    "resume",
    "routes",
    "run",
    "scenario_names",
]
