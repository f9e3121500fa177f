import networkx as nx
import numpy as np
import pytest

from torpor.parameters import ScenarioError
from torpor.topology import Topology, TopologyError, read_topology, write_topology
from torpor.topology.settings import topology_from


def table(tmp_path, text, **options):
    (tmp_path / "links.csv").write_text(text)
    return read_topology(tmp_path / "links.csv", **options)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("loss", "0.02"),
        ("loss", "2%"),
        ("loss_rate", "0.02"),
        ("packet_loss", "2 %"),
        ("PacketLoss", "0.02"),
        ("Packet loss (%)", "2"),
        ("loss_pct", "2"),
        ("drop_probability", "2e-2"),
    ],
)
def test_a_loss_is_a_chance_however_it_is_written(tmp_path, heading, cell):
    topology = table(tmp_path, f"source,target,{heading}\na,b,{cell}\nb,c,\n")
    np.testing.assert_array_equal(topology.loss, [0.02, np.nan])


def test_a_loss_above_one_needs_its_unit(tmp_path):
    text = "source,target,loss\na,b,0.5\nb,c,5\n"
    with pytest.raises(TopologyError, match="--loss-unit percent"):
        table(tmp_path, text)
    assert table(tmp_path, text, loss_unit="percent").loss.tolist() == [0.005, 0.05]


@pytest.mark.parametrize("suffix", ["csv", "json", "graphml"])
def test_each_direction_keeps_its_loss_and_bandwidth(tmp_path, suffix):
    graph = nx.DiGraph()
    graph.add_edge(0, 1, loss=0.25, bandwidth_bps=8)
    graph.add_edge(1, 0, loss=0, bandwidth_bps=2)
    write_topology(Topology.from_networkx(graph), tmp_path / f"net.{suffix}")
    there = read_topology(tmp_path / f"net.{suffix}")
    back = there.reversed()
    assert [*there.loss, *back.loss, *there.bandwidth_bps, *back.bandwidth_bps] == [0.25, 0, 8, 2]


def test_listed_links_have_a_loss():
    def losses(*given):
        links = [{"source": "a", "target": "b", "loss": loss} for loss in given]
        return topology_from({"links": links}).loss.tolist()

    assert losses("3%", "0.5", 0.25, 0) == [0.03, 0.5, 0.25, 0]
    with pytest.raises(ScenarioError, match="from 0 to 1"):
        losses("3")
