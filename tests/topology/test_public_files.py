import csv
import json

import networkx as nx
import pytest

from torpor.topology import Relationship, TopologyError, read_topology

CAIDA = "caida/20250901.as-rel2.txt.bz2"


@pytest.mark.parametrize(
    "name",
    [
        "brite/java-as-waxman-1000.brite",
        "brite/java-rt-waxman-10000.brite",
        "brite/java-topdown-1500.brite",
        "brite/java-cloudsim-5.brite",
        "brite/cpp-RTWaxman20UNI.brite",
        "orbis/Orbis_toposample.txt",
        CAIDA,
    ],
)
def test_a_public_file_gives_its_known_counts(shared_data, name):
    with (shared_data / "files.tsv").open(encoding="utf-8") as file:
        [known] = [row for row in csv.DictReader(file, delimiter="\t") if row["file"] == name]
    topology = read_topology(shared_data / name)
    summary = topology.summary()
    for count in ("nodes", "links", "ases", "components"):
        assert summary[count] == int(known[count] or 0)
    assert topology.notes == ()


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
