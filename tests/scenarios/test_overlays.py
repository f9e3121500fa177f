"""Gossip and Kademlia run until their work is done, and recover from any faults that end."""

import random

import pytest

import torpor
from torpor.scenarios.flood import Flood

NODES = 40


def timeline(seed, last_s):
    """Outages and partitions that overlap at random, and have all ended by `last_s`."""
    rng, events = random.Random(seed), []
    for _ in range(rng.randint(2, 8)):
        start, end = sorted(rng.uniform(0, last_s) * rng.choice((0.05, 1)) for _ in range(2))
        nodes = rng.sample(range(NODES), rng.choice((1, 2, NODES // 2, NODES - 1)))
        times = {"at": f"{start:.3f}s", "duration": f"{end - start + 0.001:.3f}s"}
        events.append({"action": rng.choice(("crash", "partition")), "nodes": nodes, **times})
    return events


def counts_after(scenario, settings, seed, time):
    """What the results that count have gained from this time to the end."""
    early, whole = (torpor.run(scenario, settings, seed=seed, until=end) for end in (time, None))
    return early.results, whole.results


@pytest.mark.parametrize("seed", range(25))
def test_gossip_reaches_everyone_once_the_faults_are_over(seed):
    settings = {"nodes": NODES, "messages": 12, "interval": "5s", "events": timeline(seed, 20)}
    early, whole = counts_after("gossip", settings | {"lazy": 6 * (seed % 3 > 0)}, seed, "31.9s")
    assert whole["published"] - early["published"] == 6
    assert whole["undelivered"] <= early["undelivered"]


@pytest.mark.parametrize("seed", range(12))
def test_kademlia_finds_every_key_once_the_faults_are_over(seed):
    settings = {"nodes": NODES, "k": 4, "lookups": 400, "span": "200s", "refresh": "20s"}
    runs = counts_after("kademlia", settings | {"events": timeline(seed, 80)}, seed, "150s")
    early, whole = ((each["lookups"], each["found_ratio"] * each["lookups"]) for each in runs)
    assert whole[1] - early[1] == pytest.approx(whole[0] - early[0])
    assert whole[0] - early[0] > 80
    parts = ("lookups", "interrupted", "unfinished", "not_started")
    assert [sum(map(each.get, parts)) for each in runs] == [400, 400]


@pytest.mark.parametrize("churn", [{}, {"session": "1000h"}])
def test_gossip_on_slow_uplinks_runs_until_all_have_every_message(churn):
    settings = {"nodes": NODES, "messages": 2, "size": "2MB", "uplink": "2Mbps"}
    results = torpor.run("gossip", settings | churn).results
    assert (results["coverage"], results["p99_arrival_s"] > 20) == (1, True)


def test_lookups_that_wait_long_all_end_also_when_the_run_is_resumed(tmp_path):
    crash = {"at": "0s", "action": "crash", "share": 0.25}
    settings = {"nodes": NODES, "lookups": NODES, "timeout": "30s", "events": [crash]}
    whole = torpor.run("kademlia", settings)
    assert (whole.results["lookups"], whole.results["unfinished"]) == (30, 0)
    assert torpor.run("kademlia", settings, until="12.5s", out=tmp_path).results["unfinished"] > 0
    resumed = torpor.resume(tmp_path, until="off")
    assert (resumed.fingerprint, resumed.sim_time_s) == (whole.fingerprint, whole.sim_time_s)


def test_a_generated_topology_follows_the_seed_unless_it_has_its_own(tmp_path):
    def arrivals(scenario, settings=None):
        runs = (torpor.run(scenario, settings, seed=seed) for seed in (1, 2))
        return {run.results["mean_arrival_s"] for run in runs}

    table = {"generator": "waxman", "nodes": 30}
    assert len(arrivals("flood", {"topology": table})) == 2
    assert arrivals(Flood(topology=table)) == arrivals("flood", {"topology": table})
    assert len(arrivals("flood", {"topology": table | {"seed": 7}})) == 1
    torpor.run("flood", {"topology": table}, seed=2, until="1ms", out=tmp_path)
    assert torpor.resume(tmp_path, until="off").results["mean_arrival_s"] in arrivals(
        "flood", {"topology": table}
    )
