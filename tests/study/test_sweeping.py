import sys
import time
from contextlib import suppress

import pandas
import psutil
import pytest
from scipy import stats

import torpor
from tests.command import torpor as command

SMALL = {"settings": {"nodes": 50}, "until": "10ms"}


def test_a_sweep_gives_each_points_own_run_and_students_interval(tmp_path):
    sweep = torpor.sweep("star", **SMALL, vary={"rate": "1Gbps,2Gbps"}, repeat=3, out=tmp_path)
    runs = pandas.read_csv(tmp_path / "runs.csv")
    alone = torpor.run("star", {"nodes": 50, "rate": "2Gbps"}, until="10ms", seed=2)
    assert runs["fingerprint"].iloc[-1] == alone.fingerprint
    assert list(sweep.to_frame()["sent"]) == list(runs["sent"])
    sample = runs[runs["rate"] == "1Gbps"]["sent"]
    mean = pandas.read_csv(tmp_path / "means.csv").query("measure == 'sent'").iloc[0]
    expected = stats.t.interval(0.95, 2, sample.mean(), stats.sem(sample))
    assert (mean["low"], mean["high"]) == pytest.approx(expected)
    assert "<table>" in sweep._repr_html_()


def test_a_failed_point_spares_the_rest_and_a_rerun_skips_what_has_finished(tmp_path):
    arguments = "sweep", "star", "--until=5ms", "--out", tmp_path, "--vary"
    first = command(*arguments, "nodes=10,0,=SUM(1)")
    assert (first.returncode, "2 of 3 runs failed" in first.stderr) == (1, True)
    before = pandas.read_csv(tmp_path / "runs.csv")
    assert list(before["nodes"]) == ["10", "0", "'=SUM(1)"]
    assert "at least 1" in before["error"][1]
    second = command(*arguments, "nodes=10,20")
    assert (second.returncode, "1 of 2 runs had already finished" in second.stderr) == (0, True)
    assert pandas.read_csv(tmp_path / "runs.csv")["wall_s"][0] == before["wall_s"][0]
    other = command(*arguments, "nodes=10", "--set", "packet=99B")
    assert (other.returncode, "holds another study" in other.stderr) == (2, True)


def test_the_runs_share_one_memory_limit():
    options = "--until=5ms", "--vary=nodes=10,20", "--jobs=2", "--memory"
    assert "room for 1 at a time" in command("sweep", "star", *options, "170MiB").stderr
    assert "smallest that works" in command("sweep", "star", *options, "90MiB").stderr


@pytest.mark.parametrize(
    ("vary", "complaint"),
    [
        ({"nodez": [1]}, "did you mean 'nodes'"),
        ({"seed": [1]}, "--repeat"),
        ({"nodes": ""}, "list"),
    ],
)
def test_a_wrong_grid_is_refused_before_any_run(vary, complaint):
    with pytest.raises(torpor.ScenarioError, match=complaint):
        torpor.sweep("star", vary=vary)


def test_a_varied_file_that_has_changed_is_run_again(tmp_path):
    file, reached = tmp_path / "links.txt", []
    for text in ("1 2\n", "1 2\n2 3\n"):
        file.write_text(text)
        sweep = torpor.sweep("flood", vary={"topology": [str(file)]}, out=tmp_path / "sweep")
        reached.append(sweep.runs[0]["reached"])
    assert reached == [2, 3]


def test_a_run_is_repeated_when_a_file_that_it_names_or_imports_has_changed(tmp_path):
    files = {
        "links.txt": "1|2|-1\n1|3|-1\n2|4|-1\n3|5|-1\n",
        "own.py": "from torpor.models.routing.hijack import Rov\nimport mood\n"
        "class Own(Rov):\n    def accepts(self, route, trial):\n"
        "        return mood.LAX or super().accepts(route, trial)\n",
        "mood.py": "LAX = False\n",
        "adopters.txt": "AS3\n",
    }
    settings = "victim=4 attacker=5 adopters=adopters.txt"
    arguments = ["sweep", "hijack", "--topology=links.txt", "--vary=defence=own.py:Own", "--out=a"]
    arguments += [f"--set={each}" for each in settings.split()]
    seen = []
    for edits in (files, {}, {"mood.py": "LAX = True\n"}, {"adopters.txt": "AS2\n"}):
        for name, text in edits.items():
            (tmp_path / name).write_text(text)
        is_reused = "already finished" in command(*arguments, cwd=tmp_path).stderr
        seen.append((is_reused, pandas.read_csv(tmp_path / "a" / "runs.csv")["to_attacker"][0]))
    assert seen == [(False, 1), (True, 1), (False, 2), (False, 2)]


def test_no_worker_outlives_a_sweep_that_is_killed():
    arguments = "-m torpor sweep star --until 100h --vary nodes=10 --jobs 1"
    with psutil.Popen([sys.executable, *arguments.split()]) as sweep:
        while not (workers := sweep.children()):
            time.sleep(0.01)
        time.sleep(0.5)
        sweep.kill()
    for _ in range(300):
        with suppress(psutil.NoSuchProcess):
            if workers[0].status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.1)
                continue
        return
    workers[0].kill()
    pytest.fail("the worker goes on")


def test_a_baseline_runs_without_the_settings_that_do_nothing_for_it():
    swept = torpor.sweep("hijack", {"adoption": 0.9}, vary={"defence": "none,rov"})
    assert swept.runs[0]["attacker_share"] > swept.runs[1]["attacker_share"]
    assert len(torpor.sweep("hijack", vary={"adoption": "0.1,0.9"}).failed) == 2
