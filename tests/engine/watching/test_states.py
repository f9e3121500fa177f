"""Reading one field of many states."""

from dataclasses import dataclass, field

import pytest

import torpor
from tests.command import torpor_json
from torpor import ContractError, Simulation


class Holder(torpor.Atomic):
    @dataclass(slots=True)
    class State:
        number: float = 0
        log: list = field(default_factory=list)


def holding(numbers):
    top = torpor.Coupled()
    top.populate("holder", Holder(), len(numbers), [Holder.State(each) for each in numbers])
    return top


@pytest.mark.parametrize("threshold", ["off", 5000])
@pytest.mark.parametrize(
    "numbers", [list(range(40_000)), [0.5, 2, True], [2**63 + 1, 3], [2**60 + 1, 0.5], []]
)
def test_a_column_has_each_number_exactly(numbers, threshold):
    with Simulation(holding(numbers), threshold=threshold) as simulation:
        assert simulation.column("holder", "number").tolist() == numbers
        assert list(simulation.each("holder", lambda s: s.number)) == numbers
        assert simulation.paging.loads == 0


@pytest.mark.parametrize(
    ("name", "cause"), [("log", "other than a number"), ("nubmer", "only number, log")]
)
def test_a_field_that_makes_no_column_is_named(name, cause):
    with Simulation(holding([1])) as simulation, pytest.raises(ContractError, match=cause):
        simulation.column("holder", name)


SQUARES = """
from dataclasses import dataclass
import numpy as np
import torpor

class Square(torpor.Node):
    @dataclass(slots=True)
    class State:
        value: int = 0

    def start(self, s, node):
        s.value = node.index**2

class Squares(torpor.Scenario):
    def build(self):
        ends = np.arange(299, dtype=np.int32)
        line = torpor.Topology(names=np.arange(300), source=ends * 7 % 299, target=ends + 1)
        return torpor.Network(line, Square())

    def results(self, simulation):
        read = []
        each = list(simulation.each("node", lambda s: read.append(s) or s.value))
        column = simulation.column("node", "value").tolist()
        return {"each": each, "column": column, "share": round(len(read) / 300, 1)}
"""


def test_on_ranks_each_reads_its_own_and_all_come_in_order(tmp_path):
    (tmp_path / "squares.py").write_text(SQUARES)
    results = torpor_json("run", tmp_path / "squares.py", "--ranks", 2)["results"]
    squares = [index**2 for index in range(300)]
    assert results == {"each": squares, "column": squares, "share": 0.5}
