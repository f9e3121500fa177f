"""Parameters, a topology and models, put together as experiments that can be run."""

from torpor.scenarios.catalogue import load_scenario, scenario_names
from torpor.scenarios.errors import ScenarioError
from torpor.scenarios.folder import inspect
from torpor.scenarios.parameters import Parameters, parameter
from torpor.scenarios.quantities import Rate, Size, Time
from torpor.scenarios.running import Progress, Summary, run
from torpor.scenarios.scenario import Scenario

__all__ = [
    "Parameters",
    "Progress",
    "Rate",
    "Scenario",
    "ScenarioError",
    "Size",
    "Summary",
    "Time",
    "inspect",
    "load_scenario",
    "parameter",
    "run",
    "scenario_names",
]
