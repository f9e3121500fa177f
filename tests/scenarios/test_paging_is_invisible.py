"""Every family of models belongs in RUNS."""

from pathlib import Path

import pytest
import tomlkit

import torpor
from tests.command import torpor_json
from torpor.runs import scenario_names

EXAMPLES = Path(__file__).parents[2] / "examples"
RUNS = {
    "star": ({"nodes": 6000}, "100ms"),
    "flood": ({}, "100ms"),
    "phold": ({"nodes": 6000}, "500ms"),
    "devstone": ({"kind": "LI", "width": 600, "depth": 10}, "0s"),
    "ospf": (
        {
            "topology.generator": "top-down",
            "topology.ases": 4,
            "topology.routers": 50,
            "traffic.0.interval": "10ms",
            "traffic.0.start": "1s",
            "traffic.0.packets": 100,
            "link.control_loss": 0.0005,
            "link.model": "atomic",
            "events.0.at": "1s",
            "events.0.action": "fail",
            "events.0.node": 3,
        },
        "3s",
    ),
    "bgp": ({"mrai": "5ms"}, "12ms"),
    "hijack": ({"trials": 3, "defence": "aspa", "adoption": 0.3, "attack_at": "8ms"}, "1s"),
    "lans": ({"count": 200, "stations": 30, "load.size": "5000B"}, "6ms"),
    "sensors": ({"sensors": 1600, "targets": 8, "strike.flight": "500ms", "bases": 9}, "2500ms"),
    "gossip": ({"nodes": 1200, "messages": 2, "session": "20s", "loss": 0.01}, "2300ms"),
    "kademlia": ({"nodes": 900, "k": 4, "lookups": 60, "span": "1s", "session": "9s"}, "1500ms"),
}
SMALL = {"generator": "waxman", "nodes": 24}
BULK = {"kind": "tcp", "flows": 30, "bytes": "20kB", "sizes": "exponential", "interval": "1ms"}
# What the packet network carries: the scenario, its settings and its end.
CARRIED = {
    "tcp": (
        "ospf",
        {"topology": SMALL, "traffic": [BULK], "ospf.multipath": True, "link.data_loss": 0.01}
        | {"queue.discipline": "red", "tcp.congestion": "cubic", "tcp.ecn": True},
        "8s",
    ),
    "rip": ("ospf", {"topology": SMALL, "protocol": f"{EXAMPLES}/rip.py:Rip"}, "4s"),
    "over": (
        "kademlia",
        {"nodes": 48, "k": 3, "lookups": 20, "span": "1s", "session": "9s"}
        | {"over": {"topology": SMALL, "transport": "tcp", "queue.discipline": "codel"}},
        "1500ms",
    ),
}
# Protocols that wait, with roles, a downlink, jitter and partitions that cut one way; and large
# tables. Each has its settings, the time at which it is stopped, and its end.
PROGRAMS = {
    "examples/swarm.py": ({"nodes": 60, "downlink": "3Mbps"}, "7.3s", "12s"),
    "examples/raft.py": ({"servers": 7}, "7.3s", "12s"),
    "bench/workloads/tables.py": ({"nodes": 100, "entries": 600, "wakes": 2000}, "7ms", "30ms"),
}
# A change to one needs a reason in its commit.
PINNED = {
    "star": "075cbecf6a2d1143",
    "flood": "9d491c1ff0152473",
    "phold": "78e0e452b9f18c31",
    "devstone": "81888a291afea12f",
    "ospf": "a408d23ffefac7d8",
    "bgp": "acd1c5711b5c09bb",
    "hijack": "f406c89eb7dc034b",
    "lans": "02f937d623139621",
    "sensors": "6bc6f93c1cacedd4",
    "gossip": "d99e1e6f4d2a6f26",
    "kademlia": "b6307e32bd4d522f",
}
ROOM_FOR_ONE = 600


def test_every_built_in_scenario_is_covered():
    assert set(RUNS) == set(scenario_names())


@pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
@pytest.mark.parametrize("name", RUNS)
def test_the_fingerprint_is_the_same_at_any_threshold_compiled_or_interpreted(name):
    settings, until = RUNS[name]
    resident = torpor.run(name, settings, until=until, threshold="off")
    assert resident.fingerprint == PINNED[name]
    for threshold in (10**6, ROOM_FOR_ONE):
        paged = torpor.run(name, settings, until=until, threshold=threshold)
        assert paged.paging.unloads > 0 == resident.paging.unloads
        assert (paged.fingerprint, paged.results) == (resident.fingerprint, resident.results)

    flags = [f"--set={key}={value}" for key, value in settings.items()]
    interpreted = torpor_json(
        "run", name, *flags, "--until", until, "--threshold", "1MB", TORPOR_INTERPRETED="1"
    )
    assert (interpreted["kernel"], interpreted["fingerprint"]) == (
        "interpreted",
        resident.fingerprint,
    )
    assert torpor.run(name, settings, until=until, seed=1).fingerprint != resident.fingerprint


@pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
@pytest.mark.parametrize("case", CARRIED)
def test_so_is_that_of_what_the_routers_carry(case, tmp_path):
    name, settings, until = CARRIED[case]
    resident = torpor.run(name, settings, until=until, threshold="off", strict=True)
    paged = torpor.run(name, settings, until=until, threshold=ROOM_FOR_ONE)
    assert paged.paging.unloads > 500
    assert (paged.fingerprint, paged.results) == (resident.fingerprint, resident.results)

    file = tmp_path / "case.toml"
    file.write_text(tomlkit.dumps({"scenario": name, "until": until} | settings))
    assert torpor_json("run", file, TORPOR_INTERPRETED="1")["fingerprint"] == resident.fingerprint


@pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
@pytest.mark.parametrize("name", PROGRAMS)
def test_so_is_that_of_a_users_program_paged_resumed_and_on_two_ranks(name, tmp_path):
    (settings, stop, until), file = PROGRAMS[name], EXAMPLES.parent / name
    resident = torpor.run(file, settings, until=until, threshold="off", strict=True)
    torpor.run(file, settings, until=stop, threshold=ROOM_FOR_ONE, out=tmp_path / "run")
    resumed = torpor.resume(tmp_path / "run", until=until)
    split = torpor.run(file, settings, until=until, ranks=2)
    assert resumed.paging.unloads > 500
    for other in (resumed, split):
        assert (other.fingerprint, other.results) == (resident.fingerprint, resident.results)
