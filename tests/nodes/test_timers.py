from dataclasses import dataclass

import pytest
from hypothesis import given
from hypothesis import strategies as st

import torpor
from torpor import NEVER, SECOND
from torpor.nodes.timers import NodeTimers

KEYS = st.integers(0, 60)
ADDS = st.lists(st.tuples(KEYS, st.integers(0, 9) | st.just(NEVER), st.binary(max_size=3)))


@given(st.lists(st.tuples(ADDS, st.lists(KEYS, max_size=50), st.booleans())))
def test_timers_keep_the_order_of_a_sorted_dict_through_packing(rounds):
    timers, plain = NodeTimers(), {}
    for adds, takes, is_packed in rounds:
        for key, time, note in adds:
            if plain.setdefault(key, (time, key, note)) == (time, key, note):
                timers.take(key)
                timers.add(time, key, note)
        for key in takes:
            assert timers.take(key) == plain.pop(key, (None,) * 3)[2]
        if is_packed:
            timers.reset(timers.pack())
        assert timers.listed() == sorted(plain.values())
        assert timers.first_time() == min(plain.values(), default=(NEVER,))[0]


@dataclass(frozen=True)
class Juggler(torpor.Node):
    """Sets many timers, and at each of them cancels one, by its key alone, and may set another."""

    timers: int

    @dataclass(slots=True)
    class State:
        trail: int = 0
        latest: int = 0

    def start(self, s, node):
        for number in range(self.timers):
            s.latest = node.after(node.random.integer(1, 1000) * 1_000_000, self.ring, number)
        node.every(SECOND // 7, self.ring, -1)

    def ring(self, s, node, number):
        was_running = node.cancel(node.random.integer(s.latest + 1))
        s.trail = hash((s.trail, number, node.now, was_running))
        if was_running:
            s.latest = node.after(node.random.integer(1, 500) * 1_000_000, self.ring, s.latest)


def juggle(timers, **options):
    network = torpor.Network(4, Juggler(timers))
    network.crash(1, at="600ms", duration="100ms")
    return torpor.Simulation(network, **options)


@pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
def test_thousands_of_timers_ring_and_cancel_the_same_paged_and_resumed(tmp_path):
    with juggle(1500, threshold="off") as resident:
        resident.run("1s")
        expected = resident.fingerprint()
    with juggle(1500, threshold=12_000, folder=tmp_path) as paged:
        paged.run("300ms")
        assert paged.data.overflow.blocks.count > 100
        paged.checkpoint()
        paged.run("1s")
        assert paged.fingerprint() == expected
    with juggle(1500, threshold=12_000, folder=tmp_path, resume=True) as resumed:
        resumed.run("1s")
        assert resumed.fingerprint() == expected


@pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
def test_a_wake_loads_few_of_a_nodes_many_timers():
    with juggle(5000, threshold=4000) as simulation:
        simulation.run("100ms")
        assert simulation.paging.loads > 300
        assert simulation.data.loaded_bytes / simulation.paging.loads < 5000 * 18 / 20
