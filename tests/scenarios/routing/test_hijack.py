import csv
import json
import random
import shutil
import socket
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import torpor
from tests.command import torpor as command
from tests.command import torpor_json
from tests.scenarios.routing.test_bgp import PROVIDES, random_internet
from torpor import Simulation, Topology
from torpor.models.routing.hijack import Relation
from torpor.scenarios.routing.hijack.scenario import Hijack, small_internet

EXAMPLE = Path(__file__).parents[3] / "examples" / "path_end.py"
# 1 provides for 2 and 3, which provide for the victim, 4, and the attacker, 5.
FORK = [(1, 2, PROVIDES), (1, 3, PROVIDES), (2, 4, PROVIDES), (3, 5, PROVIDES)]
PARTIES = {"victim": 4, "attacker": 5}


def internet(links, delays_s=None):
    numbers, ends = np.unique([link[:2] for link in links], return_inverse=True)
    source, target = ends.reshape(-1, 2).T.astype(np.int32)
    kinds = np.array([link[2] for link in links], np.int8)
    delays = None if delays_s is None else np.array(delays_s, float)
    return Topology(
        names=numbers, asn=numbers, source=source, target=target, relationship=kinds, delay_s=delays
    )


def tables_of(scenario):
    with Simulation(scenario.build()) as simulation:
        simulation.run()
        return {name: list(rows)[1:] for name, rows in scenario.tables(simulation).items()}


@pytest.fixture(scope="module")
def bgpy(tmp_path_factory):
    """It makes a cache folder as it is imported, and must open no connection."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        patch.setattr(socket.socket, "connect", lambda *_: pytest.fail("BGPy tried to connect"))
        from bench.peers.hijack_bgpy import Internet

        yield Internet


@pytest.mark.parametrize("attack", ["prefix", "subprefix", "forged-origin", "leak"])
@pytest.mark.parametrize("defence", ["none", "rov", "aspa", "otc"])
@settings(max_examples=12)
@given(seed=st.integers(0, 2**32))
def test_every_ases_outcome_is_bgpys_in_each_of_several_trials(bgpy, attack, defence, seed):
    rng = random.Random(seed)
    count = rng.randint(4, 30)
    numbers = rng.sample(range(1, 1000), count)
    pairs = {link[:2]: link[2] for _ in range(2) for link in random_internet(rng, count)}
    links = [(numbers[a], numbers[b], kind) for (a, b), kind in pairs.items()]
    topology = internet(links, rng.choices([0, 0.001, 0.2], k=len(links)))
    choices = {"attack": attack, "defence": defence, "adoption": rng.random(), "draw": seed}
    choices |= {"mrai": rng.choice(["0s", "30s"]), "trials": 3, "followed": rng.randint(1, 3)}
    choices |= {"attacker": rng.choice(links)[0]} if rng.random() < 0.5 else {}
    choices |= {"attack_at": 0} if attack != "leak" and rng.random() < 0.3 else {}
    scenario = Hijack.configured({"topology": topology, **choices})
    expected, oracle = Counter(), bgpy(links)
    for trial in scenario.drawn:
        adopters = filter(trial.adopts, topology.names.tolist())
        ends = oracle.outcomes(attack, defence, trial.victim, trial.attacker, adopters)
        expected.update(ends.items())
    found = {
        (number, outcome): trials
        for number, _, *counts in tables_of(scenario)["outcomes"]
        for outcome, trials in zip(
            ["to_attacker", "to_victim", "disconnected"], counts, strict=True
        )
        if trials
    }
    assert found == expected


def test_the_known_answer_on_caidas_graph(shared_data, tmp_path):
    case = json.loads((shared_data / "expected.json").read_text())["hijack"][-1]
    topology = torpor.read_topology(shared_data / case["topology"])
    np.savetxt(tmp_path / "adopters", topology.names[topology.names % 10 < 3], "%d")
    choices = case["set"] | {"adopters": str(tmp_path / "adopters"), "attack_at": 0}
    assert (
        torpor.run("hijack", choices, topology=topology).results.items() >= case["results"].items()
    )


def test_shares_follow_the_attack_the_answer_and_their_delays():
    choices = PARTIES | {"attack": "subprefix", "answer_after": "100s", "link.delay": "1s"}
    shares = tables_of(Hijack.configured({"topology": internet(FORK), **choices}))["shares"]
    captured = {time: round(5 * share) for time, share, _, _ in shares}
    expected = {-1e-9: 0, 0: 1, 1: 2, 2: 3, 3: 4, 100: 4, 101: 3, 102: 2, 103: 1}
    assert captured.items() >= expected.items()
    assert all(sum(row[1:]) == pytest.approx(1) for row in shares)


@pytest.mark.parametrize("attack", ["prefix", "subprefix", "forged-origin", "leak"])
def test_all_return_to_the_victim_when_the_attacker_gives_up(attack):
    choices = {"attack": attack, "trials": 4, "withdraw_after": "10min"}
    results = torpor.run("hijack", choices).results
    assert results["attacker_share_at"]["300s"] > 0.01
    assert (results["to_victim"], results["converged"]) == (1000, True)
    assert 600 < results["convergence_s"] < 1500


@settings(max_examples=15)
@given(seed=st.integers(0, 2**32), attack=st.sampled_from(["prefix", "subprefix", "leak"]))
def test_a_trial_takes_the_same_course_alone_and_among_others(seed, attack):
    rng = random.Random(seed)
    links = [link for link in random_internet(rng, 40) if rng.random() < 0.9]
    topology = internet(links, rng.choices([0.001, 0.4], [5, 1], k=len(links)))
    choices = {"topology": topology, "attack": attack, "defence": "rov", "adoption": 0.2}
    choices |= {"answer_after": "10.5s", "withdraw_after": "45s", "draw": seed}
    alone, together = (tables_of(Hijack.configured(choices | {"trials": n})) for n in (1, 5))
    assert together["shares"] == alone["shares"]
    assert together["trials"][0] == alone["trials"][0]


def test_a_change_waits_for_the_timer_of_its_own_prefix_alone():
    choices = PARTIES | {"attack_at": "10s", "link.delay": "1s"}
    took = {
        attack: torpor.run("hijack", choices | {"attack": attack}, topology=internet(FORK))
        for attack in ("prefix", "subprefix")
    }
    assert took["subprefix"].results["convergence_s"] == 4
    # AS 3 told the attacker of the victim's route at 5 s, and may take that back at 35 s.
    assert took["prefix"].sim_time_s == pytest.approx(36, abs=0.1)


def test_a_stop_before_convergence_says_which_trials_have_no_true_timing(caplog):
    torpor.run("hijack", {"trials": 2, "followed": 2}, until="5ms")
    assert not caplog.text
    assert not torpor.run("hijack", {"trials": 2}, until="5ms").results["converged"]
    assert "see followed" in caplog.text
    torpor.run("hijack", {"trials": 2}, until="10min")
    assert "still to come" in caplog.text


def test_trials_end_alike_followed_or_not_and_the_others_need_fewer_updates():
    choices = {"attack": "forged-origin", "defence": "aspa", "adoption": 0.3, "trials": 6}
    few, all = (torpor.run("hijack", choices | {"followed": count}).results for count in (1, 6))
    assert few["attacker_share"] == all["attacker_share"] > 0
    assert few["updates"] < all["updates"]


def test_updates_are_counted_and_an_unfinished_run_has_no_convergence():
    whole = torpor.run("hijack", PARTIES | {"attack": "subprefix"}, topology=internet(FORK))
    assert (whole.results["updates"], whole.results["convergence_s"]) == (8, 0.004)
    early = torpor.run("hijack", PARTIES, topology=internet(FORK), until="1min").results
    assert (early["to_victim"], early["convergence_s"]) == (5, None)


def test_a_failed_link_sends_traffic_to_the_attacker():
    events = [{"at": "1h", "action": "fail", "link": ["2", "4"], "silent": True}]
    results = torpor.run("hijack", PARTIES | {"events": events}, topology=internet(FORK)).results
    assert results["to_attacker"] == 4
    assert results["convergence_s"] == pytest.approx(1800 - 30 + 90, abs=0.01)


def test_trials_come_from_the_seed_and_do_not_depend_on_their_number_or_the_share():
    def drawn(**choices):
        return Hijack.configured({"defence": "rov", "adoption": 0.2, **choices}).drawn

    few, many = drawn(trials=2), drawn(trials=5, adoption=0.5)
    for one, other in zip(few, many, strict=False):
        assert (one.victim, one.attacker) == (other.victim, other.attacker)
        adopters = [set(filter(trial.adopts, range(1, 1001))) for trial in (one, other)]
        assert adopters[0] < adopters[1]
        assert len(adopters[0] - {one.victim}) in (198, 199, 200)
    victims = [torpor.run("hijack", seed=seed, until=0).results["victim"] for seed in (0, 1, 0)]
    assert few[0].victim == victims[0] == victims[2] != victims[1]


def test_one_fingerprint_paged_resumed_elsewhere_and_on_two_ranks(tmp_path):
    shutil.copy(EXAMPLE, tmp_path)
    (tmp_path / "adopters.csv").write_text("asn\n" + "".join(f"AS{n}\n" for n in range(1, 300)))
    choices = {
        "attack": f"{tmp_path}/path_end.py:ForgedNeighbour",
        "defence": f"{tmp_path}/path_end.py:PathEnd",
        "adopters": tmp_path / "adopters.csv",
        "trials": 3,
        "answer_after": "40s",
    }
    settings = (f"--set={key}={value}" for key, value in choices.items())
    run = ["run", "hijack", "--until=1h", *settings]
    whole, split = torpor_json(*run, "--threshold", "off"), torpor_json(*run, "--ranks", 2)
    torpor_json(*run, "--threshold", "200kB", "--until", "1810s", "--out", tmp_path / "run")
    for name in ("path_end.py", "adopters.csv"):
        (tmp_path / name).unlink()
    resumed = torpor_json("resume", tmp_path / "run", "--until", "1h", "--trust")
    for other in (split, resumed):
        assert (other["fingerprint"], other["results"]) == (whole["fingerprint"], whole["results"])
    assert whole["results"]["attacker_share_at"]["10s"] > 0


def test_the_examples_defence_stops_a_forged_origin_but_not_a_forged_neighbour():
    def captured(attack):
        choices = {"attack": attack, "defence": f"{EXAMPLE}:PathEnd", "adoption": 1}
        return torpor.run("hijack", PARTIES | choices, topology=internet(FORK)).results[
            "to_attacker"
        ]

    assert (captured("forged-origin"), captured(f"{EXAMPLE}:ForgedNeighbour")) == (1, 2)


@pytest.mark.parametrize("trials", [2, 3, 4, 5, 6, 30])
def test_the_margin_of_the_share_is_students(tmp_path, trials):
    choices = {"topology": small_internet(60), "trials": trials}
    margin = torpor.run("hijack", choices, out=tmp_path).results["attacker_share_margin"]
    with (tmp_path / "traces" / "trials.csv").open() as file:
        shares = [int(row["to_attacker"]) / 60 for row in csv.DictReader(file)]
    expected = stats.t.ppf(0.975, trials - 1) * stats.sem(shares)
    assert 0 < margin == pytest.approx(expected, rel=0.002)


def test_a_folder_has_each_ases_outcome_and_paths(tmp_path):
    torpor.run("hijack", PARTIES | {"attack": "subprefix"}, topology=internet(FORK), out=tmp_path)
    with (tmp_path / "traces" / "outcomes.csv").open() as file:
        outcomes = {row["as"]: row["outcome"] for row in csv.DictReader(file)}
    assert outcomes == dict.fromkeys("1235", "to_attacker") | {"4": "to_victim"}
    routes = torpor.routes(tmp_path, 2)["routes"]
    paths = {prefix: route["as_path"] for prefix, route in routes.items()}
    assert paths == {"10.0.0.0/22": [4], "10.0.0.0/23": [1, 3, 5]}
    assert "10.0.0.0/23" in command("routes", tmp_path, "AS2").stdout


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"victim": "AS4", "attacker": 4}, "AS 4 is the victim"),
        ({"victim": 99}, "'victim': the topology has no AS 99"),
        ({"attack": "sub-prefix"}, "did you mean 'subprefix'"),
        ({"defence": "rov"}, "needs adoption"),
        ({"defence": "rov", "adoption": 0.1, "adopters": "a"}, "not both"),
        ({"defence": "rov", "adopters": "missing.txt"}, "missing.txt"),
        ({"attack": "leak", "attack_at": 0}, "no route yet"),
        ({"attack": "leak", "attack_at": "1s", "trials": 2}, "follow all trials"),
        ({"defence": f"{EXAMPLE}:ForgedNeighbour"}, "not a subclass of Defence"),
    ],
)
def test_a_mistake_is_named(choices, message):
    with pytest.raises((torpor.ScenarioError, torpor.TopologyError), match=message):
        torpor.run("hijack", choices, topology=internet(FORK))


@pytest.mark.parametrize(
    ("base", "body", "message"),
    [
        ("Rov", "def accept(self, route, trial): ...", "did you mean 'accepts'"),
        ("Rov", "def __init__(self, limit): ...", "made with no arguments"),
        ("Attack", "def moves(self, trial): return Announce(after=30)", "nanoseconds"),
        ("Attack", "def moves(self, _): return Announce(length=24), Withdraw()", "no other move"),
    ],
)
def test_a_mistake_in_a_users_class_is_named(tmp_path, base, body, message):
    file = tmp_path / f"own_{abs(hash(body))}.py"
    file.write_text(f"from torpor.models.routing.hijack import *\nclass Own({base}):\n    {body}\n")
    choices = {"defence": "rov", "adoption": 1}
    choices["attack" if base == "Attack" else "defence"] = f"{file}:Own"
    with pytest.raises(torpor.ScenarioError, match=message):
        torpor.run("hijack", choices, topology=internet(FORK))


def test_an_attacker_that_has_withdrawn_its_claim_keeps_no_traffic(tmp_path):
    (tmp_path / "brief.py").write_text(
        "from torpor.models.routing.hijack import *\nclass Brief(Attack):\n"
        "    def moves(self, trial):\n"
        "        assert list(trial.systems) == [1, 2, 3, 4, 5]\n"
        "        return Withdraw(24, after=45 * 10**9), Announce(length=24, after=5 * 10**9)\n"
    )
    choices = {"victim": 4, "attacker": 2, "attack": f"{tmp_path}/brief.py:Brief"}
    results = torpor.run("hijack", choices, topology=internet(FORK)).results
    captured = [results["attacker_share_at"][time] for time in ("1s", "10s", "300s")]
    assert (captured, results["to_victim"]) == ([0, 0.8, 0], 5)


def test_a_defence_that_draws_lots_is_stopped(tmp_path):
    (tmp_path / "fickle.py").write_text(
        "import random\nfrom torpor.models.routing.hijack import *\nclass Fickle(Rov):\n"
        "    def accepts(self, route, trial): return random.random() < 0.8\n"
    )
    with pytest.raises(torpor.ModelError, match="two verdicts on one route"):
        torpor.run("hijack", {"defence": f"{tmp_path}/fickle.py:Fickle", "adoption": 1})


def test_a_relation_equals_its_name_and_refuses_other_text():
    assert Relation.CUSTOMER == "customer" != Relation.PEER
    assert Relation.PEER in {"customer", "peer"}
    assert Relation.PEER == Relation.PEER == 1
    with pytest.raises(ValueError, match="one of CUSTOMER"):
        assert Relation.PEER != "peers"


def test_adopters_that_are_not_in_the_graph_are_named(tmp_path, caplog):
    choices = PARTIES | {"defence": "rov", "adopters": str(tmp_path / "list")}
    (tmp_path / "list").write_text("AS3\nAS77\n")
    assert torpor.run("hijack", choices, topology=internet(FORK)).results["to_attacker"] == 1
    assert "left out (AS77): 1 of 2" in caplog.text
    (tmp_path / "list").write_text("77\n")
    with pytest.raises(torpor.ScenarioError, match="none of the ASes"):
        torpor.run("hijack", choices, topology=internet(FORK))
