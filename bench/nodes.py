"""Protocols on `Node`: `python -m bench.nodes PART...`, of scale, million and simpy."""

import sys

from bench.measuring import PEERS, alternate, measure, print_table, require, torpor, yardstick

# The settings of each, and the share that shows its work to be done.
BUILT_INS = {"kademlia": ("lookups=10000", "found_ratio"), "gossip": ("messages=10", "coverage")}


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
    parts = {part.__name__: part for part in (scale, million, simpy)}
    for name in sys.argv[1:] or parts:
        parts[name]()
