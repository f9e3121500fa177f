"""Finds a scenario by name: built in, in a user's file, or in an installed package."""

import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from torpor._built_in import BUILT_IN
from torpor.engine import Coupled
from torpor.engine.contract.loading import (
    entry_points,
    is_ours,
    load_class,
    load_file,
    subclasses_in,
)
from torpor.nodes import Network
from torpor.parameters import ScenarioError, suggestion
from torpor.runs.scenario import Scenario

GROUP = "torpor.scenarios"
ANNOTATIONS = ("__annotations__", "__annotate_func__")  # From Python 3.14, they are made on demand.


def scenario_names() -> list[str]:
    return [*BUILT_IN, *sorted(entry_points(GROUP).keys() - BUILT_IN.keys())]


def load_scenario(name: str) -> type[Scenario]:
    """The class for `"star"`, `"models.py"` (which must define just one) or `"models.py:Name"`.

    In a file, a Network that has a name at the top level serves as well.
    """
    if name.endswith(".py"):
        name = f"{name}:{_only_scenario(name)}"
    elif ":" not in name and name not in BUILT_IN and name not in scenario_names():
        raise ScenarioError(f"there is no scenario '{name}'; {suggestion(name, scenario_names())}")
    file, _, attribute = name.rpartition(":")
    if file.endswith(".py"):
        module = load_file(Path(file))
        if isinstance(model := getattr(module, attribute, None), Coupled):
            return scenario_of(model, module.__name__, attribute)
    return checked_class(load_class(BUILT_IN.get(name, name), Scenario, GROUP))


def checked_class(found: type | Coupled) -> type[Scenario]:
    if isinstance(found, Coupled):
        return scenario_of(found, *_home_of(found))
    if not issubclass(found, Scenario):
        raise ScenarioError(f"{found.__name__} is not a subclass of torpor.Scenario")
    has_fields = any(map(vars(found).get, ANNOTATIONS))
    if has_fields and "__dataclass_fields__" not in vars(found):
        raise ScenarioError(f"{found.__name__} has fields: put @dataclass(frozen=True) above it")
    return found


def scenario_of(model: Coupled, module: str, name: str) -> type[Scenario]:
    """One with no parameters. It goes by the model's own name, which is how `resume` finds it."""
    members: dict[str, Any] = {
        "build": lambda self: model,
        "__module__": module,
        "__doc__": "A model by itself.",
    }
    return type(name, (Scenario,), members)


def _home_of(model: Coupled) -> tuple[str, str]:
    """The module and the name that it has at the top level, if it has any."""
    modules = [(name, each) for name, each in list(sys.modules.items()) if not is_ours(name)]
    for module, scope in sorted(modules, key=lambda item: item[0] == "__main__"):
        for name, value in list(vars(scope).items()) if type(scope) is ModuleType else ():
            if value is model and not name.startswith("_"):
                return module, name
    return "__main__", type(model).__name__.lower()


def _only_scenario(file: str) -> str:
    module = load_file(Path(file))
    networks = [name for name, value in vars(module).items() if isinstance(value, Network)]
    names = subclasses_in(module, Scenario) or networks
    if not names:
        raise ScenarioError(
            f"{file} defines no scenario; add network = torpor.Network(...), or a subclass of "
            "torpor.Scenario with a method build(self) that returns a torpor.Coupled"
        )
    if len(names) > 1:
        raise ScenarioError(
            f"{file} defines {', '.join(names)}; choose one, as in {file}:{names[0]}"
        )
    return names[0]
