"""Settles what to run, from a name or a file, the settings over it, and the options over those."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from torpor.scenarios.catalogue import load_scenario
from torpor.scenarios.conversion import convert
from torpor.scenarios.errors import ParameterError, ScenarioError, about, refuse_unknown
from torpor.scenarios.files import read_scenario_file
from torpor.scenarios.parameters import Parameters, parameter
from torpor.scenarios.quantities import Size, Time
from torpor.scenarios.scenario import Scenario
from torpor.scenarios.settings import overridden
from torpor.topology import Topology


@dataclass(frozen=True)
class Options(Parameters):
    """What any scenario takes beside its own parameters."""

    until: Time | None = None
    seed: int = parameter(0, minimum=0, maximum=2**64 - 1)
    memory: Size | None = parameter(None, positive=True)
    threshold: Size | None = parameter(None, positive=True)


class Plan(NamedTuple):
    name: str
    scenario: Scenario
    until: int
    seed: int
    memory: int | None
    threshold: int | Literal["auto"] | None


def make_plan(
    scenario: str | Path | Scenario,
    settings: Mapping[str, Any],
    topology: Any,
    options: Mapping[str, Any],
) -> Plan:
    name, cls, values = _starting_point(scenario, settings.get("scenario"))
    fields = [field.name for field in dataclasses.fields(cls)]
    topology = settings.get("topology") if topology is None else topology
    if topology is not None:
        if "topology" not in fields:
            raise ScenarioError(f"{name} makes its own network, and takes no --topology")
        is_file = not isinstance(topology, Topology | Mapping)
        values["topology"] = {"file": topology} if is_file else topology
    overrides = {
        key: value for key, value in settings.items() if key not in ("scenario", "topology")
    }
    values = overridden(values, overrides)
    refuse_unknown(values, [*fields, *options, *(row.name for row in cls.describe())])

    chosen = {key: values.pop(key) for key in options if key in values and key not in fields}
    chosen |= {key: value for key, value in options.items() if value is not None}
    paged = chosen.get("threshold") != "off"
    try:
        run = Options.configured(chosen if paged else chosen | {"threshold": None})
    except ParameterError as error:
        raise ScenarioError(f"--{error.key}: {error.problem}") from None
    configured = cls.configured(values)
    with about("until"):
        until = convert(configured.until, Time) if run.until is None else run.until
    threshold: int | Literal["auto"] = run.threshold or "auto"
    return Plan(name, configured, until, run.seed, run.memory, threshold if paged else None)


def _starting_point(
    scenario: str | Path | Scenario, instead: str | None
) -> tuple[str, type[Scenario], dict[str, Any]]:
    if isinstance(scenario, Scenario):
        return (
            type(scenario).__name__,
            type(scenario),
            {f.name: getattr(scenario, f.name) for f in dataclasses.fields(scenario)},
        )
    name = str(scenario)
    values: dict[str, Any] = {}
    if name.lower().endswith(".toml"):
        name, values = read_scenario_file(Path(name))
    name = instead or name
    return name, load_scenario(name), values
