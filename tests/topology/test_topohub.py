import sys

import networkx as nx
import numpy as np
import pytest

from torpor.topology import TopologyError, read_topology


@pytest.fixture
def topohub():
    return pytest.importorskip("topohub")


@pytest.mark.filterwarnings("ignore::ResourceWarning")  # topohub leaves its file open.
@pytest.mark.parametrize(
    ("key", "geographic"), [("topozoo/Abilene", True), ("gabriel/25/0", False)]
)
def test_a_network_is_the_one_that_networkx_reads(topohub, key, geographic):
    graph = nx.node_link_graph(topohub.get(key), edges="edges")
    topology = read_topology(f"topohub:{key}")
    assert topology.labels == [name for _, name in graph.nodes(data="name")]
    assert sorted(topology.length_km) == sorted(length for *_, length in graph.edges(data="dist"))
    assert topology.geographic is geographic


def test_pixels_are_not_taken_for_degrees(topohub):
    drawn, placed = (read_topology(f"topohub:sndlib/{name}") for name in ("atlanta", "geant"))
    a, b = drawn.source, drawn.target
    spans_km = np.hypot(drawn.x[a] - drawn.x[b], drawn.y[a] - drawn.y[b])
    assert drawn.delays_s() == pytest.approx(spans_km / 200_000)
    assert placed.delay_sources().keys() == {"lengths"}


@pytest.mark.parametrize("key", ["topozoo/abilene", "topozo/Abilne", "Abilene"])
def test_an_unknown_name_suggests_the_nearest(topohub, key):
    with pytest.raises(TopologyError, match=r"did you mean .*topohub:topozoo/Abilene"):
        read_topology(f"topohub:{key}")


def test_a_name_is_never_a_path(topohub, tmp_path):
    (tmp_path / "mine.json").write_text('{"nodes": [1], "links": []}')
    for key in (tmp_path / "mine", "../data/topozoo/Abilene"):
        with pytest.raises(TopologyError, match="has no network"):
            read_topology(f"topohub:{key}")


def test_without_the_package_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "topohub", None)
    with pytest.raises(TopologyError, match=r'pip install "\.\[topohub\]"'):
        read_topology("topohub:topozoo/Abilene")
