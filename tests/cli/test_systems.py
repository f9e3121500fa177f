"""Where a run may find itself: another system, a network's file system, a cluster, a full pipe."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.command import torpor, torpor_json
from torpor.runs.processes.jobs import child_environment
from torpor.store.pager import budget

ROOT = Path(__file__).parents[2]
ELSEWHERE = {"PYTHONPATH": str(ROOT / "tests" / "elsewhere")}
TORPOR = [sys.executable, "-m", "torpor"]
STAR = "run", "star", "--set", "nodes=400000", "--memory", "80MiB"
UNIX_ONLY = (
    r"\b(fcntl|resource\.|CDLL|madvise|os\.pread|sched_yield|SIGKILL|select\.|pass_fds|/proc/)"
)


def test_only_one_module_and_the_c_calls_know_the_system():
    folders = "api cli engine models runs scenarios store study topology viewer".split()  # noqa: SIM905
    files = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    knowing = [path.name for path in files if re.search(UNIX_ONLY, path.read_text())]
    assert sorted(knowing) == ["native.py", "system.py"]


def test_the_portable_path_pages_keeps_its_limit_and_resumes(tmp_path):
    out = tmp_path / "run"
    half = torpor_json(*STAR, "--until", "1s", "--out", out, **ELSEWHERE)
    whole = torpor_json("resume", out, "--until", "2s", **ELSEWHERE)
    assert whole["fingerprint"] == torpor_json(*STAR, "--until", "2s")["fingerprint"]
    assert half["paging"]["unloads"] > 300_000
    assert max(half["peak_rss_bytes"], whole["peak_rss_bytes"]) <= 80 * 2**20
    assert not list(out.rglob(".torpor-*"))


@pytest.mark.skipif(not shutil.which("bindfs"), reason="bindfs is not installed")
def test_a_run_pages_into_a_folder_on_fuse(tmp_path):
    for name in ("disk", "mounted"):
        (tmp_path / name).mkdir()
    if subprocess.run(["bindfs", "disk", "mounted"], cwd=tmp_path, capture_output=True).returncode:
        pytest.skip("FUSE cannot be mounted here")
    try:
        options = "--until", "10ms", "--threshold", "1MB", "--out", tmp_path / "mounted" / "run"
        assert torpor_json("run", "star", *options)["paging"]["unloads"] > 0
    finally:
        subprocess.run(["fusermount", "-u", "mounted"], cwd=tmp_path, check=True)


def test_the_ranks_of_one_machine_share_half_of_what_is_free(monkeypatch):
    monkeypatch.setattr(budget, "available_bytes", lambda: 6 * 2**30)
    monkeypatch.setattr(budget, "container_free_bytes", lambda: float("inf"))
    assert budget.settle_limit(None, 2**25, sharers=3) == 2**30


def test_the_users_own_mpi_settings_are_kept_and_a_launchers_are_not(monkeypatch):
    monkeypatch.setenv("OMPI_MCA_btl", "self,sm")
    assert child_environment()["OMPI_MCA_btl"] == "self,sm"
    monkeypatch.setenv("OMPI_COMM_WORLD_SIZE", "2")
    assert "OMPI_COMM_WORLD_SIZE" not in child_environment()


@pytest.mark.parametrize("form", [[], ["--json"]])
def test_a_full_standard_output_is_named(form):
    with Path("/dev/full").open("w") as full:
        command = [*TORPOR, "run", "star", "--set", "nodes=1", "--until", "0s", *form]
        failed = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    message = "error: cannot write to standard output: No space left on device\n"
    assert (failed.returncode, failed.stderr) == (1, message)


@pytest.mark.parametrize("module", ["click", "numpy"])
def test_ctrl_c_during_an_import_gives_no_traceback(module, tmp_path):
    (tmp_path / f"{module}.py").write_text("raise KeyboardInterrupt")
    stopped = torpor("run", "star", PYTHONPATH=str(tmp_path))
    assert (stopped.returncode, stopped.stderr) == (130, "interrupted\n")


@pytest.mark.parametrize("study", [["tune"], ["sweep", "--vary", "nodes=1000,2000"]])
def test_sigterm_to_a_study_leaves_no_temporary_files(study, tmp_path):
    command = [*TORPOR, study[0], "star", *study[1:], "--until", "1h"]
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": str(tmp_path)}) as process:
        while not any(path.is_dir() for path in tmp_path.iterdir()):
            assert process.poll() is None
            time.sleep(0.05)
        time.sleep(0.5)
        process.send_signal(signal.SIGTERM)
        assert process.wait(30) == 143
    assert list(tmp_path.iterdir()) == []
