"""What an event costs as a state grows: `python -m bench.touching`.

The models of a case wake in turn, and it gives the least time of five rounds. The rounds of all
cases alternate. A paged case has ten times as many models, and most of its events load one.
"""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bench.measuring import print_table, require
from torpor import Atomic, Coupled, PagingWarning, Simulation

MODELS, ROUNDS, EVENTS = 200, 5, 40_000
SMALL, LARGE = 10, 10_000


@dataclass(frozen=True)
class Holder(Atomic):
    fill: Callable[[], Any]
    touch: Callable[[Any, int], Any] | None
    models: int

    @dataclass(slots=True)
    class State:
        count: int = 0
        table: Any = None

    def start(self, s, ctx):
        s.table = self.fill()
        ctx.hold(1 + ctx.index)

    def internal(self, s, ctx):
        s.count += 1
        if self.touch is not None:
            self.touch(s.table, ctx.random.integer(2**40))
        ctx.hold(self.models)


def a_dict(size):
    return lambda: {key: 1000 + key for key in range(size)}


def a_set(size):
    return lambda: set(range(size))


def nested(size):
    return lambda: [list(range(1000, 1010)) for _ in range(size // 10)]


def sets_by_key(size):
    return lambda: {key: set(range(10)) for key in range(size // 10)}


def add_to_dict(table, number):
    table[number] = None


def add_to_set(table, number):
    table.add(number)


def change_a_row(table, number):
    table[number % len(table)][0] = number


def change_a_member(table, number):
    members = table[number % len(table)]
    members.discard(10) if 10 in members else members.add(10)


CASES = {
    "counts, beside a dict": (a_dict, None, None),
    "counts, beside a set": (a_set, None, None),
    "counts, beside a dict, paged": (a_dict, None, 100_000),
    "counts, beside nested lists, paged": (nested, None, 100_000),
    "adds to a dict": (a_dict, add_to_dict, None),
    "adds to a set": (a_set, add_to_set, None),
    "changes one of the nested lists": (nested, change_a_row, None),
    "changes one of the sets in a dict": (sets_by_key, change_a_member, None),
}


def simulation_of(fill, touch, threshold, size):
    model = Coupled()
    count = MODELS if threshold is None else 10 * MODELS
    model.populate("holder", Holder(fill(size), touch, count), count)
    simulation = Simulation(model, threshold=threshold)
    simulation.run(EVENTS)  # The first checks of a field are thorough.
    return simulation


def microseconds_for_an_event(simulation):
    started, events, loads = time.perf_counter(), simulation.events, simulation.data.loads
    simulation.run(simulation.now + EVENTS)
    seconds, events = time.perf_counter() - started, simulation.events - events
    paged = simulation.data.threshold is not None
    require(not paged or simulation.data.loads - loads > 0.75 * events, "too few events load")
    return 1e6 * seconds / events


def main() -> None:
    runs = {
        (name, size): simulation_of(*case, size)
        for name, case in CASES.items()
        for size in (SMALL, LARGE)
    }
    best = dict.fromkeys(runs, float("inf"))
    for _ in range(ROUNDS):
        for key, simulation in runs.items():
            best[key] = min(best[key], microseconds_for_an_event(simulation))
    rows = []
    for name in CASES:
        small, large = best[name, SMALL], best[name, LARGE]
        rows.append([name, f"{small:.2f} us", f"{large:.2f} us", f"{large / small:.2f}"])
    print_table(["each event", f"{SMALL} entries", f"{LARGE:,} entries", "ratio"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", PagingWarning)  # A new model is larger than the threshold.
    main()
