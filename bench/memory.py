"""Large runs in little memory: `python -m bench.memory PART...`.

The parts are curves, cold, scattered, flood, names, generated, created, messages, checkpoints and
hundred_million. `curves` redraws docs/scaling.png, and SimPy needs 5 GiB for it.
"""

import os
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from bench.measuring import (
    MIB,
    PEERS,
    WORKLOADS,
    Measurement,
    Yardsticks,
    measure,
    print_table,
    require,
    torpor,
    yardstick,
)
from bench.routing import top_down
from bench.topologies import generate
from torpor import Topology, read_topology
from torpor.topology import Waxman

SIZES = [10_000, 100_000, 1_000_000, 10_000_000]
CHART = Path(__file__).parents[1] / "docs" / "scaling.png"
SMALL_STAR = "run star --set nodes=1000000 --memory 96MiB"


def curves() -> None:
    unit, ours, theirs = yardstick(), [], []
    for nodes in SIZES:
        ours.append(measure(torpor(f"run star --set nodes={nodes} --until 30s --memory 256MiB")))
        theirs.append(measure([sys.executable, str(PEERS / "star_callbacks.py"), str(nodes)]))
    runs = [*zip(SIZES, ["256MiB"] * 4, ours, theirs, strict=True)]
    runs.append((SIZES[2], "96MiB", measure(torpor(SMALL_STAR)), theirs[2]))
    rows = []
    for nodes, limit, run, peer in runs:
        received = [each.output["results"]["received"] for each in (run, peer)]
        require(abs(received[0] / received[1] - 1) < 0.005, f"the packets differ: {received}")
        costs = f"{_store_mib(run):.0f} MiB", f"{_microseconds(run):.1f} us"
        rows.append([f"{nodes:,}", limit, *run.cells(unit), *costs, *peer.cells(unit)[::2]])
    header = ["sources", "--memory", "time", "yardsticks", "peak RSS", "store", "per event"]
    print_table([*header, "SimPy time", "SimPy RSS"], rows)
    _draw(ours, theirs)


def _store_mib(run: Measurement) -> float:
    return run.output["paging"]["store_bytes"] / MIB


def _microseconds(run: Measurement) -> float:
    """An event is a packet sent or received, and the set-up is included."""
    results = run.output["results"]
    return 1e6 * run.seconds / (results["sent"] + results["received"])


def _draw(ours: list[Measurement], theirs: list[Measurement]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.2), layout="constrained")
    memory, store, time = figure.subplots(1, 3)
    for label, runs in (("Torpor, --memory 256MiB", ours), ("SimPy", theirs)):
        memory.loglog(SIZES, [run.peak_mib for run in runs], "o-", label=label)
        time.semilogx(SIZES, list(map(_microseconds, runs)), "o-")
    store.semilogx(SIZES, list(map(_store_mib, ours)), "o-")
    titles = "Peak RSS (MiB)", "Store (MiB)", "Time per event (\N{MICRO SIGN}s)"
    for axes, title in zip((memory, store, time), titles, strict=True):
        axes.set(title=title, xlabel="sources")
        axes.grid(alpha=0.3)
    time.set_ylim(bottom=0)
    memory.yaxis.set_major_formatter("{x:,.0f}")
    memory.legend()
    figure.savefig(CHART, dpi=110)


def cold() -> None:
    """Ten times a second, the store is written out and dropped from the page cache."""
    rows = []
    for name, arguments in (
        ("star of 1,000,000", SMALL_STAR),
        ("Chord of 100,000", f"run {WORKLOADS / 'ring.py'} --memory 96MiB"),
    ):
        dropped = set[str]()
        warm = measure(torpor(arguments))
        chilled = measure(torpor(arguments), partial(_drop_from_cache, dropped))
        require(bool(dropped), "the store was not found, and so stayed in the cache")
        require(warm.output["fingerprint"] == chilled.output["fingerprint"], "the results differ")
        times = [f"{run.seconds:.1f} s" for run in (warm, chilled)]
        ratio = f"{chilled.seconds / warm.seconds:.2f}"
        rows.append([name, *times, ratio, f"{chilled.peak_mib:.0f} MiB"])
    print_table(["--memory 96MiB", "in the page cache", "cold", "ratio", "peak RSS, cold"], rows)


def _drop_from_cache(dropped: set[str], timer: psutil.Process) -> None:
    for process in timer.children():
        for link in Path(f"/proc/{process.pid}/fd").iterdir():
            if link.readlink().name.startswith(".torpor-"):
                dropped.add(link.name)
                with link.open("rb") as file:
                    os.fdatasync(file.fileno())
                    os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def scattered() -> None:
    """Each message goes to a random model, so many loads read a page for one record."""
    hopping = "run phold --set nodes=1000000 --set remote=1 --until 2s"
    runs = {
        each: measure(torpor(f"{hopping} {each}")) for each in ("--threshold off", "--memory 96MiB")
    }
    require(len({run.output["fingerprint"] for run in runs.values()}) == 1, "the results differ")
    rows = [
        [
            name,
            f"{run.output['paging']['loads']:,}",
            f"{run.seconds:.1f} s",
            f"{run.peak_mib:.0f} MiB",
        ]
        for name, run in runs.items()
    ]
    print_table(["PHOLD of 1,000,000, every hop remote", "loads", "time", "peak RSS"], rows)


def flood() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "net.brite"
        measure(generate(10_000, 100, file))
        _flood("1,000,000 routers", f"--topology {file}", 256, lambda: read_topology(file))


def names() -> None:
    """The links are in random order, so that no part of the file is about a few hosts."""
    graph, random = Waxman(1_000_000).generate(), np.random.default_rng(1)
    rows = np.stack([graph.source, graph.target, graph.delays_ns()], axis=1)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "hosts.csv"
        line, header = "host-%d.example.org,host-%d.example.org,%d", "source,target,delay_ns"
        np.savetxt(file, random.permutation(rows), line, header=header, comments="")
        _flood("1,000,000 text names", f"--topology {file}", 128, lambda: graph)


def generated() -> None:
    settings = "--set topology.generator=waxman --set topology.nodes=10000000"
    _flood("10,000,000 generated nodes", settings, 256, Waxman(10_000_000).generate)


def _flood(name: str, arguments: str, limit: int, graph_of: Callable[[], Topology]) -> None:
    run, topology = measure(torpor(f"run flood {arguments} --memory {limit}MiB")), graph_of()
    links = topology.delays_ns().astype(float), (topology.source, topology.target)
    graph = coo_array(links, shape=(topology.node_count,) * 2).tocsr()
    distances = dijkstra(graph, directed=False, indices=0)
    expected = [np.isfinite(distances).sum(), distances.max() / 1e9, round(distances.mean()) / 1e9]
    require(list(run.output["results"].values()) == expected, f"Dijkstra gives {expected}")
    _print_run(f"flood of {name} in {limit}MiB, equal to Dijkstra", run)


def created() -> None:
    run = measure(torpor(f"run {Path(__file__).with_name('crowd.py')} --memory 96MiB"))
    require(run.output["results"]["answers"] == 300_000, "not all answered")
    _print_run("300,000 models created and coupled one by one, in 96MiB", run)


def hundred_million() -> None:
    units = Yardsticks()
    run = measure(torpor("run star --set nodes=100000000 --memory 256MiB"))
    row = ["100,000,000", *run.cells(units.since_last()), f"{_store_mib(run):,.0f} MiB"]
    print_table(["sources", "time", "yardsticks", "peak RSS", "store"], [row])


def messages() -> None:
    run = measure(torpor(f"run {Path(__file__).with_name('burst.py')} --memory 256MiB"))
    require(run.output["results"]["heard"] == 5_000_000, "messages were lost")
    _print_run("5,000,000 messages in flight, in 256MiB", run)


def _print_run(name: str, run: Measurement) -> None:
    row = [name, f"{run.seconds:.1f} s", f"{run.peak_mib:.0f} MiB", f"{_store_mib(run):.0f} MiB"]
    print_table(["run", "time", "peak RSS", "store"], [row])


def checkpoints() -> None:
    rows = []
    for name, arguments in (
        ("star", "run star"),
        ("star, 1MB", "run star --threshold 1MB"),
        ("star of 1,000,000, 96MiB", SMALL_STAR),
        ("ospf of 10,000, 256MiB", f"run ospf {top_down(100, 100)} --memory 256MiB"),
    ):
        with tempfile.TemporaryDirectory() as folder:
            run = measure(torpor(f"{arguments} --out {folder}"))
        taken, spent = run.output["checkpoints"].values()
        cost = f"{spent:.2f} s", f"{spent / run.seconds:.1%}", f"{run.peak_mib:.0f} MiB"
        rows.append([name, f"{run.seconds:.1f} s", str(taken), *cost])
    print_table(["with --out", "time", "checkpoints", "their time", "share", "peak RSS"], rows)


PARTS: dict[str, Callable[[], None]] = {
    part.__name__: part
    for part in (
        curves,
        cold,
        scattered,
        flood,
        names,
        generated,
        created,
        messages,
        checkpoints,
        hundred_million,
    )
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
