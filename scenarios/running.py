"""Runs a scenario from start to summary."""

import time
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from torpor.engine import COMPILED, SECOND, Simulation
from torpor.scenarios.errors import ScenarioError
from torpor.scenarios.folder import TRACES, new_folder, write_manifest
from torpor.scenarios.plan import make_plan
from torpor.scenarios.scenario import Scenario
from torpor.scenarios.traces import tracing, write_table
from torpor.store import Paging
from torpor.store.budget import peak_rss_bytes
from torpor.store.plain import as_json
from torpor.topology import Topology


class Progress(NamedTuple):
    """How far a run has come. `until` is NEVER if it runs until nothing is left to do."""

    now: int
    until: int
    events: int
    models: int
    resident: int


@dataclass(frozen=True)
class Summary:
    """What `torpor run` prints. Only `fingerprint`, `results` and the counts are reproducible."""

    scenario: str
    seed: int
    nodes: int
    links: int
    models: int
    events: int
    sim_time_s: float
    wall_s: float
    peak_rss_bytes: int
    ranks: int
    kernel: str
    fingerprint: str
    paging: Paging
    results: dict[str, Any]

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {"paging": self.paging._asdict(), "results": as_json(self.results)}


def run(
    scenario: str | Path | Scenario,
    settings: Mapping[str, Any] | None = None,
    *,
    topology: str | Path | Topology | Mapping[str, Any] | None = None,
    until: int | str | None = None,
    seed: int | None = None,
    memory: int | str | None = None,
    threshold: int | str | None = None,
    out: str | Path | None = None,
    strict: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Summary:
    """Do what `torpor run` does. `settings` holds what `--set` would.

    Quantities are text with units, or else nanoseconds and bytes. `threshold` may also be "off".
    """
    started = time.perf_counter()
    options = {"until": until, "seed": seed, "memory": memory, "threshold": threshold}
    plan = make_plan(scenario, settings or {}, topology, options)
    chosen, end = plan.scenario, plan.until

    def pulse(simulation: Simulation) -> None:
        if progress is not None:
            counts = simulation.events, simulation.model_count, simulation.data.resident.count
            progress(Progress(simulation.now, end, *counts))

    with (
        nullcontext() if out is None else new_folder(Path(out)) as store,
        Simulation(
            chosen.build(),
            seed=plan.seed,
            threshold=plan.threshold,
            memory=plan.memory,
            store=store,
            pulse=pulse,
            strict=strict,
        ) as simulation,
    ):
        if out is None:
            simulation.run(end)
        else:
            with tracing(simulation, chosen.traces(), Path(out) / TRACES):
                simulation.run(end)
            for name, rows in chosen.tables(simulation).items():
                write_table(Path(out) / TRACES, name, rows)
            simulation.save()
        summary = _summarise(plan.name, chosen, simulation, started)
        if out is not None:
            write_manifest(Path(out), chosen.settings(), summary.as_json())
    return summary


def _summarise(name: str, scenario: Scenario, simulation: Simulation, started: float) -> Summary:
    nodes, links = scenario.size(simulation)
    fingerprint, results = simulation.fingerprint(), scenario.results(simulation)
    if not isinstance(results, dict):
        raise ScenarioError(
            f"{type(scenario).__name__}.results must return a dict, not {results!r}"
        )
    return Summary(
        scenario=name,
        seed=simulation.seed,
        nodes=nodes,
        links=links,
        models=simulation.model_count,
        events=simulation.events,
        sim_time_s=simulation.now / SECOND,
        wall_s=time.perf_counter() - started,
        peak_rss_bytes=peak_rss_bytes(),
        ranks=1,
        kernel="compiled" if COMPILED else "interpreted",
        fingerprint=fingerprint,
        paging=simulation.paging,
        results=results,
    )
