"""What a stored run or study rests on is checked, and nothing of the user's is run or deleted."""

import pytest

import torpor

SCENARIO = """
from pathlib import Path
import networkx
import torpor
from torpor import MS

FAR = 9

class Pinger(torpor.Node):
    def __init__(self, gap):
        self.gap = gap

    def start(self, s, node):
        node.every(self.gap, self.ping)

    def ping(self, s, node):
        node.count("pings", 1)

class Pings(torpor.Scenario):
    until = "1s"

    def build(self):
        graph = torpor.Topology.from_networkx(networkx.cycle_graph(6))
        network = torpor.Network(
            graph, Pinger("100ms"), delay=lambda a, b: (FAR + a) * MS, min_delay=MS, loss=0.1
        )
        network.crash(1, at="1500ms")
        return network
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "pings.py").write_text(SCENARIO)
    return tmp_path / "pings.py"


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("cycle_graph(6)", "path_graph(6)", "links"),
        ("FAR = 9", "FAR = 19", "delays"),
        ("FAR + a", "FAR + b + 0", "delays"),
        ('"1500ms"', '"1.6s"', "faults"),
        ("loss=0.1", "loss=0.25", "loss"),
        ('"100ms"', '"50ms"', "Pinger.gap"),
    ],
)
def test_resume_refuses_a_network_that_build_now_makes_otherwise(file, old, new, named):
    torpor.run(file, out=file.parent / "run")
    file.write_text(SCENARIO.replace(old, new))
    with pytest.raises(torpor.FolderError, match=f"differs in {named};"):
        torpor.resume(file.parent / "run", until="2s")


def test_resume_takes_a_method_that_has_changed(file):
    torpor.run(file, out=file.parent / "run")
    file.write_text(SCENARIO.replace('"pings", 1', '"pings", 100'))
    assert torpor.resume(file.parent / "run", until="1.1s").results == {"pings": 60 + 600}


def test_code_that_only_the_folder_has_runs_on_the_users_word(file):
    ran = file.with_name("ran")
    file.write_text(f"{SCENARIO}\nPath({str(ran)!r}).touch()")
    torpor.run(file, out=file.parent / "run")
    file.unlink()
    ran.unlink()
    with pytest.raises(torpor.ScenarioError, match="--trust"):
        torpor.resume(file.parent / "run")
    assert not ran.exists()
    assert torpor.resume(file.parent / "run", trust=True).results == {"pings": 60}


def test_a_failed_run_removes_only_what_we_wrote(file):
    log = file.parent / "run" / "log.txt"
    file.write_text(
        SCENARIO.replace('node.count("pings", 1)', f"Path({str(log)!r}).touch(); 1 / 0")
    )
    with pytest.raises(torpor.ModelError, match="ZeroDivisionError"):
        torpor.run(file, out=log.parent)
    assert list(log.parent.iterdir()) == [log]


@pytest.mark.parametrize(
    ("reading", "ranks"),
    [
        ("len((DATA / 'a').read_text())", 1),
        ("len(list(DATA.glob('*')))", 1),
        ("len(open(DATA / 'a').read())", 2),
    ],
)
def test_a_sweep_runs_again_what_read_a_file_that_has_changed(file, reading, ranks):
    (data := file.with_name("data")).mkdir()
    file.write_text(
        SCENARIO.replace('"pings", 1', f'"pings", {reading}') + f"DATA = Path('{data}')"
    )
    (data / "a").write_text("1")

    def sweep():
        said, out = [], file.with_name("study")
        study = torpor.sweep(file, vary={"ranks": [ranks]}, out=out, announce=said.append)
        return study.runs[0]["pings"], "already" in said[0]

    assert [sweep(), sweep()] == [(60, False), (60, True)]
    (data / "a").write_text("12")
    (data / "b").touch()
    assert sweep() == (120, False)


def test_a_run_that_has_lost_its_checkpoint_is_not_started_again(file):
    folder = file.parent / "run"
    torpor.run(file, out=folder)
    (folder / "checkpoint" / "head.json").unlink()
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    with pytest.raises(torpor.FolderError, match=r"head\.json"):
        torpor.resume(folder, until="1ms")
    assert {path: path.read_bytes() for path in before} == before
