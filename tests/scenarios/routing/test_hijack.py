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
from tests.scenarios.routing.test_bgp import PEERS, PROVIDES, SIBLINGS, random_internet
from torpor import Simulation, Topology
from torpor.models.routing.hijack import Relation
from torpor.scenarios.routing.hijack.batches import trials_together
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
    choices = {"attack": attack, "defence": defence, "draw": seed}
    choices |= {} if defence == "none" else {"adoption": rng.random()}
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
    assert results["followed"]["attacker_share_at"]["300s"] > 0.01
    assert (results["to_victim"], results["converged"]) == (1000, True)
    assert 600 < results["followed"]["convergence_s"] < 1500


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


def test_a_result_is_of_all_trials_or_null_and_those_followed_have_their_own():
    choices = {"topology": small_internet(80), "attack": "subprefix", "withdraw_after": "1min"}
    course = ["attacker_share_peak", "attacker_share_at", "updates", "convergence_s"]
    ends = ["to_attacker", "to_victim", "disconnected", "attacker_share", "attacker_share_margin"]
    for until, unknown in ((None, course), ("1800.5s", course + ends), ("1859s", course + ends)):
        two, some, every = (
            torpor.run("hijack", choices | {"trials": n, "followed": of}, until=until).results
            for n, of in ((2, 2), (5, 2), (5, 5))
        )
        assert some.pop("followed") == {"trials": 2} | {key: two[key] for key in course + ends}
        assert some == every | dict.fromkeys(unknown)
        assert (some["converged"], some["events_to_come"]) == (not until, bool(until))


def test_trials_end_alike_followed_or_not_and_the_others_need_fewer_events():
    choices = {"attack": "forged-origin", "defence": "aspa", "adoption": 0.3, "trials": 6}
    few, all = (torpor.run("hijack", choices | {"followed": count}) for count in (1, 6))
    assert few.results["attacker_share"] == all.results["attacker_share"] > 0
    assert few.events < all.events


@settings(max_examples=25)
@given(seed=st.integers(0, 2**32), attack=st.sampled_from(["prefix", "subprefix", "leak"]))
def test_the_course_and_its_peak_are_those_of_a_run_stopped_at_every_tick(seed, attack):
    rng = random.Random(seed)
    links = random_internet(rng, 14)
    topology = internet(links, rng.choices([1, 2], k=len(links)))
    event = {"at": "103s", "action": "fail", "link": rng.choice(links)[:2], "duration": "7s"}
    choices = {"topology": topology, "attack": attack, "attack_at": "100s", "mrai": "3s"}
    choices |= {"withdraw_after": f"{rng.randint(1, 9)}s", "events": [event | {"silent": True}]}
    scenario = Hijack.configured(choices | {"trials": 2, "followed": 2, "draw": seed})
    with Simulation(scenario.build()) as simulation:
        stops = []
        for second in range(40):
            simulation.run((100 + second) * torpor.SECOND)
            stops.append(scenario.results(simulation))
        shares = list(scenario.tables(simulation)["shares"])[2:]
    assert stops[-1]["attacker_share_peak"] == pytest.approx(
        max(stop["attacker_share"] for stop in stops)
    )
    for time, *row in shares:
        counts = [stops[int(time)][key] for key in ("to_attacker", "to_victim", "disconnected")]
        assert np.multiply(row, topology.node_count) == pytest.approx(counts)


def test_a_brief_peak_among_thousands_of_changes_is_found():
    choices = {"topology": small_internet(400, 3), "attack": "subprefix", "withdraw_after": "2ms"}
    peak = torpor.run("hijack", choices).results["attacker_share_peak"]
    assert peak == torpor.run("hijack", choices, until="1800.001999999s").results["attacker_share"]
    assert peak > 0.01


def test_traffic_over_a_link_that_has_silently_failed_is_lost():
    events = [{"at": "1h", "action": "fail", "link": ["2", "4"], "silent": True}]
    run = torpor.run("hijack", PARTIES | {"events": events}, topology=internet(FORK), until="3601s")
    assert [run.results[key] for key in ("to_attacker", "to_victim", "disconnected")] == [2, 1, 2]


def own_attack(folder, moves):
    file = folder / f"attack_{abs(hash(moves))}.py"
    file.write_text(
        "from torpor import MS, SECOND\nfrom torpor.models.routing.hijack import *\n"
        "class Own(Attack):\n    fewest_neighbours = 2\n"
        f"    def moves(self, trial): return {moves}\n"
    )
    return f"{file}:Own"


@pytest.mark.parametrize(
    ("moves", "choices"),
    [
        ("Announce(), Withdraw(after=400 * SECOND), Leak(after=402 * SECOND)", {}),
        ("Leak()", {"attack_at": "50ms"}),
        ("Leak()", {"mrai": "1h"}),
        ("Leak()", {"events": [{"at": "1400s", "action": "fail", "node": 1}]}),
    ],
)
def test_all_trials_are_followed_if_a_leak_depends_on_timing(tmp_path, moves, choices):
    choices |= {"topology": small_internet(80), "attack": own_attack(tmp_path, moves), "trials": 4}
    few, every = (torpor.run("hijack", choices | {"followed": count}) for count in (1, 4))
    assert few.results == every.results


@pytest.mark.parametrize(
    ("moves", "choices", "captured"),
    [
        ("Announce(length=16)", {}, True),  # NotFound.
        ("Announce()", {}, False),
        ("Announce(path=(4,), length=23)", {}, False),
        ("Announce(path=(4,), length=23)", {"answer_after": "1s"}, False),
        ("Announce(path=(4,), length=23)", {"max_length": 23}, True),
        ("Announce(path=(4,), length=24)", {"max_length": 23}, False),
        ("Announce(length=23)", {"max_length": 24}, False),
    ],
)
@pytest.mark.parametrize("defence", ["rov", "aspa"])
def test_origins_are_validated_as_in_rfc_6811(tmp_path, defence, moves, choices, captured):
    choices = choices | {"attack": own_attack(tmp_path, moves), "defence": defence}
    (tmp_path / "list").write_text("3\n")
    choices |= PARTIES | {"adopters": str(tmp_path / "list")}
    links = [*FORK, (5, 4, PROVIDES)]  # So that the forged path is plausible.
    torpor.run("hijack", choices, topology=internet(links), out=tmp_path / "run")
    routes = torpor.routes(tmp_path / "run", 3)["routes"]
    claimed = moves.partition("length=")[2].rstrip(")") or "22"
    assert (routes.get(f"10.0.0.0/{claimed}", {}).get("as_path", [0])[0] == 5) == captured


def test_the_victims_answer_is_valid():
    choices = PARTIES | {"attack": "forged-origin", "defence": "rov", "adoption": 1}
    run = torpor.run("hijack", choices | {"answer_after": "1min"}, topology=internet(FORK))
    assert (run.results["attacker_share_peak"], run.results["to_attacker"]) == (0.4, 1)


@pytest.mark.parametrize("kind", [PROVIDES, PEERS])
def test_a_route_from_a_provider_or_a_peer_is_marked_with_that_as(tmp_path, kind):
    """RFC 9234, section 5, ingress rule 3. AS 2 does not mark, 3 does, and 6 wants to see 2."""
    (tmp_path / f"marks{-kind}.py").write_text(
        "from torpor.models.routing.hijack import *\nclass Own(Otc):\n"
        "    def accepts(self, route, _): return route.at != 6 or route.only_to_customers == 2\n"
    )
    (tmp_path / "list").write_text("3\n6\n")
    links = [(2, 4, PROVIDES), (2, 3, kind), (3, 6, PROVIDES), (2, 5, PROVIDES)]
    choices = {"defence": f"{tmp_path}/marks{-kind}.py:Own", "adopters": str(tmp_path / "list")}
    run = torpor.run("hijack", PARTIES | choices, topology=internet(links), until="1min")
    assert run.results["to_victim"] == 5


def test_a_marked_route_goes_to_no_provider(tmp_path):
    """Egress rule 2. The leak reaches the adopter 2 by its sibling 3, and must not reach 1."""
    links = [(4, 5, PROVIDES), (3, 5, PROVIDES), (2, 3, SIBLINGS), (1, 2, PROVIDES)]
    (tmp_path / "list").write_text("2\n")
    choices = PARTIES | {"attack": "leak", "defence": "otc", "adopters": str(tmp_path / "list")}
    results = torpor.run("hijack", choices, topology=internet(links)).results
    assert (results["to_attacker"], results["disconnected"]) == (3, 1)


def test_the_default_graph_follows_the_seed():
    def updates(seed, **choices):
        return torpor.run("hijack", {"draw": 0, **choices}, seed=seed).results["updates"]

    assert updates(0) == updates(1, graph_seed=0) != updates(1)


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
    assert whole["results"]["followed"]["attacker_share_at"]["10s"] > 0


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
        ({"adoption": 0.5}, "'adoption': it does nothing without a defence"),
        ({"adopters": "a"}, "'adopters': it does nothing"),
        ({"max_length": 24}, "'max_length': it does nothing"),
        ({"defence": "otc", "adoption": 1, "max_length": 24}, "reads no ROA"),
        ({"followed": 2}, "'followed': it does nothing"),
        (PARTIES | {"trials": 2}, "all trials are the same"),
        ({"link.bandwidth": "1Mbps"}, "links only delay"),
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


@pytest.mark.parametrize(
    "choices",
    [
        {"attack": "subprefix", "defence": "rov", "adoption": 0.5, "answer_after": "1min"},
        {"attack": "leak", "followed": 4},
        {"attack_at": "0s", "withdraw_after": "1min", "followed": 2},
        {
            "events": [
                {"at": at, "action": "fail", "node": n} for at, n in (("40min", 1), ("0s", 2))
            ]
        },
    ],
)
def test_the_size_of_the_batches_changes_no_result(choices, caplog):
    settings = {"topology": small_internet(120), "trials": 11, **choices}
    whole, batched = (Hijack.configured(settings | {"together": size}) for size in (11, 3))
    assert "as_3" in batched.build().components
    assert tables_of(batched) == tables_of(whole)
    assert torpor.run(batched).results == torpor.run(whole).results
    assert not caplog.records


def test_trials_are_not_known_until_the_last_batch_has_had_its_attack():
    scenario = Hijack.configured({"topology": small_internet(60), "trials": 40, "together": 2})
    results = torpor.run(scenario, until="33min").results
    assert (results["converged"], results["to_attacker"]) == (False, None)


def test_batches_are_even_and_hold_about_a_hundred_trials_on_the_internet():
    assert [trials_together(trials, 78_643, 2) for trials in (1, 100, 110, 1000)] == [
        1,
        100,
        55,
        100,
    ]
