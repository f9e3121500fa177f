"""Settles what to run, from a name or a file, the settings over it, and the options over those."""

import dataclasses
import json
import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from copy import copy
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

from torpor._built_in import BUILT_IN
from torpor.engine import NEVER, Coupled, Size, Time, format_time
from torpor.engine.contract.loading import is_ours
from torpor.engine.contract.seconds import refuse_early_end
from torpor.engine.program.generators import Generators
from torpor.engine.program.mistakes import refuse_near_misses
from torpor.engine.program.program import make_repeatable
from torpor.engine.program.reach import AROUND_THE_RUN, Reach
from torpor.nodes import Network
from torpor.parameters import (
    ParameterError,
    Parameters,
    ScenarioError,
    about,
    convert,
    overridden,
    parameter,
    refuse_unknown,
)
from torpor.parameters.fields import given_values, run_seed
from torpor.runs.memory import kept_within, refuse_before_reading
from torpor.runs.request.catalogue import checked_class, load_scenario
from torpor.runs.request.faults import Fault, with_faults
from torpor.runs.request.imports import afresh
from torpor.runs.request.scenario_files import read_scenario_file
from torpor.runs.scenario import Scenario, method_of, underlay_of
from torpor.topology import Topology

SWITCHES = {"paged": "threshold", "periodic": "checkpoint_every"}  # Options that can be "off".

Runnable = str | Path | Scenario | type[Scenario] | Coupled


@dataclass(frozen=True)
class Options(Parameters):
    """What any scenario takes beside its own parameters."""

    until: Time | None = None
    warm_up: Time | None = None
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
        return values | {"threshold": (self.threshold or "auto") if self.paged else "off"}

    def as_given(self) -> dict[str, str]:
        options = self.settings()
        off = {key: "off" for switch, key in SWITCHES.items() if options.pop(switch) == "false"}
        return options | off


OPTIONS = [field.name for field in dataclasses.fields(Options) if field.name not in SWITCHES]


class Request(NamedTuple):
    """A run as it was asked for. Nothing large has been read or made yet.

    generators: what `random` and numpy give from the import of the user's file on
    bare_until: the end, if that is a number with no unit
    built_events: in a branch, how many of the routers' `events`, and of those `over` them, are
                built into the model; the others have been injected
    rewrites:   false if the run was begun by a release that did not sort the sets in `build`
    """

    name: str
    cls: type[Scenario]
    values: dict[str, Any]
    options: Options
    generators: Generators
    bare_until: Any = None
    rewrites: bool = True
    is_new: bool = True
    built_events: Mapping[str, int] = MappingProxyType({})

    def scenario(self) -> Scenario:
        seeds = {
            field.name: self.options.seed
            for field in dataclasses.fields(self.cls)
            if field.metadata.get("from_seed") and self.values.get(field.name) is None
        }
        if "topology" in self.values:
            refuse_before_reading(self.options.memory)
        what = "what it takes to read or generate the topology"
        with kept_within(self.options.memory, what), self._seeding(self.generators):
            if self.options.over is not None:  # Its topology is then read only once.
                self.options.over["topology"] = self.underlay().topology
            return self.cls.configured(self.values | seeds)

    def underlay(self) -> Any:
        if self.options.over is None:
            return None
        with about("over"):
            return _routed().configured(self.options.over)

    def model(self, scenario: Scenario) -> Coupled:
        if self.rewrites and not is_ours(self.cls.__module__):
            make_repeatable([method_of(scenario, name) for name in AROUND_THE_RUN], Reach())
        what = f"what {self.cls.__name__}.build makes"
        with kept_within(self.options.memory, what), self.seeded():
            if self.is_new:
                scenario.check_settings()
            model = with_faults(self._as_built(scenario, "events").build(), self.options.events)
            if isinstance(model, Network) and self.bare_until is not None:
                refuse_early_end(self.bare_until, model.plan.order_delay)
            if (underlay := self.underlay()) is not None:
                if not isinstance(model, Network):
                    raise ParameterError(
                        "over", "only a scenario that builds a torpor.Network takes it"
                    )
                network, model = model, model.over(self._as_built(underlay, "over"))
                if "over" in self.built_events:
                    model.underlay = underlay.beneath(network)
            if self.is_new and underlay_of(model) is not None:
                underlay_of(model).check_settings()
            return model

    def _as_built(self, routers: Any, key: str) -> Any:
        if key not in self.built_events:
            return routers
        return dataclasses.replace(routers, events=routers.events[: self.built_events[key]])

    def seeded(self) -> AbstractContextManager[None]:
        """Each time, the generators go on from where the scenario's set-up left them."""
        return self._seeding(copy(self.generators))

    @contextmanager
    def _seeding(self, generators: Generators) -> Iterator[None]:
        token = run_seed.set(self.options.seed)
        try:
            with generators.lent():
                yield
        finally:
            run_seed.reset(token)

    def end(self, time: int) -> int | str:
        """As a Simulation takes it, which doubts only a number."""
        return time if time == self.bare_until or time == NEVER else format_time(time)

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
    memory = Options.given({"memory": options.get("memory")}).memory
    with kept_within(memory, "the scenario file") if _is_toml(scenario) else nullcontext():
        name, values = _starting_point(scenario, settings.get("scenario"))
    seeds = (options.get("seed"), settings.get("seed"), values.get("seed"))
    generators = generators_for(name, [settings, values], next(filter(_is_seed, seeds), 0))
    if isinstance(scenario, str | Path):
        with generators.lent(), afresh(name.partition(".py:")[0].removesuffix(".py") + ".py"):
            cls = load_scenario(name)
    else:
        cls = type(scenario) if isinstance(scenario, Scenario) else checked_class(scenario)
        name = cls.__name__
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
    if not is_ours(cls.__module__):
        unused = {"baseline", "observe" * (not hasattr(cls, "observe_every"))}
        refuse_near_misses(cls, [name for name in (*AROUND_THE_RUN, "until") if name not in unused])
    until = chosen.get("until", values.get("until", getattr(cls, "until", None)))
    bare_until = until if isinstance(until, Real) else None
    return Request(name, cls, values, Options.given(chosen), generators, bare_until)


def dotted_keys(values: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from dotted_keys(value, f"{prefix}{key}.")
        else:
            yield prefix + key


def generators_for(name: str, settings: Any, seed: Any) -> Generators:
    """numpy's is worth its memory only if the run has a file of the user's."""
    generators = Generators(int(seed), "set-up")
    if name not in BUILT_IN or ".py:" in str(settings):
        generators.include_numpy()
    return generators


def _routed() -> type[Parameters]:
    from torpor.models.underlay.routed import Routed  # A run with no routers does without it.

    return Routed


def _is_toml(scenario: Runnable) -> bool:
    return isinstance(scenario, str | Path) and str(scenario).lower().endswith(".toml")


def _is_seed(value: Any) -> bool:
    return str(value).strip().isdecimal()


def _refuse_astray(keys: Collection[str], known: Collection[str]) -> None:
    """A setting of the routers is easily written beside the scenario's own."""
    for field in dataclasses.fields(_routed()):
        if field.name in keys and field.name not in known:
            raise ParameterError(field.name, f"it is the routers'; write 'over.{field.name}'")


def _starting_point(scenario: Runnable, instead: str | None) -> tuple[str, dict[str, Any]]:
    """The name, if it is given by one, and the values that it comes with."""
    if isinstance(scenario, type | Coupled):
        return "", {}
    if isinstance(scenario, Scenario):
        return "", given_values(scenario)
    name, values = str(scenario), dict[str, Any]()
    if _is_toml(name):
        name, values = read_scenario_file(Path(name))
    return instead or name, values
