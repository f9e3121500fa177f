"""Routing beside ns-2, Zengin's paper, and the known answers for CAIDA's graph."""

import json
import shutil
import subprocess
from statistics import mean

import numpy as np
import pytest

import torpor
from bench.measuring import PEERS

LINKS = [(0, 1), (1, 2), (1, 3), (2, 3)]
FLOWS = {  # From, to, interval, start.
    "light": [(0, 2, 0.005, 2), (3, 0, 0.005, 2.001), (2, 3, 0.005, 2.002)],
    "overloading": [(0, 2, 0.002, 2)],
    "sharing": [(0, 3, 0.003, 2), (1, 3, 0.004, 2.0005)],
}
STOP = 8.999
LINK = {"link.bandwidth": "2Mbps", "link.delay": "1ms"}

# Zengin's Table 5, up to 1,000 routers: ASes, routers in each, m, and the percentage delivered.
TABLE_5 = """
    1 10 2 100, 1 20 2 100, 1 30 2 100, 1 50 2 99.978, 5 10 2 100, 1 70 2 99.919, 1 100 2 99.924,
    5 20 2 99.999, 10 10 2 100, 5 30 2 99.899, 10 20 2 99.995, 5 50 2 99.965, 10 30 2 99.947,
    5 70 2 99.968, 5 100 2 99.829, 10 50 2 99.85, 50 10 2 100, 10 70 2 99.889, 10 100 2 99.855,
    50 20 2 99.968, 100 10 1 100, 100 10 2 99.991
"""


def delays_in_ns2(flows, queue):
    links = [f"{a} {b} 2Mb 1ms" for a, b in LINKS]
    traffic = [" ".join(map(str, (*flow, STOP))) for flow in flows]
    command = ["ns", PEERS / "flows.tcl", str(queue), *links, "--", *traffic]
    sent, delays = {}, []
    for line in subprocess.check_output(command, text=True).splitlines():
        event, time, _, at, *_, target, _, packet = line.split()
        sent.setdefault(packet, float(time))
        if event == "r" and at == target.partition(".")[0]:
            delays.append(float(time) - sent[packet])
    return delays


@pytest.mark.skipif(not shutil.which("ns"), reason="ns-2 is not installed")
@pytest.mark.parametrize("flows", FLOWS.values(), ids=FLOWS)
def test_a_queue_of_19_delivers_and_delays_as_ns2s_of_20(flows):
    traffic = [
        {"source": a, "target": b, "interval": f"{gap}s", "start": f"{start}s", "stop": f"{STOP}s"}
        for a, b, gap, start in flows
    ]
    settings = LINK | {"traffic": traffic, "queue.packets": 19}
    ours = torpor.run("ospf", settings, topology={"links": LINKS}, until="10s").results
    theirs = delays_in_ns2(flows, 20)
    assert ours["delivered"] == len(theirs)
    assert ours["mean_delay_s"] == pytest.approx(mean(theirs), rel=0.001)


@pytest.mark.parametrize("row", [row.strip() for row in TABLE_5.split(",")])
def test_the_papers_networks_converge_and_deliver_no_less(row):
    ases, routers, m, percentage = row.split()
    topology = {"generator": "top-down", "ases": ases, "routers": routers, "m": m}
    settings = LINK | {f"topology.{key}": value for key, value in topology.items()}
    settings |= {"queue.bytes": "200kB", "backlog": "200kB", "processing": "1ms"}
    results = torpor.run("ospf", settings | {"packet": "552B", "packets": 1000}).results
    assert (results["converged"], results["sent"]) == (True, 1000)
    assert 100 * results["delivery_ratio"] >= float(percentage)


@pytest.fixture(scope="module")
def known(shared_data):
    return json.loads((shared_data / "expected.json").read_text())


@pytest.mark.parametrize("number", range(2))
def test_bgps_paths_on_caidas_graph_have_the_valley_free_lengths(shared_data, known, number):
    case = known["bgp"][number]
    results = torpor.run("bgp", case["set"], topology=shared_data / case["topology"]).results
    assert json.loads(json.dumps(results)).items() >= case["results"].items()


@pytest.mark.parametrize("number", range(5))  # The sixth is among the tests of the scenario.
def test_hijacks_on_caidas_graph_have_the_known_outcomes(shared_data, known, number, tmp_path):
    case = known["hijack"][number]
    topology = torpor.read_topology(shared_data / case["topology"])
    choices = case["set"] | {"attack_at": 0}
    if case["adopters"]:
        np.savetxt(tmp_path / "adopters", topology.names[topology.names % 10 < 3], "%d")
        choices["adopters"] = str(tmp_path / "adopters")
    results = torpor.run("hijack", choices, topology=topology).results
    assert results.items() >= case["results"].items()
