"""Finds a scenario by name: built in, in a user's file, or in an installed package."""

from importlib import import_module
from pathlib import Path
from typing import Any

from torpor.engine.contract.errors import suggestion
from torpor.engine.contract.loading import entry_points, load_class, load_file, subclasses_in
from torpor.runs.errors import ScenarioError
from torpor.runs.scenario import Scenario

GROUP = "torpor.scenarios"
# By name, so that a run imports no family of models but its own.
BUILT_IN = {
    "star": "torpor.scenarios.star:Star",
    "flood": "torpor.scenarios.flood:Flood",
    "phold": "torpor.scenarios.phold:Phold",
    "devstone": "torpor.scenarios.devstone:Devstone",
    "ospf": "torpor.scenarios.routing.ospf:Ospf",
    "bgp": "torpor.scenarios.routing.bgp:Bgp",
    "lans": "torpor.scenarios.lans.scenario:Lans",
    "sensors": "torpor.scenarios.sensors.scenario:Sensors",
}
VIEWS = "torpor.scenarios.routing.views"


def built_in_views() -> dict[str, Any]:
    """By the full name of a State, the class that shows it to people."""
    return dict(import_module(VIEWS).VIEWS)


def scenario_names() -> list[str]:
    return [*BUILT_IN, *sorted(entry_points(GROUP).keys() - BUILT_IN.keys())]


def load_scenario(name: str) -> type[Scenario]:
    """The class for `"star"`, `"models.py"` (which must define just one) or `"models.py:Name"`."""
    if name.endswith(".py"):
        name = f"{name}:{_only_scenario(name)}"
    elif ":" not in name and name not in BUILT_IN and name not in scenario_names():
        raise ScenarioError(f"there is no scenario '{name}'; {suggestion(name, scenario_names())}")
    return checked_class(load_class(BUILT_IN.get(name, name), Scenario, GROUP))


def checked_class(found: type) -> type[Scenario]:
    if not issubclass(found, Scenario):
        raise ScenarioError(f"{found.__name__} is not a subclass of torpor.Scenario")
    if "__dataclass_fields__" not in vars(found) and vars(found).get("__annotations__"):
        raise ScenarioError(f"{found.__name__} has fields: put @dataclass(frozen=True) above it")
    return found


def _only_scenario(file: str) -> str:
    names = subclasses_in(load_file(Path(file)), Scenario)
    if not names:
        raise ScenarioError(
            f"{file} defines no scenario; add a subclass of torpor.Scenario "
            "with a method build(self) that returns a torpor.Coupled"
        )
    if len(names) > 1:
        raise ScenarioError(
            f"{file} defines {', '.join(names)}; choose one, as in {file}:{names[0]}"
        )
    return names[0]
