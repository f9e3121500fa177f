"""Random programs do what the plain reference does, and keep one fingerprint however they run."""

from collections import Counter
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.engine.kit import tries
from tests.nodes.programs import END, ORDER_DELAY, Program, layout, network_of
from tests.nodes.reference import World
from torpor import Simulation

pytestmark = pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
SEEDS, LEAST_DELAYS = st.integers(0, 2**32), st.integers(0, 1)


def ended(seed, least):
    delays, faults = layout(seed, least)
    world = World(Program(seed), delays, ORDER_DELAY, faults)
    world.run(END)
    return world


@tries(100)
@given(SEEDS, LEAST_DELAYS)
def test_every_handler_runs_as_in_the_reference(seed, least):
    world = ended(seed, least)
    with Simulation(network_of(seed, least), threshold="off", strict=True) as simulation:
        simulation.run(END)
        assert list(simulation.states("node")) == [node.state for node in world.nodes]
        assert simulation.readings().results().items() >= world.counts.items()


@tries(25)
@given(SEEDS, LEAST_DELAYS, st.sampled_from([1, 20_000]), st.lists(st.integers(0, 40), max_size=3))
def test_paging_and_resuming_change_nothing(seed, least, threshold, stops):
    def outcome(simulation):
        return simulation.fingerprint(), simulation.events, simulation.readings().results()

    with Simulation(network_of(seed, least), threshold="off") as resident:
        resident.run(END)
        expected = outcome(resident)
    with TemporaryDirectory() as folder:
        for leg, stop in enumerate([*sorted(stops), END]):
            model = network_of(seed, least)
            with Simulation(model, threshold=threshold, folder=folder, resume=leg > 0) as paged:
                paged.run(stop)
                paged.checkpoint()
                actual = outcome(paged)
    assert actual == expected


def test_the_programs_reach_every_kind_of_event():
    nodes = [node for seed in range(20) for node in ended(seed, 1).nodes]
    seen = Counter(entry[1] for node in nodes for entry in node.state.log)
    assert len(seen) == 9
    assert min(seen.values()) > 50
