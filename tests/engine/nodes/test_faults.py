from itertools import pairwise
from statistics import fmean

import pytest

from tests.engine.nodes.kit import Logger, logs_of
from torpor import MS, SECOND, ContractError, Network, Simulation


def test_churn_has_the_mean_times_up_and_down():
    logs = logs_of(Network(100, Logger(), session=3 * MS, downtime=MS), 200 * MS)
    for ending, mean in (("down", 3 * MS), ("up", MS)):
        spans = [b[0] - a[0] for log in logs for a, b in pairwise(log) if b[1] == ending]
        assert fmean(spans) == pytest.approx(mean, rel=0.06)


def test_a_session_can_be_drawn_by_a_function():
    network = Network(1, Logger(), delay=5, session=lambda random: 30, downtime=lambda random: 20)
    assert logs_of(network, 85) == [[(30, "down"), (50, "up"), (80, "down")]]


def test_a_shorter_outage_does_not_end_a_longer_one():
    network = Network(2, Logger())
    network.crash([0, 1], at=10, duration=100)
    network.crash(0, at=20, duration=5)
    network.crash(1, at=20)
    assert logs_of(network) == [[(10, "down"), (110, "up")], [(10, "down")]]


def test_a_share_of_the_nodes_is_picked_by_the_seed():
    network = Network(200, Logger())
    network.crash(0.25, at=SECOND)
    one, other = (logs_of(network, seed=seed) for seed in (0, 1))
    assert sum(map(len, one)) == sum(map(len, other)) == 50
    assert one != other


def test_a_fault_of_no_node_is_refused():
    with pytest.raises(ContractError, match="from 0 to 1, not 2"):
        Network(2, Logger()).crash([1, 2], at=0)


def test_a_share_that_restarts_is_the_one_that_crashed():
    network = Network(40, Logger())
    network.restart(0.5, at=20)
    network.crash(0.5, at=10)
    assert sorted(logs_of(network)) == 20 * [[]] + 20 * [[(10, "down"), (20, "up")]]


def test_during_a_run_a_fault_is_injected_and_cannot_be_planned():
    network = Network(1, Logger())
    with Simulation(network) as simulation:
        with pytest.raises(ContractError, match="must be planned before"):
            network.crash(0, at=5)
        simulation.inject("node[0].orders", "crash", at=5)
        simulation.inject("node[0].orders", "restart", at=9)
        simulation.run()
        assert simulation.state("node[0]").log == [(5, "down"), (9, "up")]
    network.crash(0, at=5)
