"""TCP beside ns-3's full stack. docs/benchmarks.md says why the two differ where they do."""

import csv
import shutil
import subprocess
from random import Random
from statistics import mean

import pytest

from bench import ns3
from bench.measuring import printed_json
from bench.tcp import Case, dumbbell

pytestmark = pytest.mark.skipif(
    not (ns3.HOME.is_dir() and shutil.which("g++")),
    reason="it needs g++, and the ns-3 that `python -m bench.ns3` fetches",
)


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    return ns3.build("tcp_ns3", tmp_path_factory.mktemp("ns3"))


@pytest.fixture
def both(program, tmp_path):
    def run(case, *options):
        commands = case.in_ns3(program, tmp_path), [*case.in_torpor(tmp_path), *options]
        theirs, ours = (printed_json(subprocess.check_output(each, text=True)) for each in commands)
        flows = ours["results"]["flows"]
        return theirs, flows | {"goodput_bps": 8 * flows["bytes"] / case.seconds}

    return run


@pytest.mark.parametrize("congestion", ["newreno", "cubic"])
def test_ten_flows_fill_a_dumbbell_alike(both, congestion):
    theirs, ours = both(dumbbell(congestion=congestion, seconds=15))
    assert ours["goodput_bps"] == pytest.approx(theirs["goodput_bps"], rel=0.01)


@pytest.mark.parametrize("congestion", ["newreno", "cubic"])
@pytest.mark.parametrize(("loss", "seconds"), [(0.003, 60), (0.01, 100)])
def test_random_loss_limits_the_goodput_alike(both, congestion, loss, seconds):
    theirs, ours = both(Case([(0, 1, 100e6, 0.025)], [(0, 1, 0, 0)], seconds, congestion, loss))
    assert ours["goodput_bps"] == pytest.approx(theirs["goodput_bps"], rel=0.25)


@pytest.mark.parametrize("load", [0.3, 0.7])
def test_short_transfers_take_as_long(both, load):
    random, time, flows = Random(1), 0.0, []
    for number in range(500):
        time += random.expovariate(load * 10e6 / (8 * 30_000))
        size = 1 + int(random.expovariate(1 / 30_000))
        flows.append((2 + number % 10 * 2, 3 + number % 10 * 2, time, size))
    theirs, ours = both(dumbbell(flows=flows, seconds=round(time) + 30))
    assert ours["completed"] == theirs["completed"] == len(flows)
    assert ours["mean_completion_s"] == pytest.approx(theirs["mean_completion_s"], rel=0.05)


@pytest.mark.parametrize("pairs", [1, 10])
def test_codel_keeps_the_queue_as_short(both, pairs, tmp_path):
    case = dumbbell(pairs, discipline="codel", seconds=20)
    theirs, ours = both(case, "--out", tmp_path / "run")
    with (tmp_path / "run" / "traces" / "packets.csv").open() as file:
        segments = (row for row in csv.reader(file) if "delivered" in row and row[-1] == "1500")
        delays = [float(row[6]) for row in segments]
    assert mean(delays) - min(delays) == pytest.approx(theirs["mean_wait_s"], rel=0.2)
    assert ours["goodput_bps"] == pytest.approx(theirs["goodput_bps"], rel=0.06)
