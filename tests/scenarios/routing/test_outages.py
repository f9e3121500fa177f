"""Random timelines of failures, against an account of what is up that shares no code with ours."""

import logging
import random
from itertools import permutations
from math import inf

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import torpor
from tests.scenarios.routing.kit import Run, topology_of
from tests.scenarios.routing.test_bgp import PEERS, PROVIDES, as_topology
from torpor import MS, SECOND, Simulation
from torpor.models.routing.bgp import BgpState, BgpTimers, Relation
from torpor.models.routing.bgp.sessions import Sessions
from torpor.models.routing.bgp.state import as_path
from torpor.scenarios.routing.bgp import Bgp

LINE = topology_of(4, [(0, 1), (1, 2), (2, 3)])
TIMERS = {"ospf.hello": "2s", "ospf.dead": "8s"}
# The dead interval, two retransmissions, the waits for an LSA and for Dijkstra, and a Hello.
OSPF_SETTLES = (8 + 2 * 5 + 5 + 5 + 2) * SECOND
DELAY = 200 * MS


def random_timeline(rng, links):
    subjects = [{"link": link} for link in rng.sample(links, 3)] + [{"node": rng.randrange(5)}]
    events = []
    for _ in range(rng.randint(2, 7)):
        at = rng.choice((10, 11, 14, 30, 31)) * SECOND + rng.randrange(1000) * MS + 7
        lasting = {"duration": rng.choice((MS, 150 * MS, 2 * SECOND, 20 * SECOND, None))}
        failure = {"action": "fail", "silent": rng.random() < 0.6} | lasting
        action = {"action": "recover"} if rng.random() < 0.15 else failure
        events.append({"at": at} | rng.choice(subjects) | action)
    return events


def spells_of(events):
    """(subject, from, until) for each failure."""
    for event in events:
        subject = event.get("link", event.get("node"))
        if event["action"] == "fail":
            same = [each for each in events if each.get("link", each.get("node")) == subject]
            ends = [e["at"] for e in same if e["action"] == "recover" and e["at"] > event["at"]]
            yield subject, event["at"], min([event["at"] + (event["duration"] or inf), *ends])


def graph_at(time, links, events):
    down = {subject for subject, start, end in spells_of(events) if start <= time < end}
    graph = nx.Graph(link for link in links if link not in down)
    graph.add_nodes_from(range(5))
    graph.remove_nodes_from(down)
    return graph


def last_change(events):
    return max((time for _, *times in spells_of(events) for time in times if time < inf), default=0)


def random_links(rng):
    return list(nx.connected_watts_strogatz_graph(5, 2, 0.4, seed=rng).edges)


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.sampled_from(["interface", "atomic"]))
def test_nothing_crosses_a_dead_link_and_ospf_settles_in_time_however_busy_it_is(seed, model):
    rng = random.Random(seed)
    links = random_links(rng)
    events = random_timeline(rng, links)
    # Two more routers hang off node 0, and their links flap without end.
    flaps = [
        {"at": (9 + 4 * turn + leaf % 2 * 2) * SECOND, "action": "fail", "link": (0, leaf)}
        | {"duration": 2 * SECOND}
        for turn in range(22)
        for leaf in (5, 6)
    ]
    probe = {"interval": 170 * MS, "start": 9 * SECOND, "stop": 53 * SECOND, "ttl": 1}
    probes = [probe | {"source": a, "target": b} for a, b in links]
    topology = topology_of(7, [*links, (0, 5), (0, 6)], delay_s=[DELAY / SECOND] * (len(links) + 2))
    options = TIMERS | {"events": events + flaps, "traffic": probes, "link.model": model}
    end = max(last_change(events), 10 * SECOND) + OSPF_SETTLES
    run = Run(topology, options | {"processing": 0, "link.bandwidth": "1Tbps"}, until=end)

    delivered = [each for each in run.outcomes if each.cause == "delivered"]
    assert delivered
    for each in delivered:
        starts = [start for _, start, _ in spells_of(events) if each.data.sent < start < each.time]
        for time in (each.data.sent, *starts, each.time):
            assert graph_at(time, links, events).has_edge(each.data.source, each.data.target)
    graph = graph_at(end, links, events)
    for node in graph:
        costs = {int(name): cost for name, cost in run.costs(str(node)).items() if int(name) < 5}
        assert costs == nx.single_source_shortest_path_length(graph, node)


@settings(max_examples=150)
@given(st.integers(0, 2**32), st.sampled_from([3, 9, 90]))
def test_speakers_settle_within_their_hold_time(seed, hold):
    rng = random.Random(seed)
    links = random_links(rng)
    events = random_timeline(rng, links)
    topology = topology_of(5, links, delay_s=rng.choices([0.001, 0.2], k=len(links)))
    options = {"topology": topology, "events": events, "hold": f"{hold}s", "mrai": "1s"}
    end = last_change(events) + (hold + 8) * SECOND
    with Simulation(Bgp.configured(options).build()) as simulation:
        simulation.run(end)
        paths = [as_path(speaker.bgp, 0) for speaker in simulation.states("as")]
        assert simulation.state("transducer").work == 0
    graph = graph_at(end, links, events)
    lengths = {node: len(path) for node, path in enumerate(paths) if path is not None}
    assert lengths == (nx.single_source_shortest_path_length(graph, 0) if 0 in graph else {})


def test_a_lost_update_is_sent_again_while_others_flow():
    topology = topology_of(6, [(0, 1), (1, 2), (2, 3), (1, 4), (1, 5)])
    events = [
        {"at": "1s", "action": "fail", "link": "2,3", "duration": "20s"},
        {"at": "21s", "action": "fail", "link": "0,1", "silent": True, "duration": "1s"},
    ]
    events += [
        {"at": f"{23 + 3 * turn}s", "action": "fail", "node": 4 + turn % 2, "duration": "2s"}
        for turn in range(9)
    ]
    assert "3" in Run(topology, {"events": events}, until=33 * SECOND).costs("0")


def test_a_silent_blip_changes_no_route_and_loses_no_update():
    blip = {"at": "100s", "action": "fail", "link": "1,2", "silent": True, "duration": "5s"}
    results = torpor.run("bgp", {"events": [blip]}, topology=LINE).results
    assert (results["reached"], results["reconvergence"][0]["took_s"]) == (4, 0)
    withdrawal = {"at": "101s", "action": "fail", "link": "0,1"}
    during, after = (
        torpor.run("bgp", {"events": [blip, withdrawal]}, topology=LINE, until=until).results
        for until in ("104s", "106s")
    )
    assert (during["reached"], after["reached"]) == (3, 1)


@pytest.mark.parametrize("subject", [{"link": "0,1"}, {"node": 1}])
def test_recover_ends_congestion(subject):
    events = [
        {"at": "10s", "action": "congest"} | subject,
        {"at": "20s", "action": "recover"} | subject,
    ]
    flow = {"source": 0, "target": 1, "interval": "1s", "start": "50s", "packets": 1}
    plain, recovered = (Run(LINE, {"traffic": [flow], "events": each}) for each in ([], events))
    assert recovered.results["mean_delay_s"] == plain.results["mean_delay_s"]


def test_contradictory_relationships_are_named_and_their_order_has_no_say(caplog):
    rows = [(4, 1, PROVIDES), (0, 1, PROVIDES), (1, 0, PROVIDES), (0, 2, PEERS), (3, 0, PROVIDES)]
    with caplog.at_level(logging.WARNING, "torpor"):
        reached = {
            torpor.run("bgp", {"origin": 4}, topology=as_topology(5, list(each))).results["reached"]
            for each in list(permutations(rows))[::17]
        }
    assert reached == {3}
    assert "contradictory relationships (0 and 1)" in caplog.text


def test_a_circle_of_providers_is_named(caplog):
    circle = [(0, 1, PROVIDES), (1, 2, PROVIDES), (2, 0, PROVIDES), (2, 3, PROVIDES)]
    torpor.run("bgp", topology=as_topology(4, circle))
    assert "0 > 1 > 2 > 0" in caplog.text


def test_an_update_that_only_withdraws_has_its_header():
    def exchange():
        for one, other in 3 * [(0, 1), (1, 0)]:
            for message in ends[one].take(0, 4096) if 0 in ends[one].ready() else ():
                ends[other].receive(0, message)
        return ends[0].take(1, 4096) if 1 in ends[0].ready() else []

    plain, timers = bytes([Relation.PLAIN]), BgpTimers(mrai=0)
    middle, origin = BgpState.new(0, 1, [1, 2], 2 * plain), BgpState.new(1, 1, [0], plain)
    middle.states[1] = 3  # Established.
    ends = [Sessions(state, timers, 0) for state in (middle, origin)]
    ends[1].rib.originate(0)
    for end in ends:
        end.open(0)
    assert len(exchange()) == 1
    ends[0].close(0)
    assert [update.size for update in exchange()] == [23 + 4]
