"""Downlinks, jitter and partitions that cut one way."""

from dataclasses import dataclass, field

import pytest
from scipy import stats

import torpor
from tests.nodes.kit import Logger, logs, logs_of
from torpor import MS, SECOND, ContractError, ModelError, Network, Node


class FanIn(Logger):
    def start(self, s, node):
        if node.index:
            node.send(0, self.note, size=125_000)


def test_a_hundred_senders_share_one_downlink():
    """A megabit each, at 100 Mbps. The first bit comes after the delay, and it never rests."""
    arrivals = logs_of(Network(101, FanIn(), delay=7 * MS, uplink="10Mbps", downlink="100Mbps"))[0]
    assert arrivals == [(7 * MS + max(100, 10 * count) * MS,) for count in range(1, 101)]


@pytest.mark.parametrize(("up", "down"), [(1e6, 4e6), (4e6, 1e6), (1e6, 1e6), (None, 1e6)])
def test_a_lone_message_pays_for_the_slower_end_once(up, down):
    network = Network(2, FanIn(), delay=7 * MS, uplink=up, downlink=down)
    assert logs_of(network)[0] == [(SECOND + 7 * MS,)]


def test_a_crash_loses_what_is_on_the_downlink_and_frees_it():
    def first(self, s, node):
        node.send(1, self.note, "lost", size=125_000)
        node.after(300 * MS, self.later)

    class Late(Logger):
        def later(self, s, node):
            node.send(1, self.note, "kept", size=125)

    network = Network(2, Late(first), downlink=1e6)
    network.crash(1, at=100 * MS, duration=100 * MS)
    assert logs_of(network)[1] == [(100 * MS, "down"), (200 * MS, "up"), (302 * MS, "kept")]


def burst(self, s, node):
    for number in range(2000):
        node.send(1, self.note, number)


def test_jitter_is_uniform_up_to_its_time():
    times = [time for time, _ in logs(burst, delay="5ms", jitter="2ms", ordered=False)[1]]
    assert 5 * MS <= min(times) <= max(times) <= 7 * MS
    assert stats.kstest(times, stats.uniform(5 * MS, 2 * MS).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    "links",
    [
        {"jitter": lambda random: random.exponential(MS)},
        {"delay": lambda a, b, random: MS + random.exponential(MS), "min_delay": MS},
    ],
)
def test_messages_keep_their_order_unless_that_is_turned_off(links):
    kept, mixed = (logs(burst, ordered=ordered, **links)[1] for ordered in (True, False))
    assert [number for _, number in kept] == list(range(2000)) != [number for _, number in mixed]
    assert stats.kstest([time - MS for time, _ in mixed], stats.expon(0, MS).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("links", "cause"),
    [
        ({"jitter": lambda random: -5 * MS}, "cannot be -5"),
        ({"jitter": 0.002}, "jitter"),
        ({"downlink": [1e6, 1e6]}, "downlink needs a positive rate"),
        ({"downlink": "fast"}, "downlink"),
    ],
)
def test_wrong_links_are_refused(links, cause):
    with pytest.raises((ContractError, ModelError), match=cause):
        logs(burst, **links)


class Greeter(Node):
    @dataclass(slots=True)
    class State:
        log: list = field(default_factory=list)

    async def start(self, s, node):
        await node.sleep(10 * MS)
        for peer in node.neighbours:
            node.send(peer, self.hear)

    def hear(self, s, node):
        s.log.append(node.sender)


class Mute(Greeter):
    async def start(self, s, node):
        node.partition([0, 1], one_way=True)
        await super().start(s, node)


def test_a_one_way_partition_loses_only_what_its_nodes_send_to_the_rest():
    planned, ordered = Network(4, Greeter()), Network(4, Greeter(), roles=[(Mute(), 3)])
    planned.partition([0, 1], at=0, one_way=True)
    assert logs_of(planned) == logs_of(ordered) == [[1, 2, 3], [0, 2, 3], [3], [2]]


def test_a_scenario_file_can_cut_one_way(tmp_path):
    (tmp_path / "greeters.py").write_text(
        f"import torpor\nfrom {__name__} import Greeter\nnetwork = torpor.Network(3, Greeter())\n"
    )
    event = 'at = "0s"\naction = "partition"\nnode = 0\none_way = true'
    (tmp_path / "cut.toml").write_text(f'scenario = "greeters.py"\n[[events]]\n{event}\n')
    torpor.run(tmp_path / "cut.toml", out=tmp_path / "run")
    heard = [torpor.inspect(tmp_path / "run", index)["state"]["log"] for index in range(3)]
    assert heard == [[1, 2], [2], [1]]
