"""What is written, or handed to networkx, comes back the same."""

import json
import math
from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from torpor.topology import Relationship, TopDown, Topology, read_topology, write_topology

MEASURES = ("delay_s", "length_km", "bandwidth_bps", "weight")
LINK_COLUMNS = (*MEASURES, "relationship")
NODE_COLUMNS = ("labels", "x", "y", "asn")
EDGE_LISTS = [".csv", ".tsv", ".edges"]
AWKWARD_NAMES = [
    *("New York", "a,b", 'the "hub"', "it's", "'a'", "a;b|c", "<&>", "&amp;", "Zürich", "東京"),
    *("#1", "% up", "a #b", "{a}", "[x]", "a\\b", "source", "target", "u", "v", "nodes", "graph"),
    *("7", "-3", "1.5", "1,5", "5ms", "NA", "-", "delay"),
]

integer_names = st.lists(
    st.integers(0, 9) | st.integers(-(2**63), 2**63 - 1), min_size=1, max_size=6, unique=True
).map(lambda names: np.array(names, np.int64))
text_names = st.lists(st.sampled_from(AWKWARD_NAMES), min_size=1, max_size=6, unique=True).filter(
    lambda names: set(names) - {"7", "-3"}
)


@st.composite
def topologies(draw, names=integer_names | text_names, min_links=0):
    def column(values, rows, dtype=np.float64):
        cells = draw(st.none() | st.lists(values, min_size=rows, max_size=rows))
        return cells if cells is None or dtype is list else np.array(cells, dtype)

    names = draw(names)
    nodes, end = len(names), st.integers(0, len(names) - 1)
    ends = np.array(draw(st.lists(st.tuples(end, end), min_size=min_links, max_size=8)), np.int32)
    place = st.tuples(st.floats(-180, 180), st.floats(-90, 90)) | st.just((math.nan, math.nan))
    places = column(place, nodes)
    measure = st.floats(1e-12, 1e8) | st.sampled_from([math.nan, 1.0, 1.234])
    return Topology(
        names=names,
        labels=column(st.sampled_from(["", *AWKWARD_NAMES]), nodes, list),
        **({} if places is None else {"x": places[:, 0], "y": places[:, 1]}),
        geographic=places is not None and draw(st.booleans()),
        asn=column(st.integers(-1, 2**32 - 1), nodes, np.int64),
        source=ends.reshape(-1, 2)[:, 0],
        target=ends.reshape(-1, 2)[:, 1],
        **{name: column(measure, len(ends)) for name in MEASURES},
        relationship=column(st.integers(-1, 2), len(ends), np.int8),
    )


def cells(topology, name, rows):
    """A column as a list, with None for each of the ways to say that a value is missing."""
    column = getattr(topology, name)
    values = [None] * rows if column is None else np.array(column, object).tolist()
    missing = -1 if name == "asn" else ""
    return [None if value != value or value == missing else value for value in values]


def nodes_of(topology, columns=NODE_COLUMNS):
    values = (cells(topology, name, topology.node_count) for name in columns)
    return list(zip(map(str, topology.names), *values, strict=True))


def links_of(topology, columns=LINK_COLUMNS):
    names = list(map(str, topology.names))
    ends = ([names[row] for row in end.tolist()] for end in (topology.source, topology.target))
    values = (cells(topology, name, len(topology.source)) for name in columns)
    return list(zip(*ends, *values, strict=True))


def in_both_directions(topology):
    turned = [
        (target, source, *measures, None if kind is None else Relationship(kind).reversed())
        for source, target, *measures, kind in links_of(topology)
    ]
    return Counter(links_of(topology) + turned)


def assert_same_nodes(back, topology):
    assert nodes_of(back) == nodes_of(topology)
    if topology.x is not None and not np.isnan(topology.x).all():
        assert back.geographic == topology.geographic


def assert_same_links(back, topology):
    """A format with no place for coordinates states the delays that followed from them."""
    stated = [name for name in LINK_COLUMNS if name != "delay_s" or back.x is not None]
    assert links_of(back, stated) == links_of(topology, stated)
    np.testing.assert_array_equal(back.delays_s(), topology.delays_s())


def assert_brite_holds(back, topology):
    assert nodes_of(back, ("x", "y", "asn")) == nodes_of(topology, ("x", "y", "asn"))
    assert links_of(back, ()) == links_of(topology, ())
    found, stated = (cells(each, "bandwidth_bps", len(each.source)) for each in (back, topology))
    np.testing.assert_allclose(np.array(found, float), np.array(stated, float), rtol=3e-16)
    np.testing.assert_allclose(back.delays_s(), topology.delays_s(), rtol=3e-16)


@pytest.fixture
def there_and_back(tmp_path):
    def there_and_back(topology, suffix):
        write_topology(topology, tmp_path / f"network{suffix}", force=True)
        return read_topology(tmp_path / f"network{suffix}")

    return there_and_back


@pytest.mark.parametrize("suffix", [".graphml", ".json"])
@settings(max_examples=40)
@given(topologies())
def test_graphml_and_json_keep_everything(there_and_back, suffix, topology):
    back = there_and_back(topology, suffix)
    assert_same_nodes(back, topology)
    assert links_of(back) == links_of(topology)


@pytest.mark.parametrize("suffix", EDGE_LISTS)
@settings(max_examples=40)
@given(topologies(min_links=1))
def test_an_edge_list_keeps_every_link(there_and_back, suffix, topology):
    assert_same_links(there_and_back(topology, suffix), topology)


@settings(max_examples=40)
@given(topologies(integer_names))
def test_brite_keeps_places_ases_and_measures(there_and_back, topology):
    back = there_and_back(topology, ".brite")
    assert_brite_holds(back, topology)
    if not topology.geographic:
        assert links_of(back, ["length_km"]) == links_of(topology, ["length_km"])


@pytest.mark.parametrize("suffix", [*EDGE_LISTS, ".graphml", ".json", ".brite"])
@settings(max_examples=25)
@given(st.lists(st.text(st.characters(), max_size=4), min_size=2, max_size=5, unique=True))
def test_any_names_stay_apart_and_change_only_with_a_note(tmp_path, suffix, names):
    rows = np.arange(len(names), dtype=np.int32)
    path = tmp_path / f"chain{suffix}"
    notes = write_topology(
        Topology(names=names, source=rows[:-1], target=rows[1:]), path, force=True
    )
    sources, targets = zip(*links_of(read_topology(path), ()), strict=True)
    chain = [sources[0], *targets]
    assert list(sources) == chain[:-1]
    assert len(set(chain)) == len(names)
    assert (chain != names) == any(note.startswith("ids ") for note in notes)


@pytest.mark.parametrize("bandwidth", ["constant", "uniform", "heavy-tailed", "exponential"])
def test_brite_holds_a_generated_topology_to_the_last_bit(tmp_path, bandwidth):
    topology = TopDown(20, 30, bandwidth=bandwidth).generate()
    assert write_topology(topology, tmp_path / "made.brite") == ()
    back = read_topology(tmp_path / "made.brite")
    assert (nodes_of(back), links_of(back)) == (nodes_of(topology), links_of(topology))


@pytest.mark.parametrize("suffix", [".brite", ".csv", ".graphml", ".json"])
def test_rows_keep_their_order_across_blocks(there_and_back, suffix):
    rows = np.arange(33_000, dtype=np.int32)
    ring = Topology(names=rows.astype(np.int64), source=rows, target=np.roll(rows, 1))
    back = there_and_back(ring, suffix)
    assert np.array_equal([back.source, back.target], [ring.source, ring.target])


@pytest.mark.parametrize(
    "name",
    [
        "brite/java-topdown-1500.brite",
        "brite/cpp-RTWaxman20UNI.brite",
        "nodelink/sndlib-germany50.json",
        "rocketfuel/1221.weights.intra",
        "sndlib/germany50.xml",
        "zoo-gml/Ntt.gml",
        "zoo-gml/Janetbackbone.gml",
        "zoo-graphml/Interoute.graphml",
    ],
)
def test_a_public_file_survives_every_format(shared_data, there_and_back, name):
    topology = read_topology(shared_data / name)
    for suffix in (".graphml", ".json", *EDGE_LISTS):
        back = there_and_back(topology, suffix)
        assert_same_links(back, topology)
        if suffix not in EDGE_LISTS:
            assert_same_nodes(back, topology)
    numbered = replace(topology, names=np.arange(topology.node_count))
    assert_brite_holds(there_and_back(numbered, ".brite"), numbered)


@settings(max_examples=40)
@given(topologies())
def test_from_networkx_undoes_to_networkx(topology):
    graph = topology.to_networkx()
    pairs = [frozenset(link) for link in links_of(topology, ())]
    assert graph.is_multigraph() == (len(set(pairs)) < len(pairs))
    back = Topology.from_networkx(graph)
    assert_same_nodes(back, topology)
    assert in_both_directions(back) == in_both_directions(topology)


@settings(max_examples=25)
@given(topologies())
def test_networkx_reads_our_graphml_and_json(tmp_path, topology):
    write_topology(topology, graphml := tmp_path / "network.graphml", force=True)
    write_topology(topology, node_link := tmp_path / "network.json", force=True)
    data = json.loads(node_link.read_text(), parse_constant=pytest.fail)
    plane = ("x_km", "y_km") if "x_km" in node_link.read_text() else "xy"
    keys = ("label", *(("Longitude", "Latitude") if topology.geographic else plane), "asn")
    links = Counter((frozenset(link[:2]), *link[2:]) for link in links_of(topology))
    for graph in (nx.read_graphml(graphml), nx.node_link_graph(data, edges="edges")):
        nodes = [(str(node), *map(each.get, keys)) for node, each in graph.nodes(data=True)]
        assert nodes == nodes_of(topology)
        assert links == Counter(
            (frozenset(map(str, ends)), *map(each.get, LINK_COLUMNS))
            for *ends, each in graph.edges(data=True)
        )
