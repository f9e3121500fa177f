"""Connects a Transducer to a network, and reads its findings."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from torpor.engine import NEVER, SECOND, Count, Coupled, Tally
from torpor.models.outputs import Trace
from torpor.models.routing import Operator, Transducer
from torpor.models.routing.frame.messages import FRAME_DELAY
from torpor.models.routing.frame.operator import Order
from torpor.models.routing.frame.transducer import Episode

OUTPUTS = ("packets", "convergence")
CONVERGENCE_TRACE = Trace(
    ("start_s", "last_change_s", "converged"),
    lambda episode: (episode.start / SECOND, episode.end / SECOND, episode.converged),
)


def next_id(top: Coupled) -> int:
    """Of a model of populations."""
    parts: Any = top.components.values()
    return sum(1 if part.count is None else part.count for part in parts)


def add_frame(
    top: Coupled,
    orders: tuple[Order, ...],
    patience: int,
    nodes: int,
    flows: int,
    relied_on: tuple[int, int] = (NEVER, NEVER),
) -> None:
    """Add Operators and a Transducer to a model of populations, each coupled where it has ports."""
    by_model: dict[int, list[Order]] = {}
    for order in orders:
        by_model.setdefault(order.model, []).append(order)
    top.populate("operator", Operator(), len(by_model), [*map(Operator.State, by_model.values())])
    attended, first = np.array(list(by_model), int), 0
    for name, component in list(top.components.items()):
        assert not isinstance(component, Coupled)
        stop = first + (1 if component.count is None else component.count)
        if "commands" in component.behaviour.inputs:
            ours = np.flatnonzero((first <= attended) & (attended < stop))
            top.connect_pairs("operator.commands", f"{name}.commands", ours, attended[ours] - first)
        if "reports" in component.behaviour.outputs:
            top.connect(f"{name}.reports", "transducer.reports", FRAME_DELAY)
        if "go" in component.behaviour.inputs:
            top.connect("transducer.go", f"{name}.go")
        first = stop
    transducer = Transducer(patience, relied_on)
    top.add("transducer", transducer, Transducer.State(nodes, flows, len(by_model)))
    top.connect("transducer.outcomes", "packets")
    top.connect("transducer.episodes", "convergence")


def convergence(seen: Transducer.State) -> dict[str, Any]:
    """`convergence_s` is when the last route changed, in the first episode."""
    first = seen.episodes[0] if seen.episodes else Episode(0, 0, False)
    later = seen.episodes[1:]
    if seen.episodes and seen.since is not None:
        later.append(Episode(seen.since, seen.since, False))
    return {
        "converged": seen.work == 0 and bool(seen.episodes),
        "convergence_s": first.end / SECOND if first.converged else None,
        "reconvergence": [
            {
                "at_s": episode.start / SECOND,
                "took_s": (episode.end - episode.start) / SECOND if episode.converged else None,
            }
            for episode in later
        ],
    }


def ended(seen: Transducer.State) -> int:
    return seen.delivered.count + sum(seen.drops.values())


def since(seen: Transducer.State, before: Transducer.State, time: int) -> Transducer.State:
    """What it has seen of packets since it was as `before`, at that time."""
    count = seen.delivered.count - before.delivered.count
    waited = seen.delay.mean * seen.delay.count - before.delay.mean * before.delay.count
    bins = Counter(seen.delays.positive) - Counter(before.delays.positive)
    return replace(
        seen,
        delivered=Count(count, seen.delivered.total - before.delivered.total),
        drops=dict(Counter(seen.drops) - Counter(before.drops)),
        delay=Tally(count, waited / max(1, count)),
        delays=replace(seen.delays, count=count, positive=dict(bins)),
        first_sent=max(seen.first_sent, time),
    )


def delivery(seen: Transducer.State, sent: int, transfers_end: int) -> dict[str, Any]:
    """The time in which traffic was offered counts, whether or not anything got through."""
    delivered = seen.delivered.count
    span = max(seen.last_delivered, transfers_end) - seen.first_sent
    return {
        "sent": sent,
        "delivered": delivered,
        "in_flight": sent - ended(seen),
        "delivery_ratio": delivered / sent if sent else None,
        "throughput_bps": 8 * seen.delivered.total * SECOND / span if span > 0 else 0.0,
        "mean_delay_s": seen.delay.mean / SECOND if delivered else None,
        "median_delay_s": seen.delays.quantile(0.5) / SECOND if delivered else None,
        "p99_delay_s": seen.delays.quantile(0.99) / SECOND if delivered else None,
        "drops": dict(sorted(seen.drops.items())),
    }
