from itertools import pairwise
from statistics import fmean

import networkx
import pytest

from tests.nodes.kit import Logger, logs_of
from torpor import MS, SECOND, ContractError, Network, Simulation, Topology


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


@pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
@pytest.mark.parametrize("on_the_link", [False, True])
def test_a_crash_loses_what_has_not_left_paged_and_resumed(on_the_link, tmp_path):
    class Streamer(Logger):
        def start(self, s, node):
            for number in range(100 * (node.index == 0)):
                node.send(1, self.note, number, size=1000)

        def on_crash(self, s, node):
            node.send(1, self.note, "bye")

        def on_restart(self, s, node):
            node.send(1, self.note, "hello", size=1000)

    line = Topology.from_networkx(networkx.Graph([(0, 1, {"bandwidth_bps": 8e6})]))
    links = {"topology": line} if on_the_link else {"topology": 2, "uplink": 8e6}
    network = Network(node=Streamer(), delay=10 * MS, **links)
    network.crash(0, at="2.5ms", duration="0.5ms")
    with Simulation(network, threshold=1, folder=tmp_path) as simulation:
        simulation.run("2ms")
        simulation.checkpoint()
    expected = [(11 * MS, 0), (12 * MS, 1), (12.5 * MS, "bye"), (14 * MS, "hello")]
    assert logs_of(network)[1] == logs_of(network, folder=tmp_path, resume=True)[1] == expected


def test_of_many_open_partitions_each_cuts_off_its_own_side():
    class Pinger(Logger):
        def start(self, s, node):
            node.after(MS * node.index, self.ping)

        def ping(self, s, node):
            node.send(node.index ^ 1, self.note)
            node.send(node.index ^ 2, self.note)

    network = Network(400, Pinger(), delay=1)
    for first in range(0, 200, 2):
        network.partition([first, first + 1], at=0)
    assert list(map(len, logs_of(network))) == [1] * 200 + [2] * 200
