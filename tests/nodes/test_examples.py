"""The swarm against SimPy, and Raft against the guarantees of its paper."""

from pathlib import Path

import pytest

import torpor
from bench.workloads.swarm_simpy import download_times
from torpor import SECOND, Simulation
from torpor.runs import load_scenario

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize("downlink", [None, 2e6])
def test_the_swarm_takes_as_long_as_one_in_simpy(downlink):
    settings = {"nodes": 300} | ({"downlink": downlink} if downlink else {})
    runs = [torpor.run(EXAMPLES / "swarm.py", settings, seed=seed) for seed in range(3)]
    theirs = [time for seed in range(3) for time in download_times(300, downlink, seed)]
    ours = [run.results["download_s"] for run in runs]
    assert sum(each["count"] for each in ours) == len(theirs) == 3 * 289
    assert sum(each["mean"] for each in ours) / 3 == pytest.approx(sum(theirs) / 867, rel=0.06)
    assert min(each["minimum"] for each in ours) >= 32 * 65536 * 8 / (downlink or 4 * 5e6)


@pytest.fixture(scope="module")
def raft():
    return load_scenario(str(EXAMPLES / "raft.py"))


def broken_guarantee(network, seed):
    """Of those in figure 3, after each event; and how many entries were committed."""
    leaders, committed = {}, {}  # By term; and by index, with the term in which that was seen.
    with Simulation(network, seed=seed) as simulation:
        while simulation.peek() < 20 * SECOND:
            simulation.step()
            servers = list(simulation.states("node"))
            for index, s in enumerate(servers):
                for at in range(s.committed + 1):
                    if committed.setdefault(at, (s.log[at], s.term))[0] != s.log[at]:
                        return "state machine safety", len(committed)
                if s.matched is None:
                    continue
                if leaders.setdefault(s.term, index) != index:
                    return "election safety", len(committed)
                known = ((at, entry) for at, (entry, term) in committed.items() if term < s.term)
                if any(s.log[at : at + 1] != [entry] for at, entry in known):
                    return "leader completeness", len(committed)
    assert len(leaders) > 3
    return None, len(committed)


@pytest.mark.parametrize("seed", range(4))
def test_raft_is_safe_and_makes_progress_under_crashes_and_partitions(raft, seed):
    broken, committed = broken_guarantee(raft(session=4 * SECOND).build(), seed)
    assert broken is None
    assert committed > 100


def test_raft_is_not_safe_without_its_restriction_on_elections(raft, monkeypatch):
    server = type(raft().build().components["node"].behaviour.subjects[0])
    monkeypatch.setattr(server, "is_up_to_date", lambda *_: True)
    found = (broken_guarantee(raft(session=4 * SECOND).build(), seed)[0] for seed in range(6))
    assert "leader completeness" in found
