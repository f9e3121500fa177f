"""Runs on MPI: `python -m bench.ranks PART...`. The parts are speed, windows and projection."""

import sys

from bench.measuring import MIB, alternate, measure, print_table, require, torpor
from bench.routing import top_down

RUNS = {
    "ospf, 10,000": f"run ospf {top_down(100, 100)} --set packets=10000",
    "the same, boot_gap=0s": f"run ospf {top_down(100, 100)} --set packets=10000 --set boot_gap=0s",
    "phold, 100,000": "run phold --until 50s",
}
QUIET_LANS = "run lans --set count=16 --set load.remote=0.001 --ranks 2 --windows"
SOURCES = 10_000_000


def speed() -> None:
    rows = []
    for name, arguments in RUNS.items():
        one, two = alternate({n: torpor(f"{arguments} --ranks {n}") for n in "12"}, 3).values()
        paged = measure(torpor(f"{arguments} --ranks 2 --threshold 1MB")).output
        prints = {run["fingerprint"] for run in (one.output, two.output, paged)}
        require(len(prints) == 1, "ranks changed the run")
        parallel, stores = two.output["parallel"], paged["paging"]["store_bytes"]
        largest = max(rank["store_bytes"] for rank in paged["parallel"]["ranks"])
        rows.append(
            [
                name,
                *(f"{run.seconds:.1f} s" for run in (one, two)),
                f"{one.seconds / two.seconds:.2f}",
                f"{parallel['synchronisations']:,}",
                " and ".join(f"{rank['waiting_s']:.1f} s" for rank in parallel["ranks"]),
                f"{largest / stores:.0%} of {stores / MIB:.0f} MiB",
            ]
        )
    header = ["run", "one rank", "two", "times faster", "windows", "waiting"]
    print_table([*header, "larger store, at 1MB"], rows)


def windows() -> None:
    runs = {each: measure(torpor(f"{QUIET_LANS} {each}")) for each in ("fixed", "announced")}
    require(len({run.output["fingerprint"] for run in runs.values()}) == 1, "the runs differ")
    rows = [
        [name, f"{run.output['parallel']['synchronisations']:,}", f"{run.seconds:.1f} s"]
        for name, run in runs.items()
    ]
    print_table(["--windows", "synchronisations", "time"], rows)


def projection() -> None:
    """Split the time of a paged star by what it grows with, and scale each part.

    Every rank reads all states for the results, but makes and fingerprints only its own.
    """
    star = f"run star --set nodes={SOURCES} --memory 256MiB"
    commands = {
        "one rank, set-up and results": torpor(f"{star} --until 1ms"),
        "two ranks, set-up and results": torpor(f"{star} --until 1ms --ranks 2"),
        "two ranks, 30 s": torpor(f"{star} --ranks 2"),
    }
    runs = alternate(commands, 1)
    rows = [[name, f"{r.seconds:.1f} s", f"{r.peak_mib:.0f} MiB"] for name, r in runs.items()]
    print_table([f"star, {SOURCES:,}", "time", "peak RSS"], rows)

    alone, split, whole = (run.seconds for run in runs.values())
    last = runs["two ranks, 30 s"].output
    share, growth = 10**8 / 64 / SOURCES, 10**8 / SOURCES
    parts = {
        "its own models": alone * share,
        "reading all states for the results": (split - alone / 2) * growth,
        f"events, and {last['parallel']['synchronisations']:,} windows": whole - split,
    }
    rows = [[name, f"{seconds:.0f} s"] for name, seconds in parts.items()]
    rows.append(["its store", f"{last['paging']['store_bytes'] * share / MIB:.0f} MiB"])
    print_table(["projected for one of 64 ranks, at 100,000,000", ""], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, windows, projection)}
    for name in sys.argv[1:] or parts:
        parts[name]()
