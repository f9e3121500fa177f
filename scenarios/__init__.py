"""The built-in experiments, written as a user's would be.

Release 0.1.0 had the names of `torpor.runs` here, so they stay.
"""

from torpor.runs import (
    Atlas,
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
    inspect,
    load_scenario,
    parameter,
    resume,
    routes,
    run,
    scenario_names,
)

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
