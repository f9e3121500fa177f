"""Protocols on `Node`: `python -m bench.nodes PART...`, of twins, scale, million and simpy."""

import sys

from bench.measuring import (
    PEERS,
    WORKLOADS,
    alternate,
    measure,
    print_table,
    require,
    torpor,
    yardstick,
)

# Each workload's nodes, its limit, and the result that must agree with the measure on Node.
TWINS = {
    "relay": (80_000, "--memory 128MiB", "", "mean_arrival_s", "arrival_s"),
    "ring": (100_000, "--memory 96MiB", "--until 5s", "mean_s", "lookup_s"),
}
# The settings of each, and the share that shows its work to be done.
BUILT_INS = {"kademlia": ("lookups=10000", "found_ratio"), "gossip": ("messages=10", "coverage")}


def twins() -> None:
    rows = []
    for name, (nodes, limit, until, result, measured) in TWINS.items():
        commands = {"SimPy": [sys.executable, str(WORKLOADS / f"{name}_simpy.py"), str(nodes)]}
        for option in ("--threshold off", limit):
            for form, file in (("Atomic", name), ("Node", f"{name}_node")):
                commands[f"{form}, {option}"] = torpor(
                    f"run {WORKLOADS / file}.py {until} {option}"
                )
        runs = alternate(commands, 1)
        for form, run in runs.items():
            results, peer = run.output["results"], runs["SimPy"]
            mean = results[measured]["mean"] if measured in results else results[result]
            require(abs(mean / peer.output["results"][result] - 1) < 0.15, f"{form} gives {mean}")
            share = f"{run.seconds / peer.seconds:.2f}"
            rows.append([name, form, f"{mean:.3f} s", share, f"{run.peak_mib:.0f} MiB"])
    print_table(["workload", "form", "mean delay", "of SimPy's time", "peak RSS"], rows)


def scale() -> None:
    at_scale(100_000, kademlia="256MiB", gossip="256MiB")


def million() -> None:
    at_scale(1_000_000, kademlia="1GiB", gossip="3GiB")


def at_scale(nodes: int, **limits: str) -> None:
    unit, rows = yardstick(), []
    for name, memory in limits.items():
        settings, result = BUILT_INS[name]
        run = measure(torpor(f"run {name} --set nodes={nodes} --set {settings} --memory {memory}"))
        require(run.output["results"][result] >= 0.99, f"the {result} is low")
        counts = run.output["events"], run.output["paging"]["loads"]
        rows.append([name, f"{nodes:,}", memory, *(f"{n:,}" for n in counts), *run.cells(unit)])
    header = ["scenario", "nodes", "--memory", "events", "loads", "time", "yardsticks", "peak RSS"]
    print_table(header, rows)


def simpy(nodes: int = 10_000, messages: int = 1000) -> None:
    peer = [sys.executable, str(PEERS / "gossip_simpy.py"), str(nodes), str(messages)]
    ours = torpor(f"run gossip --set nodes={nodes} --set messages={messages} --memory 256MiB")
    runs = alternate({"SimPy": peer, "Torpor": ours}, 1)
    for key in ("delivered", "duplicates", "median_arrival_s"):
        theirs, own = (run.output["results"][key] for run in runs.values())
        require(abs(own / theirs - 1) < 0.03, f"{key} is {own} against {theirs}")
    rows = [[name, *run.cells(runs["SimPy"].seconds)] for name, run in runs.items()]
    print_table(["gossip", "time", "of SimPy's", "peak RSS"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (twins, scale, million, simpy)}
    for name in sys.argv[1:] or parts:
        parts[name]()
