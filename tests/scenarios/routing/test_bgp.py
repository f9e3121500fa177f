import heapq
import itertools
import random
from collections import Counter

import networkx as nx
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import torpor
from tests.scenarios.routing.kit import Run, graph_of, topology_of
from tests.scenarios.routing.test_ospf import random_events, random_topology
from torpor.models.routing import BgpTimers, Speaker
from torpor.models.routing.bgp.messages import Keepalive
from torpor.models.routing.bgp.sessions import Sessions
from torpor.models.routing.bgp.state import BgpState, SessionState, as_path
from torpor.scenarios.routing.as_graph import Speakers
from torpor.scenarios.routing.bgp import Bgp
from torpor.topology import Barabasi, TopDown

PROVIDES, PEERS, SIBLINGS = -1, 0, 2


def valley_free_lengths(links, origin):
    """Path lengths by Gao and Rexford's rules: a Dijkstra over (rank, length) that obeys export."""
    best, heap = {}, [(0, 0, origin)]
    while heap:
        rank, length, node = heapq.heappop(heap)
        if best.setdefault(node, (rank, length)) != (rank, length):
            continue
        for a, b, relationship in links:
            other = b if node == a else a
            if node not in (a, b) or other in best:
                continue
            if relationship == PROVIDES and node == a:
                heapq.heappush(heap, (2, length + 1, other))
            elif relationship == SIBLINGS:
                heapq.heappush(heap, (rank, length + 1, other))
            elif rank == 0:
                heapq.heappush(heap, (1 if relationship == PEERS else 0, length + 1, other))
    return {node: length for node, (_, length) in best.items()}


def random_internet(rng, count):
    """Providers have lower numbers than their customers, so that no AS is its own customer."""
    pairs = list(itertools.combinations(range(count), 2))
    chosen = rng.sample(pairs, min(len(pairs), rng.randint(1, 2 * count)))
    return [(a, b, rng.choice([PROVIDES, PROVIDES, PEERS])) for a, b in chosen]


def as_topology(count, links, **columns):
    ends, relationships = [link[:2] for link in links], [link[2] for link in links]
    return topology_of(count, ends, range(count), relationship=relationships, **columns)


def histogram(lengths):
    return {str(hops): count for hops, count in sorted(Counter(lengths.values()).items())}


@settings(max_examples=200)
@given(st.integers(0, 2**32), st.integers(2, 20), st.sampled_from(["0s", "30s"]))
def test_speakers_choose_valley_free_routes_after_any_failures(seed, count, mrai):
    rng = random.Random(seed)
    links, origin = random_internet(rng, count), rng.randrange(count)
    topology = as_topology(count, links, delay_s=rng.choices([0, 0.001, 0.2], k=len(links)))
    events, cut, failed = random_events(rng, topology)
    left = [
        (a, b, relationship)
        for a, b, relationship in links
        if (str(a), str(b)) not in cut and not {str(a), str(b)} & set(failed)
    ]
    expected = {} if str(origin) in failed else valley_free_lengths(left, origin)
    options = {"origin": origin, "events": events, "mrai": mrai}
    results = torpor.run("bgp", options, topology=topology).results
    assert results["converged"]
    assert results["path_lengths"] == histogram(expected)
    assert results["reached"] + sum(results["unreachable"].values()) == count


@settings(max_examples=200)
@given(st.integers(0, 2**32), st.sampled_from(["0s", "30s"]), st.sampled_from(["9s", "90s"]))
def test_quiet_sessions_give_the_results_of_real_handshakes_and_keepalives(seed, mrai, hold):
    rng = random.Random(seed)
    count = rng.randint(2, 15)
    links = random_internet(rng, count)
    delays = {
        key: rng.choices([0.001, 0.002, 0.2], k=len(links))
        for key in ("delay_s", "reverse_delay_s")
    }
    topology, later = as_topology(count, links, **delays), rng.choice([0, 100 * torpor.SECOND])
    events = [event | {"at": event["at"] + later} for event in random_events(rng, topology)[0]]
    options = {"origin": rng.randrange(count), "events": events, "mrai": mrai, "hold": hold}
    quiet, chatty = (torpor.run(each, options, topology=topology) for each in (Bgp, ChattyBgp))
    assert quiet.results == chatty.results


class ChattyBgp(Bgp):
    def build(self):
        speaker = Speaker(BgpTimers(self.mrai, self.hold), self._origin)
        speakers = Speakers("as", speaker, Speaker.State, 1)
        return self._graph.model([speakers], self.timeline.orders, self.patience, -1)


def test_the_default_graph_follows_the_seed_and_a_run_resumes_on_its_own(tmp_path):
    def lengths(seed, topology=None):
        return torpor.run("bgp", topology=topology, seed=seed).results["path_lengths"]

    assert lengths(0) != lengths(1) == lengths(0, Barabasi(1000, level="as").generate(1))
    torpor.run("bgp", seed=1, until="2ms", out=tmp_path)
    assert torpor.resume(tmp_path, until="1h").results["path_lengths"] == lengths(1)


@pytest.mark.parametrize(
    ("until", "progress"), [("10min", (False, 1)), ("1h", (False, 0)), ("2h", (True, 0))]
)
def test_a_run_has_not_converged_while_an_event_is_to_come_or_under_way(until, progress):
    events = [{"at": "1h", "action": "fail", "link": ["0", "1"]}]
    topology = topology_of(3, [(0, 1), (1, 2), (0, 2)])
    results = torpor.run("bgp", {"events": events}, topology=topology, until=until).results
    assert (results["converged"], results["events_to_come"]) == progress


def test_a_bandwidth_is_refused():
    with pytest.raises(torpor.ScenarioError, match="links only delay"):
        torpor.run("bgp", {"link.bandwidth": "1Mbps"})


def test_a_quiet_session_costs_no_events():
    assert len({torpor.run("bgp", until=until).events for until in ("10min", "24h")}) == 1


def test_without_relationships_the_shortest_as_path_wins():
    graph = nx.connected_watts_strogatz_graph(200, 4, 0.1, seed=1)
    topology = topology_of(200, list(graph.edges), delay_s=[n % 9 / 1000 for n in range(400)])
    results = torpor.run("bgp", {"origin": 7}, topology=topology).results
    assert results["path_lengths"] == histogram(nx.single_source_shortest_path_length(graph, 7))


def test_a_sibling_passes_a_route_on_with_its_rank():
    links = [(0, 1, PEERS), (1, 2, SIBLINGS), (2, 3, PEERS), (2, 4, PROVIDES)]
    results = torpor.run("bgp", topology=as_topology(5, links)).results
    assert results["path_lengths"] == histogram(valley_free_lengths(links, 0))
    assert results["unreachable"] == {"disconnected": 0, "policy": 1}


@pytest.mark.parametrize("mrai", [5, 30])
def test_a_second_update_waits_for_the_mrai(mrai):
    """2 first hears of the long way round, and tells 4. The short way comes later."""
    links = [(0, 1), (1, 3), (3, 2), (0, 2), (2, 4)]
    topology = topology_of(5, links, delay_s=[0.001, 0.001, 0.001, 0.1, 0.001])
    results = torpor.run("bgp", {"mrai": f"{mrai}s"}, topology=topology).results
    assert results["convergence_s"] == pytest.approx(mrai, abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_routers_forward_along_shortest_as_paths(seed):
    topology = TopDown(12, 8).generate(seed)
    run, graph = Run(topology), graph_of(topology)
    asn = dict(graph.nodes(data="asn"))
    hops = dict(nx.shortest_path_length(nx.Graph((asn[a], asn[b]) for a, b in graph.edges())))
    for source, target in itertools.product(graph, list(graph)[::5]):
        crossed = [key for key, _ in itertools.groupby(map(asn.get, run.path(source, target)))]
        assert len(crossed) - 1 == hops[asn[source]][asn[target]]
    borders = {node for edge in graph.edges() if asn[edge[0]] != asn[edge[1]] for node in edge}
    assert {name for name in graph if run.router(name).border is not None} == borders


def test_border_routers_apply_the_policy_across_their_as():
    rng = random.Random(5)
    links = random_internet(rng, 12)
    inside = [(3 * system, 3 * system + host, PEERS) for system in range(12) for host in (1, 2)]
    between = [(3 * a + rng.randrange(3), 3 * b + rng.randrange(3), kind) for a, b, kind in links]
    ends, kinds = zip(*((link[:2], link[2]) for link in inside + between), strict=True)
    run = Run(topology_of(36, ends, [node // 3 for node in range(36)], relationship=kinds))
    for origin in range(12):
        paths = {r.system: as_path(r.border.bgp, origin) for r in run.routers if r.border}
        lengths = {system: len(path) for system, path in paths.items() if path is not None}
        assert lengths | {origin: 0} == valley_free_lengths(links, origin)
    assert "valley-free" in run.results["unreachable"]["reasons"][-1]


@settings(max_examples=120)
@given(st.integers(0, 2**32), st.sampled_from([0, 0, 0.1]))
@example(758, 0.1)  # One slow link must not make every session in its AS slow to retransmit.
def test_whole_ases_reach_each_other_after_any_failures_and_losses(seed, loss):
    rng = random.Random(seed)
    topology = random_topology(rng, asn=[rng.randrange(4) for _ in range(rng.randint(2, 12))])
    events, links, nodes = random_events(rng, topology)
    run = Run(topology, {"events": events, "link.control_loss": loss}, seed=seed)
    graph = graph_of(topology, links, nodes)
    run.check_ospf(graph)

    areas = [[node for node, asn in graph.nodes(data="asn") if asn == area] for area in range(4)]
    split = any(area and not nx.is_connected(graph.subgraph(area)) for area in areas)
    several = len(set(topology.asn)) > 1
    assert any("split" in reason for reason in run.results["unreachable"]["reasons"]) == (
        split and several
    )
    for source, target in itertools.permutations(graph, 2):
        reached = run.path(source, target) is not None  # It fails on a loop, split or not.
        assert split or reached == nx.has_path(graph, source, target)


def test_keepalives_and_timers_read_no_table_of_routes():
    s = BgpState.new(0, 1000, [1, 2], bytes(2))
    s.states[:], s.keepalive_at = [SessionState.ESTABLISHED] * 2, 5
    del s.received, s.marks, s.cells
    sessions = Sessions(s, BgpTimers(), 5)
    sessions.receive(0, Keepalive())
    assert sessions.expire() == []
    assert [list(peers) for peers in sessions.take_all(s.peers).values()] == [[1, 2]]
    assert sessions.is_settled(bytearray(2))
