"""A Network is run with no Scenario, and takes its faults from a scenario file."""

import csv

import pytest

import torpor
from tests.command import torpor as command
from tests.command import torpor_json
from tests.nodes.kit import Logger

BEACONS = """
import networkx, torpor

class Beacon(torpor.Node):
    def start(self, s, node):
        node.every(torpor.SECOND, self.shine)

    def shine(self, s, node):
        for peer in node.neighbours:
            node.send(peer, self.see)

    def see(self, s, node):
        node.count(node.name)

network = torpor.Network(torpor.Topology.from_networkx(networkx.path_graph("abc")), Beacon())
"""


def with_events(folder, *events, scenario="beacons.py"):
    (folder / "beacons.py").write_text(BEACONS)
    rows = "".join(f"[[events]]\n{event.replace('; ', chr(10))}\n" for event in events)
    (folder / "run.toml").write_text(f'scenario = "{scenario}"\nuntil = "10.5s"\n{rows}')
    return folder / "run.toml"


def test_a_network_runs_in_one_call_and_its_counts_are_the_results():
    network = torpor.Network(5, Logger(lambda self, s, node: node.count("started", 3)))
    summary = torpor.run(network)
    assert (summary.results, summary.nodes) == ({"started": 3}, 5)


def test_a_file_with_a_network_runs_resumes_and_keeps_its_faults_and_series(tmp_path):
    crash = 'at = "2.5s"; action = "crash"; node = "a"'
    cut = 'at = "6.5s"; action = "partition"; nodes = ["c"]; duration = "2s"'
    file, out = with_events(tmp_path, crash, cut), tmp_path / "out"
    torpor_json("run", file, "--until", "4s", "--out", out)
    results = torpor_json("resume", out, "--until", "10.5s")["results"]
    assert results == {"node[a]": 2, "node[b]": 2 + 8, "node[c]": 8}
    rows = csv.DictReader((out / "traces" / "readings.csv").read_text().splitlines())
    assert sum(int(row["node[c]"]) for row in rows) == 8


@pytest.mark.parametrize(
    ("event", "complaint"),
    [
        ('action = "crash"; node = "z"', "events.0.*node.*'z'"),
        ('action = "crash"', "needs one of node, nodes and share"),
        ('action = "heal"; node = "a"', "takes no nodes"),
        ('action = "crahs"; node = "a"', "crash"),
        ('action = "crash"; share = 2', "share"),
    ],
)
def test_a_wrong_event_is_refused(event, complaint, tmp_path):
    with pytest.raises(torpor.ScenarioError, match=complaint):
        torpor.run(with_events(tmp_path, f'at = "1s"; {event}'))


def test_only_a_network_takes_such_events(tmp_path):
    with pytest.raises(torpor.ScenarioError, match=r"builds a torpor\.Network"):
        torpor.run(with_events(tmp_path, 'at = "1s"; action = "heal"', scenario="phold"))


def test_a_network_that_has_changed_is_not_resumed(tmp_path):
    torpor_json("run", with_events(tmp_path), "--until", "2s", "--out", tmp_path / "out")
    (tmp_path / "beacons.py").write_text(BEACONS.replace("Beacon())", "Beacon(), loss=0.5)"))
    refused = command("resume", tmp_path / "out", "--until", "3s")
    assert refused.returncode == 2
    assert "it differs in loss" in refused.stderr


def test_a_sweep_takes_a_count_that_a_run_lacks_as_zero():
    runs = [{"error": "", "lost": 3, "hops.minimum": 2}, {"error": ""}, {"error": "failed"}]
    means = {row["measure"]: row["mean"] for row in torpor.Sweep("own", [], runs).means()}
    assert means == {"lost": 1.5, "hops.minimum": 2}


def test_the_advice_for_the_routers_missing_delay_works(tmp_path):
    (tmp_path / "gap.csv").write_text("source,target,delay_ms\na,b,5\nb,c,\n")
    arguments = "run", "gossip", "--set=nodes=6", f"--set=over.topology={tmp_path / 'gap.csv'}"
    advice = command(*arguments).stderr.split()[-1]
    assert command(*arguments, f"--set={advice}1ms").returncode == 0


def test_a_run_that_can_never_be_done_ends_with_its_events():
    class Hopeless(torpor.Scenario):
        until = "1s"

        def build(self):
            return torpor.Network(1, torpor.Node())

        def is_done(self, simulation):
            return False

    assert torpor.run(Hopeless).sim_time_s == 1
