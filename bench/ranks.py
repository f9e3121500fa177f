"""Two ranks beside one, and announced windows beside fixed ones: `python -m bench.ranks`."""

from bench.measuring import MIB, alternate, measure, print_table, require, torpor
from bench.routing import top_down

RUNS = {
    "ospf, 10,000": f"run ospf {top_down(100, 100)} --set packets=10000",
    "phold, 100,000": "run phold --until 50s",
}
QUIET_LANS = "run lans --set count=16 --set load.remote=0.001 --ranks 2 --windows"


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


def large() -> None:
    """The costs of a rank that pages, from which to project a run on a cluster."""
    run = measure(torpor("run star --set nodes=10000000 --memory 256MiB --ranks 2"))
    parallel = run.output["parallel"]
    cells = f"{parallel['synchronisations']:,}", f"{run.seconds:.1f} s", f"{run.peak_mib:.0f} MiB"
    print_table(["two ranks", "windows", "time", "peak RSS"], [["star, 10,000,000", *cells]])


if __name__ == "__main__":
    speed()
    windows()
    large()
