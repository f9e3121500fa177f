"""Routing: `python -m bench.routing PART...`, with the parts flows, paper, scale, peers, internet.

`flows` and `peers` need Debian's ns2, `peers` also libns3-dev, and `internet` the CAIDA file.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import mean
from typing import Any

import networkx as nx

import torpor as api
from bench.measuring import PEERS, Yardsticks, measure, print_table, require, torpor, yardstick
from torpor.topology import Waxman

CAIDA = Path("../shared/data/caida/20250901.as-rel2.txt.bz2")

LINKS = [(0, 1), (1, 2), (1, 3), (2, 3)]
FLOWS = [  # From, to, interval, start.
    [(0, 2, 0.005, 2), (3, 0, 0.005, 2.001), (2, 3, 0.005, 2.002)],
    [(0, 2, 0.002, 2)],
    [(0, 3, 0.003, 2), (1, 3, 0.004, 2.0005)],
]
STOP = 8.999

# Zengin's Table 5: ASes, routers in each, m, convergence in steps, and the percentage delivered.
PAPER = """
    1 10 2 46 100  1 20 2 109 100  1 30 2 191 100  1 50 2 392 99.978  5 10 2 104 100
    1 70 2 647 99.919  1 100 2 747 99.924  5 20 2 207 99.999  10 10 2 132 100  5 30 2 355 99.899
    10 20 2 259 99.995  5 50 2 517 99.965  10 30 2 450 99.947  5 70 2 739 99.968
    5 100 2 1304 99.829  10 50 2 706 99.85  50 10 2 654 100  10 70 2 1061 99.889
    10 100 2 1385 99.855  50 20 2 935 99.968  100 10 1 246 100  100 10 2 1154 99.991
    50 30 2 1092 99.879  100 20 2 1638 99.943  50 50 2 238 99.817  100 30 2 2184 99.86
    50 70 2 245 99.869  50 100 2 2496 99.678  100 50 2 2445 100  100 70 1 407 99.9
    100 100 2 3321 99.547
"""
PAPER_SETTINGS = (
    "--set link.bandwidth=2Mbps --set link.delay=1ms --set queue.bytes=200kB "
    "--set backlog=200kB --set processing=1ms --set packet=552B --set packets=1000"
)


def top_down(ases: Any, routers: Any, m: Any = 2) -> str:
    values = {"generator": "top-down", "ases": ases, "routers": routers, "m": m}
    return " ".join(f"--set topology.{key}={value}" for key, value in values.items())


def flows() -> None:
    rows = []
    for number, case in enumerate(FLOWS, 1):
        theirs, delay = _ns2_flows(case)
        for limit in (20, 19):
            ours = _our_flows(case, limit)
            our_delay = ours["mean_delay_s"]
            rows.append(
                [
                    f"{number}",
                    f"{limit}",
                    f"{theirs}",
                    f"{ours['delivered']} ({ours['delivered'] / theirs - 1:+.2%})",
                    f"{delay * 1000:.3f} ms",
                    f"{our_delay * 1000:.3f} ms ({our_delay / delay - 1:+.2%})",
                ]
            )
    print_table(["case", "our limit", "ns-2 delivered", "ours", "ns-2 mean delay", "ours"], rows)


def _our_flows(case: list[Any], limit: int) -> dict[str, Any]:
    traffic = [
        {"source": a, "target": b, "interval": f"{gap}s", "start": f"{start}s", "stop": f"{STOP}s"}
        for a, b, gap, start in case
    ]
    settings = {"traffic": traffic, "queue.packets": limit, "processing": 0}
    settings |= {"link.bandwidth": "2Mbps", "link.delay": "1ms"}
    return api.run("ospf", settings, topology={"links": LINKS}, until="10s").results


def _ns2_flows(case: list[Any]) -> tuple[int, float]:
    links = [f"{a} {b} 2Mb 1ms" for a, b in LINKS]
    traffic = [" ".join(map(str, (*flow, STOP))) for flow in case]
    command = ["ns", PEERS / "flows.tcl", "20", *links, "--", *traffic]
    sent, delays = {}, []
    for line in subprocess.check_output(command, text=True).splitlines():
        event, time, _, at, *_, target, _, packet = line.split()
        sent.setdefault(packet, float(time))
        if event == "r" and at == target.partition(".")[0]:
            delays.append(float(time) - sent[packet])
    return len(delays), mean(delays)


def paper() -> None:
    rows, cells = [], PAPER.split()
    for ases, routers, m, steps, delivered in zip(*[iter(cells)] * 5, strict=True):
        run = measure(torpor(f"run ospf {top_down(ases, routers, m)} {PAPER_SETTINGS}"))
        results = run.output["results"]
        require(results["converged"], f"{ases} ASes of {routers} did not converge")
        rows.append(
            [
                f"{int(ases) * int(routers):,}",
                ases,
                m,
                f"{delivered}%",
                f"{100 * results['delivery_ratio']:g}%",
                steps,
                f"{results['convergence_s']:.2f} s",
                f"{1000 * results['mean_delay_s']:.1f} ms",
                f"{run.seconds:.1f} s",
            ]
        )
    header = ["routers", "ASes", "m", "paper delivers", "we deliver", "paper's steps"]
    print_table([*header, "we converge in", "mean delay", "wall time"], rows)


def scale() -> None:
    rows, fingerprints, units = [], {}, Yardsticks()
    for ases, options in (
        (100, "--threshold off"),
        (100, "--memory 96MiB"),
        (100, "--threshold off --set boot_gap=0s"),
        (100, "--memory 96MiB --set boot_gap=0s"),
        (1000, "--memory 256MiB"),
    ):
        run = measure(torpor(f"run ospf {top_down(ases, 100)} --set packets=10000 {options}"))
        out, results = run.output, run.output["results"]
        first = fingerprints.setdefault((ases, "boot_gap" in options), out["fingerprint"])
        require(first == out["fingerprint"], "paging changed a run")
        require(results["converged"], "a run did not converge")
        facts = (
            f"{results['delivery_ratio']:.2%}",
            f"{out['events']:,}",
            f"{out['paging']['loads']:,}",
        )
        rows.append([f"{100 * ases:,}", options, *facts, *run.cells(units.since_last())])
    header = ["routers", "options", "delivered", "events", "loads"]
    print_table([*header, "time", "yardsticks", "peak RSS"], rows)


def peers() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        libraries = [f"-lns3-{name}" for name in ("core", "network", "internet", "point-to-point")]
        source = PEERS / "global_routing.cc"
        subprocess.run(
            ["g++", "-O2", "-std=c++17", source, "-o", folder / "ns3", *libraries], check=True
        )
        for name, count, command in (
            ("ns-2 rtproto LS", 100, ["ns", str(PEERS / "link_state.tcl")]),
            ("ns-3 global routing", 1000, [str(folder / "ns3")]),
        ):
            graph, file = Waxman(count).generate().to_networkx(), folder / "edges.txt"
            nx.write_edgelist(graph, file, data=False)
            theirs = measure([*command, str(file), str(count)])
            _check_tables(theirs.output, graph)
            options = "--set packets=0 --set link.bandwidth=10Mbps"
            ours = measure(torpor(f"run ospf --topology {file} {options}"))
            results = ours.output["results"]
            require(results["converged"], "we did not converge")
            require(results["unreachable"]["router_pairs"] == 0, "our tables are not complete")
            times = [f"{run.seconds:.1f} s, {run.peak_mib:.0f} MiB" for run in (theirs, ours)]
            rows.append([name, f"{count:,}", *times, f"{theirs.seconds / ours.seconds:.0f}"])
    print_table(["peer", "routers", "peer", "ours", "times faster"], rows)


def _check_tables(output: dict[str, int], graph: Any) -> None:
    if "total_cost" in output:
        require(output["total_cost"] == 2 * nx.wiener_index(graph), "ns-2 had not converged")
    else:
        require(output["fewest_routes"] >= len(graph) - 1, "ns-3's tables are not complete")


def internet() -> None:
    rows, unit = [], yardstick()
    for origin in (15169, 3333):
        run = measure(torpor(f"run bgp --topology {CAIDA} --set origin={origin} --memory 256MiB"))
        results = run.output["results"]
        lengths = " ".join(map(str, results["path_lengths"].values()))
        rows.append([f"AS{origin}", f"{results['reached']:,}", lengths, *run.cells(unit)])
    print_table(
        ["origin", "reached", "ASes by path length", "time", "yardsticks", "peak RSS"], rows
    )


PARTS: dict[str, Callable[[], None]] = {
    part.__name__: part for part in (flows, paper, scale, peers, internet)
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
