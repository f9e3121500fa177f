"""What a warm-up leaves is the whole run less a run that ends there."""

import pytest

import torpor
from torpor import Network, Node, ScenarioError

SMALL = {"generator": "waxman", "nodes": 12}
PACKETS = {"kind": "poisson", "interval": "2ms", "start": "8s", "stop": "12s"}
LOSSY = {"topology": SMALL, "link.data_loss": 0.02}


class Ticker(Node):
    def start(self, s, node):
        node.every("1s", self.tick)

    def tick(self, s, node):
        node.count("ticks")
        node.measure("second", node.now // torpor.SECOND)


@pytest.mark.parametrize("over", [None, torpor.Routed(topology=SMALL)])
def test_counts_and_measures_leave_out_what_came_before(over):
    network = Network(3, Ticker(), over=over)
    warm, cold = (torpor.run(network, until="10s", warm_up=time) for time in ("5s", None))
    assert (warm.results["ticks"], warm.results["second"]["minimum"]) == (3 * 6, 5)
    assert warm.fingerprint == cold.fingerprint


def at(results, key):
    for part in key.split("."):
        results = results[part]
    return results


@pytest.mark.parametrize(
    ("name", "settings", "times", "keys"),
    [
        ("star", {"nodes": 100}, ("10ms", "30ms"), "sent received"),
        ("phold", {"nodes": 100}, ("2s", "5s"), "handled"),
        ("ospf", LOSSY | {"traffic": [PACKETS]}, ("9s", "11s"), "sent delivered"),
        (
            "ospf",
            LOSSY | {"traffic": [{"kind": "tcp", "flows": 3, "start": "8s", "stop": "12s"}]},
            ("9s", "10s"),
            "flows.bytes flows.retransmissions",
        ),
        ("lans", {}, ("100ms", "300ms"), "sent delivered"),
        ("sensors", {}, ("5s", "12s"), "packets delivered energy_j"),
        ("kademlia", {"nodes": 200, "lookups": 50}, ("4.5s", "9s"), "lookups"),
        ("gossip", {"nodes": 50}, ("2.45s", "8s"), "published"),
        (
            "gossip",
            {"nodes": 20, "over": {"topology": SMALL}},
            ("2.45s", "8s"),
            "over.messages.sent",
        ),
    ],
)
def test_so_do_the_results_of_the_built_ins(name, settings, times, keys, tmp_path):
    early, whole = (torpor.run(name, settings, until=time).results for time in times)
    warm = torpor.run(name, settings, warm_up=times[0], until=times[1]).results
    for key in keys.split():
        assert 0 < at(warm, key) == pytest.approx(at(whole, key) - at(early, key)) != at(whole, key)
    assert warm.get("coverage", 1) == 1
    assert warm.get("in_flight") == whole.get("in_flight")
    torpor.run(name, settings, until=times[0], out=tmp_path / "early")
    later = torpor.branch(
        tmp_path / "early", out=tmp_path / "later", warm_up=times[0], until=times[1]
    )
    assert later.results == warm


def test_a_mean_and_a_rate_are_of_the_time_since(tmp_path):
    settings = LOSSY | {"traffic": [PACKETS]}
    results = torpor.run("ospf", settings, warm_up="10s", until="11s", out=tmp_path / "run").results
    rows = torpor.table(tmp_path / "run", "packets").query("outcome == 'delivered' and time_s > 10")
    assert results["mean_delay_s"] == pytest.approx(rows.delay_s.mean(), rel=0.01)
    assert results["median_delay_s"] == pytest.approx(rows.delay_s.median(), rel=0.03)
    assert results["throughput_bps"] == pytest.approx(8 * rows.bytes.sum(), rel=0.02)


def test_a_scenario_of_one_event_refuses_it():
    with pytest.raises(ScenarioError, match="--warm-up: flood has no start to leave out"):
        torpor.run("flood", warm_up="1s")
