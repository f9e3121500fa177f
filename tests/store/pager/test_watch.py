from dataclasses import dataclass

import pytest

from torpor import SECOND, Network, Node, Simulation
from torpor.store import Database, DataRepository, MemoryBudget
from torpor.store.pager import budget
from torpor.store.system import Usage

MIB = 2**20


class Reader(Node):
    @dataclass(slots=True)
    class State:
        data: bytes

    def start(self, s, node):
        node.every(SECOND, self.read)

    def read(self, s, node):
        node.count("bytes", len(s.data))


@pytest.mark.parametrize(("size", "least", "most"), [(100, 1, 3), (400_000, 20, 100)])
def test_memory_is_looked_at_by_the_bytes_that_are_loaded(size, least, most):
    """All stay in the arena, and each look asks for the next after 1,000 accesses."""
    network, looks = Network(20, Reader(), states=lambda _: Reader.State(bytes(size))), []
    with Simulation(network, threshold=5 * (size + 1000)) as simulation:
        watch = simulation.data.watch
        watch.look = lambda may_unload: 1000
        simulation.data.arena.set_allowance(2**30)
        simulation.run(until=2 * SECOND)
        watch.look = lambda may_unload: looks.append(may_unload) or 1000
        watch.count_accesses(1000, True)
        simulation.run(until=22 * SECOND)
        assert simulation.paging.loads > 200
    assert least <= len(looks) <= most


def test_the_limit_holds_though_each_touch_of_the_store_maps_megabytes(monkeypatch):
    """Linux does that for a file that it caches in large pieces. Here the gauge is a mock."""

    class Gauge:
        heap, mapped = 60 * MIB, 0

        def read(self):
            return Usage(self.heap + self.mapped, self.mapped)

        def note_unmapped(self):
            self.mapped = 0

    gauge, peak = Gauge(), 0
    monkeypatch.setattr(budget, "Gauge", lambda: gauge)
    data = DataRepository(Database(), None)
    data.database.put(1, b"value")
    MemoryBudget(data, 512 * MIB, None, paged=True).begin_run()
    gauge.heap = 494 * MIB
    for _ in range(20_000):  # While nothing grows, the looks become rare.
        data.watch.count_access(False)
    for _ in range(100):
        gauge.mapped += 4 * MIB
        peak = max(peak, gauge.read().rss)
        assert data.database.get(1) == b"value"
    data.close()
    assert peak <= 512 * MIB
