from pathlib import Path

import pytest

import torpor
from tests.command import torpor as command
from torpor import ContractError, FolderError, ScenarioError

pytestmark = pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
RELAY = Path(__file__).parents[2] / "examples" / "relay.py"
SETTINGS = {"nodes": 40, "interval": "2s"}
SMALL = {"generator": "waxman", "nodes": 12}
CUT = {"at": "30s", "action": "partition", "share": 0.5, "duration": "10s"}
TICKS = """
from dataclasses import dataclass
import torpor

@dataclass(frozen=True)
class Ticker(torpor.Node):
    period: int
    step: int

    @dataclass(slots=True)
    class State:
        total: int = 0

    def start(self, s, node):
        node.every(self.period, self.tick)

    def tick(self, s, node):
        node.count("total", self.step)

@dataclass(frozen=True)
class Ticks(torpor.Scenario):
    nodes: int = 2
    period: torpor.Time = "1s"
    step: int = 1
    first: int = 0
    session: torpor.Time | None = None
    until = "10s"

    def build(self):
        states = lambda index: Ticker.State(self.first)
        ticker = Ticker(self.period, self.step * 1)
        return torpor.Network(self.nodes, ticker, states=states, session=self.session)
"""


def contents(folder, pattern="*"):
    return {
        str(each.relative_to(folder)): each.read_bytes()
        for each in folder.rglob(pattern)
        if each.is_file()
    }


@pytest.fixture
def ticks(tmp_path):
    (file := tmp_path / "ticks.py").write_text(TICKS)
    torpor.run(file, until="4s", out=tmp_path / "warm")
    return file


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_branch_with_no_change_is_the_uninterrupted_run_and_leaves_the_old_one(tmp_path, ranks):
    whole = torpor.run(RELAY, SETTINGS, until="60s", out=tmp_path / "whole")
    torpor.run(RELAY, SETTINGS, until="20s", out=tmp_path / "warm", ranks=ranks)
    before = contents(tmp_path / "warm")
    branch = torpor.branch(tmp_path / "warm", out=tmp_path / "new", until="60s", threshold=2000)
    assert (branch.fingerprint, branch.results) == (whole.fingerprint, whole.results)
    assert contents(tmp_path / "new", "*.csv") == contents(tmp_path / "whole", "*.csv")
    assert contents(tmp_path / "warm") == before


FAIL = {"at": "14s", "action": "fail", "node": 3, "duration": "2s"}
TRAFFIC = [{"interval": "10ms", "start": "8s", "stop": "20s"}]
KADEMLIA = {"nodes": 24, "k": 3, "lookups": 40, "span": "20s", "over": {"topology": SMALL}}


@pytest.mark.parametrize(
    ("scenario", "settings", "fault", "until"),
    [
        (RELAY, SETTINGS, {"events": [CUT]}, "60s"),
        (RELAY, SETTINGS | {"events": [CUT]}, {"events.1": {**CUT, "action": "crash"}}, "60s"),
        (RELAY, SETTINGS | {"ranks": 2}, {"events": [CUT | {"action": "crash"}]}, "60s"),
        ("ospf", {"topology": SMALL, "traffic": TRAFFIC}, {"events": [FAIL]}, None),
        ("ospf", {"topology": SMALL, "packets": 10}, {"events": [FAIL]}, None),
        ("bgp", {}, {"events": [FAIL | {"at": "200s"}]}, None),
        ("kademlia", KADEMLIA, {"over.events": [FAIL]}, "25s"),
        ("kademlia", KADEMLIA, {"events": [CUT | {"at": "13s"}]}, "25s"),
    ],
)
def test_one_with_a_future_fault_has_the_results_of_a_cold_run(
    tmp_path, scenario, settings, fault, until
):
    cold, unharmed = (torpor.run(scenario, settings | each, until=until) for each in (fault, {}))
    torpor.run(scenario, settings, until="12s", out=tmp_path / "warm")
    torpor.branch(tmp_path / "warm", fault, out=tmp_path / "new", until="15s")
    branch = torpor.resume(tmp_path / "new", until=until or "off")
    assert branch.results == cold.results != unharmed.results


def test_a_parameter_counts_from_the_checkpoint_on_and_a_branch_can_be_branched(ticks, tmp_path):
    torpor.branch(tmp_path / "warm", {"step": 10}, out=tmp_path / "tens", until="7s")
    last = torpor.branch(tmp_path / "tens", {"step": "100"}, out=tmp_path / "hundreds")
    assert last.results == {"total": 2 * (4 + 30 + 300)}
    assert torpor.resume(tmp_path / "tens", until="8s").results == {"total": 2 * (4 + 40)}


def test_a_new_seed_changes_only_what_is_to_come(tmp_path):
    warm = torpor.run(RELAY, SETTINGS, until="20s", out=tmp_path / "warm").table("blocks")
    own, other, again = (
        torpor.branch(tmp_path / "warm", out=tmp_path / name, seed=seed, until=until)
        for name, seed, until in (("own", None, "60s"), ("other", 5, "60s"), ("again", 5, "30s"))
    )
    assert other.table("blocks")[: len(warm)].equals(warm)
    assert not other.table("blocks").equals(own.table("blocks"))
    again = torpor.resume(tmp_path / "again", until="60s")
    assert (again.seed, again.fingerprint) == (5, other.fingerprint)


@pytest.mark.parametrize(
    ("settings", "options", "cause"),
    [
        ({"nodes": 3, "step": 2}, {}, "'nodes'.*the number of nodes"),
        ({"step": 2, "first": 1}, {}, "'first'.*the initial states"),
        ({"period": "2s"}, {}, "'period'.*only `start` reads"),
        ({"session": "2s"}, {}, "'session'.*churn"),
        ({"stpe": 2}, {}, "did you mean 'step'"),
        ({"topology.nodes": 9}, {}, "'topology.nodes'"),
        ({"events": [CUT | {"at": "4s"}]}, {}, "'events'.*at 4s is in the past"),
        ({}, {"warm_up": "3s"}, "--warm-up: 3s is past"),
        ({}, {"until": "4s"}, "give a later --until"),
    ],
)
def test_what_cannot_take_effect_is_refused_by_name(ticks, tmp_path, settings, options, cause):
    with pytest.raises((ScenarioError, ContractError), match=cause):
        torpor.branch(tmp_path / "warm", settings, out=tmp_path / "new", **options)
    assert not (tmp_path / "new").exists()


def test_a_planned_fault_cannot_be_changed(tmp_path):
    torpor.run(RELAY, SETTINGS | {"events": [CUT]}, until="5s", out=tmp_path / "warm")
    with pytest.raises(ScenarioError, match="keeps the faults"):
        torpor.branch(tmp_path / "warm", {"events.0.at": "40s"}, out=tmp_path / "new")


def test_a_refused_resume_points_to_branch_which_takes_the_edit(ticks, tmp_path):
    assert "torpor branch" in command("resume", tmp_path / "warm", "--set", "step=2").stderr
    ticks.write_text(TICKS.replace("self.step * 1", "self.step * 10"))
    with pytest.raises(FolderError, match="torpor branch"):
        torpor.resume(tmp_path / "warm", until="10s")
    assert torpor.branch(tmp_path / "warm", out=tmp_path / "new").results == {"total": 2 * 64}


def test_an_edited_default_counts_unless_the_parameter_was_set(ticks, tmp_path):
    def branched(folder, out, old, new, until="10s"):
        ticks.write_text(TICKS.replace(old, new))
        return torpor.branch(tmp_path / folder, out=tmp_path / out, until=until).results["total"]

    step = "step: int = 1"
    torpor.run(ticks, {"step": 1}, until="4s", out=tmp_path / "set")
    assert branched("set", "a", step, "step: int = 5") == 2 * 10
    assert branched("warm", "b", step, "step: int = 5", "6s") == 2 * (4 + 2 * 5)
    assert branched("b", "c", step, "step: int = 7") == 2 * (4 + 2 * 5 + 4 * 7)
    with pytest.raises(ScenarioError, match=r"'nodes'.*the number of nodes"):
        branched("warm", "d", "nodes: int = 2", "nodes: int = 3")
    with pytest.raises(ScenarioError, match="churn"):
        branched("warm", "e", "None = None", 'None = "2s"')


def test_a_sweep_of_a_folder_branches_at_each_point(ticks, tmp_path):
    before = contents(tmp_path / "warm")
    sweep = torpor.sweep(tmp_path / "warm", vary={"step": [1, 5]}, repeat=2, warm_up="4s")
    means = [row for row in sweep.means() if row["measure"] == "total"]
    assert [(row["mean"], row["runs"]) for row in means] == [(2 * 7, 2), (2 * 31, 2)]
    assert contents(tmp_path / "warm") == before
