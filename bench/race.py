"""Torpor beside SimPy, xdevs and ns-3: `python -m bench.race [--rounds N] [WORKLOAD...]`.

The workloads are relay, ring, star, million, phold, flood, devstone and start. With none named all
run, and docs/race.png is drawn again. One whose peer or data file is missing goes without it.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from bench.measuring import PEERS, WORKLOADS, Measurement, alternate, print_table, require, torpor
from bench.routing import CAIDA

CHART = Path(__file__).parents[1] / "docs" / "race.png"
FLOOD = f"run flood --topology {CAIDA} --set source=15169"


class Workload(NamedTuple):
    title: str
    work: str  # The result by which all are seen to have done the same,
    tolerance: float  # to within this share.
    peers: dict[str, list[str] | None]
    ours: dict[str, str]  # The arguments of each form in which we have it.
    options: list[str]


def workloads(ns3: Path | None) -> dict[str, Workload]:
    def script(name: str | Path, *arguments: object) -> list[str]:
        return [sys.executable, str(PEERS / name), *map(str, arguments)]

    def stars(sources: int) -> dict[str, list[str] | None]:
        return {
            "SimPy": script("star_callbacks.py", sources),
            "ns-3": ns3 and [str(ns3), str(sources)],
        }

    def twins(name: str, until: str = "") -> dict[str, str]:
        return {
            "Torpor on Node": f"run {WORKLOADS / name}_node.py {until}",
            "Torpor on Atomic": f"run {WORKLOADS / name}.py {until}",
        }

    both = ["--threshold off", "--threshold 1MB"]
    flooder = {"SimPy": script("flood_simpy.py", CAIDA, 15169)}
    return {
        "relay": Workload(
            "block relay, 80,000",
            "reached",
            0.02,
            {"SimPy": script(WORKLOADS / "relay_simpy.py", 80_000)},
            twins("relay"),
            ["--threshold off", "--memory 128MiB"],
        ),
        "ring": Workload(
            "Chord, 100,000",
            "found",
            0.04,
            {"SimPy": script(WORKLOADS / "ring_simpy.py", 100_000)},
            twins("ring", "--until 5s"),
            ["--threshold off", "--memory 96MiB"],
        ),
        "star": Workload(
            "star, 100,000", "received", 0.005, stars(10**5), {"Torpor": "run star"}, both
        ),
        "million": Workload(
            "star, 1,000,000",
            "received",
            0.005,
            stars(10**6),
            {"Torpor": "run star --set nodes=1000000"},
            ["--threshold off", "--memory 96MiB"],
        ),
        "phold": Workload(
            "PHOLD",
            "handled",
            0.01,
            {"SimPy": script("phold_simpy.py")},
            {"Torpor": "run phold"},
            both,
        ),
        "flood": Workload("flood, CAIDA", "mean_arrival_s", 1e-6, flooder, {"Torpor": FLOOD}, both),
        "devstone": Workload(
            "DEVStone HO",
            "internal",
            0,
            {"xdevs": script("devstone_xdevs.py")},
            {"Torpor": "run devstone --set width=100 --set depth=100"},
            ["--threshold off"],
        ),
    }


def race(workload: Workload, rounds: int) -> dict[str, Measurement]:
    peers = {name: command for name, command in workload.peers.items() if command}
    ours = {
        f"{form} {option}": torpor(f"{arguments} {option}")
        for form, arguments in workload.ours.items()
        for option in workload.options
    }
    runs = alternate(peers | ours, rounds)
    work = [run.output["results"][workload.work] for run in runs.values()]
    require(max(work) <= (1 + workload.tolerance) * min(work), f"the work differs: {work}")
    for form in workload.ours:
        prints = {runs[f"{form} {option}"].output["fingerprint"] for option in workload.options}
        require(len(prints) == 1, "paging changed a run")
    require({runs[name].output["kernel"] for name in ours} == {"compiled"}, "we ran interpreted")
    rows = [
        [
            name,
            f"{run.seconds:.2f} s",
            f"{run.peak_mib:.0f} MiB",
            *(f"{run.seconds / runs[peer].seconds:.2f}" for peer in peers),
        ]
        for name, run in runs.items()
    ]
    print_table(
        [workload.title, "time", "peak RSS", *(f"of {peer}'s time" for peer in peers)], rows
    )
    return runs


def start_up(rounds: int) -> None:
    commands = {"import numpy": ["-c", "import numpy"], "torpor --help": ["-m", "torpor", "--help"]}
    runs = alternate({name: [sys.executable, *words] for name, words in commands.items()}, rounds)
    print_table(["start-up", "time"], [[n, f"{1000 * r.seconds:.0f} ms"] for n, r in runs.items()])


def build_ns3(folder: Path) -> Path | None:
    command = [
        "g++",
        "-O2",
        "-std=c++17",
        PEERS / "star_ns3.cc",
        "-o",
        folder / "ns3",
        "-lns3-core",
    ]
    try:
        subprocess.run(command, check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        print("ns-3 is left out; run: sudo apt-get install g++ libns3-dev", file=sys.stderr)
        return None
    return folder / "ns3"


def draw(races: dict[str, dict[str, Measurement]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 9), layout="constrained")
    heights = [len(runs) + 0.6 for runs in races.values()]
    rows = figure.subplots(len(races), 2, sharey="row", height_ratios=heights, squeeze=False)
    for (title, runs), (time, memory) in zip(races.items(), rows, strict=True):
        colours = ["C0" if name.startswith("Torpor") else "C7" for name in runs]
        for axes, key, text in ((time, "seconds", "{:.1f} s"), (memory, "peak_mib", "{:.0f} MiB")):
            bars = axes.barh(
                list(runs), [getattr(run, key) for run in runs.values()], color=colours
            )
            axes.bar_label(bars, fmt=text, padding=3)
            axes.margins(x=0.2)
            axes.set_xticks([])
            axes.spines[["top", "right", "bottom"]].set_visible(False)
        time.set_title(title, loc="left", fontsize=10, fontweight="bold")
        time.invert_yaxis()
    figure.savefig(CHART, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--rounds", type=int, default=3)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        known = workloads(build_ns3(Path(folder)))
        if unknown := set(asked.names) - {*known, "start"}:
            parser.error(f"there is no workload '{unknown.pop()}'")
        if not CAIDA.exists():
            print(f"the flood is left out, since there is no {CAIDA}", file=sys.stderr)
            del known["flood"]
        chosen = [each for name, each in known.items() if name in (asked.names or known)]
        races = {each.title: race(each, asked.rounds) for each in chosen}
    if not asked.names or "start" in asked.names:
        start_up(5 * asked.rounds)
    if not asked.names:
        draw(races)


if __name__ == "__main__":
    main()
