import json
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import time

import pytest

import torpor as api
from tests import killing
from tests.command import torpor, torpor_json

STAR = "run", "star", "--set", "nodes=2000", "--threshold", "100kB"
MODEL = """
import enum
from dataclasses import dataclass, field
from typing import NamedTuple
import torpor

class Mood(enum.Enum):
    CALM = 1

class Tick(NamedTuple):
    number: int

class Counter(torpor.Atomic):
    inputs, outputs = ("in",), ("out",)

    @dataclass(slots=True)
    class State:
        count: int
        mood: Mood = Mood.CALM
        heard: list = field(default_factory=list)

    def start(self, s, ctx):
        ctx.hold(torpor.SECOND)

    def output(self, s, ctx):
        ctx.send("out", [Tick(s.count)])

    def internal(self, s, ctx):
        s.count += 1
        self.start(s, ctx)

    def external(self, s, bag, ctx):
        s.heard = bag["in"]

class Own(torpor.Scenario):
    def build(self):
        top = torpor.Coupled()
        top.populate("c", Counter(), 40, lambda _: Counter.State(count=0))
        top.connect("c[0].out", "c[1].in", delay=3 * torpor.SECOND // 2)
        return top
"""


def essence(run):
    return run["fingerprint"], run["events"], run["sim_time_s"], run["results"]


@pytest.mark.parametrize(("name", "seed"), [("star", 0), ("ospf", 1), ("churn", 5)])
def test_a_killed_run_resumes_to_the_same_end_with_the_same_traces(name, seed, tmp_path):
    actual, hits = killing.killed_and_resumed(name, tmp_path / "killed", seed)
    assert actual == killing.uninterrupted(name, tmp_path / "whole")
    assert hits.total() >= 1


def test_a_copy_branches_with_a_later_end_and_other_limits_and_needs_no_other_file(tmp_path):
    (tmp_path / "net.txt").write_text("".join(f"n{a} n{a + 1}\n" for a in range(50)))
    options = "run", "flood", "--topology", tmp_path / "net.txt", "--set", "link.delay=2ms"
    expected = torpor_json(*options, "--until", "60ms")
    warm = torpor_json(*options, "--until", "20ms", "--out", tmp_path / "warm")
    (tmp_path / "net.txt").unlink()
    shutil.copytree(tmp_path / "warm", tmp_path / "branch")
    limits = "--memory", "200MiB", "--threshold", "2kB"
    assert essence(
        torpor_json("resume", tmp_path / "branch", "--until", "60ms", *limits)
    ) == essence(expected)
    assert essence(torpor_json("resume", tmp_path / "warm")) == essence(warm)
    assert "already at 20ms" in torpor("resume", tmp_path / "warm", "--until", "5ms").stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_takes_a_checkpoint_and_the_folder_is_locked_until_then(tmp_path, number):
    command = [sys.executable, "-m", "torpor", *STAR, "--until", "1h", "--out", tmp_path]
    with subprocess.Popen([*command, "--checkpoint-every=50ms"], stderr=subprocess.PIPE) as process:
        while process.poll() is None and not (tmp_path / "checkpoint" / "head.json").exists():
            time.sleep(0.01)
        with pytest.raises(api.FolderError, match="in use by another run"):
            api.resume(tmp_path)
        process.send_signal(number)
        said = process.communicate()[1].decode()
    assert process.returncode == 128 + number
    found = api.inspect(tmp_path)
    assert not found["ended"]
    stopped = api.engine.format_time(round(found["sim_time_s"] * 1e9))
    assert f"stopped at {stopped} with a checkpoint; go on with: torpor resume" in said
    until = "--until", f"{found['sim_time_s'] + 0.1:.3f}s"
    assert essence(torpor_json("resume", tmp_path, *until)) == essence(torpor_json(*STAR, *until))


@pytest.fixture
def small_disk(tmp_path):
    mounted = subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=1m", "small", tmp_path], capture_output=True
    )
    if mounted.returncode:
        pytest.skip("mounting a small file system needs root")
    yield tmp_path
    subprocess.run(["umount", tmp_path], check=True)


def test_a_full_or_read_only_disk_is_named_and_the_last_checkpoint_stands(small_disk):
    folder = small_disk / "run"
    torpor_json(*STAR, "--until", "100ms", "--out", folder)
    (small_disk / "ballast").write_bytes(bytes(shutil.disk_usage(small_disk).free - 20_000))
    failed = torpor("resume", folder, "--until", "200ms")
    assert (failed.returncode, "the disk is full" in failed.stderr) == (1, True)
    assert api.inspect(folder)["sim_time_s"] == 0.1
    (small_disk / "ballast").unlink()

    subprocess.run(["mount", "-o", "remount,ro", small_disk], check=True)
    refused = torpor("resume", folder)
    assert (refused.returncode, "is read-only" in refused.stderr) == (2, True)
    assert api.inspect(folder, "sink")["state"]["received"] > 0
    subprocess.run(["mount", "-o", "remount,rw", small_disk], check=True)
    assert essence(torpor_json("resume", folder)) == essence(torpor_json(*STAR, "--until", "200ms"))


@pytest.mark.parametrize("limit", [30_000, 200_000])
def test_a_write_that_fails_midway_leaves_the_last_checkpoint(tmp_path, limit):
    """The smaller limit stops LMDB or the checkpoint at once, the larger one later."""
    star = "run", "star", "--set", "nodes=10000", "--threshold", "off" if limit > 10**5 else "100kB"
    torpor_json(*star, "--until", "10ms", "--out", tmp_path)
    failed = subprocess.run(
        [sys.executable, "-m", "torpor", "resume", tmp_path, "--until", "500ms"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        capture_output=True,
        text=True,
    )
    assert (failed.returncode, failed.stderr[:19]) == (1, "error: cannot write")
    resumed = torpor_json("resume", tmp_path, "--until", "500ms")
    assert essence(resumed) == essence(torpor_json(*star, "--until", "500ms"))


def test_any_damage_gives_our_error_or_the_right_result(tmp_path):
    options = {"topology.generator": "top-down", "topology.ases": 2, "topology.routers": 4}
    api.run("ospf", options | {"packets": 30}, until="1.8s", out=tmp_path / "run")
    api.resume(tmp_path / "run", until="2s")
    expected = api.run("ospf", options | {"packets": 30}, until="3s")
    router, rng, refusals = api.inspect(tmp_path / "run", 3), random.Random(0), 0
    for path in sorted(path for path in (tmp_path / "run").rglob("*") if path.is_file()):
        for harm in ("delete", "cut", "flip", "flip", "flip", "zero"):
            copy = shutil.copytree(tmp_path / "run", tmp_path / "copy")
            victim, data = copy / path.relative_to(tmp_path / "run"), bytearray(path.read_bytes())
            at = rng.randrange(len(data))
            data[at:] = {
                "flip": bytes([data[at] ^ 4]) + data[at + 1 :],
                "zero": bytes(len(data) - at),
            }.get(harm, b"")
            victim.unlink() if harm == "delete" else victim.write_bytes(data)
            try:
                assert api.inspect(copy, 3) == router
                assert api.resume(copy, until="3s").fingerprint == expected.fingerprint
            except (api.FolderError, api.ScenarioError):
                refusals += 1
            shutil.rmtree(copy)
    assert refusals > 35


@pytest.fixture
def own(tmp_path):
    (tmp_path / "counters.py").write_text(MODEL)
    torpor_json(
        "run", "counters.py", "--until", "2s", "--threshold", "3kB", "--out", "run", cwd=tmp_path
    )
    return tmp_path / "counters.py", tmp_path / "run"


def test_resume_says_which_file_it_imports_and_falls_back_on_its_copy(own):
    file, folder = own
    expected = torpor_json("run", file, "--until", "6s")
    assert f"importing {file}\n" in torpor("resume", folder, "--until", "4s").stderr
    file.unlink()
    finished = torpor("resume", folder, "--until", "6s", "--json", "--trust")
    assert f"importing {folder}/inputs/0/counters.py\n" in finished.stderr
    assert essence(json.loads(finished.stdout)) == essence(expected)


def test_a_new_field_with_a_default_just_works(own):
    file, folder = own
    added = MODEL.replace("    count: int\n", "    count: int\n        extra: int = 7\n")
    file.write_text(added.replace("number: int\n", "number: int\n    note: str = 'new'\n"))
    for until, threshold in (("2.1s", "3kB"), ("2.6s", "off")):
        resumed = torpor_json("resume", folder, "--until", until, "--threshold", threshold)
        assert essence(resumed) == essence(torpor_json("run", file, "--until", until))
    state = torpor_json("inspect", folder, "c[1]")["state"]
    assert (state["extra"], state["heard"]) == (7, [[{"number": 0, "note": "new"}]])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("heard", "listened", "field 'heard' is gone"),
        (
            "    count: int\n",
            "    count: int\n        more: int\n",
            "new field 'more' has no default",
        ),
        ("heard: list", "heard: dict", "field 'heard' was list, and is now dict"),
        ("CALM", "STILL", "member 'CALM' is gone"),
        ("Tick", "Tock", "needs Tick"),
        (", 40,", ", 41,", "not the one in the checkpoint"),
    ],
)
def test_code_that_no_longer_fits_is_named_and_nothing_is_lost(own, old, new, message):
    file, folder = own
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    file.write_text(MODEL.replace(old, new) + "\n" * len(message))
    refused = torpor("resume", folder, "--until", "9s")
    assert (refused.returncode, message in refused.stderr) == (2, True), refused.stderr
    assert {path: path.read_bytes() for path in before} == before


def test_inspect_and_routes_run_no_code_that_the_folder_names(own):
    file, folder = own
    for copy in (file, folder / "inputs" / "0" / "counters.py"):
        copy.write_text(f"open({os.fspath(folder / 'ran')!r}, 'w')")
    assert torpor_json("inspect", folder, "c[3]", cwd=file.parent)["state"]["count"] == 2
    assert torpor("routes", folder, "c[3]", cwd=file.parent).returncode == 2
    assert not (folder / "ran").exists()


def test_a_run_that_fails_keeps_its_checkpoint_or_else_frees_its_folder(tmp_path):
    (tmp_path / "a.py").write_text(
        MODEL.replace("s.count += 1", "s.count += 1 // (s.count < 3000)")
    )
    options = "run", tmp_path / "a.py", "--out", tmp_path / "run"
    assert torpor(*options).returncode == 1
    assert not (tmp_path / "run").exists()
    assert torpor(*options, "--checkpoint-every", "10ms").returncode == 1
    (tmp_path / "a.py").write_text(MODEL)
    assert torpor_json("resume", tmp_path / "run", "--until", "3100s")["events"] > 40 * 3100
