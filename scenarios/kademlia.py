"""The built-in `kademlia`: nodes look up random keys."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from torpor.engine import MS, Readings, Simulation
from torpor.models.overlays.kademlia import BITS, Peer
from torpor.nodes import Network
from torpor.runs import Scenario, Time, parameter
from torpor.scenarios.churn import churn

LEAST_DELAY = 10 * MS


def unfinished(readings: Readings) -> int:
    ended = readings.measure("hops").count + readings.count("interrupted")
    return int(max(0, readings.count("started") - ended))


def delay(one: int, other: int) -> int:
    """From 10 to 100 ms, and the same both ways."""
    return LEAST_DELAY + (one + other + one * other) * 2_654_435_761 % (90 * MS)


@dataclass(frozen=True)
class Kademlia(Scenario):
    """Nodes look up random keys in a distributed hash table, by the XOR metric."""

    nodes: int = parameter(10_000, "How many there are.", minimum=2)
    k: int = parameter(20, "The size of a bucket, and of a lookup's result.", minimum=1)
    alpha: int = parameter(3, "A lookup's requests at a time.", minimum=1)
    lookups: int = parameter(1000, "From nodes that are spread evenly.", minimum=0, at_start=True)
    span: Time = parameter(
        "10s", "They start at random times within this.", positive=True, at_start=True
    )
    timeout: Time = parameter("500ms", "Of a request.", positive=True)
    refresh: Time = parameter(
        "3600s", "How often a node refreshes its buckets.", positive=True, at_start=True
    )
    session: Time | None = parameter(None, "Mean time up; no churn if unset.", positive=True)
    downtime: Time | None = parameter(None, "Mean time down; by default a tenth.", positive=True)
    id_seed: int | None = parameter(None, "By default the run's.", minimum=0, from_seed=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        churn(self.session, self.downtime)

    @property
    def until(self) -> int:  # type: ignore[override]
        return self.span

    def is_done(self, simulation: Simulation) -> bool:
        return not unfinished(simulation.readings(with_warm_up=True))

    def build(self) -> Network:
        generator = np.random.default_rng(self.id_seed or 0)
        ids = np.sort(generator.integers(2**BITS, size=self.nodes, dtype=np.uint64))
        peer = Peer(ids, self.k, self.alpha, self.timeout, self.refresh, self.lookups, self.span)
        options = churn(self.session, self.downtime)
        # A pair's delay never varies, so its messages keep their order with no help.
        return Network(
            self.nodes, peer, delay=delay, min_delay=LEAST_DELAY, ordered=False, **options
        )

    def results(self, simulation: Simulation) -> dict[str, Any]:
        readings = simulation.readings()
        hops, whole = readings.measure("hops"), simulation.readings(with_warm_up=True)
        started = max(whole.count("started"), whole.measure("hops").count)
        return {
            "lookups": hops.count,
            "interrupted": readings.count("interrupted"),
            "unfinished": unfinished(whole),
            "not_started": max(0, self.lookups - started),
            "found_ratio": readings.count("found") / hops.count if hops.count else None,
            "mean_hops": hops.mean,
            "mean_lookup_s": readings.measure("lookup_s").mean,
            "timeouts": readings.count("timeouts"),
        }
