import csv
import json

import networkx as nx
import pytest

from torpor.topology import Relationship, TopologyError, read_topology

CAIDA = "caida/20250901.as-rel2.txt.bz2"
COUNTED = """
    brite/java-as-waxman-1000.brite  brite/java-rt-waxman-10000.brite  brite/java-cloudsim-5.brite
    brite/java-topdown-1500.brite  brite/cpp-RTWaxman20UNI.brite  caida/20250901.as-rel2.txt.bz2
    zoo-gml/Abilene.gml  zoo-gml/Geant2012.gml  zoo-gml/Cogentco.gml  zoo-gml/Ntt.gml
    zoo-gml/Janetbackbone.gml  zoo-gml/topohub-Abilene.gml  zoo-graphml/Cogentco.graphml
    zoo-graphml/Interoute.graphml  zoo-graphml/Abilene-yed-source.graphml
    rocketfuel/1221.weights.intra  rocketfuel/1221.latencies.intra  rocketfuel/1755.cch
    inet/Inet_toposample.txt  orbis/Orbis_toposample.txt
    snap/as20000102.txt  snap/as-caida20070917.txt  sndlib/germany50.txt  sndlib/germany50.xml
    nodelink/sndlib-germany50.json  nodelink/backbone-world.json
"""


@pytest.fixture
def known(shared_data):
    with (shared_data / "files.tsv").open(encoding="utf-8") as file:
        return {row["file"]: row for row in csv.DictReader(file, delimiter="\t") if row["nodes"]}


@pytest.mark.parametrize("name", COUNTED.split())
def test_a_public_file_gives_its_known_counts(shared_data, known, name):
    summary = read_topology(shared_data / name).summary()
    for count in ("nodes", "links", "ases", "components"):
        assert summary[count] == int(known[name][count] or 0)


def test_every_public_file_with_counts_is_tried(known):
    assert set(known) == set(COUNTED.split())


@pytest.mark.parametrize(
    "names",
    [
        ("zoo-gml/Cogentco.gml", "zoo-graphml/Cogentco.graphml"),
        ("sndlib/germany50.txt", "sndlib/germany50.xml"),
        ("rocketfuel/1221.weights.intra", "rocketfuel/1221.latencies.intra"),
    ],
)
def test_one_network_in_two_files_is_the_same(shared_data, names):
    first, second = (read_topology(shared_data / name) for name in names)
    assert first.labels == second.labels
    assert sorted(first.delays_ns()) == sorted(second.delays_ns())


def test_snap_knows_that_level_3_is_a_provider(shared_data, ends):
    topology = read_topology(shared_data / "snap/as-caida20070917.txt")
    relationships = dict(zip(ends(topology), topology.relationship, strict=True))
    assert relationships[13499, 3356] == Relationship.CUSTOMER_TO_PROVIDER


def test_the_internet_has_its_known_number_of_peerings(shared_data):
    relationships = read_topology(shared_data / CAIDA).relationship
    assert (relationships == Relationship.PEER).sum() == 409_530


def test_brite_delays_give_the_known_flood_times(shared_data):
    for case in json.loads((shared_data / "expected.json").read_text())["flood"][:2]:
        topology = read_topology(shared_data / case["topology"])
        columns = (topology.source, topology.target, topology.delays_ns())
        graph = nx.Graph()
        graph.add_weighted_edges_from(zip(*(column.tolist() for column in columns), strict=True))
        times = nx.single_source_dijkstra_path_length(graph, topology.index(case["set"]["source"]))
        # The known times are sums of unrounded delays, so each hop may differ by half a nanosecond.
        known_ns = case["results"]["last_arrival_s"] * 1e9
        assert max(times.values()) == pytest.approx(known_ns, abs=10)


@pytest.mark.parametrize("format", [None, "brite"])
def test_a_file_that_is_brite_only_in_name_is_refused(shared_data, format):
    with pytest.raises(TopologyError, match=r"line 1: .*'NODES\\t1100'"):
        read_topology(shared_data / "brite/not-brite-1100.brite", format)
