import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import torpor
from tests.scenarios.lans.kit import alone, assert_conserved, table
from torpor.scenarios.lans import paths

KINDS = ["ethernet", "fddi", "dqdb", "atm"]
SILENT = [{"rate": 0}]


def pair(load, **unit):
    return {
        "subnetworks": [
            {"name": "ring", "kind": "fddi", "loads": [{"stations": [1], "to": "cable"} | load]},
            {"name": "cable", "kind": "ethernet", "loads": SILENT},
        ],
        "units": [{"name": "joint", "ports": ["ring:0", "cable:0"]} | unit],
    }


def results_of(described, until="1s"):
    results = torpor.run("lans", described, until=until).results
    assert_conserved(results)
    return results


@st.composite
def internets(draw):
    kinds = draw(st.lists(st.sampled_from(KINDS), min_size=1, max_size=5))
    subnetworks = [
        {"name": f"n{at}", "kind": kind, "options": {"cell_buffer": 20} if kind == "atm" else {}}
        for at, kind in enumerate(kinds)
    ]
    units = [
        {"name": f"u{at}", "ports": [f"n{draw(st.integers(0, at - 1))}:{at}", f"n{at}:0"]}
        for at in range(1, len(kinds))
    ]
    kind = draw(st.sampled_from(["poisson", "constant", "on-off", "saturated"]))
    rate = {"load.rate": draw(st.sampled_from(["200kbps", "4Mbps"]))}
    joins = {
        "load.remote": draw(st.sampled_from([0, 0.5, 1])),
        "unit.buffer": draw(st.sampled_from([1500, 10_000, 10**6])),
        "unit.mode": draw(st.sampled_from(["router", "bridge"])),
        "unit.fragment": draw(st.booleans()),
    }
    return {
        "subnetworks": subnetworks,
        "units": units,
        "stations": 7,
        "load.kind": kind,
        "load.size": draw(st.sampled_from([20, 576, 1501, 9000, 20_000])),
        "load.stop": "3ms",
        **({} if kind == "saturated" else rate),
        **(joins if units else {}),
    }


@settings(max_examples=40)
@given(internets(), st.integers(1, 6_000_000))
def test_every_packet_is_accounted_for_at_any_time_and_none_is_left_at_the_end(described, time):
    results_of(described, f"{time}ns")
    assert results_of(described, "10s")["in_flight"] == 0


def test_a_unit_fragments_for_a_smaller_frame_and_the_host_reassembles():
    results = results_of(pair({"size": "4000B", "stop": "900ms"}))
    cable = results["subnetworks"]["cable"]
    assert results["delivered"] == results["sent"] > 5
    assert cable["frames"] == 3 * results["sent"]
    assert cable["throughput_bps"] == 8 * (4000 + 2 * 20) * results["sent"]


def test_a_unit_that_may_not_fragment_drops_what_is_too_large():
    results = results_of(pair({"size": "4000B", "stop": "900ms"}, fragment=False))
    assert results["drops"] == {"oversize": results["sent"]}


def test_a_slow_processor_passes_its_own_rate_and_fills_its_buffer():
    results = results_of(
        pair({"kind": "constant", "rate": "8Mbps"}, processing="2ms", buffer="9kB")
    )
    unit = results["units"]["joint"]
    assert results["delivered"] == pytest.approx(500, abs=2)
    assert unit["dropped"] == results["drops"]["unit_buffer"] == pytest.approx(490, abs=3)
    assert unit["peak_buffer_bytes"] == 9000
    held = (
        unit["throughput_bps"] / 8 * unit["mean_delay_s"]
    )  # Little's law, with the one in service.
    assert unit["mean_buffer_bytes"] == pytest.approx(held - 1000, rel=0.05)


@pytest.mark.parametrize("kind", ["poisson", "constant", "on-off"])
def test_each_kind_of_load_has_the_mean_rate_asked_for(kind):
    load = {"kind": kind, "rate": "80kbps"}
    load |= {"on": "200ms", "off": "300ms"} if kind == "on-off" else {}
    assert alone("fddi", 20, [load], "40s")["sent"] == pytest.approx(20 * 10 * 40, rel=0.06)


def test_the_remote_share_leaves_the_subnetwork():
    described = pair({"to": None, "remote": 0.3, "rate": "8Mbps"})
    results = results_of(described, "3s")
    assert results["units"]["joint"]["frames"] / results["sent"] == pytest.approx(0.3, abs=0.03)


def test_a_path_has_the_fewest_routers_even_through_more_bridges():
    described = pair({})
    described["subnetworks"].append({"name": "via", "kind": "atm", "loads": SILENT})
    described["units"] += [
        {"name": "b1", "mode": "bridge", "ports": ["ring:2", "via:0"]},
        {"name": "b2", "mode": "bridge", "ports": ["via:1", "cable:2"]},
    ]
    units = results_of(described)["units"]
    assert units["joint"]["frames"] == 0 < units["b2"]["frames"]


def test_an_ospf_backbone_carries_packets_once_it_has_converged(tmp_path):
    links = [{"source": a, "target": b, "delay": "10ms"} for a, b in ("ab", "bc", "cd")]
    described = pair({"kind": "constant", "stop": "9s"})
    described["subnetworks"].append(
        {"name": "wan", "kind": "ospf", "options": {"topology": {"links": links}}}
    )
    described["units"] = [
        {"name": "west", "ports": ["ring:0", "wan:a"]},
        {"name": "east", "ports": ["wan:d", "cable:0"]},
    ]
    torpor.run("lans", described, until="5s", out=tmp_path)
    results = torpor.resume(tmp_path, until="10s").results
    assert_conserved(results)
    assert results["delivered"] == results["sent"] > 300
    assert results["subnetworks"]["wan"]["mean_delay_s"] == pytest.approx(0.030, rel=0.03)
    assert torpor.routes(tmp_path, "a")["routes"]["d"] == {"cost": 3, "next_hop": "b"}
    assert results_of(described | {"load.start": 0})["drops"]["no_route"] > 0


def test_loads_wait_for_a_backbone_of_several_ases():
    topology = {"generator": "top-down", "ases": 6, "routers": 4}
    wan = {"name": "wan", "kind": "ospf", "options": {"topology": topology}}
    results = torpor.run("lans", {"subnetworks": [wan | {"loads": [{"rate": "80kbps"}]}]}).results
    assert results["dropped"] == 0
    assert results["throughput_bps"] == pytest.approx(24 * 80e3, rel=0.2)


@pytest.mark.parametrize(
    ("times", "end_s"),
    [({"start": "2s"}, 3), ({"stop": "4s"}, 4), ({"start": "2s", "stop": "5s"}, 5)],
)
def test_a_run_covers_its_loads_and_rates_count_from_their_start(times, end_s):
    summary = torpor.run("lans", pair({"kind": "constant", "rate": "800kbps"} | times))
    assert summary.sim_time_s == end_s
    assert summary.results["throughput_bps"] == pytest.approx(800e3, rel=0.02)


def test_a_rate_is_null_before_any_load_has_started():
    results = results_of({"load.start": "2s"})
    assert results["throughput_bps"] is results["subnetworks"]["atm"]["mean_cell_wait_s"] is None


def test_a_units_mean_buffer_leaves_out_the_waiting_that_is_still_to_come():
    """1,000 packets come in the second, and 10 leave: the queue grows evenly to 990."""
    load = {"kind": "constant", "rate": "8Mbps"}
    unit = results_of(pair(load, processing="100ms", buffer="10MB"))["units"]["joint"]
    assert unit["mean_buffer_bytes"] == pytest.approx(990_000 / 2, rel=0.01)


@pytest.mark.parametrize(
    ("described", "key"),
    [
        ({"load.on": "1ms"}, "load.on"),
        ({"load.kind": "saturated", "load.rate": "1Mbps"}, "load.rate"),
        ({"load.to": "atm", "load.remote": 0.5}, "load.remote"),
        ({"count": 1, "load.remote": 0.5}, "load.remote"),
        ({"count": 1, "unit.buffer": "1kB"}, "unit.buffer"),
        (pair({}) | {"count": 9}, "count"),
        (pair({"off": "1s"}), "subnetworks.0.loads.0.off"),
        (pair({"rate": "1Mbps"}) | {"load.rate": "2Mbps"}, "load.rate"),
        (pair({}, delay="1ms") | {"unit.delay": "2ms"}, "unit.delay"),
    ],
)
def test_a_key_that_does_nothing_is_refused(described, key):
    with pytest.raises(torpor.ScenarioError, match=f"'{key}': it does nothing"):
        torpor.run("lans", described)


def test_a_generated_backbone_follows_the_seed_and_resumes_as_it_began(tmp_path):
    topology = {"generator": "waxman", "nodes": 8}
    wan = {"name": "wan", "kind": "ospf", "options": {"topology": topology}, "loads": [{}]}

    def run(seed, more=(), **options):
        return torpor.run("lans", {"subnetworks": [wan], **dict(more)}, seed=seed, **options)

    own, key = run(1).fingerprint, "subnetworks.0.options.topology.seed"
    assert own == run(1, {key: 1}).fingerprint != run(1, {key: 0}).fingerprint
    run(1, until="100ms", out=tmp_path)
    assert torpor.resume(tmp_path, until=f"{run(1).sim_time_s:g}s").fingerprint == own


def test_a_default_counts_if_one_listed_load_uses_it():
    assert results_of(pair({"kind": "on-off"}) | {"load.on": "1ms"})["sent"] > 0


@pytest.mark.parametrize("count", range(1, 11))
def test_any_number_of_default_subnetworks_is_connected(count):
    results = results_of({"count": count, "load.stop": "30ms", "load.remote": 0.9 * (count > 1)})
    assert len(results["subnetworks"]) == count
    assert results["delivered"] == results["sent"]


def test_the_example_has_a_row_for_each_station_subnetwork_and_unit(tmp_path):
    example = Path(__file__).parents[3] / "examples" / "campus.toml"
    results = torpor.run(example, until="1s", out=tmp_path).results
    stations = table(tmp_path, "stations")
    assert len(stations) == 36
    assert sum(int(row["sent"]) for row in stations.values()) == results["sent"]
    assert list(table(tmp_path, "subnetworks")) == ["servers", "office", "city"]
    assert int(table(tmp_path, "units")["gateway"]["dropped"]) > 0


LOOP = {"units.0.mode": "bridge", "units.1.name": "twin", "units.1.mode": "bridge"}


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"subnetworks.2.name": "isle", "subnetworks.2.kind": "atm"}, "'isle' cannot be reached"),
        ({"units.0.ports": "ring:0,cable:10"}, "unit 'joint': 'cable' has no station '10'"),
        ({"units.0.ports": "ring:0,cabel:1"}, "no subnetwork 'cabel'; did you mean 'cable'"),
        ({"units.0.ports": "ring:0"}, "two ports or more"),
        ({"units.0.ports": "ring:0,cable"}, "needs a station"),
        ({"units.0.ports": "ring:0,ring:2,cable:0"}, "makes a loop"),
        (LOOP | {"units.1.ports": "ring:2,cable:2"}, "the bridges 'joint', 'twin' form a loop"),
        (LOOP | {"units.1.ports": "ring:0,cable:2"}, "already a port of 'joint'"),
        ({"subnetworks.1.name": "ring"}, "'ring' is given twice"),
        ({"subnetworks.1.kind": "ethernt"}, "did you mean 'ethernet'"),
        ({"subnetworks.1.options.lenght": 5}, "did you mean 'length'"),
        (
            {"subnetworks.1.options.length": 9000},
            "'cable': at this bandwidth its length is at most",
        ),
        ({"subnetworks.0.options.target_rotation": "5"}, "has no unit"),
        ({"subnetworks.0.options.target_rotation": "5us"}, "must exceed the ring's latency"),
        ({"load.start": "2s", "load.stop": "1s"}, "must be after the start, 2s"),
        ({"subnetworks.0.loads.0.stations": "0"}, "a unit's port"),
        ({"subnetworks.0.loads.0.to": "cable:0"}, "belongs to units"),
    ],
)
def test_a_network_that_cannot_work_is_refused_by_name(changes, complaint):
    with pytest.raises(torpor.ScenarioError, match=re.escape(complaint)):
        torpor.run("lans", pair({}) | changes)


@given(st.lists(st.integers(0, 2**32), min_size=1, max_size=12))
def test_the_ways_through_a_tree_are_those_of_dijkstra(draws):
    count = len(draws) + 1
    ends = [(at, count + at - 1) for at in range(1, count)]
    ends += [(draw % at, count + at - 1) for at, draw in enumerate(draws, 1)]
    arguments = count, 2 * count - 1, dict.fromkeys(ends, 1)
    expected = [(to, node, max(-1, hop)) for to, node, hop in paths._turns_by_dijkstra(*arguments)]
    assert sorted(paths._turns_in_tree(*arguments)) == sorted(expected)
