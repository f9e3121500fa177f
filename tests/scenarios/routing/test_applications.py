"""Users' nodes and routing protocols on the routers."""

import shutil
from dataclasses import dataclass, field
from pathlib import Path

import networkx as nx
import pytest

import torpor
from torpor import MS, SECOND, ContractError, Network, Routed, ScenarioError, Simulation, Topology
from torpor.models.transport.tcp.segments import TcpOptions

EXAMPLES = Path(__file__).parents[3] / "examples"
RIP = f"{EXAMPLES}/rip.py:Rip"
LINE = Topology.from_networkx(nx.path_graph(3))
SLOW = {"link": {"bandwidth": "8Mbps"}, "processing": 0}


@dataclass(frozen=True)
class Talker(torpor.Node):
    """Node 0 sends numbered lists to the last."""

    count: int = 1
    size: int = 0
    gap: int = 10 * MS

    @dataclass(slots=True)
    class State:
        heard: list[int] = field(default_factory=list)

    def start(self, s, node):
        node.measure("start", node.now)
        for number in range(self.count * (node.index == 0)):
            node.after(number * self.gap, self.talk, number)

    def talk(self, s, node, number):
        node.send(node.network_size - 1, self.hear, [number], size=self.size)

    def hear(self, s, node, numbers):
        s.heard += numbers
        node.measure("arrival", node.now)


def run(talker, nodes=3, options=None, **routed):
    network = Network(nodes, talker, over=Routed(topology=LINE, **SLOW | routed), **options or {})
    with Simulation(network) as simulation:
        simulation.run()
        over = network.underlay.results(simulation)
        assert over["sent"] == over["delivered"] + sum(over["drops"].values())
        heard = list(simulation.states("node"))[-1].heard
        return heard, over, simulation.readings().results()


@pytest.mark.parametrize(
    ("size", "packets", "on_the_lines"), [(972, 1, 2 * 1000), (2 * 1472, 2, 3 * 1500)]
)
def test_a_message_takes_the_time_of_its_datagrams_on_each_link(size, packets, on_the_lines):
    _, over, readings = run(Talker(size=size), warm_up="15s")
    assert (over["sent"], readings["start"]["maximum"]) == (packets, 0)
    assert readings["arrival"]["maximum"] == 2 * MS + on_the_lines * 1000


def test_datagrams_are_lost_and_over_tcp_all_come_in_order():
    lossy = {"link": {"bandwidth": "8Mbps", "data_loss": 0.05}}
    heard, over, _ = run(Talker(300, 4000), **lossy)
    assert len(heard) == over["messages"]["delivered"] == pytest.approx(300 * 0.95**6, rel=0.1)
    heard, over, _ = run(Talker(300, 4000), transport="tcp", **lossy)
    assert (heard, over["messages"]["connections"]) == (list(range(300)), 1)


def test_after_a_connection_fails_the_next_message_opens_another():
    outage = {"at": "1s", "action": "fail", "node": 1, "duration": "500s"}
    heard, over, _ = run(Talker(5, gap=150 * SECOND), transport="tcp", events=[outage])
    assert (heard, over["messages"]["failed"], over["messages"]["connections"]) == ([0, 3, 4], 1, 2)


def test_a_crash_ends_what_a_connection_had_not_sent():
    network = Network(
        3, Talker(20, 100_000, 0), over=Routed(topology=LINE, transport="tcp", **SLOW)
    )
    network.crash(0, at=350 * MS)
    results = torpor.run(network).results
    assert results["arrival"]["count"] == 3 + 2  # At 0.1 s each, and the router holds two.
    messages = results["over"]["messages"]
    assert (messages["sent"], messages["failed"], messages["unacknowledged"]) == (20, 1, 0)


def test_a_run_that_is_cut_short_counts_the_messages_that_are_still_held():
    network = Network(
        3, Talker(20, 100_000, 0), over=Routed(topology=LINE, transport="tcp", **SLOW)
    )
    messages = torpor.run(network, until="350ms").results["over"]["messages"]
    assert (messages["delivered"], messages["unacknowledged"]) == (3, 17)


@dataclass(frozen=True)
class Chatter(torpor.Node):
    """Nodes 0 and 1 greet each other at these times. One that restarts asks the other at once."""

    greetings: tuple[tuple[int, int], ...] = ()

    def start(self, s, node):
        for index, time in self.greetings:
            if index == node.index:
                node.after(time, self.greet)

    def greet(self, s, node):
        node.send(1 - node.index, self.note, "greeting")

    def on_crash(self, s, node):
        node.send(1 - node.index, self.note, "farewell")

    def on_restart(self, s, node):
        node.ask(1 - node.index, self.echo, timeout=100 * MS).then(self.note)

    def echo(self, s, node):
        return "answer"

    def note(self, s, node, word):
        node.count(word if isinstance(word, str) else "timeout")


def chat(greetings, restart=True, transport="tcp", uplink=None, **routed):
    over = Routed(topology=LINE, transport=transport, **SLOW | routed)
    network = Network(2, Chatter(greetings), over=over, uplink=uplink)
    network.crash(0, at=SECOND, duration=9 * SECOND if restart else None)
    return torpor.run(network).results


@pytest.mark.parametrize(
    "greetings", [(), ((0, 0),), ((1, 0),), ((0, 0), (1, 0)), ((1, 0), (1, 2 * SECOND))]
)
@pytest.mark.parametrize("outage", [False, True])
def test_a_node_that_restarts_is_answered_whatever_connections_the_other_still_has(
    greetings, outage
):
    events = [{"at": "1.5s", "action": "fail", "link": [0, 1], "duration": "1s"}] * outage
    results = chat(greetings, events=events)
    assert (results.get("answer"), results.get("timeout")) == (1, None)


def test_a_node_that_is_down_answers_nothing_and_its_peer_gives_up():
    results = chat(((1, 0), (1, 2 * SECOND), (1, 3 * SECOND)), restart=False)
    messages = results["over"]["messages"]
    assert (messages["connections"], messages["retransmissions"]) == (1, TcpOptions().retries)
    assert results["greeting"] == 1


@pytest.mark.parametrize("uplink", [None, 1e6])
@pytest.mark.parametrize(
    ("transport", "greetings", "farewells"),
    [("udp", (), 1), ("tcp", ((0, 0),), 1), ("tcp", (), None)],
)
def test_last_words_leave_only_if_they_can_at_once(transport, greetings, farewells, uplink):
    assert chat(greetings, False, transport, uplink).get("farewell") == farewells


def test_routers_that_outlast_the_default_warm_up_stop_the_run():
    systems = {"nodes": [{"name": at, "asn": at} for at in (1, 2, 3)], "links": [[1, 2], [2, 3]]}
    slow = {"topology": systems, "bgp": {"mrai": "30s"}}
    with pytest.raises(torpor.ModelError, match=r"raise over\.warm_up"):
        torpor.run(Network(3, Talker(), over=Routed(**slow)))
    results = torpor.run(Network(3, Talker(), over=Routed(warm_up="2min", **slow))).results
    assert results["arrival"]["count"] == 1


@pytest.mark.parametrize("transport", ["udp", "tcp"])
@pytest.mark.parametrize("nodes", [1, 4])
def test_nodes_on_one_router_reach_each_other(transport, nodes):
    assert run(Talker(2), nodes, transport=transport)[0] == [0, 1]


def test_the_run_waits_for_timers_uplinks_and_planned_faults():
    assert run(Talker(2, gap=3600 * SECOND))[0] == [0, 1]
    assert run(Talker(size=1000), options={"uplink": 80})[2]["arrival"]["maximum"] > 100 * SECOND
    network = Network(3, Talker(), over=Routed(topology=LINE, **SLOW))
    network.crash(2, at=0)
    network.restart([0, 2], at=90 * SECOND)
    results = torpor.run(network).results
    assert (results["start"]["count"], results["start"]["maximum"]) == (5, 90 * SECOND)
    assert results["arrival"]["count"] == 1
    assert torpor.run(network).results == results


def test_what_cannot_be_carried_is_refused(caplog):
    with pytest.raises(torpor.ModelError, match="node 2 is not a neighbour"):
        torpor.run(Network(LINE, Talker(), over=Routed(**SLOW)))
    with pytest.raises(ScenarioError, match=r"over\.topology"):
        Network(3, Talker(), over=Routed())
    with pytest.raises(ContractError, match="over takes"):
        Network(3, Talker(), over=LINE)
    with pytest.raises(ScenarioError, match=r"builds a torpor\.Network"):
        torpor.run("star", {"nodes": 1, "over.transport": "tcp"})
    with pytest.raises(ScenarioError, match=r"write 'over\.tcp'"):
        torpor.run(EXAMPLES / "gossip_routed.toml", {"tcp.ecn": True})
    with pytest.raises(ScenarioError, match=r"over\.tcp\.ecn.*does nothing"):
        torpor.run(Network(3, Talker(), over=Routed(topology=LINE, tcp={"ecn": True})))
    assert run(Talker(size=1000), tcp={"mss": 500})[1]["sent"] == 2
    assert run(Talker(), warm_up="1ms")[1]["drops"] == {"no_route": 1}
    assert "raise over.warm_up" in caplog.text


def test_gossip_reaches_all_over_a_zoo_network_with_a_failing_link_and_resumes_anywhere(tmp_path):
    settings = {"nodes": 14, "degree": 3, "messages": 6, "over.capture": ["7"]}
    whole = torpor.run(EXAMPLES / "gossip_routed.toml", settings, out=tmp_path / "whole")
    over = whole.results["over"]
    assert (whole.results["coverage"], over["reconvergence"][0]["at_s"]) == (1, 22.3)
    assert over["messages"]["retransmissions"] > 0 < sum(over["drops"].values())

    file = tmp_path / "zoo.graphml"
    torpor.topology.write_topology(torpor.read_topology("topohub:topozoo/Abilene"), file)
    settings |= {"over.topology": str(file)}
    torpor.run(EXAMPLES / "gossip_routed.toml", settings, out=tmp_path / "part", until="2.35s")
    file.unlink()
    shutil.move(tmp_path / "part", tmp_path / "moved")
    resumed = torpor.resume(
        tmp_path / "moved", until=round(whole.sim_time_s * SECOND) - 20 * SECOND
    )
    assert (resumed.fingerprint, resumed.results) == (whole.fingerprint, whole.results)
    captures = [(tmp_path / run / "traces" / "7.pcap").read_bytes() for run in ("whole", "moved")]
    assert captures[0] == captures[1]


@pytest.mark.parametrize("silent", [False, True])
def test_rip_finds_the_fewest_hops_before_and_after_failures(silent, tmp_path):
    graph = nx.connected_watts_strogatz_graph(14, 4, 0.3, seed=1)
    events = [{"at": "60s", "action": "fail", "node": 5, "silent": silent}]
    events += [{"at": "70s", "action": "fail", "link": next(iter(graph.edges)), "silent": silent}]
    settings = {"protocol": RIP, "events": events, "packets": 50, "link.bandwidth": "1Mbps"}
    summary = torpor.run("ospf", settings, topology=Topology.from_networkx(graph), out=tmp_path)
    assert (summary.results["delivered"], summary.results["converged"]) == (50, True)
    assert (summary.results["reconvergence"][0]["took_s"] > 150) == silent
    graph.remove_edge(*events[1]["link"])
    graph.remove_node(5)
    for source, hops in nx.all_pairs_shortest_path_length(graph):
        routes = torpor.routes(tmp_path, source)["routes"]
        assert {int(to): route["cost"] for to, route in routes.items()} | {source: 0} == hops
        assert all(graph.has_edge(source, int(route["next_hop"])) for route in routes.values())


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("router.send(0, [1], 10)", "must not be able to change"),
        ("router.send(7, 1, 10)", "interfaces from 0, not 7"),
        ("router.set_route('b', 0)", "a router is an index from 0 to 2"),
        ("router.wake_at(-1)", "from router.now on"),
    ],
)
def test_a_protocols_mistakes_are_named(line, complaint, tmp_path):
    file = tmp_path / f"mistake{abs(hash(line))}.py"
    file.write_text(
        "from torpor.models.routing import RoutingProtocol\n"
        f"class Mine(RoutingProtocol):\n    def start(self, s, router):\n        {line}\n"
    )
    with pytest.raises(torpor.ModelError, match=complaint):
        torpor.run("ospf", {"protocol": f"{file}:Mine"} | SLOW, topology=LINE)
