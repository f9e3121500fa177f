"""Random `async` programs do what they do as true coroutines, and keep one fingerprint."""

import os
from copy import deepcopy

import pytest

import torpor
from tests.nodes.async_programs import network_of, protocol_of, source_of
from tests.nodes.programs import END, ORDER_DELAY, layout
from tests.nodes.reference import World
from torpor import Simulation

pytestmark = [
    pytest.mark.filterwarnings("ignore::torpor.PagingWarning"),
    # The reference's coroutines that still wait at the end are closed by the collector.
    pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning"),
]
PROGRAMS = int(os.environ.get("TORPOR_ASYNC_PROGRAMS", "30"))
WORLDS = []  # So that none is collected during another test.


def states_in_the_reference(protocol, seed):
    delays, faults = layout(seed, 1)
    WORLDS.append(world := World(protocol, delays, ORDER_DELAY, faults))
    world.run(END)
    return deepcopy([node.state for node in world.nodes])


@pytest.mark.parametrize("seed", range(PROGRAMS))
@pytest.mark.filterwarnings("ignore:.* in a 'finally' block")
def test_a_program_runs_as_true_coroutines_do_resident_paged_and_resumed(seed, tmp_path):
    program = protocol_of(seed, tmp_path)
    expected = states_in_the_reference(program(), seed)
    with Simulation(network_of(program(), seed), threshold="off", strict=True) as resident:
        resident.run(END)
        assert list(resident.states("node")) == expected
        fingerprint = resident.fingerprint()
    for leg, stop in enumerate((2, 7, END)):
        options = {"threshold": 1, "folder": tmp_path / "run", "resume": leg > 0}
        with Simulation(network_of(program(), seed), **options) as paged:
            paged.run(stop)
            paged.checkpoint()
            last = paged.fingerprint()
    assert last == fingerprint


@pytest.mark.parametrize("seed", range(max(2, PROGRAMS // 15)))
def test_two_ranks_give_the_fingerprint_of_one(seed, tmp_path):
    pytest.importorskip("mpi4py")
    network = "network = torpor.Network(7, Program(), delay='2ns')"
    (file := tmp_path / f"ranked_{seed}.py").write_text(f"{source_of(seed)}\n{network}\n")
    one, two = (torpor.run(file, until="120ns", ranks=ranks) for ranks in (1, 2))
    assert one.events > 20
    assert one.fingerprint == two.fingerprint
