from dataclasses import dataclass

import pytest

from torpor import SECOND, Network, Node, Simulation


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
