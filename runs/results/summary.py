"""What is told of a run, while it goes and when it has ended."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from torpor.engine import COMPILED, NEVER, SECOND, Simulation
from torpor.engine.watching.tables import Listing, TableFolder
from torpor.parameters import ScenarioError
from torpor.runs.memory import kept_within
from torpor.runs.request.options import Request
from torpor.runs.results.tables import flattened, frame, html_table, readable_rows
from torpor.runs.scenario import Scenario, method_of, underlay_of
from torpor.store import Paging
from torpor.store.codec.plain import as_json
from torpor.store.system import peak_rss_bytes
from torpor.units.formatting import readable_bytes

# How the figures of several ranks make one. Memory is limited for each, so the highest counts.
MERGES: dict[str, Any] = dict.fromkeys(("peak_rss_bytes", "peak_resident_bytes"), max)
MERGES |= dict.fromkeys(("models", "events", "loads", "unloads", "store_bytes", "wakes"), sum)
MERGES |= {"peak_arena_bytes": max, "store_loads": sum}


class Progress(NamedTuple):
    """How far a run has come. `until` is NEVER if it runs until nothing is left to do."""

    now: int
    until: int
    events: int
    models: int
    resident: int
    rss_bytes: int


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
    profile: dict[str, Any] | None = None
    parallel: dict[str, Any] | None = None
    series: dict[str, Any] | None = None
    earlier_events: int | None = None  # Those before it was resumed.
    warm_up_s: float | None = None
    tables: Listing | None = None
    folder: TableFolder = field(default_factory=TableFolder, compare=False, repr=False)

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> Self:
        parts = {"paging": Paging, "checkpoints": Checkpoints}
        return cls(**values | {key: part(**values[key]) for key, part in parts.items()})

    def as_json(self) -> dict[str, Any]:
        values = {key: value for key, value in vars(self).items() if value is not None}
        del values["folder"]
        return values | {
            "paging": self.paging._asdict(),
            "checkpoints": self.checkpoints._asdict(),
            "results": as_json(self.results),
        }

    def table(self, name: str) -> Any:
        """What was recorded under this name, or the `observations`, as a pandas DataFrame."""
        return self.folder.read(name, self.tables or {})

    def to_frame(self) -> Any:
        """A pandas DataFrame of one row, with dotted names for what is nested."""
        return frame(
            [
                dict(
                    flattened(
                        self.as_json() | dict.fromkeys(("profile", "series", "tables")),
                        scalars_only=True,
                    )
                )
            ]
        )

    def _repr_html_(self) -> str:
        values = self.as_json()
        return html_table([*overview(values), *readable_rows(values["results"])])


def summarise(
    request: Request,
    scenario: Scenario,
    simulation: Simulation,
    started: float,
    checkpoints: Checkpoints,
    paging: Paging,
    profile: dict[str, Any] | None,
    fingerprint: str,
) -> Summary:
    with kept_within(request.options.memory, "the results", is_set_up=False):
        nodes, links = method_of(scenario, "size")(simulation)
        results = scenario.results(simulation)
        if (underlay := underlay_of(simulation.model)) and isinstance(results, dict):
            results = results | {"over": underlay.results(simulation)}
        as_json(results)  # Printing them will make this copy, so the peak counts it.
    if not isinstance(results, dict):
        raise ScenarioError(
            f"{type(scenario).__name__}.results must return a dict, not {results!r}"
        )
    costs = {
        "models": simulation.model_count,
        "events": simulation.events,
        "waiting_s": simulation.team.waiting_s,
        "peak_rss_bytes": peak_rss_bytes(),
    }
    ranks = simulation.team.gather(costs | paging._asdict())
    total = {key: merge(rank[key] for rank in ranks) for key, merge in MERGES.items()}
    return Summary(
        scenario=request.name,
        seed=simulation.seed,
        nodes=nodes,
        links=links,
        models=total["models"],
        events=total["events"],
        sim_time_s=simulation.now / SECOND,
        wall_s=time.perf_counter() - started,
        peak_rss_bytes=total["peak_rss_bytes"],
        ranks=len(ranks),
        kernel="compiled" if COMPILED else "interpreted",
        fingerprint=fingerprint,
        paging=Paging(*((ranks[0] | total)[key] for key in Paging._fields)),
        checkpoints=checkpoints,
        results=results,
        profile=profile,
        parallel=_parallel(simulation, ranks) if len(ranks) > 1 else None,
        series=simulation.readings().series(),
        warm_up_s=request.options.warm_up and request.options.warm_up / SECOND,
    )


def _parallel(simulation: Any, ranks: list[dict[str, Any]]) -> dict[str, Any]:
    lookahead = simulation.windows.lookahead
    shown = "models", "events", "waiting_s", "peak_rss_bytes", "loads", "store_bytes"
    return {
        "lookahead_s": None if lookahead == NEVER else lookahead / SECOND,
        "synchronisations": simulation.windows.count,
        "ranks": [{"rank": at} | {key: row[key] for key in shown} for at, row in enumerate(ranks)],
    }


def overview(run: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The rows that people are shown of a summary's JSON, beside its results."""
    paging, saves = run["paging"], run["checkpoints"]
    limit = paging["threshold_bytes"]
    threshold = "threshold off" if limit is None else f"last threshold {readable_bytes(limit)}"
    rate = (run["events"] - run.get("earlier_events", 0)) / run["wall_s"]
    since = " since the resume" * ("earlier_events" in run)
    loads = f"{paging['loads']:,} loads ({paging['loads'] / max(1, paging['wakes']):.0%} of wakes)"
    sizes = (f"{run[key]:,} {key}" for key in ("nodes", "links", "models") if run[key])
    rows = {
        "scenario": f"{run['scenario']}, seed {run['seed']}",
        "network": ", ".join(sizes),
        "simulated": f"{run['sim_time_s']:.9g} s, {run['events']:,} events",
        "warm-up": f"{run['warm_up_s']:.9g} s" if run.get("warm_up_s") else "",
        "wall time": f"{run['wall_s']:.2f} s{since}, {rate:,.0f} events/s, {run['kernel']} kernel",
        "peak RSS": readable_bytes(run["peak_rss_bytes"]),
        "resident": f"at most {readable_bytes(paging['peak_resident_bytes'])}, {threshold}",
        "paging": f"{loads}, {paging['unloads']:,} unloads{since}",
        "arena": readable_bytes(arena) if (arena := paging.get("peak_arena_bytes")) else "",
        "store": readable_bytes(paging["store_bytes"])
        + (f", read by {reads:,} of the loads" if (reads := paging.get("store_loads")) else ""),
        "checkpoints": f"{saves['taken']}, {saves['wall_s']:.2f} s" if saves["taken"] else "",
        "ranks": f"{run['ranks']}, {run['parallel']['synchronisations']:,} synchronisations"
        if "parallel" in run
        else "",
        "tables": ", ".join(f"{k} ({v['rows']:,} rows)" for k, v in run.get("tables", {}).items()),
        "fingerprint": run["fingerprint"],
    }
    return [row for row in rows.items() if row[1]]
