import random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.scenarios.routing.kit import Run, graph_of, topology_of
from torpor import MS, SECOND, ScenarioError, read_topology
from torpor.topology import Waxman

SQUARE = topology_of(4, [(0, 1), (1, 2), (2, 3), (3, 0)], weight=[1, 1, 1, 5])


def random_topology(rng, asn=None):
    """Parallel links, self-loops, isolated nodes, costs of zero and slow links all occur."""
    count = len(asn) if asn else rng.randint(1, 14)
    links = [(rng.randrange(count), rng.randrange(count)) for _ in range(rng.randint(0, 3 * count))]
    return topology_of(
        count,
        links,
        asn,
        weight=rng.choices([0, 1, 1, 2, 2.5, 0.1, 10], k=len(links)),
        delay_s=rng.choices([0, 0.001, 0.02, 0.3], k=len(links)),
        bandwidth_bps=rng.choices([2e3, 1e5, 1e9], k=len(links)),
    )


def random_events(rng, topology):
    """Events, some of them close together, and the links and nodes that are down after them."""
    pairs = {tuple(sorted(link)) for link in zip(topology.source, topology.target, strict=True)}
    subjects = [("node", str(node)) for node in topology.names]
    subjects += [("link", (str(a), str(b))) for a, b in sorted(pairs) if a != b]
    subjects = rng.sample(subjects, min(4, len(subjects)))
    events, down, time = [], set(), 0
    for _ in range(rng.randint(1, 8)):
        time += rng.choice([0, MS, 150 * MS, 3 * SECOND, 50 * SECOND])
        subject = rng.choice(subjects)
        action = "recover" if subject in down else "fail"
        down ^= {subject}
        events.append(
            {
                "at": time,
                "action": action,
                "silent": rng.random() < 0.4 and action == "fail",
                **dict([subject]),
            }
        )
    return events, *([name for kind, name in down if kind == wanted] for wanted in ("link", "node"))


@settings(max_examples=250)
@given(
    st.integers(0, 2**32), st.sampled_from([0, 0, 0.2]), st.sampled_from(["interface", "atomic"])
)
def test_tables_are_dijkstras_after_any_failures_and_losses(seed, loss, model):
    rng = random.Random(seed)
    topology = random_topology(rng)
    events, links, nodes = random_events(rng, topology)
    options = {"events": events, "link.control_loss": loss, "link.model": model}
    run = Run(topology, options | {"queue.bytes": rng.choice([600, 10**5])}, seed=seed)
    run.check_ospf(graph_of(topology, links, nodes))


def test_a_partition_heals_with_what_each_side_learnt_meanwhile():
    graph = nx.barbell_graph(8, 0)
    topology = topology_of(16, list(graph.edges))
    events = [
        {"at": "20s", "action": "fail", "link": "7,8", "duration": "100s"},
        {"at": "40s", "action": "fail", "link": "0,7"},
        {"at": "50s", "action": "fail", "node": 15},
    ]
    apart = Run(topology, {"events": events}, until=100 * SECOND)
    apart.check_ospf(graph_of(topology, [(7, 8), (0, 7)], [15]))
    assert "2 parts" in apart.results["unreachable"]["reasons"][1]
    healed = Run(topology, {"events": events, "queue.bytes": 512})
    healed.check_ospf(graph_of(topology, [(0, 7)], [15]))
    assert [episode["at_s"] for episode in healed.results["reconvergence"]] == [20, 40, 50, 120]


@pytest.mark.parametrize(("silent", "least", "most"), [(False, 0.1, 1), (True, 35, 36)])
def test_a_silent_failure_is_noticed_a_dead_interval_after_the_last_hello(silent, least, most):
    run = Run(
        SQUARE, {"events": [{"at": "25s", "action": "fail", "link": "1,2", "silent": silent}]}
    )
    assert least <= run.results["reconvergence"][0]["took_s"] <= most
    assert run.path(1, 2) == ["1", "0", "3", "2"]


def test_routers_learn_nothing_if_no_packet_gets_through():
    run = Run(SQUARE, {"link.control_loss": 1, "patience": "95s", "packets": 5})
    assert (run.results["converged"], run.results["convergence_s"]) == (False, None)
    assert run.results["control_drops"] == {"link_loss": 8 * 10}  # Hellos at 0 s, 10 s ... 90 s.
    assert run.results["drops"] == {"no_route": 5}
    assert run.results["unreachable"]["router_pairs"] == 4 * 3
    assert "had not converged" in run.results["unreachable"]["reasons"][0]


def test_news_travels_no_faster_than_the_links():
    line = topology_of(5, [(0, 1), (1, 2), (2, 3), (3, 4)], delay_s=[1] * 4)
    events = {"events": [{"at": "60s", "action": "fail", "node": 0}]}
    assert "0" in Run(line, events, until=63 * SECOND).costs("4")
    assert "0" not in Run(line, events, until=64 * SECOND).costs("4")


def test_a_link_too_slow_for_hellos_is_named():
    run = Run(topology_of(3, [(0, 1), (1, 2)], bandwidth_bps=[1e6, 7]))
    assert run.results["converged"]
    assert "too slow" in run.results["unreachable"]["reasons"][0]
    assert "1 - 2 (7bps)" in run.results["unreachable"]["reasons"][0]


def test_a_larger_area_converges_with_a_third_of_its_control_packets_lost():
    topology = Waxman(80).generate(1)
    run = Run(topology, {"link.control_loss": 0.3, "ospf.dead": "120s"})
    run.check_ospf(graph_of(topology))
    assert run.results["control_drops"]["link_loss"] > 1000


@pytest.mark.parametrize(
    "pattern",
    ["zoo-*/*", "rocketfuel/*", "brite/java-topdown*", "brite/*-5.brite", "brite/cpp*", "sndlib/*"],
)
def test_real_networks_converge_to_dijkstra_before_and_after_a_failure(shared_data, pattern):
    files = sorted(shared_data.glob(pattern))
    assert files
    for topology in map(read_topology, files):
        stride = 1 + topology.node_count // 100
        Run(topology).check_ospf(graph_of(topology), stride)
        hub = max(graph_of(topology).degree, key=lambda pair: pair[1])[0]
        events = [{"at": "8s", "action": "fail", "node": hub}]
        Run(topology, {"events": events}).check_ospf(graph_of(topology, [], [hub]), stride)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("events", {"at": "1s", "action": "fail", "link": "0,2"}, "0.link': there is no link"),
        ("events", {"at": "1s", "action": "fail", "node": "x"}, "events.0': .* no node 'x'"),
        ("events", {"at": "1s", "action": "fail"}, "events.0.node"),
        ("events", {"at": "1s", "action": "explode", "node": 1}, "not one of fail, recover"),
        ("traffic", {"rate": "1Mbps", "packets": 1, "source": 9}, "traffic.0.source': .* no node"),
        ("traffic", {"rate": "1Mbps"}, "traffic.0.stop"),
        ("traffic", {"packets": 1}, "traffic.0.interval"),
    ],
)
def test_faulty_events_and_flows_are_refused_before_the_run(key, value, message):
    with pytest.raises(ScenarioError, match=message):
        Run(SQUARE, {key: [value]})
