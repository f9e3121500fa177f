import sys

import pytest

from tests.engine.kit import network
from torpor import ContractError, Simulation, load_kind
from torpor.models.traffic import Server

SOURCE = """
from torpor import Atomic

class Clock(Atomic):
    def start(self, s, ctx):
        ctx.hold({})

NOT_A_KIND = 1
"""


@pytest.fixture(autouse=True)
def own_path(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))


@pytest.mark.parametrize("stem", ["clocks", "json", "my-models"])
def test_files_of_one_name_load_side_by_side_and_once_each(tmp_path, stem):
    names = []
    for delay in (3, 4):
        (tmp_path / str(delay)).mkdir()
        (tmp_path / str(delay) / f"{stem}.py").write_text(SOURCE.format(delay))
        names.append(f"{tmp_path}/{delay}/{stem}.py:Clock")
    assert [Simulation(network(m=name)).peek() for name in names] == [3, 4]
    assert load_kind(names[0]) is load_kind(names[0])
    assert hasattr(sys.modules["json"], "dumps")


def test_a_kind_loads_from_a_module_or_an_entry_point(tmp_path):
    metadata = tmp_path / "plugin-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: plugin\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(
        "[torpor.kinds]\nTill = torpor.models.traffic:Server"
    )
    sys.path.append(str(tmp_path))
    assert load_kind("Till") is load_kind("torpor.models.traffic:Server") is Server


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("{file}:Clok", "did you mean 'Clock'"),
        ("{file}:NOT_A_KIND", "not a subclass of Atomic"),
        ("absent.py:Clock", "no file absent.py"),
        ("absent:Clock", "no module absent"),
        ("Clock", "no installed package offers 'Clock'"),
    ],
)
def test_a_name_that_leads_to_no_kind_says_why(tmp_path, name, message):
    (tmp_path / "kinds.py").write_text(SOURCE.format(1))
    with pytest.raises(ContractError, match=message):
        load_kind(name.format(file=tmp_path / "kinds.py"))
