import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import torpor
from tests.command import torpor_json
from torpor.engine.watching.wakes import ROW
from torpor.study.recommending import advice, chosen_of, in_doubt, timed
from torpor.study.replay import Replay
from torpor.units import parse_size


def belady(wakes, room):
    """The textbook rule, for models of one size. A model's first wake is its creation."""
    resident, loads = set(), 0
    for at, model in enumerate(wakes):
        loads += model not in resident and model in wakes[:at]
        resident.add(model)
        if len(resident) > room:
            future = [*wakes[at + 1 :], *resident]
            resident.remove(max(resident - {model}, key=future.index))
    return loads


@given(st.lists(st.integers(0, 9), min_size=1, max_size=80), st.integers(1, 6))
def test_the_optimal_curve_is_beladys_and_no_policy_beats_it(wakes, room):
    rows = np.array([(id, 100, at, at + 5, 0) for at, id in enumerate(wakes)], ROW)
    replay = Replay(rows, rows)
    fewest = replay.fewest_loads(100 * room)
    assert fewest == belady(wakes, room)
    assert all(
        replay.loads([100 * room], policy) >= fewest for policy in ("schedule", "lru", "fifo")
    )


@pytest.mark.parametrize(
    "arguments",
    [
        ["star", "--set=nodes=20000", "--until=1s", "--thresholds=200kB,2MB,8MB"],
        ["flood", "--thresholds=20kB,200kB"],
        ["ospf", "--set=packets=100", "--thresholds=200kB,800kB"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_the_predicted_misses_are_those_of_the_trials(arguments):
    tuning = torpor_json("tune", *arguments, "--rounds=1")
    trials = tuning["trials"]
    assert len({trial["fingerprint"] for trial in trials}) == 1
    assert tuning["recommended_bytes"] in [trial["threshold_bytes"] for trial in trials]
    assert trials[0]["loads"] > trials[-1]["loads"]
    for trial in trials:
        assert trial["predicted_miss_rate"] == pytest.approx(trial["miss_rate"], abs=0.03)
        assert trial["optimal_miss_rate"] <= trial["miss_rate"] + 0.01


VIEWS = """
from dataclasses import dataclass, field
import torpor

class Peer(torpor.Node):
    @dataclass(slots=True)
    class State:
        view: dict = field(default_factory=dict)

    def start(self, s, node):
        s.view = dict.fromkeys(range(100))
        for key in range(10, 100):
            del s.view[key]
        node.send(node.random.choice(node.neighbours), self.visit)

    def visit(self, s, node):
        node.send(node.random.choice(node.neighbours), self.visit)

network = torpor.Network(1000, Peer(), delay="10ms", jitter="10ms")
"""


def test_it_predicts_the_misses_of_states_that_a_load_makes_smaller(tmp_path):
    (tmp_path / "views.py").write_text(VIEWS)
    options = "--until=1s", "--thresholds=600kB,1MB", "--rounds=1"
    for trial in torpor_json("tune", tmp_path / "views.py", *options)["trials"]:
        assert trial["predicted_miss_rate"] == pytest.approx(trial["miss_rate"], abs=0.03)
        assert 0.1 < trial["miss_rate"] < 0.9


def test_it_recommends_a_memory_that_works_and_predicts_each_limits_misses():
    arguments = "phold", "--set=nodes=200000", "--until=4s"
    tuning = torpor_json("tune", *arguments, "--rounds=1")
    trials, memory = tuning["trials"], tuning["recommended_memory_bytes"]
    assert len(trials) >= 4
    assert trials[0]["loads"] > trials[-1]["loads"] == 0
    for trial in trials:
        assert trial["peak_rss_bytes"] <= trial["memory_bytes"]
        assert trial["predicted_miss_rate"] == pytest.approx(trial["miss_rate"], abs=0.03)
    (given,) = re.findall(r"Use --memory (\w+):", tuning["reason"])
    assert parse_size(given) == memory
    assert torpor_json("run", *arguments, "--memory", given)["peak_rss_bytes"] <= memory


def test_a_limit_that_is_too_small_is_left_out():
    tuning = torpor.tune("star", {"nodes": 10}, until="1ms", memories="20MiB,128MiB", rounds=1)
    assert [trial["memory_bytes"] for trial in tuning.trials] == [128 * 2**20]


def test_the_smallest_limit_near_the_best_time_that_fits_is_recommended():
    trials = [
        {"memory_bytes": size * 2**20, "time_s": time, "margin_s": 0, "fits_memory": fits}
        for size, time, fits in [(1, 15, True), (2, 10.9, True), (3, 10, True), (4, 5, False)]
    ]
    assert advice(trials, False).startswith(
        "Use --memory 2MiB: it takes 10.9 s. 1MiB would cost 38% more time."
    )


@pytest.mark.parametrize(
    ("timings", "chosen", "doubted"),
    [
        ([[0.9], [0.5], [0.52]], 2, [1, 2, 3]),
        ([[0.9, 0.91, 0.9], [0.5, 0.5, 0.501], [0.52, 0.521, 0.52]], 2, []),
        ([[9], [0.5, 0.7, 0.6], [0.6, 0.5, 0.52]], 3, [2, 3]),
        ([[100], [50]], 2, []),
    ],
)
def test_a_choice_is_firm_only_if_no_timings_noise_could_change_it(timings, chosen, doubted):
    trials = [
        {"memory_bytes": size, "fits_memory": True} | timed(times)
        for size, times in enumerate(timings, 1)
    ]
    size, reason = chosen_of(trials)["memory_bytes"], advice(trials, False)
    assert (size, [trial["memory_bytes"] for trial in in_doubt(trials)]) == (chosen, doubted)
    assert ("not firm" in reason) == bool(doubted)


def test_trials_in_doubt_are_timed_again():
    """Two timings of a few milliseconds are never enough."""
    tuning = torpor.tune("star", {"nodes": 10}, until="1ms", thresholds="1MB,2MB", rounds=2)
    assert ([trial["timings"] for trial in tuning.trials], tuning.firm) == ([2, 2], False)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [({"thresholds": "1MB,lots"}, "--thresholds"), ({"threshold": "1MB"}, "chooses the threshold")],
)
def test_wrong_options_are_refused(options, complaint):
    with pytest.raises(torpor.ScenarioError, match=complaint):
        torpor.tune("star", **options)
