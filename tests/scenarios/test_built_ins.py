import json

import networkx as nx
import pytest
from xdevs.examples.devstone.devstone import DEVStone
from xdevs.sim import Coordinator

import torpor


def test_the_star_sends_at_its_rate_and_loses_only_what_is_in_flight():
    results = torpor.run("star", {"nodes": 500, "rate": "120Mbps"}, until="2s").results
    assert results["sent"] == pytest.approx(20_000, abs=4 * 20_000**0.5)
    assert 0 <= results["sent"] - results["received"] < 30  # 10 are sent in each millisecond.
    assert results["throughput_bps"] == results["received"] * 1500 * 8 / 2


def test_phold_handles_one_event_in_each_mean_hop():
    results = torpor.run("phold", {"nodes": 300, "lookahead": "1s"}, until="100s").results
    assert results["handled"] == pytest.approx(300 * 100 / 2, rel=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_a_flood_arrives_by_dijkstras_distances(seed):
    graph = nx.gnm_random_graph(200, 260, seed)
    for number, (_, _, link) in enumerate(graph.edges(data=True)):
        link["delay"] = number % 7
    topology = torpor.Topology.from_networkx(graph, delay_unit="ms")
    distances = nx.single_source_dijkstra_path_length(graph, 5, weight="delay").values()
    assert torpor.run("flood", {"source": 5}, topology=topology).results == {
        "reached": len(distances),
        "last_arrival_s": pytest.approx(max(distances) / 1000),
        "mean_arrival_s": pytest.approx(sum(distances) / len(distances) / 1000),
    }


def test_link_delay_overrides_every_link():
    topology = torpor.Topology.from_networkx(nx.path_graph(4))
    results = torpor.run("flood", {"link.delay": "2s"}, topology=topology).results
    assert results["last_arrival_s"] == 6


@pytest.mark.parametrize("case", range(3))
def test_floods_of_real_networks_give_the_known_answers(shared_data, case):
    if case == 2 and not torpor.engine.COMPILED:
        pytest.skip("the Internet graph takes a minute when interpreted")
    known = json.loads((shared_data / "expected.json").read_text())["flood"][case]
    run = torpor.run(
        "flood", known["set"], topology=shared_data / known["topology"], threshold="1MB"
    )
    # Each link's delay is rounded to a nanosecond.
    assert run.results == pytest.approx(known["results"], abs=3e-9)
    assert run.paging.peak_resident_bytes <= 10**6


@pytest.mark.parametrize("kind", ["LI", "HI", "HO", "HOmod"])
@pytest.mark.parametrize(("width", "depth"), [(1, 1), (1, 3), (2, 2), (4, 3), (3, 6), (7, 4)])
def test_devstone_counts_match_xdevs(kind, width, depth):
    peer = DEVStone("top", kind, width, depth, 0, 0, test=True)
    coordinator = Coordinator(peer)
    coordinator.initialize()
    coordinator.simulate()
    results = torpor.run("devstone", {"kind": kind, "width": width, "depth": depth}).results
    assert results == {
        "atomics": peer.n_atomics,
        "internal": peer.n_internals,
        "external": peer.n_externals,
    }


@pytest.mark.parametrize(
    ("kind", "counts"), [("LI", (7, 7)), ("HI", (7, 13)), ("HO", (7, 13)), ("HOmod", (19, 64))]
)
def test_devstone_at_width_4_and_depth_3(kind, counts):
    results = torpor.run("devstone", {"kind": kind, "width": 4, "depth": 3}).results
    assert (results["atomics"], results["internal"]) == counts


def test_links_are_counted_but_for_couplings_of_all_to_all(tmp_path):
    assert torpor.run("star", {"nodes": 50}, until="1ms").links == 50
    assert torpor.run("phold", {"nodes": 50}, until="1s", out=tmp_path).links == 0
    assert torpor.resume(tmp_path, until="2s").links == 0
