"""Profiles, predictions and policies: `python -m bench.studies`. It needs the CAIDA file."""

from bench.measuring import alternate, measure, print_table, require, torpor
from bench.routing import CAIDA, top_down
from torpor.store.stopwatch import PARTS

RUNS = {
    "star": "star",
    "flood, CAIDA": f"flood --topology {CAIDA} --set source=15169",
    "ospf, 2,000": f"ospf {top_down(20, 100)}",
}


def overhead() -> None:
    star = "run star --threshold 1MB"
    runs = alternate({"plain": torpor(star), "profiled": torpor(f"{star} --profile")}, 5)
    profile = runs["profiled"].output["profile"]
    parts = sum(profile[f"{part}_s"] for part in PARTS) / profile["loop_s"]
    cost = runs["profiled"].seconds / runs["plain"].seconds - 1
    shares = [f"{profile[f'{part}_s'] / profile['loop_s']:.0%}" for part in PARTS]
    print_table(
        [*PARTS, "their sum", "cost of profiling"], [[*shares, f"{parts:.0%}", f"{cost:.0%}"]]
    )


def predictions() -> None:
    rows = []
    for name, arguments in RUNS.items():
        tuning = measure(torpor(f"tune {arguments}")).output
        trials = tuning["trials"]
        require(len({trial["fingerprint"] for trial in trials}) == 1, "the trials differ")
        error = max(abs(trial["predicted_miss_rate"] - trial["miss_rate"]) for trial in trials)
        rows.append([name, f"{100 * error:.1f} points"])
        for share in (2, 8):
            paged = f"run {arguments} --threshold {tuning['demand_bytes'] // share}B --policy"
            default, lru = (
                measure(torpor(f"{paged} {policy}")).output["paging"]["loads"]
                for policy in ("schedule", "lru")
            )
            rows[-1].append(f"{default:,} against {lru:,} ({default / lru - 1:+.0%})")
    print_table(["run", "worst prediction", "loads, half resident", "an eighth resident"], rows)


if __name__ == "__main__":
    overhead()
    predictions()
