"""Subnetworks: `python -m bench.lans`. It needs Debian's ns2."""

import torpor as api
from bench.measuring import PEERS, measure, print_table, require, torpor

LARGE = "run lans --set count=2000 --set stations=50 --set load.rate=20kbps --set load.remote=0.05"


def ethernet() -> None:
    rows = []
    for size in (46, 1500):
        # ns-2 has no preamble, so its packets are that much longer.
        peer = ["ns", str(PEERS / "ethernet.tcl"), "10", "10", str(size + 8), "1us", "10"]
        theirs = measure(peer).output["frames"]
        loads = [{"kind": "saturated", "size": size, "to": "net:10"}]
        net = {"name": "net", "kind": "ethernet", "stations": 11, "loads": loads}
        ours = api.run("lans", {"subnetworks": [net]}, until="10s").results["delivered"]
        rows.append([f"{size} B", f"{theirs:,}", f"{ours:,} ({ours / theirs - 1:+.1%})"])
    print_table(["payload", "frames in ns-2", "ours"], rows)


def scale() -> None:
    options = "--threshold off", "--memory 96MiB"
    runs = [measure(torpor(f"{LARGE} {each}")) for each in options]
    require(len({run.output["fingerprint"] for run in runs}) == 1, "paging changed the run")
    rows = [
        [
            name,
            f"{run.output['results']['sent']:,}",
            f"{run.output['paging']['loads']:,}",
            f"{run.seconds:.0f} s",
            f"{run.peak_mib:.0f} MiB",
        ]
        for name, run in zip(options, runs, strict=True)
    ]
    print_table(["100,000 stations", "packets", "loads", "time", "peak RSS"], rows)


if __name__ == "__main__":
    ethernet()
    scale()
