"""What is measured. Each part gives its runs by workload, having checked that they compare."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

import networkx as nx
import numpy as np
import psutil
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from bench import charts, ns3, page
from bench.measuring import (
    CAIDA,
    PEERS,
    ROOT,
    WORKLOADS,
    Program,
    Runs,
    alternate,
    require,
    same_work,
    script,
    torpor,
)
from bench.tcp import dumbbell
from torpor import read_topology
from torpor.scenarios.routing.hijack.scenario import Hijack
from torpor.topology import Waxman

T = TypeVar("T")
Figures = dict[str, Runs]
RESIDENT = "--threshold off"


@dataclass(frozen=True)
class Setting:
    scratch: Path
    rounds: int
    is_quick: bool

    def size(self, full: T, quick: T) -> T:
        return quick if self.is_quick else full


def ours(arguments: list[object], *options: str) -> list[Program]:
    return [Program(f"Torpor {each}".strip(), torpor(*arguments, each)) for each in options]


def routed(ases: int) -> str:
    network = "--set topology.generator=top-down --set topology.routers=100 --set topology.m=2"
    return f"ospf {network} --set topology.ases={ases}"


def ospf(ases: int) -> str:
    return f"{routed(ases)} --set packets=10000"


def converged(runs: Runs) -> Runs:
    for results in (run.output["results"] for run in runs.values() if "kernel" in run.output):
        require(results["converged"], "the routers did not converge")
        require(results["unreachable"]["router_pairs"] == 0, "our tables are not complete")
    return runs


def race(setting: Setting) -> Figures:
    relay = [
        Program("SimPy", script(WORKLOADS / "relay_simpy.py", 80_000)),
        *ours([WORKLOADS / "relay.py"], RESIDENT, "--memory 128MiB"),
    ]
    ring = [
        Program("SimPy", script(WORKLOADS / "ring_simpy.py", 100_000)),
        *ours([WORKLOADS / "ring.py", "--until 5s"], RESIDENT, "--memory 96MiB"),
    ]
    return {
        "block relay, 80,000": same_work(alternate(relay, setting.rounds), "reached", 0.02),
        "Chord, 100,000": same_work(alternate(ring, setting.rounds), "found", 0.04),
    }


def star(setting: Setting) -> Figures:
    figures, peer = {}, ns3.build("star_ns3", setting.scratch, ("core",))
    cases = [(100_000, "--threshold 1MB"), (1_000_000, "--memory 96MiB")]
    for sources, limit in setting.size(cases, cases[:1]):
        paged = ours([f"star --set nodes={sources}"], RESIDENT, limit)
        runs = alternate([Program("ns-3", [peer, str(sources)]), *paged], setting.rounds)
        figures[f"star, {sources:,}"] = same_work(runs, "received", 0.005)
    return figures


def limits(setting: Setting) -> Figures:
    sizes = [f"--memory {size}MiB" for size in setting.size([320, 192, 128, 96, 80], [96])]
    programs = [
        Program("SimPy", script(WORKLOADS / "ring_simpy.py", 100_000)),
        *ours([WORKLOADS / "ring.py", "--until 5s"], *sizes),
    ]
    return {"Chord, 100,000": same_work(alternate(programs, setting.rounds), "found", 0.04)}


def scaling(setting: Setting) -> Figures:
    figures = {}
    for sources in setting.size([10_000, 100_000, 1_000_000, 10_000_000], [1000, 10_000]):
        until = setting.size(30, 3)
        programs = [
            Program("SimPy", script(PEERS / "star_callbacks.py", sources, until)),
            *ours([f"star --set nodes={sources} --until {until}s"], "--memory 256MiB"),
        ]
        runs = alternate(programs, setting.rounds)
        figures[f"star, {sources:,}"] = same_work(runs, "received", setting.size(0.005, 0.02))
    return figures


def paging(setting: Setting) -> Figures:
    nodes, ases = setting.size((1_000_000, 100), (100_000, 10))
    limit = "--memory 96MiB"
    phold = ours([f"phold --set nodes={nodes} --set remote=1 --until 2s"], RESIDENT, limit)
    flooding = ours([ospf(ases), "--set boot_gap=0s"], RESIDENT, limit)
    many, wakes = setting.size((2_000_000, 2_000_000), (300_000, 100_000))
    (warm,) = ours([WORKLOADS / "wakes.py", f"--set nodes={many} --set wakes={wakes}"], limit)
    dropped = set[str]()
    cold = Program(f"{warm.name}, cold", warm.command, partial(drop_from_cache, dropped))
    chilled = alternate([warm, cold], setting.rounds)
    require(bool(dropped), "the store was not found, and so stayed in the cache")
    return {
        f"PHOLD, {nodes:,}": alternate(phold, setting.rounds),
        f"OSPF, {100 * ases:,}, all at once": converged(alternate(flooding, setting.rounds)),
        f"random wakes, {many:,}": chilled,
    }


def drop_from_cache(dropped: set[str], timer: psutil.Process) -> None:
    for process in timer.children():
        for link in Path(f"/proc/{process.pid}/fd").iterdir():
            if link.readlink().name.startswith(".torpor-"):
                dropped.add(link.name)
                with link.open("rb") as file:
                    os.fdatasync(file.fileno())
                    os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def miss(setting: Setting) -> Figures:
    figures, wakes = {}, setting.size(2_000_000, 100_000)
    for nodes, entries in setting.size([(200_000, 16), (1_000_000, 0)], [(50_000, 16)]):
        floor = script(WORKLOADS / "wakes_floor.py", nodes, entries, wakes)
        sizes = f"--set nodes={nodes} --set entries={entries} --set wakes={wakes}"
        programs = [
            *(Program(f"floor, {form}", [*floor, form]) for form in ("resident", "paged")),
            *ours([WORKLOADS / "wakes.py", sizes], RESIDENT, "--memory 96MiB"),
        ]
        runs = same_work(alternate(programs, setting.rounds), "wakes")
        require(runs[programs[-1].name].output["paging"]["loads"] > 0, "no wake was a miss")
        figures[f"{nodes:,} nodes, {entries} entries"] = runs
    return figures


def tables(setting: Setting) -> Figures:
    nodes, wakes = setting.size((2000, 50_000), (300, 2000))
    arguments = [WORKLOADS / "tables.py", f"--set nodes={nodes} --set wakes={wakes}"]
    programs = ours(arguments, RESIDENT, "--memory 96MiB", "--memory 96MiB --set reads=whole")
    return {f"{nodes:,} tables": same_work(alternate(programs, setting.rounds), "wakes")}


def waits(setting: Setting) -> Figures:
    rounds, peers, many = setting.size((2000, 3000, 1_000_000), (20, 100, 10_000))
    steps = [
        Program(form, torpor(WORKLOADS / "waits.py", f"--set rounds={rounds} --set form={form}"))
        for form in ("then", "await")
    ]
    swarm = [
        Program("SimPy", script(WORKLOADS / "swarm_simpy.py", peers)),
        *ours([ROOT / "examples" / "swarm.py", f"--set nodes={peers}"], ""),
    ]
    asleep = [WORKLOADS / "waits.py", f"--set nodes={many} --set rounds=1"]
    return {
        "sleep and ask": same_work(alternate(steps, setting.rounds, are_one_model=False), "total"),
        f"swarm, {peers:,}": same_work(alternate(swarm, setting.rounds), "download_s.mean", 0.1),
        f"waiting, {many:,}": alternate(ours(asleep, RESIDENT, "--memory 128MiB")),
    }


def records(setting: Setting) -> Figures:
    nodes = setting.size(10_000, 100)
    arguments = WORKLOADS / "records.py", f"--set nodes={nodes} --memory 96MiB"
    programs = [
        Program(name, torpor(*arguments, f"--set rows={rows}"))
        for name, rows in (("no records", 0), ("records", 10))
    ]
    runs = same_work(alternate(programs, setting.rounds, are_one_model=False), "ticks")
    return {f"{1000 * nodes:,} records": runs}


def routing(setting: Setting) -> Figures:
    routers, file = setting.size(1000, 100), setting.scratch / "edges.txt"
    nx.write_edgelist(Waxman(routers).generate().to_networkx(), file, data=False)
    programs = [
        Program("ns-3", [ns3.build("global_routing", setting.scratch), str(file), str(routers)]),
        *ours(["ospf --topology", file, "--set packets=0 --set link.bandwidth=10Mbps"], ""),
    ]
    runs = converged(alternate(programs, setting.rounds))
    require(runs["ns-3"].output["fewest_routes"] >= routers - 1, "ns-3's tables are not complete")
    return {f"tables of {routers:,} routers": runs}


def tcp(setting: Setting) -> Figures:
    case = dumbbell(seconds=setting.size(60, 20))
    programs = [
        Program("ns-3", case.in_ns3(ns3.build("tcp_ns3", setting.scratch), setting.scratch)),
        Program("ns-2", ["ns", *map(str, (PEERS / "dumbbell.tcl", len(case.flows), case.seconds))]),
        Program("Torpor", case.in_torpor(setting.scratch)),
    ]
    runs = alternate(programs, setting.rounds)
    rates = [runs[peer].output["goodput_bps"] for peer in ("ns-3", "ns-2")]
    rates.append(8 * runs["Torpor"].output["results"]["flows"]["bytes"] / case.seconds)
    require(max(rates) <= 1.02 * min(rates), f"the goodputs differ: {rates}")
    return {"dumbbell": runs}


def ranks(setting: Setting) -> Figures:
    ases, nodes = setting.size((100, 100_000), (4, 1000))
    options = "--ranks 1", "--ranks 2"
    return {
        f"OSPF, {100 * ases:,}": converged(alternate(ours([ospf(ases)], *options), setting.rounds)),
        f"gossip, {nodes:,}": alternate(
            ours([f"gossip --set nodes={nodes}"], *options), setting.rounds
        ),
    }


def hijacks(setting: Setting) -> Figures:
    """Both have the same victims, attackers and adopters."""
    trials, cast = setting.size(100, 2), setting.scratch / "cast.npz"
    choices = {"attack": "subprefix", "defence": "rov", "adoption": 0.5, "trials": trials}
    topology = read_topology(CAIDA)
    drawn, numbers = Hijack.configured({"topology": topology, **choices}).drawn, topology.names
    parties = [(trial.victim, trial.attacker) for trial in drawn]
    adopts = [list(map(trial.adopts, numbers.tolist())) for trial in drawn]
    np.savez(cast, numbers=numbers, parties=parties, adopts=adopts)
    settings = [f"--set {key}={value}" for key, value in choices.items()]
    programs = [
        Program("BGPy", script(PEERS / "hijack_bgpy.py", CAIDA, cast, "subprefix", "rov")),
        *ours(["hijack --topology", CAIDA, *settings], "--memory 512MiB"),
    ]
    runs = alternate(programs, setting.rounds)
    theirs, own = (run.output for run in runs.values())
    for outcome in ("to_attacker", "to_victim", "disconnected"):
        totals = round(trials * own["results"][outcome]), theirs.get(outcome, 0)
        require(totals[0] == totals[1], f"we and BGPy differ in '{outcome}': {totals}")
    return {f"{trials} hijacks": runs}


def between_yardsticks(setting: Setting, arguments: str) -> Runs:
    """A machine's speed drifts in a long run, so it is set by the mean of two."""
    yardstick = Program("yardstick", script(PEERS / "star_simpy.py", *setting.size([], [1000, 1])))
    return alternate([yardstick, *ours([arguments], "--memory 256MiB"), yardstick], setting.rounds)


def routers(setting: Setting) -> Figures:
    ases = setting.size(1000, 4)
    return {f"OSPF, {100 * ases:,}": converged(between_yardsticks(setting, ospf(ases)))}


def flows(setting: Setting) -> Figures:
    ases, count = setting.size((100, 20_000), (4, 100))
    traffic = {"kind": "tcp", "flows": count, "bytes": "30kB", "interval": "1ms"}
    settings = " ".join(f"--set traffic.0.{key}={value}" for key, value in traffic.items())
    runs = converged(between_yardsticks(setting, f"{routed(ases)} {settings}"))
    done = runs["Torpor --memory 256MiB"].output["results"]["flows"]["bytes"]
    require(done == 30_000 * count, f"the flows carried {done:,} bytes")
    return {f"{count:,} flows": runs}


def sources(setting: Setting) -> Figures:
    count = setting.size(100_000_000, 100_000)
    return {f"star, {count:,}": between_yardsticks(setting, f"star --set nodes={count}")}


def flood(setting: Setting) -> Figures:
    nodes = setting.size(10_000_000, 20_000)
    generated = f"flood --set topology.generator=waxman --set topology.nodes={nodes}"
    runs, topology = between_yardsticks(setting, generated), Waxman(nodes).generate()
    links = topology.delays_ns().astype(float), (topology.source, topology.target)
    times = dijkstra(coo_array(links, shape=(nodes, nodes)).tocsr(), directed=False, indices=0)
    expected = {
        "reached": np.isfinite(times).sum(),
        "last_arrival_s": times.max() / 1e9,
        "mean_arrival_s": round(times.mean()) / 1e9,
    }
    found = runs["Torpor --memory 256MiB"].output["results"]
    require(found.items() >= expected.items(), f"we give {found}, and Dijkstra {expected}")
    return {f"flood, {nodes:,}": runs}


class Part(NamedTuple):
    measure: Callable[[Setting], Figures]
    rounds: int = 1
    needs: tuple[str | Path, ...] = ()  # Programs and files.
    table: Callable[[Figures], str] = page.times
    chart: Callable[[Figures, Path], None] | None = None


USUAL = {
    "limits": Part(limits, chart=charts.time_over_memory),
    "race": Part(race),
    "star": Part(star, 3, ("g++",)),
    "scaling": Part(scaling, chart=charts.curves),
    "paging": Part(paging),
    "miss": Part(miss, table=page.misses),
    "tables": Part(tables),
    "waits": Part(waits, 3),
    "records": Part(records),
    "routing": Part(routing, needs=("g++",)),
    "tcp": Part(tcp, 3, ("g++", "ns")),
    "ranks": Part(ranks, 3),
    "flows": Part(flows),
    "sources": Part(sources),
}
LONG = {
    "hijacks": Part(hijacks, needs=(CAIDA,)),
    "routers": Part(routers),
    "flood": Part(flood),
}
