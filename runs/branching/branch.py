"""Settles what a branch changes, refuses what cannot take effect, and sets the rest going.

A branch begins as a copy of its run's folder, whose manifest has the changes under `branching`.
Resuming it makes them, takes a checkpoint, and then writes them into the manifest proper. So one
that is killed at any moment can be resumed.
"""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

from torpor.engine import Archive, Simulation
from torpor.parameters import ParameterError, ScenarioError, overridden, refuse_unknown
from torpor.parameters.fields import leaves_of
from torpor.runs.branching import faults
from torpor.runs.branching.edits import edited_defaults
from torpor.runs.branching.traits import FAULTS, first_difference, fixed_inputs, traits_of
from torpor.runs.folder.manifest import CHECKPOINT, RunFolder
from torpor.runs.request.options import OPTIONS, Options, Request

NOTE = "branches so far"  # In a checkpoint.
CANNOT = "a branch cannot change it, since"


class Branching:
    """`request` and `scenario` are those of the branch. `record` writes them to its folder."""

    def __init__(self, before: Request, folder: RunFolder, record: Callable[..., None]) -> None:
        self._before, self._folder, self._record = before, folder, record
        self._old = before.scenario()
        asked = folder.manifest["branching"]["settings"]
        self._settings: dict[str, Any] = edited_defaults(before, self._old, folder.manifest) | asked
        self._depth = 1 + len(folder.manifest.get("branches", ()))
        with Archive(folder.path / CHECKPOINT) as archive:
            self._clock = archive.clock
        self._seed = folder.manifest["branching"].get("seed", self._clock["seed"])
        self._routers = {"events": self._old, "over": before.underlay()}
        self.request = self._with(self._settings)
        self.scenario = self.request.scenario()
        self._refuse_fixed_parameters()
        self._known = self._checked_model()
        self._orders = self._added_orders()

    def for_simulation(self) -> dict[str, Any]:
        return {"seed": self._seed, "is_branch": True}

    def notes(self) -> dict[str, Any]:
        return {NOTE: self._depth}

    def begin(self, simulation: Simulation, checkpoint: Callable[[], None]) -> None:
        if (simulation.notes or {}).get(NOTE) != self._depth:
            faults.plan(simulation, self._known, self._clock["seed"], self._orders)
            checkpoint()
        earlier = self._folder.manifest.get("branches", [])
        own = self._folder.manifest["branching"] | {"at": simulation.now}
        self._record(
            self.request,
            self.scenario,
            branching=None,
            branches=[*earlier, own],
            built_events=dict(self.request.built_events) or None,
        )

    def _with(self, settings: Mapping[str, Any]) -> Request:
        before, parts = self._before, dict[str, dict[str, Any]](own={}, over={}, events={})
        fields = [field.name for field in dataclasses.fields(before.cls)]
        for key, value in settings.items():
            head, _, rest = key.partition(".")
            if head == "topology" or key.startswith("over.topology"):
                raise ParameterError(key, f"{CANNOT} the run has its topology")
            if head in fields:
                parts["own"][key] = value
            elif head == "over" and before.options.over is not None:
                parts["over"] |= {rest: value} if rest else value
            elif head == "events":
                parts["events"][key] = value
            elif head in OPTIONS:
                raise ParameterError(key, f"{CANNOT} it is no parameter; see torpor branch --help")
            else:
                refuse_unknown([key], [*fields, "events"])
        events = overridden({"events": list(before.options.events)}, parts["events"])["events"]
        over = before.options.over and overridden({}, before.options.over)
        options = dataclasses.replace(
            before.options,
            events=Options.given({"events": events}).events,
            over=over and overridden(over, parts["over"]),
        )
        routed = {
            key: len(each.events) for key, each in self._routers.items() if _has_routers(each)
        }
        values = overridden(overridden({}, before.values), parts["own"])
        return before._replace(
            values=values, options=options, built_events=routed | dict(before.built_events)
        )

    def _refuse_fixed_parameters(self) -> None:
        pairs: list[tuple[str, Any, Any]] = [("", self._old, self.scenario)]
        if self._routers["over"] is not None:
            pairs.append(("over.", self._routers["over"], self.request.underlay()))
        for prefix, old, new in pairs:
            was = {key: value for key, _, value in leaves_of(old, prefix)}
            for key, metadata, value in leaves_of(new, prefix):
                is_fixed = metadata.get("at_start") or metadata.get("from_seed")
                if is_fixed and was.get(key, value) != value:
                    raise ParameterError(key, f"{CANNOT} it counts only at the start")
            if _has_routers(old) and new.events[: len(old.events)] != old.events:
                raise ParameterError(f"{prefix}events", faults.ONLY_ADDED)
        if self._settings:
            self.scenario.check_settings()

    def _checked_model(self) -> int:
        """The checkpoint's own digests count too, since the user's code may have been edited."""
        with_states = any(key == "over" or not _is_of_events(key) for key in self._settings)
        before = self._traits(self._before, self._old, with_states)[0]
        before["inputs"] |= self._clock.get("inputs", {})
        after, model = self._traits(self.request, self.scenario, with_states)
        fixed = fixed_inputs(model, self._clock["changes"] > 0)
        if not (difference := first_difference(before, after, fixed)):
            return faults.known_faults(model, before["inputs"].get(FAULTS))
        heads = list(dict.fromkeys(_head(key) for key in self._settings))
        for head in heads[:-1]:
            request = self._with({k: v for k, v in self._settings.items() if _head(k) == head})
            alone = self._traits(request, request.scenario(), with_states)[0]
            if found := first_difference(before, alone, fixed):
                raise ParameterError(self._named(head), f"{CANNOT} it decides {found}")
        edited = first_difference(
            before, self._traits(self._before, self._old, with_states)[0], fixed
        )
        if edited or not heads:
            raise ScenarioError(f"the code has been edited, and a branch cannot change {edited}")
        raise ParameterError(self._named(heads[-1]), f"{CANNOT} it decides {difference}")

    def _traits(self, request: Request, scenario: Any, with_states: bool) -> tuple[Any, Any]:
        model = request.model(scenario)
        with request.seeded():
            return traits_of(model, with_states), model

    def _named(self, head: str) -> str:
        return next(key for key in self._settings if _head(key) == head)

    def _added_orders(self) -> list[Any]:
        if not (self.request.built_events and any(map(_is_of_events, self._settings))):
            return []
        pairs = (self._before, self._old), (self.request, self.scenario)
        whole = (request._replace(built_events={}).model(scenario) for request, scenario in pairs)
        return faults.added_orders(*map(faults.orders_in, whole))


def _has_routers(scenario: Any) -> bool:
    return hasattr(type(scenario), "timeline")


def _is_of_events(key: str) -> bool:
    return key == "over" or "events" in key.split(".")[:2]


def _head(key: str) -> str:
    """The keys of one item of a list make sense only together."""
    parts = key.split(".")
    return ".".join(parts[: next((at for at, p in enumerate(parts) if p.isdecimal()), len(parts))])
