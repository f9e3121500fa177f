import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.command import torpor, torpor_json

SMALL_STAR = ("run", "star", "--set", "nodes=300", "--until", "20ms")
OWN_MODEL = """
from dataclasses import dataclass, field
import torpor

class Thing(torpor.Atomic):
    @dataclass
    class State:
        value: object = None

    def start(self, s, ctx):
        ctx.hold(torpor.MS)

    def internal(self, s, ctx):
        {}

class Own(torpor.Scenario):
    def build(self):
        top = torpor.Coupled()
        top.add("thing", Thing())
        return top
"""


def own_model(folder, statement):
    (folder / "models.py").write_text(OWN_MODEL.format(statement))
    return folder / "models.py"


def test_json_has_the_promised_keys():
    run = torpor_json(*SMALL_STAR, "--threshold", "10kB")
    assert " ".join(run) == (
        "scenario seed nodes links models events sim_time_s wall_s peak_rss_bytes ranks kernel "
        "fingerprint paging checkpoints results"
    )
    assert " ".join(run["paging"]) == (
        "threshold_bytes peak_resident_bytes loads unloads store_bytes wakes policy "
        "peak_arena_bytes store_loads"
    )
    assert 0 < run["paging"]["peak_resident_bytes"] <= run["paging"]["threshold_bytes"] == 10_000
    assert run["events"] == run["results"]["sent"] + run["results"]["received"]


def test_the_summary_shows_the_same_run_to_a_person():
    run, text = torpor_json(*SMALL_STAR), torpor(*SMALL_STAR).stdout
    assert run["fingerprint"] in text
    assert f"{run['results']['received']:,}" in text


def test_scenarios_lists_names_and_then_parameters_with_units():
    assert {"star", "flood", "phold", "devstone"} <= set(torpor("scenarios").stdout.split())
    assert "rate rate 1Gbps" in " ".join(torpor("scenarios", "star").stdout.split())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run strar", "did you mean 'star'"),
        ("run absent.py", "no file absent.py"),
        ("run star --set node=3", "did you mean 'nodes'"),
        ("run star --set nodes", "not KEY=VALUE"),
        ("run star --until 30", "--until: the time '30' has no unit"),
        ("run star --threshold 0", "--threshold: it must be more than zero"),
        ("run star --seed -1", "--seed: it must be at least 0"),
        ("run star --topology ring.txt", "takes no --topology"),
        ("run flood --topology absent.brite", "absent.brite: cannot read"),
        ("run flood --topology ring.txt --set source=9", "no node '9'"),
        ("run flood --format brite", "needs exactly one of the keys file"),
        ("run star --out .", "already has content"),
        ("inspect .", "not a run folder"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(tmp_path, arguments, message):
    (tmp_path / "ring.txt").write_text("1 2\n2 3\n3 1\n")
    finished = torpor(*arguments.split(), cwd=tmp_path)
    assert (finished.returncode, finished.stdout) == (2, "")
    assert message in finished.stderr
    assert "Traceback" not in finished.stderr


def test_an_exception_in_a_model_shows_the_users_frames_alone(tmp_path):
    finished = torpor("run", own_model(tmp_path, "1 / 0"), "--out", tmp_path / "run")
    assert finished.returncode == 1
    assert "model thing (Thing) at 1ms, in internal: ZeroDivisionError" in finished.stderr
    assert finished.stderr.count("File ") == finished.stderr.count("models.py") == 1


def test_what_a_model_prints_stays_out_of_the_json(tmp_path):
    assert torpor_json("run", own_model(tmp_path, "print('noise')"))["events"] == 1


def test_a_model_that_loops_over_a_set_of_strings_repeats_exactly(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONHASHSEED", raising=False)
    file = own_model(tmp_path, "s.value = list(set('abcdefghijklmnop'))")
    assert torpor_json("run", file)["fingerprint"] == torpor_json("run", file)["fingerprint"]


def test_the_example_passes_its_token_every_ten_microseconds():
    run = torpor_json("run", Path(__file__).parents[2] / "examples" / "models.py")
    assert run["results"]["visits"] == pytest.approx(10_000, rel=0.02)


def test_a_terminal_shows_progress_and_ctrl_c_exits_with_130():
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "torpor", "run", "star", "--set=nodes=100", "--until=1h"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen(command, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        while b"RSS" not in shown.partition(b"events/s")[2]:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        try:
            assert process.wait(timeout=60) == 130
        finally:
            process.kill()
    os.close(screen)
    assert b"101 resident" in shown
