import json
import math
import shutil
import subprocess
from pathlib import Path

import pytest

import torpor
from tests.command import torpor_json
from tests.scenarios.lans.kit import alone, table

ROOT = Path(__file__).parents[3]
SATURATED = {"kind": "saturated"}
SLOT_S = 1 / 353_207.5  # OC-3 has 149.76 Mbps for cells of 53 bytes.


@pytest.mark.parametrize(("n", "target_ms", "km"), [(2, 4, 200), (10, 8, 200), (20, 4, 400)])
def test_saturated_fddi_reaches_the_efficiency_of_its_formula(n, target_ms, km):
    options = {"length": 1000 * km, "station_latency": 0, "target_rotation": f"{target_ms}ms"}
    ring = alone("fddi", n, [SATURATED | {"size": "972B"}], "1s", **options)
    latency_ms = km / 200
    formula = n * (target_ms - latency_ms) / (n * target_ms + latency_ms)
    assert ring["frames"] * 8000 / 100e6 == pytest.approx(formula, rel=0.02)


def test_a_holding_time_bounds_each_visit_of_the_token():
    options = {"length": 200_000, "station_latency": 0, "max_holding": "160us"}
    ring = alone("fddi", 5, [SATURATED | {"size": "972B"}], "500ms", **options)
    assert ring["frames"] == pytest.approx(500 / (1 + 5 * 0.16) * 5 * 2, rel=0.01)


def test_a_lone_frame_waits_half_a_rotation_for_the_token():
    load = {"stations": [0], "to": "net:2", "size": "972B", "rate": "100kbps"}
    ring = alone("fddi", 4, [load], "200s", length=200_000, station_latency=0)
    assert ring["mean_delay_s"] == pytest.approx(0.5e-3 + 80e-6 + 0.5e-3, rel=0.02)


@pytest.mark.parametrize("kind", ["fddi", "dqdb", "atm", "ethernet"])
def test_an_idle_medium_costs_no_events(kind):
    settings = {"subnetworks": [{"name": "net", "kind": kind}], "load.stop": "20ms"}
    short, long = (torpor.run("lans", settings, until=until) for until in ("100ms", "1h"))
    assert short.events == long.events > 0
    assert long.results["delivered"] == long.results["sent"]


@pytest.mark.parametrize(("size", "cells"), [(40, 1), (41, 2), (88, 2), (1500, 32), (9180, 192)])
def test_aal5_adds_a_trailer_and_pads_to_whole_cells(size, cells):
    load = {"size": size, "rate": 4000 * size, "stop": "20ms"}
    network = alone("atm", 4, [load], "1s", switches=2)
    assert network["cells"] == cells * network["sent"] == cells * network["delivered"] > 0


def test_a_packet_crosses_idle_switches_in_its_cells_and_one_slot_for_each():
    load = SATURATED | {"stations": [0], "to": "net:2", "size": "1500B", "stop": 0}
    network = alone("atm", 3, [load], "1s", switches=3, length=0, setup="2831us")
    assert network["mean_delay_s"] == pytest.approx((1000 + 32 + 3) * SLOT_S)


def test_a_slotted_output_queue_waits_as_its_formula_says():
    inputs, load = 50, 0.5
    rate = load / inputs / SLOT_S * 40 * 8
    network = alone("atm", inputs + 1, [{"to": "net:0", "size": 40, "rate": rate}], "400ms")
    formula = (inputs - 1) / inputs * load / (2 * (1 - load))
    assert network["mean_cell_wait_s"] / SLOT_S == pytest.approx(formula, rel=0.03)


def test_a_lost_cell_loses_its_packet():
    load = {"to": "net:0", "size": "1500B", "rate": "30Mbps", "stop": "50ms"}
    network = alone("atm", 5, [load], "1s", cell_buffer=40)
    assert network["in_flight"] == 0
    assert 0 < network["cells_lost"] / 32 <= network["drops"]["cell_loss"]
    assert 32 * network["delivered"] <= network["cells"] - network["cells_lost"]


def bus_shares(folder, balancing):
    loads = [
        SATURATED | {"stations": [at], "to": "net:3", "size": "4372B", "start": f"{at}ms"}
        for at in range(3)
    ]
    alone("dqdb", 4, loads, "1s", out=folder, length=100_000, balancing=balancing)
    rows = table(folder, "stations")
    return [100 * int(rows[f"net:{at}"]["frames"]) * SLOT_S for at in range(3)]


def test_a_long_dual_bus_favours_its_head_until_it_is_balanced(tmp_path):
    unfair = bus_shares(tmp_path / "plain", 0)
    assert unfair[0] > 2 * max(unfair[1:])
    assert sum(unfair) == pytest.approx(1, rel=0.01)
    assert bus_shares(tmp_path / "balanced", 8) == pytest.approx([8 / (1 + 3 * 8)] * 3, rel=0.03)


def test_a_short_dual_bus_is_fair_and_carries_both_directions_at_once(tmp_path):
    loads = [SATURATED | {"stations": [1, 2], "to": "net:3"}]
    loads += [SATURATED | {"stations": [3], "to": "net:0"}]
    bus = alone("dqdb", 4, loads, "100ms", out=tmp_path, length=0)
    frames = [int(row["frames"]) for row in table(tmp_path, "stations").values()]
    assert bus["segments"] == pytest.approx(2 * 0.1 / SLOT_S, rel=0.01)
    assert frames[1] == pytest.approx(frames[2], rel=0.05)


@pytest.mark.parametrize(("mbps", "size", "wire"), [(10, 20, 84), (100, 1500, 1538)])
def test_one_ethernet_station_sends_back_to_back_with_the_gap(mbps, size, wire):
    load = SATURATED | {"stations": [0], "size": size}
    cable = alone("ethernet", 3, [load], "100ms", bandwidth=f"{mbps}Mbps")
    assert cable["frames"] == pytest.approx(mbps * 1e5 / (8 * wire), abs=1)
    assert cable["collisions"] == 0


def test_two_stations_that_start_together_collide_as_often_as_backoff_predicts():
    """Round k is survived with the chance 2 ** -k, and each collision counts for both."""
    expected = 2 * sum(math.prod(0.5**k for k in range(1, rounds)) for rounds in range(1, 9))
    load = SATURATED | {"stop": 0}
    runs = [alone("ethernet", 2, [load], "1s", seed=seed) for seed in range(300)]
    assert sum(run["collisions"] for run in runs) / 300 == pytest.approx(expected, rel=0.08)


@pytest.mark.skipif(not shutil.which("ns"), reason="ns-2 is not installed")
@pytest.mark.parametrize(("size", "seconds"), [(46, 1), (1500, 5)])
def test_saturated_ethernet_carries_what_ns2_does(size, seconds):
    # ns-2 has no preamble, so its packets are that much longer.
    arguments = ["10", "10", str(size + 8), "1us", str(seconds)]
    printed = subprocess.check_output(["ns", ROOT / "bench/peers/ethernet.tcl", *arguments])
    theirs = json.loads(printed.splitlines()[-1])["frames"]
    cable = alone("ethernet", 11, [SATURATED | {"size": size, "to": "net:10"}], f"{seconds}s")
    assert cable["frames"] == pytest.approx(theirs, rel=0.1)
    assert cable["collisions"] > 100


def test_a_medium_from_the_users_file_joins_others_and_resumes_from_its_copy(tmp_path):
    shutil.copy(ROOT / "examples" / "aloha.py", tmp_path / "own_aloha.py")
    (tmp_path / "net.toml").write_text(
        'scenario = "lans"\nload.kind = "saturated"\n[[subnetworks]]\nname = "air"\n'
        'kind = "own_aloha.py:Aloha"\noptions = { slot = "100us" }\n'
    )
    torpor.run(tmp_path / "net.toml", until="500ms", out=tmp_path / "run")
    (tmp_path / "own_aloha.py").unlink()
    resumed = torpor_json("resume", tmp_path / "run", "--until", "1s", "--trust")
    assert resumed["results"]["delivered"] == pytest.approx(10_000 * 0.9**9, rel=0.04)


def test_oc3_carries_what_sonet_leaves():
    load = SATURATED | {"stations": [0], "to": "net:1", "size": "9180B"}
    assert alone("atm", 2, [load], "1s")["cells"] == pytest.approx(353_207, abs=192)


def test_stations_closer_than_a_nanosecond_still_span_the_cable():
    load = SATURATED | {"stations": [0], "to": "net:299", "size": "46B", "stop": 0}
    network = alone("ethernet", 300, [load], "1ms", bandwidth="100Mbps")
    assert network["mean_delay_s"] == pytest.approx((64 + 512) / 100e6 + 50 / 2e8)


def test_gigabit_extends_a_short_frame_to_its_slot():
    load = SATURATED | {"stations": [0], "to": "net:1", "size": "46B"}
    network = alone("ethernet", 2, [load], "10ms", bandwidth="1Gbps", length=200)
    assert network["frames"] == pytest.approx(1e7 / (64 + 4096 + 96), abs=1)
