import pytest

import torpor
from tests.command import torpor as command
from tests.engine.kit import Script
from torpor import Coupled, Simulation
from torpor.runs.execution import thrashing
from torpor.store.stopwatch import PARTS

STAR = {"nodes": 4000, "rate": "100Mbps"}


@pytest.fixture(scope="module")
def run():
    return torpor.run("star", STAR, until="3s", threshold="100kB", profile=True)


def test_a_profile_counts_what_the_run_did_and_changes_nothing(run):
    plain = torpor.run("star", STAR, until="3s", threshold="100kB")
    kinds = {row["kind"]: row for row in run.profile["kinds"]}
    assert (plain.fingerprint, plain.paging.loads) == (run.fingerprint, run.paging.loads)
    assert kinds["PoissonSource"]["events"] == run.results["sent"]
    assert sum(row["loads"] for row in kinds.values()) == run.paging.loads
    assert run.profile["latency_s"]["load"]["count"] == run.paging.loads
    assert run.profile["hit_rate"] == pytest.approx(1 - run.paging.miss_rate, abs=0.01)


def test_each_cycle_is_in_the_histogram_of_every_part(run):
    assert {sum(run.profile["cycle_shares"][part]) for part in PARTS} == {run.profile["cycles"]}
    residents = run.paging.peak_resident_bytes / 220  # A cycle unloads an eighth of them.
    assert run.profile["cycles"] == pytest.approx(8 * run.paging.loads / residents, rel=0.15)


def test_the_most_reloaded_models_and_the_largest_fields_are_named():
    profile = torpor.run("ospf", {"packets": 20}, threshold="100kB", profile=True).profile
    loads = [row["loads"] for row in profile["most_reloaded"]]
    assert loads == sorted(loads, reverse=True)
    assert profile["most_reloaded"][0]["model"].startswith("router[")
    assert any(row["kind"] == "Router" and "." in row["field"] for row in profile["largest_fields"])


def test_a_run_that_thrashes_says_so_without_the_flag():
    options = "run", "star", "--set", "nodes=4000", "--until", "1s", "--threshold"
    assert "thrashing" in command(*options, "50kB").stderr
    assert "thrashing" not in command(*options, "off").stderr


def test_the_alarm_names_the_kind_and_the_field_once_paging_takes_most_of_the_time(
    monkeypatch, caplog
):
    def start(s, ctx):
        s.other = dict.fromkeys(range(300))
        ctx.hold(1)

    model = Coupled()
    model.populate("m", Script(start=start, internal=lambda s, ctx: ctx.hold(len(s.other))), 50)
    monkeypatch.setattr(thrashing, "WINDOW_S", 0)
    for most in (1, 0):
        monkeypatch.setattr(thrashing, "MOST", most)
        with Simulation(model, threshold=50_000, pulse=thrashing.ThrashingAlarm().check) as run:
            run.run(3000)
        assert caplog.text.count("The field 'other' of Script costs most") == 1 - most


@pytest.mark.parametrize(
    ("name", "settings", "until", "threshold", "gain"),
    [
        ("star", STAR, "3s", "450kB", 0.3),
        ("flood", {}, None, "100kB", -0.15),
        ("ospf", {"packets": 100}, None, "500kB", -0.15),
    ],
)
def test_the_default_policy_beats_lru_where_timers_wake_and_is_near_it_elsewhere(
    name, settings, until, threshold, gain
):
    default, lru, fifo = (
        torpor.run(name, settings, until=until, threshold=threshold, policy=policy)
        for policy in ("schedule", "lru", "fifo")
    )
    assert default.fingerprint == lru.fingerprint == fifo.fingerprint
    assert 0 < default.paging.loads <= (1 - gain) * lru.paging.loads


def test_the_last_checkpoint_and_the_results_are_no_part_of_the_loop(tmp_path):
    options = {"until": "100ms", "threshold": "100kB", "profile": True, "out": tmp_path}
    profile = torpor.run("star", **options).profile
    assert sum(profile[f"{part}_s"] for part in PARTS) <= 1.01 * profile["loop_s"]
