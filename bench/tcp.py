"""TCP beside ns-3's full stack: `python -m bench.tcp PART...`.

The parts are goodput, short, codel, race and scale. `race` needs Debian's ns2. Debian's ns-3.37 has
a CUBIC with no Reno-friendly region, so a later one is fetched into build/, from its makers' wheel.
"""

import json
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from random import Random
from statistics import mean
from typing import Any, NamedTuple

import tomli_w

from bench.measuring import PEERS, alternate, measure, print_table, require, torpor, yardstick
from bench.routing import top_down

WARM_UP = 10  # Seconds, in which our routers converge.
QUEUE = 100
SCRATCH = tempfile.TemporaryDirectory()
NS3, NS3_HOME = "3.44", Path(__file__).parents[1] / "build" / "ns3"
NS3_MODULES = "core network internet point-to-point applications traffic-control"


class Case(NamedTuple):
    links: list[tuple[int, int, float, float]]  # The ends, bits per second, and seconds.
    flows: list[tuple[int, int, float, int]]  # The ends, the start, and bytes or 0.
    seconds: float
    congestion: str = "newreno"
    loss: float = 0
    discipline: str = "drop-tail"
    seed: int = 1

    def in_ns3(self) -> list[str]:
        lines = [("settings", self.congestion, QUEUE, self.discipline, self.seconds, self.seed)]
        lines += [("link", *link, self.loss) for link in self.links]
        lines += [("flow", *flow) for flow in self.flows]
        file = _written(".txt", "\n".join(" ".join(map(str, line)) for line in lines))
        scheduler = "NS_GLOBAL_VALUE=SchedulerType=ns3::PriorityQueueScheduler"
        return ["sh", "-c", f"exec env {scheduler} {_ns3()} < {shlex.quote(file)}"]

    def in_torpor(self) -> list[str]:
        links = [
            {"source": a, "target": b, "bandwidth": f"{rate}bps", "delay": f"{delay}s"}
            for a, b, rate, delay in self.links
        ]
        end = f"{WARM_UP + self.seconds}s"
        traffic = [
            {"kind": "tcp", "source": a, "target": b, "start": f"{WARM_UP + start:.9f}s"}
            | ({"bytes": f"{size}B"} if size else {"stop": end})
            for a, b, start, size in self.flows
        ]
        settings = {
            "scenario": "ospf",
            "until": end,
            "seed": self.seed,
            "topology": {"links": links},
            "link": {"data_loss": self.loss},
            "queue": {"packets": QUEUE, "discipline": self.discipline},
            "tcp": {"congestion": self.congestion, "window": "1MiB"},
            "traffic": traffic,
        }
        return torpor(f"run {_written('.toml', tomli_w.dumps(settings))}")


def dumbbell(pairs: int = 10, **choices: Any) -> Case:
    """Nodes 0 and 1 have the narrow link between them. Each source has a target of its own."""
    ends = [(2 + 2 * pair, 3 + 2 * pair) for pair in range(pairs)]
    links = [(0, 1, 10e6, 0.02)]
    links += [link for a, b in ends for link in ((a, 0, 100e6, 0.001), (1, b, 100e6, 0.001))]
    return Case(links, [(*pair, at / 10, 0) for at, pair in enumerate(ends)], 60)._replace(
        **choices
    )


def goodput() -> None:
    rows = []
    for congestion in ("newreno", "cubic"):
        cases = {"dumbbell": [dumbbell(congestion=congestion)]}
        for loss, seconds in ((0.001, 200), (0.003, 200), (0.01, 400)):
            path = Case([(0, 1, 100e6, 0.025)], [(0, 1, 0, 0)], seconds, congestion, loss)
            cases[f"path, {loss:.1%} lost"] = [path._replace(seed=seed) for seed in (1, 2, 3)]
        for name, runs in cases.items():
            theirs = mean(measure(case.in_ns3()).output["goodput_bps"] for case in runs)
            flows = (measure(case.in_torpor()).output["results"]["flows"] for case in runs)
            ours = mean(8 * each["bytes"] for each in flows) / runs[0].seconds
            rows.append([name, congestion, *_beside(theirs / 1e6, ours / 1e6)])
    print_table(["goodput (Mbps)", "congestion", "ns-3", "ours"], rows)


def short() -> None:
    """Poisson arrivals of exponential sizes, with a mean of 30 kB."""
    rows = []
    for load in (0.3, 0.7):
        random, time, flows = Random(1), 0.0, []
        for number in range(1000):
            time += random.expovariate(load * 10e6 / (8 * 30_000))
            size = 1 + int(random.expovariate(1 / 30_000))
            flows.append((2 + number % 10 * 2, 3 + number % 10 * 2, time, size))
        case = dumbbell(flows=flows, seconds=round(time) + 30)
        theirs = measure(case.in_ns3()).output
        ours = measure(case.in_torpor()).output["results"]["flows"]
        require(theirs["completed"] == ours["completed"] == len(flows), "some flows did not end")
        times = (1000 * each["mean_completion_s"] for each in (theirs, ours))
        rows.append([f"{load:.0%}", *_beside(*times)])
    print_table(["load", "ns-3's mean completion (ms)", "ours"], rows)


def codel() -> None:
    """The wait is that of data in the narrow link's queue."""
    rows = []
    for pairs in (1, 4, 10):
        case, folder = dumbbell(pairs, discipline="codel"), Path(tempfile.mkdtemp(dir=SCRATCH.name))
        theirs = measure(case.in_ns3()).output
        ours = measure([*case.in_torpor(), "--out", str(folder)]).output["results"]["flows"]
        lines = (folder / "traces" / "packets.csv").read_text().splitlines()
        delays = [
            float(line.split(",")[6])
            for line in lines
            if ",delivered," in line and line.endswith(",1500")
        ]
        waits = _beside(1000 * theirs["mean_wait_s"], 1000 * (mean(delays) - min(delays)))
        rates = _beside(theirs["goodput_bps"] / 1e6, 8 * ours["bytes"] / case.seconds / 1e6)
        rows.append([str(pairs), *waits, *rates])
    print_table(["flows", "ns-3's mean wait (ms)", "ours", "ns-3's goodput (Mbps)", "ours"], rows)


def race() -> None:
    case = dumbbell()
    sizes = [str(len(case.flows)), str(case.seconds)]
    commands = {
        "ns-3": case.in_ns3(),
        "ns-2": ["ns", str(PEERS / "dumbbell.tcl"), *sizes],
        "ns.py": [sys.executable, str(PEERS / "dumbbell_nspy.py"), *sizes],
        "Torpor": case.in_torpor(),
    }
    runs, rows = alternate(commands, 3), []
    for name, run in runs.items():
        found = run.output["results"]["flows"] if name == "Torpor" else run.output
        rows.append([name, f"{found['goodput_bps'] / 1e6:.2f}", *run.cells(runs["ns-3"].seconds)])
    print_table(["dumbbell", "goodput (Mbps)", "time", "of ns-3's", "peak RSS"], rows)


def scale() -> None:
    traffic = {"kind": "tcp", "flows": 20_000, "bytes": "30kB", "interval": "1ms"}
    settings = " ".join(f"--set traffic.0.{key}={value}" for key, value in traffic.items())
    unit, limits = yardstick(), ("--memory 256MiB", "--threshold off")
    runs = [measure(torpor(f"run ospf {top_down(100, 100)} {settings} {each}")) for each in limits]
    require(runs[0].output["fingerprint"] == runs[1].output["fingerprint"], "the results differ")
    print(json.dumps(runs[0].output["results"]["flows"]))
    rows = [
        [limit, f"{run.output['events']:,}", f"{run.output['paging']['loads']:,}", *run.cells(unit)]
        for limit, run in zip(limits, runs, strict=True)
    ]
    print_table(["20,000 transfers", "events", "loads", "time", "yardsticks", "peak RSS"], rows)


def _beside(theirs: float, ours: float) -> list[str]:
    return [f"{theirs:.2f}", f"{ours:.2f} ({ours / theirs - 1:+.1%})"]


def _written(suffix: str, text: str) -> str:
    with tempfile.NamedTemporaryFile("w", suffix=suffix, dir=SCRATCH.name, delete=False) as file:
        file.write(text)
    return file.name


@cache
def _ns3() -> Path:
    program, home = Path(SCRATCH.name) / "ns3", NS3_HOME / "ns3"
    if not home.is_dir():
        fetch = ["pip", "install", "--quiet", "--no-deps", "--target", NS3_HOME, f"ns3=={NS3}.*"]
        subprocess.run([sys.executable, "-m", *fetch], check=True)
    flags = [f"-I{home}/include", f"-L{home}/lib64", f"-Wl,-rpath,{home}/lib64"]
    flags += [f"-lns{NS3}-{name}" for name in NS3_MODULES.split()]
    subprocess.run(
        ["g++", "-O2", "-std=c++20", PEERS / "tcp_ns3.cc", "-o", program, *flags], check=True
    )
    return program


PARTS: dict[str, Callable[[], None]] = {
    part.__name__: part for part in (goodput, short, codel, race, scale)
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
