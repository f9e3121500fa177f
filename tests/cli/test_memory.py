import os
import re
import subprocess
import sys
from pathlib import Path
from random import Random

import pytest

from tests.command import torpor, torpor_json

HUNGRY = Path(__file__).with_name("hungry.py")
# Prints the command's peak RSS in KiB. A process that this one forked would count our own.
MEASURED = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "torpor", *sys.argv[1:]])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
BURST = """
from dataclasses import dataclass
import torpor

class Talker(torpor.Atomic):
    inputs, outputs = ("in",), ("out",)

    @dataclass(slots=True)
    class State:
        kept: bytes = b""

    def start(self, s, ctx):
        ctx.hold(0)

    def output(self, s, ctx):
        for number in range({messages}):
            ctx.send("out", (number, bytes({size})), ctx.id, ctx.random.exponential(10**6))

    def external(self, s, bag, ctx):
        s.kept = bytes({kept})

class Burst(torpor.Scenario):
    def build(self):
        top = torpor.Coupled()
        top.populate("t", Talker(), 2000)
        top.connect("t.out", "t.in", delay=10**9)
        return top
"""


def smallest(*arguments):
    refused = torpor(*arguments, "--memory", "10MiB")
    assert refused.returncode == 2
    return int(re.search(r"the smallest that works is (\d+)MiB", refused.stderr)[1])


def test_the_smallest_limit_named_does_work_and_holds():
    star = "run", "star", "--set", "nodes=400000", "--until", "2s"
    limit = smallest(*star)
    run = torpor_json(*star, "--memory", f"{limit}MiB")
    assert run["peak_rss_bytes"] <= limit * 2**20 < 90 * 2**20
    assert run["paging"]["unloads"] > 300_000
    assert torpor(*star, "--memory", f"{limit - 8}MiB").returncode == 2


@pytest.mark.parametrize(
    ("messages", "size", "kept"), [(400, 1, 0), (10, 10_000, 0), (1, 1, 100_000)]
)
def test_the_limit_holds_for_many_messages_large_messages_and_large_states(
    tmp_path, messages, size, kept
):
    (tmp_path / "burst.py").write_text(BURST.format(messages=messages, size=size, kept=kept))
    run = torpor_json("run", tmp_path / "burst.py", "--memory", "80MiB", "--out", tmp_path / "run")
    assert run["peak_rss_bytes"] <= 80 * 2**20
    assert run["paging"]["store_bytes"] > 25 * 2**20
    assert run["events"] == pytest.approx(2000 * (1 + messages), rel=0.01)


def test_a_run_that_cannot_keep_its_limit_says_so():
    options = "--set", "nodes=1000000", "--memory", "80MiB", "--threshold", "off"
    failed = torpor("run", "star", *options)
    assert (failed.returncode, "with the threshold off" in failed.stderr) == (1, True)


def test_models_get_most_of_what_the_limit_leaves():
    base = torpor_json("run", "star", "--set", "nodes=1", "--until", "0s")["peak_rss_bytes"]
    star = "run", "star", "--set", "nodes=600000", "--until", "5s", "--memory", "128MiB"
    run = torpor_json(*star)
    held = run["paging"]["peak_resident_bytes"] + run["paging"]["peak_arena_bytes"]
    assert held > 0.6 * (128 * 2**20 - base)
    assert run["peak_rss_bytes"] <= 128 * 2**20


def test_the_limit_holds_while_half_a_million_residents_are_ranked():
    run = torpor_json("run", "star", "--set", "nodes=1000000", "--memory", "256MiB")
    assert run["paging"]["loads"] > 0
    assert run["peak_rss_bytes"] <= 256 * 2**20


def test_a_run_that_passes_its_limit_between_two_looks_owns_up(tmp_path):
    spike = BURST.format(messages=1, size=1, kept="len(b'x' * 10**8) * 0 if ctx.id == 7 else 0")
    (tmp_path / "spike.py").write_text(spike)
    finished = torpor("run", tmp_path / "spike.py", "--memory", "80MiB")
    assert (finished.returncode, "more than --memory" in finished.stderr) == (0, True)


def test_with_a_tenth_more_than_the_resident_peak_nothing_is_paged():
    star = "run", "star", "--set", "nodes=200000", "--until", "3s"
    peak = torpor_json(*star, "--threshold", "off")["peak_rss_bytes"]
    assert torpor_json(*star, "--memory", f"{peak * 11 // 10}B")["paging"]["unloads"] == 0


def test_the_results_get_the_room_of_the_models(tmp_path):
    (tmp_path / "wide.py").write_text(WIDE)
    run = torpor_json("run", tmp_path / "wide.py", "--memory", "112MiB")
    assert run["paging"]["loads"] > 0
    assert run["results"] == {"ones": 22 * 2**20, "set_up_is_freed": True}
    assert run["peak_rss_bytes"] <= 112 * 2**20


WIDE = """
from dataclasses import dataclass
import weakref
import numpy as np
import torpor

kept = []

class Walker(torpor.Node):
    @dataclass(slots=True)
    class State:
        seen: list

    def start(self, s, node):
        node.count("steps", 1000)
        s.seen.append(node.now)
        node.send(node.random.integer(node.network_size), self.start)

class Wide(torpor.Scenario):
    until = "3ms"

    def build(self):
        data = np.ones(2**21)
        kept.append(weakref.ref(data))
        return torpor.Network(60_000, Walker(), states=lambda i: Walker.State(data[:30].tolist()))

    def results(self, simulation):
        ones = int(np.count_nonzero(np.ones(22 * 2**20, np.int8)))
        return {"ones": ones, "set_up_is_freed": kept[0]() is None}
"""
GREEDY = """
from dataclasses import dataclass, field
import torpor

class Hoarder(torpor.Node):
    @dataclass(slots=True)
    class State:
        log: list = field(default_factory=list)

    def start(self, s, node):
        s.log.append(f"{node.now:>10000}")
        node.after(torpor.SECOND, self.start)

class Hoard(torpor.Scenario):
    def build(self):
        return torpor.Network(1, Hoarder())

class Shout(torpor.Node):
    def start(self, s, node):
        node.send(0, self.hear, f"{node.index:>1000}")

    def hear(self, s, node, text):
        pass

class Hub(torpor.Scenario):
    def build(self):
        return torpor.Network(60_000, Shout())

class Build(torpor.Scenario):
    def build(self):
        return [str(number) for number in range(10**7)]

class Results(Hoard):
    until = 0

    def results(self, simulation):
        return {"values": [number / 2 for number in range(10**7)]}
"""


def stopped_within(mebibytes, *arguments):
    """What a run says on standard error. It must end under its limit."""
    command = [sys.executable, "-c", MEASURED, *map(str, arguments), "--memory", f"{mebibytes}MiB"]
    failed = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert int(failed.stdout.split()[-1]) <= mebibytes * 1024
    assert "Traceback" not in failed.stderr
    return failed.stderr


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("Hoard", r"node\[0\] \(Hoarder\) holds \d+ MiB, most of it in its field 'log'"),
        ("Build", "what Build.build makes cannot be paged"),
        ("Results", "the results cannot be paged"),
    ],
)
def test_what_cannot_fit_stops_under_the_limit_and_is_named(tmp_path, name, cause):
    (tmp_path / "greedy.py").write_text(GREEDY)
    assert re.search(cause, stopped_within(96, "run", f"{tmp_path}/greedy.py:{name}"))


def test_a_bag_that_cannot_fit_leaves_a_folder_that_resumes_with_the_limit_named(tmp_path):
    (tmp_path / "greedy.py").write_text(GREEDY)
    error = stopped_within(80, "run", f"{tmp_path}/greedy.py:Hub", "--out", tmp_path / "run")
    limit = re.search(
        r"bag of node\[0\] has (?:59,999|60,000) values.*try --memory (\d+MiB)", error
    )[1]
    assert torpor_json("resume", tmp_path / "run", "--memory", limit)["events"] == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("lans --set count=10000000", "10,000,000 subnetworks"),
        ("devstone --set width=3000000000", "2,999,999,999 models"),
        ("flood --set topology.generator=waxman --set topology.nodes=10000000", "10,000,000 nodes"),
    ],
)
def test_a_size_that_is_plainly_too_large_is_refused_before_it_is_built(arguments, cause):
    assert cause in stopped_within(96, "run", *arguments.split())


@pytest.mark.parametrize("limit", [96, 108, 128])
def test_a_growing_state_leaves_a_checkpoint_from_before_the_limit(tmp_path, limit):
    (tmp_path / "greedy.py").write_text(GREEDY)
    stopped_within(limit, "run", f"{tmp_path}/greedy.py:Hoard", "--out", tmp_path / "run")
    reached = torpor_json("inspect", tmp_path / "run")["sim_time_s"]
    assert reached > 500
    resumed = torpor_json("resume", tmp_path / "run", "--memory", "1GiB", "--until", "12000s")
    assert resumed["events"] == 12000


def test_text_names_are_read_run_and_resumed_within_the_limit(tmp_path):
    rows = (f"host-{n // 2}.example.org host-{n}.example.org\n" for n in range(1, 200_000))
    (tmp_path / "tree.txt").write_text("".join(rows))
    options = "--topology", tmp_path / "tree.txt", "--memory", "96MiB", "--out", tmp_path / "run"
    first = torpor_json("run", "flood", *options, "--until", "3ms")
    last = torpor_json("resume", tmp_path / "run", "--until", "12ms")
    assert [run["results"]["reached"] for run in (first, last)] == [2**3, 2**12]
    assert max(first["peak_rss_bytes"], last["peak_rss_bytes"]) <= 96 * 2**20
    assert torpor_json("inspect", tmp_path / "run", "host-5.example.org")["state"]["arrival"] == 3e6


@pytest.mark.parametrize("seed", range(int(os.environ.get("TORPOR_HUNGRY_MODELS", "3"))))
def test_random_models_finish_or_stop_with_our_error_under_random_limits(seed):
    random = Random(seed)
    limit = random.randrange(74, 112)
    appetites = {
        "growth": random.choice([100, 10_000, 50_000]),
        "growers": random.choice([1, 30, 300]),
        "burst": random.choice([10, 3000, 40_000]),
        "hub": random.choice([10, 30_000, 100_000]),
        "created": random.choice([10, 20_000]),
        "message": random.choice([1, 300, 1500]),
    }
    settings = [word for key, value in appetites.items() for word in ("--set", f"{key}={value}")]
    said = stopped_within(limit, "run", HUNGRY, "--seed", seed, *settings)
    errors = [line for line in said.splitlines() if line.startswith("error")]
    assert all(re.search(r"needs more than the \d+ MiB allowed.*--memory", each) for each in errors)
