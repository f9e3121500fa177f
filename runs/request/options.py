"""Settles what to run, from a name or a file, the settings over it, and the options over those."""

import dataclasses
import json
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from torpor.engine import Coupled, Network, Size, Time
from torpor.runs.errors import ParameterError, ScenarioError, about, refuse_unknown
from torpor.runs.memory import kept_within, refuse_before_reading
from torpor.runs.parameters.conversion import convert
from torpor.runs.parameters.faults import Fault, with_faults
from torpor.runs.parameters.fields import Parameters, parameter
from torpor.runs.parameters.keys import overridden
from torpor.runs.request.catalogue import ROUTED, checked_class, load_scenario
from torpor.runs.request.doubts import doubt_scenario
from torpor.runs.request.scenario_files import read_scenario_file
from torpor.runs.scenario import Scenario
from torpor.topology import Topology

SWITCHES = {"paged": "threshold", "periodic": "checkpoint_every"}  # Options that can be "off".

Runnable = str | Path | Scenario | type[Scenario] | Coupled


@dataclass(frozen=True)
class Options(Parameters):
    """What any scenario takes beside its own parameters."""

    until: Time | None = None
    seed: int = parameter(0, minimum=0, maximum=2**64 - 1)
    memory: Size | None = parameter(None, positive=True)
    threshold: Size | None = parameter(None, positive=True)
    checkpoint_every: Time | None = parameter(None, positive=True)
    policy: Literal["schedule", "lru", "fifo"] = "schedule"
    ranks: int | None = parameter(None, minimum=1, maximum=2**15 - 1)
    windows: Literal["announced", "fixed"] = "announced"
    track: tuple[str, ...] = ()
    events: tuple[Fault, ...] = ()
    profile: bool = False
    strict: bool = False
    paged: bool = True
    periodic: bool = True  # Whether checkpoints are taken on the way.
    over: dict[str, Any] | None = None  # The settings of a routed network beneath the nodes.

    @classmethod
    def given(cls, options: Mapping[str, Any]) -> "Options":
        """`threshold` and `checkpoint_every` may be "off", and the first "auto"."""
        values = {key: None if value == "off" else value for key, value in options.items()}
        values |= {"threshold": None} if options.get("threshold") == "auto" else {}
        switches = {switch: options.get(key) != "off" for switch, key in SWITCHES.items()}
        try:
            return cls.configured(values | switches)
        except ParameterError as error:
            if error.key.startswith(("events", "over")):  # They have no flag.
                raise
            raise ScenarioError(f"--{error.key.replace('_', '-')}: {error.problem}") from None

    def for_simulation(self) -> dict[str, Any]:
        values = {key: getattr(self, key) for key in ("seed", "memory", "policy", "strict")}
        return values | {"threshold": (self.threshold or "auto") if self.paged else None}

    def as_given(self) -> dict[str, str]:
        options = self.settings()
        off = {key: "off" for switch, key in SWITCHES.items() if options.pop(switch) == "false"}
        return options | off


OPTIONS = [field.name for field in dataclasses.fields(Options) if field.name not in SWITCHES]


class Request(NamedTuple):
    """A run as it was asked for. Nothing large has been read or made yet."""

    name: str
    cls: type[Scenario]
    values: dict[str, Any]
    options: Options

    def scenario(self) -> Scenario:
        seeds = {
            field.name: self.options.seed
            for field in dataclasses.fields(self.cls)
            if field.metadata.get("from_seed") and self.values.get(field.name) is None
        }
        if "topology" in self.values:
            refuse_before_reading(self.options.memory)
        with kept_within(self.options.memory, "what it takes to read or generate the topology"):
            if self.options.over is not None:  # Its topology is then read only once.
                self.options.over["topology"] = self.underlay().topology
            return self.cls.configured(self.values | seeds)

    def underlay(self) -> Any:
        if self.options.over is None:
            return None
        with about("over"):
            return load_scenario(ROUTED).configured(self.options.over)

    def model(self, scenario: Scenario) -> Coupled:
        with kept_within(self.options.memory, f"what {self.cls.__name__}.build makes"):
            model = with_faults(scenario.build(), self.options.events)
            if (underlay := self.underlay()) is None:
                return model
            if not isinstance(model, Network):
                raise ParameterError(
                    "over", "only a scenario that builds a torpor.Network takes it"
                )
            return model.over(underlay)

    def until(self, scenario: Scenario) -> int:
        with about("until"):
            default: int = convert(scenario.until, Time)
        return default if self.options.until is None else self.options.until

    def portable_values(self) -> dict[str, Any] | None:
        """The values as JSON, with absolute paths; None if JSON cannot hold them."""
        values = dict(self.values)
        if isinstance(table := values.get("topology"), Mapping):
            files = {key: str(table[key]) for key in ("file", "conf") if key in table}
            absolute = {k: os.path.abspath(v) for k, v in files.items() if Path(v).exists()}  # noqa: PTH100
            values["topology"] = {**table, **absolute}
        try:
            return dict(json.loads(json.dumps(values)))
        except (TypeError, ValueError):
            return None


def make_request(
    scenario: Runnable,
    settings: Mapping[str, Any],
    topology: Any,
    options: Mapping[str, Any],
) -> Request:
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
    if "over" not in fields and isinstance(values.get("over"), Mapping):
        values["over"] = {"transport": "udp", **values["over"]}  # An empty table is not stored.
        _refuse_astray(values, [*fields, *OPTIONS])
    refuse_unknown(values, [*fields, *OPTIONS, *(row.name for row in cls.describe())])

    chosen = {key: values.pop(key) for key in OPTIONS if key in values and key not in fields}
    chosen |= {key: value for key, value in options.items() if value is not None}
    request = Request(name, cls, values, Options.given(chosen))
    doubt_scenario(cls, chosen.get("until"))
    return request


def _refuse_astray(keys: Collection[str], known: Collection[str]) -> None:
    """A setting of the routers is easily written beside the scenario's own."""
    for field in dataclasses.fields(load_scenario(ROUTED)):
        if field.name in keys and field.name not in known:
            raise ParameterError(field.name, f"it is the routers'; write 'over.{field.name}'")


def _starting_point(
    scenario: Runnable, instead: str | None
) -> tuple[str, type[Scenario], dict[str, Any]]:
    if isinstance(scenario, type | Coupled):
        cls = checked_class(scenario)
        return cls.__name__, cls, {}
    if isinstance(scenario, Scenario):
        values = {
            field.name: getattr(scenario, field.name) for field in dataclasses.fields(scenario)
        }
        return type(scenario).__name__, type(scenario), values
    name, values = str(scenario), {}
    if name.lower().endswith(".toml"):
        name, values = read_scenario_file(Path(name))
    name = instead or name
    return name, load_scenario(name), values
