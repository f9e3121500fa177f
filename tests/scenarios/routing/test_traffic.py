import csv
import json

import numpy as np
import pytest

import torpor
from tests.command import torpor as command
from tests.command import torpor_json
from tests.scenarios.routing.kit import Run, topology_of
from torpor import MS, SECOND
from torpor.scenarios.routing.ospf import Ospf

LINE = topology_of(3, [(0, 1), (1, 2)], delay_s=[0.002, 0.003], bandwidth_bps=[1e6, 1e6])
both_link_models = pytest.mark.parametrize("model", ["interface", "atomic"])


def flow(**changes):
    plain = {"source": 0, "target": 2, "size": 1000, "start": "1s", "interval": "1s", "packets": 1}
    return plain | changes


def carry(*flows, topology=LINE, **settings):
    run = Run(
        topology, {"traffic": flows} | {k.replace("_", ".", 1): v for k, v in settings.items()}
    )
    results = run.results
    assert results["sent"] == results["delivered"] + sum(results["drops"].values())
    return run


@both_link_models
def test_delay_is_processing_plus_transmission_plus_propagation(model):
    (outcome,) = carry(flow(), processing="1ms", link_model=model).outcomes
    assert (outcome.time - SECOND, outcome.hops) == ((3 * 1 + 2 * 8 + 2 + 3) * MS, 2)


@both_link_models
def test_a_poisson_flow_waits_as_in_an_md1_queue(model):
    load, service = 0.4, 0.008
    poisson = flow(kind="poisson", target=1, interval=None, rate=load * 1e6, packets=30_000)
    results = carry(poisson, processing=0, link_model=model).results
    waiting = load * service / (2 * (1 - load))
    assert results["mean_delay_s"] - 0.002 - service == pytest.approx(waiting, rel=0.06)
    assert results["throughput_bps"] == pytest.approx(load * 1e6, rel=0.02)


@both_link_models
@pytest.mark.parametrize(
    ("flows", "settings", "drops"),
    [
        ([flow(interval=1000, packets=9)], {"queue_packets": 3}, {"queue_full": 5}),
        ([flow(interval=1000, packets=9)], {"queue_bytes": 2500}, {"queue_full": 6}),
        ([flow(size=3000)], {"queue_bytes": 2500}, {"oversize": 1}),
        ([flow(ttl=1), flow(ttl=2)], {}, {"ttl_expired": 1}),
        ([flow(start="0s")], {}, {"no_route": 1}),
        ([flow()], {"link_data_loss": 1}, {"link_loss": 1}),
        (
            [flow()],
            {"events": [{"at": "1.009s", "action": "fail", "link": "0,1"}]},
            {"link_down": 1},
        ),
        ([flow()], {"events": [{"at": "1.009s", "action": "fail", "node": 1}]}, {"node_down": 1}),
    ],
)
def test_every_drop_is_counted_by_its_cause(flows, settings, drops, model):
    assert carry(*flows, link_model=model, **settings).results["drops"] == drops


def test_a_higher_priority_overtakes_and_overload_does_not_starve_hellos():
    bulk = flow(interval="4ms", packets=None, stop="100s")
    run = carry(bulk, flow(priority=5, start="50s"), queue_packets=50)
    urgent = next(outcome for outcome in run.outcomes if outcome.data.flow == 1)
    assert urgent.time - urgent.data.sent < (5 + 4 * 8 + 1) * MS
    assert run.results["drops"].keys() == {"queue_full"}
    assert (run.results["reconvergence"], run.results["control_drops"]) == ([], {})


@both_link_models
@pytest.mark.parametrize(("subject", "extra"), [({"link": "1,0"}, 2 * 8), ({"node": 1}, 2 * 1)])
def test_congestion_slows_a_link_or_a_node_while_it_lasts(subject, extra, model):
    events = [{"at": "1.5s", "action": "congest", "slowdown": 3, "duration": "1s", **subject}]
    run = carry(flow(packets=3), events=events, processing="1ms", link_model=model)
    delays = [outcome.time - outcome.data.sent for outcome in run.outcomes]
    assert delays == [24 * MS, (24 + extra) * MS, 24 * MS]


def test_by_default_a_router_keeps_up_with_its_links_unless_it_is_congested():
    fast = flow(interval=None, rate="90Gbps", size=64, packets=30_000)
    assert carry(fast, link_bandwidth="100Gbps").results["delivery_ratio"] == 1
    events = [{"at": "1.5s", "action": "congest", "node": 1, "duration": "1s"}]
    delays = [each.time - each.data.sent for each in carry(flow(packets=3), events=events).outcomes]
    assert delays == [21 * MS, 21 * MS + 100_000, 21 * MS]


@both_link_models
@pytest.mark.parametrize("sources", [(0, 1, 2), (3, 3, 3)])
def test_equal_senders_whose_packets_come_together_share_a_full_queue(sources, model):
    star = topology_of(5, [(0, 3), (1, 3), (2, 3), (3, 4)], bandwidth_bps=[1e6] * 4)
    flows = [flow(source=source, target=4, interval="8ms", packets=900) for source in sources]
    run = carry(*flows, topology=star, queue_packets=4, link_model=model)
    delivered = [each.data.flow for each in run.outcomes if each.cause == "delivered"]
    assert np.bincount(delivered) == pytest.approx([300] * 3, rel=0.15)


def test_throughput_covers_the_time_in_which_nothing_got_through():
    events = [{"at": "2s", "action": "fail", "link": "1,2"}]
    results = carry(flow(interval="20ms", packets=200), events=events).results
    assert results["throughput_bps"] == pytest.approx(400_000 / 4, rel=0.03)


def test_a_run_that_is_cut_short_says_what_is_left():
    events = [{"at": at, "action": "fail", "link": "1,2", "duration": "9s"} for at in ("20s", "1h")]
    settings = {"traffic": [flow(), flow(packets=99)], "events": events}
    assert not Run(LINE, settings, until=20 * SECOND + MS).results["converged"]
    results = Run(LINE, settings, until=20 * SECOND + 50 * MS).results
    assert (results["unfinished_flows"], results["events_to_come"]) == (1, 1)
    assert results["reconvergence"] == [{"at_s": 20, "took_s": None}]


def test_every_upset_is_listed_even_after_one_that_outlasted_the_patience():
    times = range(100, 4600, 30)
    events = [{"at": "20s", "action": "fail", "link": "0,1", "silent": True}]
    for at, action in zip(times, ["fail", "recover"] * 75, strict=True):
        events.append({"at": f"{at}s", "action": action, "link": "1,2"})
    upsets = Run(LINE, {"events": events, "patience": "15s"}).results["reconvergence"]
    assert [upset["at_s"] for upset in upsets] == [20, *times]
    assert [upset["took_s"] is None for upset in upsets] == [True] + [False] * 150


EVENT = {"at": "1s", "node": 1}


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"queue.target": "1ms"}, "queue.target"),
        ({"queue.discipline": "codel", "queue.red_max": 9}, "queue.red_max"),
        ({"queue.discipline": "red", "queue.packets": 5}, "queue.red_min"),
        ({"tcp.congestion": "cubic"}, "tcp.congestion"),
        ({"traffic": [flow()], "packet": 100}, "packet"),
        ({"bgp.mrai": "5s"}, "bgp.mrai"),
        ({"boot_gap": "1s"}, "boot_gap"),
        ({"protocol": "torpor.models.routing:RoutingProtocol", "ospf.hello": "1s"}, "ospf.hello"),
        ({"backlog": "2kB"}, "backlog"),
        ({"events": [EVENT | {"action": "fail", "slowdown": 2}]}, "events.0.slowdown"),
        ({"events": [EVENT | {"action": "recover", "silent": True}]}, "events.0.silent"),
        ({"events": [EVENT | {"action": "congest"}], "processing": 0}, "events.0.node"),
    ],
)
def test_a_setting_that_would_do_nothing_is_refused_but_not_in_a_stored_run(settings, key):
    with pytest.raises(torpor.ScenarioError, match=f"'{key}'"):
        torpor.run("ospf", settings, topology=LINE)
    stored = Ospf.configured(settings | {"topology": LINE}).settings()
    assert "router" in Ospf.configured(stored | {"topology": LINE}).build().components


def test_parallel_links_keep_their_own_delays():
    topology = topology_of(2, [(0, 1), (1, 0)], delay_s=[0.001, 0.05], weight=[9, 2])
    (outcome,) = carry(flow(target=1), topology=topology, processing=0).outcomes
    assert outcome.time - SECOND == 50 * MS + 80_000


def test_random_pairs_are_uniform_and_start_after_convergence():
    run = Run(LINE, {"packets": 3000, "interval": "10ms"})
    pairs = [3 * outcome.data.source + outcome.data.target for outcome in run.outcomes]
    assert np.bincount(pairs, minlength=9) == pytest.approx([0, 500, 500, 500] * 2 + [0], rel=0.15)
    assert run.outcomes[0].data.sent / SECOND > run.results["convergence_s"]
    assert run.results["delivery_ratio"] == 1


@pytest.mark.parametrize("number", range(3))
def test_results_agree_with_ns2(shared_data, number):
    case = json.loads((shared_data / "expected.json").read_text())["ns2"]["cases"][number]
    keys = "source", "target", "bandwidth", "delay"
    links = [dict(zip(keys, link, strict=True)) for link in case["links"]]
    traffic = [
        {"source": a, "target": b, "interval": f"{gap}s", "start": f"{on}s", "stop": f"{off}s"}
        for a, b, gap, on, off in case["flows"]
    ]
    options = {"traffic": traffic, "queue.packets": case["queue_packets"], "processing": 0}
    results = torpor.run("ospf", options, topology={"links": links}, until="10s").results
    assert results["sent"] == case["results"]["sent"]
    assert results["delivered"] == pytest.approx(case["results"]["delivered"], rel=0.01)
    assert results["mean_delay_s"] == pytest.approx(case["results"]["mean_delay_s"], rel=0.06)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("routed")
    (folder / "net.toml").write_text("""
        scenario = "ospf"
        packets = 50
        [topology]
        nodes = [{name = "=a", asn = 7}, {name = "x", asn = 9}, {name = "b", asn = 7},
                 {name = "c", asn = 7}, {name = "y", asn = 5}]
        links = [{source = "=a", target = "b", weight = 2.5}, ["b", "c"], ["c", "x"], ["b", "y"]]
    """)
    options = "--out", folder / "run", "--threshold", "20kB"
    return folder / "run", torpor_json("run", folder / "net.toml", *options)["results"]


def test_routes_shows_costs_next_hops_and_exits_by_name(saved):
    assert torpor_json("routes", saved[0], "=a") == {
        "routes": {"b": {"cost": 2.5, "next_hop": "b"}, "c": {"cost": 3.5, "next_hop": "b"}},
        "external": {
            "5": {"next_hop": "b", "exit": "b", "as_path": [5]},
            "9": {"next_hop": "b", "exit": "c", "as_path": [9]},
        },
    }
    assert torpor.routes(saved[0], "x")["external"]["5"]["as_path"] == [7, 5]
    assert "c 3.5 b" in " ".join(command("routes", saved[0], "=a").stdout.split())
    assert command("routes", saved[0], "transducer").returncode == 2


def test_inspect_shows_a_routers_neighbours_and_database(saved):
    state = torpor_json("inspect", saved[0], "c")["state"]
    neighbours = [(row["router"], row["protocol"], row["state"]) for row in state["neighbours"]]
    assert neighbours == [("b", "OSPF", "FULL"), ("x", "BGP", "ESTABLISHED")]
    assert {lsa["router"]: sorted(lsa["links"]) for lsa in state["database"]} == {
        "=a": [["b", 2.5]],
        "b": [["=a", 2.5], ["c", 1]],
        "c": [["b", 1]],
    }
    assert "ESTABLISHED" in command("inspect", saved[0], "c").stdout


def test_traces_agree_with_the_results_and_keep_names_as_text(saved):
    folder, results = saved
    tables = {}
    for path in (folder / "traces").iterdir():
        with path.open(newline="") as file:
            tables[path.stem] = list(csv.DictReader(file))
    delays = [float(row["delay_s"]) for row in tables["packets"]]
    assert (len(delays), np.mean(delays)) == (50, pytest.approx(results["mean_delay_s"]))
    assert {row["source"] for row in tables["packets"]} == {"'=a", "b", "c", "x", "y"}
    assert sum(int(row["delivered"]) for row in tables["throughput"]) == 50
    assert float(tables["convergence"][0]["last_change_s"]) == results["convergence_s"]


def test_a_speaker_shows_its_route_and_sessions(tmp_path):
    topology = topology_of(3, [(0, 1), (1, 2)], asn=[30, 20, 10], relationship=[-1, -1])
    torpor.run("bgp", {"origin": 30}, topology=topology, out=tmp_path)
    assert torpor.routes(tmp_path, 10)["external"] == {
        "30": {"next_hop": "20", "as_path": [20, 30]}
    }
    neighbours = torpor.inspect(tmp_path, 20)["state"]["neighbours"]
    assert {row["as"]: row["relation"] for row in neighbours} == {10: "customer", 30: "provider"}


def test_a_router_goes_through_the_papers_phases():
    traffic = [flow(interval=1000, packets=9)]
    scenario = Run(LINE, {"traffic": traffic, "queue.packets": 3, "processing": "1ms"}).scenario
    simulation, phases = torpor.Simulation(scenario.build()), set()
    while simulation.peek() < 2 * SECOND:
        phases |= {step.state.phase for step in simulation.step() if "router" in step.model}
    assert sorted(phases) == sorted(
        [
            "startup",
            "idle",
            "queuing",
            "congested",
            "flooding",
            "addingNbor",
            "newLSAadded",
            "gettingRoute",
            "subNetting",
            "forwardingLSA",
        ]
    )
