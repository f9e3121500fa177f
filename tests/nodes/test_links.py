import networkx
import numpy as np
import pandas as pd
import pytest

from tests.nodes.kit import Logger, graph, logs
from torpor import MS, ContractError, ModelError, Network, Topology

LINE = graph(("a", "b", 3), ("c", "a", 5), ("c", "d", 7))
BY_LABEL = pd.DataFrame([[7, 1], [3, 9]], index=["east", "west"], columns=["west", "east"]) * MS


def to_all(self, s, node):
    for peer in node.neighbours:
        node.send(peer, self.note, node.delay_to(peer))


@pytest.mark.parametrize(
    ("topology", "options", "delays"),
    [
        (LINE, {}, [3 * MS, 5 * MS, None]),
        (LINE, {"delay": 40}, [40, 40, None]),
        (LINE, {"delay": [1100, 12, 13]}, [1100, 12, None]),
        (LINE, {"delay": lambda a, b: 10 + b, "min_delay": 10}, [11, 12, None]),
        (LINE, {"delay": 40, "overlay": True}, [40, 40, None]),
        (4, {}, [MS, MS, MS]),
        (4, {"delay": [["10ns", "20ns"], ["1ms", 99]], "regions": [0, 1, 0, 1]}, [20, 10, 20]),
        (4, {"delay": np.arange(16).reshape(4, 4) * MS}, [MS, 2 * MS, 3 * MS]),
        (LINE, {"delay": "1.5ms"}, [1_500_000, 1_500_000, None]),
        (
            4,
            {"delay": BY_LABEL, "regions": pd.Series({3: 1, 2: 0, 1: 1, 0: 0})},
            [7 * MS, MS, 7 * MS],
        ),
    ],
)
def test_a_message_takes_the_delay_of_its_link(topology, options, delays):
    expected = [[(delay, delay)] if delay else [] for delay in delays]
    assert logs(to_all, topology, **options)[1:] == expected


def test_of_parallel_links_the_fastest_carries_the_one_copy():
    doubled = graph(("a", "b", 9), ("b", "a", 2), ("a", "a", 1))
    assert logs(to_all, doubled) == [[], [(2 * MS, 2 * MS)]]


def test_only_an_overlay_reaches_beyond_the_neighbours():
    def far(self, s, node):
        node.send(3, self.note)

    assert logs(far, LINE, delay=5, overlay=True)[3] == [(5,)]
    with pytest.raises(ModelError, match=r"node\[a\].*node 3 is not a neighbour"):
        logs(far, LINE, loss=1.0)


def test_messages_are_lost_at_the_given_rate():
    def many(self, s, node):
        for _ in range(4000):
            node.send(1, self.note)

    assert len(logs(many, loss=0.3)[1]) == pytest.approx(2800, abs=3 * (4000 * 0.3 * 0.7) ** 0.5)


def test_messages_leave_an_uplink_in_turn_and_a_reply_has_a_size():
    def burst(self, s, node):
        node.send(1, self.note, size=1000)
        node.send(2, self.note, size=500)
        node.ask(1, self.echo, "back", reply_size=250).then(self.note)

    expected = [[(12 * MS + MS + 1 * MS + MS, "back")], [(8 * MS + MS,)], [(12 * MS + MS,)]]
    assert logs(burst, uplink=[1e6, 2e6, 1e6]) == expected


def test_a_function_must_keep_to_its_minimum():
    with pytest.raises(ModelError, match="less than the network's min_delay"):
        logs(to_all, delay=lambda a, b: 5, min_delay=6)


@pytest.mark.parametrize(
    ("topology", "options", "complaint"),
    [
        ("net.gml", {}, "read_topology"),
        (3, {"delay": lambda a, b: 1}, "needs min_delay"),
        (3, {"delay": -1}, "delay"),
        (3, {"delay": [[1, 2], [3, 4]]}, "needs regions"),
        (3, {"delay": [[1, 2], [3, 4]], "regions": [0, 1, 2]}, "each from 0 to 1"),
        (2, {"delay": [[25, 110], [110, 15]]}, "longest of these is 110"),
        (LINE, {"delay": [5, 6, 7]}, "longest of these is 7"),
        (2, {"delay": BY_LABEL.rename(index={"east": "north"})}, "differ in east, north"),
        (3, {"delay": 45.5}, "45.5 counts as 46 ns"),
        (3, {"delay": "45"}, "has no unit"),
        (3, {"session": 3600}, "session is in nanoseconds"),
        (3, {"loss": 5}, "from 0 to 1"),
        (3, {"uplink": [1e6, 1e6]}, "or 3 of them"),
        (3, {"downtime": 50}, "needs a session"),
        (LINE, {"delay": [1, 2]}, "2 delays for 3 links"),
        (LINE, {"overlay": True}, "needs a delay for any pair"),
    ],
)
def test_a_wrong_network_is_refused(topology, options, complaint):
    with pytest.raises(ContractError, match=complaint):
        Network(topology, Logger(), **options)


def wired(*links):
    """Each link is two ends and its attributes."""
    return Topology.from_networkx(networkx.MultiDiGraph(links))


def test_each_direction_of_a_link_has_its_own_bandwidth_and_queue():
    def burst(self, s, node):
        for peer in (1, 1, 2):
            node.send(peer, self.note, size=1000)
        node.ask(1, self.echo, "back", reply_size=1000).then(self.note)

    star = wired(
        (0, 1, {"delay_s": 0.001, "bandwidth_bps": 1e6}),
        (1, 0, {"delay_s": 0.001, "bandwidth_bps": 8e6}),
        (0, 2, {"delay_s": 0.009, "bandwidth_bps": 1e9}),
        (0, 2, {"delay_s": 0.002, "bandwidth_bps": 2e6}),
    )
    expected = [[(19 * MS, "back")], [(9 * MS,), (17 * MS,)], [(6 * MS,)]]
    assert logs(burst, star) == expected
    assert logs(burst, star, uplink=0.5e6)[1] == [(17 * MS,), (33 * MS,)]


def test_a_links_own_loss_counts_beside_the_networks():
    def many(self, s, node):
        for _ in range(4000):
            node.send(1, self.note)
            node.send(2, self.note)

    star = wired((0, 1, {"delay_s": 0.001, "loss": 0.5}), (0, 2, {"delay_s": 0.001}))
    counts = list(map(len, logs(many, star, loss=0.2)))
    assert counts == [0, pytest.approx(1600, abs=95), pytest.approx(3200, abs=80)]
