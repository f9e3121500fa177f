"""What is told of a run, while it goes and when it has ended."""

import time
from dataclasses import dataclass
from typing import Any, NamedTuple

from torpor.engine import COMPILED, SECOND, Simulation
from torpor.scenarios.errors import ScenarioError
from torpor.scenarios.scenario import Scenario
from torpor.store import Paging
from torpor.store.budget import peak_rss_bytes
from torpor.store.plain import as_json


class Progress(NamedTuple):
    """How far a run has come. `until` is NEVER if it runs until nothing is left to do."""

    now: int
    until: int
    events: int
    models: int
    resident: int


class Checkpoints(NamedTuple):
    """Those that this process took, and the wall time that they cost."""

    taken: int = 0
    wall_s: float = 0.0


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
    checkpoints: Checkpoints
    results: dict[str, Any]

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {
            "paging": self.paging._asdict(),
            "checkpoints": self.checkpoints._asdict(),
            "results": as_json(self.results),
        }


def summarise(
    name: str, scenario: Scenario, simulation: Simulation, started: float, checkpoints: Checkpoints
) -> Summary:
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
        checkpoints=checkpoints,
        results=results,
    )
