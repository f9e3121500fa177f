import csv
import shutil
import subprocess
from collections import Counter
from pathlib import Path
from statistics import mean

import networkx as nx
import pytest

import torpor
from torpor import ScenarioError
from torpor.models.transport import Cubic
from torpor.topology import FatTree

EXAMPLES = Path(__file__).parents[3] / "examples"
PATH = {"links": [{"source": "a", "target": "b", "bandwidth": "10Mbps", "delay": "10ms"}]}
TCP = {"kind": "tcp", "source": "a", "target": "b"}


def run(traffic, settings=None, topology=PATH, **options):
    settings = {"traffic": traffic, **(settings or {})}
    results = torpor.run("ospf", settings, topology=topology, **options).results
    assert results["sent"] == results["delivered"] + sum(results["drops"].values())
    return results


def rows(folder, name):
    with (folder / "traces" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def test_a_short_transfer_takes_a_handshake_and_its_time_on_the_line():
    results = run([TCP | {"bytes": 14_600}])
    flows = results["flows"]
    assert flows["mean_completion_s"] == pytest.approx(0.03 + 8 * (2 * 52 + 40 + 15_000) / 10e6)
    assert (flows["completed"], flows["bytes"], flows["retransmissions"]) == (1, 14_600, 0)
    assert results["sent"] == 3 + 10 + 6 + 1  # The handshake, data, ACKs, and that of the FIN.


def test_the_receivers_window_limits_the_goodput():
    flows = run([TCP | {"bytes": "600kB"}], {"tcp.window": 4 * 1460, "tcp.delayed_ack": 0})["flows"]
    assert flows["goodput_bps"] == pytest.approx(8 * 4 * 1460 / 0.02123, rel=0.02)


@pytest.mark.parametrize("delayed_ack", [0, "200ms"])
def test_under_random_loss_newreno_follows_the_formula_of_mathis(delayed_ack):
    settings = {"link.bandwidth": "1Gbps", "link.data_loss": 0.005, "tcp.delayed_ack": delayed_ack}
    flows = run([TCP | {"bytes": "25MB"}], settings | {"tcp.min_rto": "50ms"})["flows"]
    assert flows["goodput_bps"] == pytest.approx(8 * 1460 / 0.02 * (1.5 / 0.005) ** 0.5, rel=0.2)


@pytest.mark.parametrize("model", ["interface", "atomic"])
def test_red_and_codel_keep_the_queue_short_and_with_ecn_lose_nothing(model, tmp_path):
    delays = {}
    for discipline, ecn in (
        ("drop-tail", False),
        ("red", False),
        ("codel", False),
        ("codel", True),
    ):
        settings = {"queue.discipline": discipline, "tcp.ecn": ecn, "link.model": model}
        out = tmp_path / f"{discipline}{ecn}"
        results = run([TCP | {"flows": 3, "start": "6s", "stop": "9s"}], settings, out=out)
        late = [
            row
            for row in rows(out, "packets")
            if float(row["time_s"]) > 8 and row["bytes"] == "1500"
        ]
        delays[discipline] = mean(float(row["delay_s"]) for row in late) - 0.0112
        assert results["flows"]["goodput_bps"] > 8e6
        assert ("early_drop" in results["drops"]) == (discipline != "drop-tail" and not ecn)
    assert results["marked"] > 0 == results["flows"]["retransmissions"]
    assert delays["drop-tail"] > 0.06 > 15 * 0.0012 * 2 > delays["red"]
    assert 0.002 < delays["codel"] < 0.012


def test_dctcp_fills_a_link_at_a_marking_threshold_that_is_too_low_for_newreno(tmp_path):
    """The path holds 17 packets. NewReno needs as many in the queue, and DCTCP a few."""
    queue = {"discipline": "red", "red_min": 4, "red_max": 5, "red_chance": 1, "red_weight": 1}
    dctcp = {"tcp.congestion": f"{EXAMPLES}/dctcp.py:Dctcp", "tcp.exact_echo": True}
    busy = {}
    for name, control in (("newreno", {}), ("dctcp", dctcp)):
        settings = {"queue": queue, "tcp.ecn": True, **control}
        run([TCP | {"start": "6s", "stop": "12s"}], settings, out=tmp_path / name)
        late = [row for row in rows(tmp_path / name, "packets") if 9 <= float(row["time_s"]) < 12]
        busy[name] = sum(row["bytes"] == "1500" for row in late) * 0.0012 / 3
    assert busy["newreno"] < 0.9 < 0.98 < busy["dctcp"]
    with pytest.raises(ScenarioError, match=r"without tcp\.ecn"):
        run([TCP | {"bytes": 1}], dctcp)


@pytest.mark.parametrize(("duration", "outcome"), [("20s", "completed"), (None, "failed")])
def test_a_transfer_outlives_an_outage_or_says_that_it_failed(duration, outcome, tmp_path):
    events = [{"at": "6.2s", "action": "fail", "link": ["a", "b"], "duration": duration}]
    flows = run([TCP | {"start": "6s", "bytes": "400kB"}], {"events": events}, out=tmp_path)[
        "flows"
    ]
    assert (flows[outcome], flows["completed"] + flows["failed"]) == (1, 1)
    assert [row["outcome"] for row in rows(tmp_path, "flows")] == [outcome]


@pytest.mark.parametrize("sizes", ["constant", "exponential", "lognormal", "pareto"])
def test_transfers_in_bulk_have_their_mean_gap_and_size(sizes, tmp_path):
    bulk = {"kind": "tcp", "flows": 400, "interval": "5ms", "bytes": 1000, "sizes": sizes}
    run([bulk | ({"shape": 3} if sizes == "pareto" else {})], out=tmp_path)
    flows = rows(tmp_path, "flows")
    assert mean(int(row["bytes"]) for row in flows) == pytest.approx(1000, rel=0.15)
    assert float(flows[-1]["start_s"]) - float(flows[0]["start_s"]) == pytest.approx(2, rel=0.15)
    assert {(row["source"], row["target"], row["outcome"]) for row in flows} == {
        ("a", "b", "completed"),
        ("b", "a", "completed"),
    }


@pytest.mark.parametrize(("multipath", "links"), [(False, 1), (True, 4)])
def test_with_multipath_many_flows_fill_all_parallel_links(multipath, links):
    topology = {"links": [{"source": "a", "target": "b", "bandwidth": "1Mbps"}] * 4}
    flows = [{"source": "a", "target": "b", "rate": "500kbps", "packets": 60}] * 32
    results = run(flows, {"ospf.multipath": multipath, "queue.packets": 5}, topology)
    assert results["throughput_bps"] == pytest.approx(links * 1e6, rel=0.1)


def test_multipath_finds_every_shortest_path_of_a_fat_tree(tmp_path):
    tree, bulk = FatTree(4).generate(), {"kind": "tcp", "flows": 150, "bytes": 1, "among": "host*"}
    graph, cores = nx.Graph(tree.to_networkx()), [f"core{at}" for at in range(4)]
    assert Counter(dict(graph.degree).values()) == {1: 16, 4: 20}
    run([bulk], {"ospf.multipath": True, "capture": cores}, tree, out=tmp_path)
    for source in ("host0", "edge1", "aggregation2", "core3"):
        for target, route in torpor.routes(tmp_path, source)["routes"].items():
            paths = nx.all_shortest_paths(graph, source, target)
            assert set(route["next_hops"]) == {path[1] for path in paths}
    loads = [(tmp_path / "traces" / f"{core}.pcap").stat().st_size for core in cores]
    assert min(loads) > 0.6 * max(loads)


def test_a_users_congestion_control_sets_the_window_and_the_report_draws_it(tmp_path):
    (tmp_path / "fixed.py").write_text(
        "from torpor.models.transport import CongestionControl\n"
        "class Fixed(CongestionControl):\n"
        "    def on_ack(self, s, window, acked, now):\n"
        "        window.size = 3 * window.mss\n"
    )
    flow = TCP | {"bytes": "100kB", "congestion": f"{tmp_path}/fixed.py:Fixed", "trace": True}
    run([flow], out=tmp_path / "run")
    assert {row["window_bytes"] for row in rows(tmp_path / "run", "windows")} == {"14600", "4380"}
    page = torpor.report(tmp_path / "run").read_text()
    assert all(title in page for title in ("Congestion window", "Completion time", "Goodput"))


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"traffic": [TCP]}, "traffic.0.bytes"),
        ({"traffic": [TCP | {"bytes": 1, "rate": "1Mbps"}]}, "traffic.0.rate.*own pace"),
        ({"traffic": [TCP | {"bytes": 1, "stop": "1s"}]}, "not both"),
        ({"traffic": [TCP | {"bytes": 1, "interval": "1s"}]}, "traffic.0.flows"),
        ({"traffic": [TCP | {"bytes": 1, "congestion": "cubik"}]}, "did you mean 'cubic'"),
        ({"traffic": [TCP | {"bytes": 1, "target": "c"}]}, "traffic.0.target"),
        ({"traffic": [{"kind": "tcp", "bytes": 1, "among": "x*"}]}, "no node's name fits"),
        ({"traffic": [{"bytes": 1}]}, 'it is for kind = "tcp"'),
        ({"capture": ["c"]}, "'capture'"),
        ({"capture": ["a", "b"]}, "capture needs --out"),
        ({"protocol": "rip"}, "FILE.py:Class"),
    ],
)
def test_what_cannot_be_meant_is_refused_by_name(settings, complaint):
    with pytest.raises(ScenarioError, match=complaint):
        torpor.run("ospf", settings, topology=PATH)


@pytest.mark.parametrize(
    ("method", "complaint"),
    [
        ("on_ack(self, s, window, acked, now): self.seen = now", "must not change self.seen"),
        ("on_ack(self, s, window, acked, now): window.size = 10", "it is in bytes"),
        ("on_congestion(self, s, window, now): window.size /= 2", "must set a window.threshold"),
        ("on_loss(self, s, window, now): pass", "would never be called"),
    ],
)
def test_a_congestion_controls_mistakes_are_named(method, complaint, tmp_path):
    file = tmp_path / f"control{abs(hash(method))}.py"
    file.write_text(f"from torpor.models.transport import *\nclass Mine(NewReno):\n def {method}")
    with pytest.raises((ScenarioError, torpor.ModelError), match=complaint):
        run([TCP | {"bytes": "1MB", "congestion": f"{file}:Mine"}], {"queue.packets": 9})


def test_a_congestion_control_may_be_given_as_its_class():
    assert run([TCP | {"bytes": 1, "congestion": Cubic}])["flows"]["completed"] == 1


@pytest.mark.parametrize("size", [500, 9000])
def test_codel_spares_a_queue_of_one_packet_whatever_its_size_and_not_one_of_more(size):
    """After a burst, packets come just as fast as they leave."""
    flow = {"source": "a", "target": "b", "size": size, "start": "6s"}
    settings = {"queue.discipline": "codel", "link.bandwidth": 8 * size * 100}
    steady = flow | {"interval": "10ms", "packets": 200, "start": "6.001s"}
    burst = flow | {"interval": 1}
    assert run([burst | {"packets": 2}, steady], settings)["drops"] == {}
    assert run([burst | {"packets": 3}, steady], settings)["drops"] == {"early_drop": 1}


def test_a_starved_transfers_time_runs_to_its_end(tmp_path):
    star = {"links": [["a", "b"], ["c", "b"]]}
    timed = TCP | {"start": "6s", "stop": "10s"}
    settings = {"link.bandwidth": "2Mbps"}
    settings |= {"events": [{"at": "7s", "action": "fail", "link": ["a", "b"]}]}
    results = run([timed, timed | {"source": "c"}], settings, star, out=tmp_path / "timed")
    starved = rows(tmp_path / "timed", "flows")[0]
    assert float(starved["goodput_bps"]) == 8 * int(starved["bytes"]) / 4
    assert results["flows"]["fairness"] == pytest.approx(1.25**2 / 2 / (1 + 0.25**2), abs=0.03)

    sized = {"traffic": [TCP | {"start": "6s", "bytes": "9MB"}], "tcp.retries": 2} | settings
    for until, time in (("9s", 3), ("60s", 1 + 1 + 2 + 4)):  # It is running, or it has failed.
        results = torpor.run("ospf", sized, topology=star, until=until).results
        goodput = pytest.approx(8 * results["flows"]["bytes"] / time, rel=0.01)
        assert results["flows"]["goodput_bps"] == goodput
        assert results["throughput_bps"] < 1.2 * goodput.expected


@pytest.mark.parametrize(("arrivals", "planned"), [({"flows": 50}, 50), ({"stop": "9s"}, None)])
def test_a_run_that_is_cut_short_counts_the_transfers_that_are_left(arrivals, planned):
    traffic = [TCP | {"start": "6s", "bytes": "80kB", "interval": "50ms"} | arrivals]
    flows = torpor.run("ospf", {"traffic": traffic}, topology=PATH, until="7s").results["flows"]
    assert flows["started"] - flows["completed"] == flows["running"] > 0
    assert flows["not_started"] == (planned and planned - flows["started"])
    flows = run(traffic)["flows"]
    assert (flows["running"], flows["not_started"], flows["completed"]) == (0, 0, flows["started"])


@pytest.mark.parametrize("end", ["a", "b"])
def test_a_router_that_fails_takes_its_transfers_with_it_and_later_ones_work(end, tmp_path):
    events = [{"at": "6.1s", "action": "fail", "node": end, "duration": "1s"}]
    traffic = [TCP | {"start": start, "bytes": "400kB"} for start in ("6s", "6.5s", "30s")]
    run(traffic, {"events": events}, out=tmp_path)
    during = "failed" if end == "a" else "completed"  # A source that is up repeats its SYN.
    assert [row["outcome"] for row in rows(tmp_path, "flows")] == ["failed", during, "completed"]


def test_each_capture_has_its_own_packets_whatever_its_name(tmp_path):
    names = ["ü" * 90 + "1", "ü" * 90 + "2", "x].y[0/z", "7"]
    flows = [{"source": name, "target": "hub", "interval": "1ms", "size": 100} for name in names]
    flows = [flow | {"packets": count} for count, flow in enumerate(flows, 1)]
    run(flows, {"capture": names}, {"links": [[name, "hub"] for name in names]}, out=tmp_path)
    files = sorted((tmp_path / "traces").glob("*.pcap"), key=lambda file: file.stat().st_size)
    assert [(file.stat().st_size - 24) / 116 for file in files] == [1, 2, 3, 4]
    addresses = {row["name"]: row["address"] for row in rows(tmp_path, "addresses")}
    assert files[1].name.endswith(f"%C3%BC@{addresses[names[1]]}.pcap")
    assert files[3].name == "7.pcap"


CAPTURED = {
    "traffic": [
        TCP | {"flows": 3, "bytes": 150_001, "start": "6s"},
        {"source": "b", "target": "a", "interval": "9ms", "packets": 20, "size": 29, "start": "6s"},
    ],
    "link.data_loss": 0.02,
    "queue.discipline": "codel",
    "tcp.ecn": True,
    "capture": ["b"],
}


@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
def test_tshark_finds_true_checksums_and_whole_streams(tmp_path):
    torpor.run("ospf", CAPTURED, topology=PATH, out=tmp_path)
    command = ["tshark", "-n", "-r", tmp_path / "traces" / "b.pcap"]
    checks = [f"-o{layer}.check_checksum:TRUE" for layer in ("ip", "tcp", "udp")]
    fields = "_ws.malformed ip.checksum.status tcp.checksum.status udp.checksum.status"
    columns = [
        f"-e{field}" for field in (*fields.split(), "tcp.options.sack_le", "frame.time_epoch")
    ]
    lines = subprocess.check_output([*command, *checks, "-Tfields", *columns], text=True)
    packets = [line.split("\t") for line in lines.splitlines()]
    assert {tuple(packet[:4]) for packet in packets} == {("", "1", "1", ""), ("", "1", "", "1")}
    assert any(packet[4] for packet in packets)
    arrivals = {row["time_s"] for row in rows(tmp_path, "packets") if row["where"] == "b"}
    assert len(set(map(float, arrivals)) & {float(packet[5]) for packet in packets}) > 300

    follow = [f"-zfollow,tcp,raw,{stream}" for stream in range(3)]
    streams = subprocess.check_output([*command, "-q", *follow], text=True).split("Follow:")[1:]
    sizes = [
        sum(len(line) // 2 for line in each.splitlines() if set(line) == {"0"}) for each in streams
    ]
    assert sizes == [150_001] * 3


def test_a_resumed_run_has_the_same_capture_and_traces(tmp_path):
    whole = torpor.run("ospf", CAPTURED, topology=PATH, out=tmp_path / "whole")
    torpor.run("ospf", CAPTURED, topology=PATH, out=tmp_path / "parts", until="6.1s")
    with (tmp_path / "parts" / "traces" / "b.pcap").open("ab") as file:
        file.write(b"written after the checkpoint")
    resumed = torpor.resume(tmp_path / "parts", until=round(whole.sim_time_s * 1e9))
    assert (resumed.fingerprint, resumed.results) == (whole.fingerprint, whole.results)
    for file in (tmp_path / "whole" / "traces").iterdir():
        assert file.read_bytes() == (tmp_path / "parts" / "traces" / file.name).read_bytes()
