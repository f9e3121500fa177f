"""The default star, resident and paged, beside SimPy: `python -m bench.star [ROUNDS]`."""

import sys

from bench.measuring import YARDSTICK, alternate, print_table, require, torpor

PACKETS = 30 * 1e9 / (1500 * 8)


def main(rounds: int) -> None:
    runs = alternate(
        {
            "SimPy": YARDSTICK,
            "--threshold off": torpor("run star --threshold off"),
            "--threshold 1MB": torpor("run star --threshold 1MB"),
        },
        rounds,
    )
    prints = {run.output["fingerprint"] for name, run in runs.items() if name != "SimPy"}
    require(len(prints) == 1, "paging changed the fingerprint")
    rows = []
    for name, run in runs.items():
        received = run.output["results"]["received"]
        require(abs(received / PACKETS - 1) < 0.005, f"{name} received {received} packets")
        resident = run.output.get("paging", {}).get("peak_resident_bytes")
        rows.append(
            [
                name,
                run.output.get("kernel", ""),
                f"{received:,}",
                *run.cells(runs["SimPy"].seconds),
                "" if resident is None else f"{resident:,} B",
            ]
        )
    print_table(["star", "kernel", "packets", "time", "yardsticks", "peak RSS", "resident"], rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
