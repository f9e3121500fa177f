import json
import re
import shutil
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

import psutil
import pytest

import torpor
from tests.command import torpor as command
from tests.engine.kit import Recorder, network, sender
from tests.scenarios.sensors.test_native import QUIET, parked_at, rows_of
from torpor import MS, SECOND, Atomic, Coupled, Simulation
from torpor.models.cosim import Agent, Link, Ns2, Parcel, Wired
from torpor.scenarios.sensors.scenario import Sensors

pytestmark = pytest.mark.skipif(not shutil.which("ns"), reason="ns-2 is not installed")
ALONE = Path(__file__).parents[3] / "bench" / "peers" / "sensors.tcl"
NS2 = {"radio": "ns2"}
TCL = '[exit 3] $x {"\n'


class Player(Atomic):
    """Returns each parcel at once, until it has been hit four times."""

    inputs = outputs = ("carrier",)

    @dataclass
    class State:
        heard: list = field(default_factory=list)

    def start(self, s, ctx):
        if ctx.index == 0:
            ctx.hold(SECOND)

    def external(self, s, bag, ctx):
        s.heard.append((ctx.now, bag["carrier"][0].payload))
        if len(s.heard) < 4:
            ctx.hold(0)

    def output(self, s, ctx):
        ctx.send("carrier", Parcel(ctx.index, 1 - ctx.index, 1000, {TCL: len(s.heard)}))


def rally(timeout_s=60):
    top, links = Coupled(), [Link(0, 2, 1e6, 10 * MS), Link(2, 1, 8e6, 3 * MS)]
    top.populate("player", Player(), 2)
    top.add(TCL.replace("[", "").replace("]", ""), Agent(Ns2(Wired(3, links), timeout_s)))
    agent = list(top.components)[1]
    top.connect("player.carrier", f"{agent}.carrier")
    top.connect(f"{agent}.carrier", "player.carrier")
    return Simulation(top)


def children():
    return [child for child in psutil.Process().children() if child.name() == "ns"]


def test_payloads_cross_wires_at_ns2s_times_and_reactions_go_back_at_once():
    trip = (8 + 10 + 1 + 3) * MS
    with rally() as simulation:
        simulation.run()
        heard = simulation.state("player[1]").heard
        assert heard == [(SECOND + (2 * hit + 1) * trip, {TCL: hit}) for hit in range(4)]
        assert simulation.events < 40  # Nothing polls.
    assert children() == []


@pytest.mark.parametrize(("experiment", "until"), [("loop", 1190), ("battle", 40)])
def test_the_bridged_run_and_ns2_alone_agree_exactly(experiment, until, tmp_path):
    settings = QUIET | {"experiment": experiment}
    results = torpor.run("sensors", settings | NS2, until=f"{until}s", out=tmp_path).results
    scenario = Sensors.configured(settings)
    with Simulation(scenario.build()) as native:
        places = " ".join(f"{radio.x} {radio.y}" for radio in native.states("radio"))
    switches = " ".join(
        f"{row['time_s']} {row['sensor']} {'start' if row['detecting'] == 'True' else 'stop'}"
        for row in rows_of(tmp_path, "detections")
    )
    seed = torpor.inspect(tmp_path, "ns2")["state"]["seed"]
    arguments = map(str, (seed, until, 128, scenario.interval / SECOND, places, switches))
    alone = json.loads(re.search(b"{.*}", subprocess.check_output(["ns", ALONE, *arguments]))[0])
    assert results["delivered"] == alone["delivered"] > 800
    energies = [float(row["energy_j"]) for row in rows_of(tmp_path, "sensors")]
    assert energies == [100 - left for left in alone["left_j"]]


@pytest.mark.parametrize(
    ("settings", "until"),
    [
        ({"experiment": "loop"}, None),
        ({"alive": True}, "40s"),
        (QUIET | parked_at(10, 10) | {"battery": 0.2}, "10s"),
        (QUIET | {"sensors": 144, "targets": 3}, "40s"),
    ],
)
def test_the_native_radio_is_near_ns2(settings, until):
    ours, theirs = (
        torpor.run("sensors", settings | {"radio": radio}, until=until).results
        for radio in ("native", "ns2")
    )
    assert ours["sensors_lost"] == theirs["sensors_lost"]
    for key in ("delivered", "energy_j"):
        assert ours[key] == pytest.approx(theirs[key], rel=0.1)


def test_paging_leaves_a_bridged_run_unchanged():
    runs = [torpor.run("sensors", NS2, until="2s", threshold=each) for each in ("off", "8kB")]
    assert runs[1].paging.loads > 0
    assert (runs[0].fingerprint, runs[0].results) == (runs[1].fingerprint, runs[1].results)


@pytest.mark.parametrize(("blow", "complaint"), [("kill", "has died"), ("suspend", "not answered")])
def test_a_dead_or_hung_ns2_fails_the_run_and_leaves_no_child(blow, complaint):
    with rally(timeout_s=3) as simulation:
        (child,) = children()
        getattr(child, blow)()
        with pytest.raises(torpor.ModelError, match=complaint):
            simulation.run()
        assert children() == []


def test_a_failure_shows_the_last_output(tmp_path):
    (tmp_path / "ns").write_text("#!/bin/sh\necho no such agent >&2\n")
    (tmp_path / "ns").chmod(0o755)
    failed = command("run", "sensors", "--set=radio=ns2", PATH=str(tmp_path))
    assert (failed.returncode, failed.stderr.strip()[-13:]) == (1, "no such agent")
    assert "Traceback" not in failed.stderr


def test_a_missing_ns2_gives_the_install_command(tmp_path):
    refused = command("run", "sensors", "--set=radio=ns2", PATH=str(tmp_path))
    assert (refused.returncode, "apt-get install ns2" in refused.stderr) == (2, True)


def test_a_bridged_run_refuses_checkpoints(tmp_path):
    with pytest.raises(torpor.ScenarioError, match="cannot be checkpointed"):
        torpor.run("sensors", NS2, out=tmp_path / "run", checkpoint_every="1s")
    torpor.run("sensors", NS2, until="1s", out=tmp_path / "run")
    with pytest.raises(torpor.FolderError, match="cannot be resumed"):
        torpor.resume(tmp_path / "run", until="2s")
    assert children() == []


@pytest.mark.parametrize("queue", [1, 3])
def test_as_many_packets_wait_on_a_link_as_its_queue_says(queue):
    burst = sender(*(Parcel(0, 1, 1000, number) for number in range(6)))
    agent = Agent(Ns2(Wired(2, [Link(0, 1, 1e6, MS, queue)])))
    couplings = ("burst.out", "agent.carrier"), ("agent.carrier", "sink.in")
    with Simulation(network(*couplings, burst=burst, sink=Recorder(), agent=agent)) as simulation:
        simulation.run()
        assert len(simulation.state("sink").seen) == 1 + queue
