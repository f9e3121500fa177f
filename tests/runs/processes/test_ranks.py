import json
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import psutil
import pytest

import torpor
from tests.command import torpor as command
from tests.nodes import programs
from tests.scenarios.test_paging_is_invisible import CARRIED, RUNS

pytest.importorskip("mpi4py", reason="the mpi extra is not installed")
MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
SPLITTABLE = RUNS | {"ospf": (RUNS["ospf"][0] | {"topology.ases": 9, "topology.routers": 12}, "3s")}
del SPLITTABLE["devstone"]

RING = """
from dataclasses import dataclass
from typing import NamedTuple
import torpor

class Baton(NamedTuple):
    laps: tuple

@dataclass(frozen=True)
class Runner(torpor.Atomic):
    fault: str
    inputs, outputs = ("in",), ("out", "seen")

    @dataclass
    class State:
        count: int = 0

    def start(self, s, ctx):
        ctx.hold(ctx.random.integer(3) * 1000)

    def output(self, s, ctx):
        ctx.send("out", Baton((s.count,)))
        ctx.send("seen", [ctx.now, ctx.id])

    def external(self, s, bag, ctx):
        s.count += 1 + bag["in"][0].laps[0] % 3
        ctx.hold(ctx.random.integer(3) * 1000)
        if ctx.id == 7 and ctx.now > 20_000:
            faults = {"raise": lambda: 1 / 0, "remove": lambda: ctx.remove("r[0]")}
            (faults | {"finish": ctx.finish}).get(self.fault, int)()

    def internal(self, s, ctx):
        if self.fault == "finish" and ctx.id < 7:
            ctx.hold(100)

    def quiet_until(self, s):
        return 10**6 if self.fault == "promise" else 0

@dataclass(frozen=True)
class Ring(torpor.Scenario):
    fault: str = ""

    def build(self):
        top = torpor.Coupled(outputs=("seen",))
        top.populate("r", Runner(self.fault), 8, (Runner.State(at) for at in range(8)))
        top.connect_pairs("r.out", "r.in", range(8), [*range(1, 8), 0], 5000)
        top.connect("r.seen", "seen")
        return top

    def results(self, simulation):
        return {"counts": [runner.count for runner in simulation.states("r")]}

    def traces(self):
        return {"seen": torpor.Trace(("time", "runner"))}
"""


@pytest.fixture
def ring(tmp_path):
    (tmp_path / "ranked_ring.py").write_text(RING)
    return tmp_path / "ranked_ring.py"


def outcome(run):
    run = run if isinstance(run, dict) else run.as_json()
    return [run[key] for key in ("fingerprint", "results", "events", "models", "sim_time_s")]


def traces_of(folder):
    return {path.name: path.read_text() for path in (folder / "traces").iterdir()}


def under_mpiexec(ranks, *arguments):
    launched = [MPIEXEC, "-n", ranks, sys.executable, "-m", "torpor", *arguments]
    return subprocess.run(list(map(str, launched)), capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize("name", SPLITTABLE)
def test_ranks_give_the_fingerprint_and_results_of_one_process(name):
    settings, until = SPLITTABLE[name]
    alone = torpor.run(name, settings, until=until)
    for ranks, threshold in ((4 if name in ("star", "ospf") else 2, "off"), (3, "100kB")):
        split = torpor.run(name, settings, until=until, ranks=ranks, threshold=threshold)
        assert outcome(split) == outcome(alone)
        assert (split.ranks, split.paging.unloads > 0) == (ranks, threshold != "off")
        assert max(rank["models"] for rank in split.parallel["ranks"]) < 1.5 * alone.models / ranks


@pytest.mark.parametrize("case", CARRIED)
def test_so_they_do_for_what_the_routers_carry_and_capture(case, tmp_path):
    name, settings, until = CARRIED[case]
    capture = {"over.capture" if "over" in settings else "capture": "3"}
    run = partial(torpor.run, name, settings | capture, until=until)
    assert outcome(run(ranks=2, out=tmp_path / "two")) == outcome(run(out=tmp_path / "one"))
    for file in (tmp_path / "one" / "traces").iterdir():
        assert file.read_bytes() == (tmp_path / "two" / "traces" / file.name).read_bytes()


@pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
@pytest.mark.parametrize("program", range(4))
def test_random_programs_of_nodes_are_the_same_on_two_ranks(program):
    run = partial(torpor.run, programs.__file__, {"program": program}, until=f"{programs.END}ns")
    alone, split = run(), run(ranks=2, threshold="off" if program % 2 else "10kB")
    assert json.dumps(outcome(split)) == json.dumps(outcome(alone))
    assert split.series == alone.series


def test_a_split_run_ends_by_itself_and_its_folder_reads_like_any_other(tmp_path):
    one, two = tmp_path / "one", tmp_path / "two"
    alone = torpor.run("ospf", {"packets": 50}, out=one)
    split = torpor.run("ospf", {"packets": 50}, out=two, ranks=2, profile=True)
    assert (outcome(split), traces_of(two)) == (outcome(alone), traces_of(one))
    assert sum(kind["events"] for kind in split.profile["kinds"]) == alone.events
    for node in range(0, alone.nodes, 17):
        assert torpor.routes(two, node) == torpor.routes(one, node)
        assert torpor.inspect(two, node) == torpor.inspect(one, node)
    assert "waiting_s" in torpor.report(two).read_text()


def test_under_mpiexec_the_same_commands_join_its_ranks(ring, tmp_path):
    alone = torpor.run(ring, until="200us", out=tmp_path / "one")
    assert (
        under_mpiexec(3, "run", ring, "--until=90us", "--out", tmp_path / "three").returncode == 0
    )
    resumed = json.loads(
        under_mpiexec(3, "resume", tmp_path / "three", "--until=200us", "--json").stdout
    )
    assert (outcome(resumed), resumed["ranks"]) == (outcome(alone), 3)
    assert traces_of(tmp_path / "three") == traces_of(tmp_path / "one")
    refused = under_mpiexec(2, "resume", tmp_path / "three")
    assert (refused.returncode, refused.stderr.count("only on as many")) == (2, 1)


READER = """
from dataclasses import dataclass
import torpor

class Cell(torpor.Atomic):
    @dataclass
    class State:
        index: int
        load: bytes

class Cells(torpor.Scenario):
    def build(self):
        top = torpor.Coupled()
        for name, count, size in ("small", 30_000, 0), ("large", 40, 70_000):
            top.populate(name, Cell(), count, lambda at, size=size: Cell.State(at, bytes(size)))
        return top

    def results(self, simulation):
        def indexes(*name):
            return [state.index for state in simulation.states(*name)]

        both = [*range(30_000), *range(40)]
        assert indexes() == both
        assert indexes("small") == both[:30_000]
        assert indexes("large") == both[30_000:]
        return {"last": simulation.state("large[39]").index}
"""


def test_every_rank_reads_more_states_than_fit_in_one_exchange(tmp_path):
    (tmp_path / "reader.py").write_text(READER)
    assert torpor.run(tmp_path / "reader.py", ranks=3, threshold="1MB").results == {"last": 39}


def test_announced_times_spare_nine_tenths_of_the_synchronisations():
    settings = {"count": 8, "load.remote": 0.001}
    announced, fixed = (
        torpor.run("lans", settings, until="500ms", ranks=2, windows=each)
        for each in ("announced", "fixed")
    )
    assert outcome(announced) == outcome(fixed)
    assert 10 * announced.parallel["synchronisations"] <= fixed.parallel["synchronisations"]


@pytest.mark.parametrize(
    ("fault", "status", "complaint"),
    [
        ("raise", 1, "model r[7] (Runner)"),
        ("remove", 1, "ctx.remove changes the structure"),
        ("promise", 1, "though its quiet_until announced 1ms"),
        ("finish", 2, "give it a delay of 5us"),
    ],
)
def test_a_fault_on_one_rank_ends_all_with_one_message(ring, fault, status, complaint):
    failed = command("run", ring, "--ranks=3", "--set", f"fault={fault}")
    assert (failed.returncode, failed.stderr.count("error:")) == (status, 1)
    assert complaint in failed.stderr
    assert ("ranked_ring.py" in failed.stderr) or fault != "raise"


def test_what_cannot_be_split_is_refused_with_the_reason():
    with pytest.raises(torpor.ScenarioError, match="coupled with no delay must share a rank"):
        torpor.run("devstone", ranks=2)
    if shutil.which("ns"):
        with pytest.raises(torpor.ScenarioError, match="cannot be split over ranks"):
            torpor.run("sensors", {"radio": "ns2"}, ranks=2)


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda *arguments, **options: None)
    with pytest.raises(torpor.ScenarioError, match=r"pip install 'torpor\[mpi\]'"):
        torpor.run("star", ranks=2)


@pytest.mark.parametrize(
    ("victim", "blow", "status", "said"),
    [
        ("rank", signal.SIGKILL, 1, "a rank was killed by signal 9"),
        ("launcher", signal.SIGINT, 130, "torpor resume"),
        ("launcher", signal.SIGKILL, -9, ""),
    ],
)
def test_a_blow_ends_all_ranks_and_the_checkpoint_resumes(victim, blow, status, said, tmp_path):
    arguments = "run phold --set nodes=5000 --until 1h --ranks 2 --checkpoint-every 100ms --out"
    started = [sys.executable, "-m", "torpor", *arguments.split(), tmp_path]
    with psutil.Popen(started, stderr=subprocess.PIPE, text=True) as launcher:
        while not (tmp_path / "checkpoint" / "head.json").exists():
            assert launcher.poll() is None
            time.sleep(0.01)
        family = launcher.children(recursive=True)
        (family[-1] if victim == "rank" else launcher).send_signal(blow)
        errors = launcher.communicate(timeout=30)[1]  # It ends when no process has the pipe.
    assert (launcher.returncode, said in errors) == (status, True)
    until = f"{torpor.inspect(tmp_path)['sim_time_s'] + 2:.0f}s"
    alone = torpor.run("phold", {"nodes": 5000}, until=until)
    assert outcome(torpor.resume(tmp_path, until=until)) == outcome(alone)


def test_a_sweep_spreads_its_points_over_the_ranks(tmp_path):
    arguments = "sweep", "star", "--until=5ms", "--vary=nodes=10,0,20,30", "--json"
    spread = under_mpiexec(3, *arguments, "--out", tmp_path)
    runs = json.loads(spread.stdout)["runs"]
    assert (spread.returncode, "at least 1" in runs[1]["error"]) == (1, True)
    assert runs[2]["fingerprint"] == torpor.run("star", {"nodes": 20}, until="5ms").fingerprint


def test_ctrl_c_ends_a_sweep_on_every_rank():
    arguments = "-m torpor sweep star --until 100h --vary nodes=10,20"
    launched = [MPIEXEC, "-n", "2", sys.executable, *arguments.split()]
    with psutil.Popen(launched, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as launcher:
        while len(launcher.children(recursive=True)) < 5:  # Its proxy, two ranks, two workers.
            time.sleep(0.01)
        launcher.send_signal(signal.SIGINT)
        assert b"interrupted" in launcher.communicate(timeout=60)[1]


def test_the_number_of_ranks_can_be_varied():
    runs = torpor.sweep(
        "star", {"nodes": 10}, until="5ms", vary={"ranks": "1,2"}, profile=True
    ).runs
    assert runs[0]["fingerprint"] == runs[1]["fingerprint"]
    assert runs[1]["profile.execute_s"] > 0
