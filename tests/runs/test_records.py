"""Records and observations."""

import csv
import runpy
import subprocess
import sys
import time
from enum import Enum

import numpy as np
import pytest

import torpor
from tests.nodes.kit import Logger
from torpor import ModelError, Network, ScenarioError, Simulation

pytestmark = pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
PAYMENTS = """
from dataclasses import dataclass
import torpor

class Payer(torpor.Node):
    @dataclass(slots=True)
    class State:
        paid: int = 0

    async def start(self, s, node):
        node.record("joins")
        for _ in range(20):
            await node.sleep(node.random.integer(3) * 500 * torpor.MS)
            node.send(node.random.integer(node.network_size), self.pay, node.random.uniform())

    def pay(self, s, node, amount):
        s.paid += 1
        columns = {"amount": amount, "nodes": f"00{node.sender}"}
        node.record("payments", **dict(sorted(columns.items(), reverse=node.index % 2)))

@dataclass(frozen=True)
class Payments(torpor.Scenario):
    nodes: int = 30
    observe_every: torpor.Time | None = "2s"

    def build(self):
        return torpor.Network(self.nodes, Payer(), delay="500ms")

    def observe(self, simulation):
        paid = sum(s.paid for s in simulation.states("node"))
        return {"paid": paid} | ({"late": {"word": "=yes"}} if simulation.now > 5e9 else {})
"""


@pytest.fixture
def payments(tmp_path):
    (file := tmp_path / "payments.py").write_text(PAYMENTS)
    return file


def files_of(folder):
    return {name: (folder / "traces" / f"{name}.csv").read_bytes() for name in TABLES}


TABLES = ("joins", "payments", "observations")


def test_the_files_are_the_same_paged_resumed_and_on_ranks(payments, tmp_path):
    whole = torpor.run(payments, out=tmp_path / "whole")
    torpor.run(payments, until="4s", threshold=1, out=tmp_path / "cut")
    torpor.resume(tmp_path / "cut", until="off")
    torpor.run(payments, until="3s", ranks=2, out=tmp_path / "split")
    torpor.resume(tmp_path / "split", until="off")
    assert [whole.tables[name]["rows"] for name in TABLES[:2]] == [30, 600]
    assert (
        files_of(tmp_path / "whole") == files_of(tmp_path / "cut") == files_of(tmp_path / "split")
    )
    for summary in (torpor.run(payments), torpor.run(payments, ranks=2)):
        assert summary.table("payments").equals(torpor.table(tmp_path / "whole", "payments"))


def test_and_after_a_kill(payments, tmp_path):
    run = "run", payments, "--set", "nodes=8000", "--checkpoint-every", "50ms", "--out"
    with subprocess.Popen([sys.executable, "-m", "torpor", *run, tmp_path / "killed"]) as process:
        file = tmp_path / "killed" / "traces" / "payments.csv"
        while process.poll() is None and not (file.exists() and file.stat().st_size > 10**6):
            time.sleep(0.01)
        process.kill()
    assert not torpor.inspect(tmp_path / "killed")["ended"]
    torpor.resume(tmp_path / "killed")
    torpor.run(payments, {"nodes": 8000}, out=tmp_path / "whole")
    assert files_of(tmp_path / "killed") == files_of(tmp_path / "whole")


def test_an_observer_sees_what_a_simulation_driven_by_hand_does_and_changes_nothing(payments):
    observed, plain = torpor.run(payments), torpor.run(payments, {"observe_every": None})
    assert (observed.fingerprint, observed.sim_time_s) == (plain.fingerprint, plain.sim_time_s)
    expected = []
    with Simulation(runpy.run_path(payments)["Payments"]().build()) as simulation:
        for second in range(2, int(plain.sim_time_s) + 1, 2):
            simulation.run(f"{second}s")
            paid = sum(s.paid for s in simulation.states("node"))
            expected.append([second, paid, "=yes" * (second > 5)])
    assert observed.table("observations").to_numpy().tolist() == expected


def test_the_report_draws_what_was_observed(payments, tmp_path):
    torpor.run(payments, out=tmp_path / "run")
    torpor.report(tmp_path / "run", charts=tmp_path / "charts")
    assert [each.stem for each in (tmp_path / "charts").glob("observed*.svg")] == ["observed-paid"]


def test_a_sweep_gives_one_table_with_the_varied_keys_and_the_seed(payments, tmp_path):
    for _ in range(2):  # The second time, all runs have finished already.
        sweep = torpor.sweep(payments, vary={"nodes": [2, 3]}, repeat=2, out=tmp_path / "sweep")
        table = sweep.table("payments")
        assert list(table)[:4] == ["nodes", "seed", "time_s", "node"]
        sizes = table.groupby(["nodes", "seed"]).size().to_dict()
        assert sizes == {(2, 0): 40, (2, 1): 40, (3, 0): 60, (3, 1): 60}
    assert set(table["record.nodes"]) == {"000", "001", "002"}
    assert torpor.table(tmp_path / "sweep", "payments").equals(table)
    assert len(torpor.sweep(payments, vary={"nodes": [2]}).table("payments")) == 40


class Colour(Enum):
    RED = 1


def recording(*rows, name="rows"):
    def first(self, s, node):
        for row in rows:
            node.record(name, **row)

    return Network(1, Logger(first))


def test_text_stays_text(tmp_path):
    texts = ["=1+1", "'=x", "-3", "007", "NA", "", 'a,"b"\r\nc', " é ", "@home", "'"]
    summary = torpor.run(recording(*({"=text": each} for each in texts)), out=tmp_path / "run")
    assert summary.table("rows")["=text"].tolist() == texts
    with (tmp_path / "run" / "traces" / "rows.csv").open(newline="") as file:
        assert not any(row[2].startswith(tuple("=+-@")) for row in csv.reader(file))


def test_other_values_are_numbers_or_json():
    row = {
        "a": np.int64(3),
        "b": 0.1 + 0.2,
        "c": True,
        "d": (1, [2]),
        "e": Colour.RED,
        "name": 2**64 - 1,
    }
    found = torpor.run(recording(row, row | {"b": None})).table("rows")
    assert found.iloc[0].tolist() == [0, 0, 3, 0.1 + 0.2, True, "[1, [2]]", "RED", 2**64 - 1]
    assert np.isnan(found.b[1])


@pytest.mark.parametrize(
    ("network", "cause"),
    [
        (recording({"a": 1}, {"b": 1}), r"had the columns \(a\), and this one has \(b\)"),
        (recording({"a": 1}, {"a": 1, "b": 1}), "had the columns"),
        (recording({}, {"a": 1}), "had the columns"),
        (recording({"node": 1}), "every record has the column 'node'"),
        (recording({"a": object()}), "the column 'a' cannot be recorded"),
        (recording({}, name="../up"), "a table is named by"),
        (recording({}, name="Readings"), "has a table 'readings' already"),
    ],
)
def test_a_wrong_record_is_an_error_and_leaves_no_folder(network, cause, tmp_path):
    with pytest.raises(ModelError, match=cause):
        torpor.run(network, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_a_table_that_is_not_there_is_named():
    with pytest.raises(ScenarioError, match="no table 'row'; did you mean 'rows'"):
        torpor.run(recording({})).table("row")


def test_an_atomic_model_records_under_its_name():
    class Clock(torpor.Atomic):
        def start(self, s, ctx):
            ctx.record("starts", index=ctx.index)

    (top := torpor.Coupled()).populate("clock", Clock(), 2)
    with Simulation(top) as simulation:
        rows = simulation.table("starts").to_numpy().tolist()
    assert rows == [[0, "clock[0]", 0], [0, "clock[1]", 1]]


@pytest.mark.parametrize("values", [[2**60 + 1, None, 3], [2**64 - 1, -1, 3], [True, None, False]])
def test_whole_numbers_and_truths_come_back_exactly(values):
    class Writer(torpor.Node):
        def start(self, s, node):
            node.record("rows", value=values[node.index])

    assert torpor.run(torpor.Network(3, Writer())).table("rows").value.tolist() == values
