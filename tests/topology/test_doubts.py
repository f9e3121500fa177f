"""Where a file can be read in two ways, the error names an option, and that option is right."""

import json
import re
import shlex

import networkx as nx
import numpy as np
import pytest

from torpor.topology import Topology, TopologyError, read_topology, write_topology
from torpor.topology.settings import topology_from

DEGREE_S = 6371 * np.pi / 180 / 200_000


def gml(*nodes, links=((0, 1),)):
    listed = "".join(f"node [ id {at} {node} ]\n" for at, node in enumerate(nodes))
    edges = "".join(f"edge [ source {a} target {b} {''.join(rest)} ]\n" for a, b, *rest in links)
    return f"graph [\n{listed}{edges}]\n"


def advice(message, choice=0):
    flag, value = shlex.split(re.findall(r"--[\w-]+ (?:'[^']*'|[^\s)])+", message)[choice])
    return {flag[2:].replace("-", "_"): value}


IN_DOUBT = [
    ("from,to,lag_us\na,b,300\n", 0, 300e-6),
    ("from,to,avgRTT\na,b,30\n", 0, 0.015),
    ("from,to,avgRTT\na,b,30\n", 1, 0.03),
    ("from;to;Laufzeit (ms)\na;b;2,5\n", 0, 0.0025),
    ("from,to,t\na,b,4ms\n", 0, 0.004),
    ("from,to,fibre_km\na,b,400\n", 0, 0.002),
    ("1 2 {'ping': 8}\n", 0, 0.004),
    ('{"nodes": [1, 2], "links": [{"source": 1, "target": 2, "owd_ms": 9}]}', 0, 0.009),
    ('{"regions": {"n": {"n": 1, "s": 40}, "s": {"n": 41}}}', 0, 0.04),
    ("0 12 -\n12 0 -\n- - 0\n", 0, 0.012),
    ("p sp 2 1\na 1 2 600\n", 1, 0.003),
    (gml("x 10 y 0", "x 30 y 0"), 0, 20 * DEGREE_S),
    (gml("x 10 y 0", "x 30 y 0"), 1, 1e-4),
    (gml("x 500000 y 4000000", "x 700000 y 4000000"), 0, 0.001),
]


@pytest.mark.parametrize(("text", "choice", "delay_s"), IN_DOUBT)
def test_what_may_be_a_delay_is_refused_until_the_advice_is_taken(read, text, choice, delay_s):
    topology = read(text)
    assert topology.delay_summary()["from"] == {"unknown": 1}
    with pytest.raises(TopologyError, match="has no delay") as caught:
        topology.delays_ns()
    assert read(text, **advice(str(caught.value), choice)).delays_s() == pytest.approx([delay_s])
    assert read(text, default_delay="7ms").delays_ns().tolist() == [7_000_000]


@pytest.mark.parametrize("suffix", ["csv", "txt", "json", "graphml", "brite", None])
@pytest.mark.parametrize("text", sorted({row[0] for row in IN_DOUBT}))
def test_converting_does_not_turn_a_doubt_into_a_millisecond(read, tmp_path, text, suffix):
    topology, path = read(text), tmp_path / f"out.{suffix}"

    def delays_after_converting():
        if suffix is None:
            return Topology.from_networkx(topology.to_networkx()).delays_ns()
        write_topology(topology, path)
        return read_topology(path).delays_ns()

    with pytest.raises(TopologyError, match="has no delay"):
        delays_after_converting()


@pytest.mark.parametrize(
    "text",
    [
        "from,to,latency_ms\na,b,30\nb,c,n/a\n",
        "from,to,length_km\na,b,6000\nb,c,\n",
        gml("lon 0 lat 0", "lon 9 lat 0", "", links=[(0, 1, "delay_ms 30"), (1, 2)]),
        gml("x 0 y 0", "x 0 y 500", "x 1 y 500", links=[(0, 1, "delay_ms 30"), (1, 2)]),
    ],
)
def test_a_gap_among_delays_is_refused_or_filled_by_the_user(read, text):
    with pytest.raises(TopologyError, match="--default-delay"):
        read(text).delays_ns()
    assert read(text, default_delay="1s").delays_ns().tolist() == [30_000_000, 10**9]


@pytest.mark.parametrize("more", ["", ",cost", ",owner", ",jitter_ms", ",created", ",lag"])
def test_a_file_with_nothing_like_a_delay_has_one_millisecond(read, more):
    topology = read(f"from,to{more}\na,b{',3' * bool(more)}\n", skip_attributes=["lag"])
    assert topology.delays_ns().tolist() == [1_000_000]


def test_nodes_with_no_place_lie_among_their_neighbours(read):
    nodes = "lon 170 lat 0", "", "", "lon -160 lat 0", "", "lon 5 lat 5", ""
    topology = read(gml(*nodes, links=[(0, 1), (1, 2), (2, 3), (3, 4), (5, 6)]))
    *across, leaf, apart = topology.delays_s()
    assert sum(across) == pytest.approx(30 * DEGREE_S)
    assert across == pytest.approx([10 * DEGREE_S] * 3, rel=0.03)
    assert (leaf, apart) == (pytest.approx(0), 0.001)
    assert np.array_equal(topology.reversed().delays_ns(), topology.delays_ns())
    assert np.isnan(topology.x[1])


@pytest.mark.parametrize("seed", range(5))
def test_no_path_through_unplaced_nodes_beats_the_straight_line(seed):
    graph, random = (
        nx.connected_watts_strogatz_graph(30, 4, 0.3, seed=seed),
        np.random.default_rng(seed),
    )
    places = {node: random.uniform(0, 5000, 2) for node in range(0, 30, 3)}
    nx.set_node_attributes(graph, places, "pos")
    delays = Topology.from_networkx(graph, coordinates="km").delays_s()
    nx.set_edge_attributes(graph, dict(zip(graph.edges, delays, strict=True)), "weight")
    times = nx.single_source_dijkstra_path_length(graph, 0)
    for node, place in places.items():
        assert times[node] >= np.hypot(*(place - places[0])) / 200_000 - 1e-12


def test_a_row_for_each_direction_gives_each_its_delay(read):
    rows = [("a", "b", 9), ("b", "c", 4), ("b", "a", 2)]
    text = "from,to,delay_ms\n" + "".join(f"{a},{b},{ms}\n" for a, b, ms in rows)
    links = [{"source": a, "target": b, "delay": f"{ms}ms"} for a, b, ms in rows]
    document = json.dumps({"nodes": list("abc"), "links": links})
    for topology in (read(text), read(document), topology_from({"links": links})):
        assert topology.both_ways(Topology.delays_s).tolist() == [[0.009, 0.004], [0.002, 0.004]]
    assert read(text, parallel=True).delay_s.tolist() == [0.009, 0.004, 0.002]


@pytest.mark.parametrize(
    ("text", "choice", "counts"),
    [
        ("Von;Nach\nUlm;Kiel\nKiel;Jena\n", 0, (3, 2)),
        ("Gera;Hof\nUlm;Kiel\nKiel;Jena\n", 1, (5, 3)),
        ("3 2\n2 1\n1 0\n", 0, (4, 3)),
        ("3 2\n2 1\n1 0\n", 1, (3, 2)),
        ("900 2000\n0 1\n1 2\n", 0, (5, 3)),
        ("no,fee,left,right,Delay (ms)\n7,0.5,x,y,3\n8,0.25,y,z,4\n", 0, (3, 2)),
        ("no,port_a,pop1,pop2\n0,9,x,y\n1,9,z,w\n", 0, (4, 2)),
        ("from,to,capacity\na,b,70\n", 1, (2, 1)),
        ("from,to,cost,metric\na,b,1,2\n", 0, (2, 1)),
    ],
)
def test_the_advice_on_a_row_or_a_column_gives_the_right_graph(read, refusal, text, choice, counts):
    topology = read(text, **advice(refusal(text), choice))
    assert (topology.node_count, topology.link_count) == counts


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("pop1,pop2,samples,load\nx,y,3,0.5\ny,z,4,0.25\n", {}),
        ("pop1,pop2,samples,load\nx,y,3,0.5\ny,z,4,0.25\n", {"columns": "source,target,-,weight"}),
        ("n,node_a_id,node_b_id,fee\n7,1,2,50\n8,2,3,60\n", {}),
        ("source,target\n2,2\n2,1\n1,0\n", {}),
        ("# source target\n2 2\n2 1\n1 0\n", {}),
        ('{"nodes": [1, 2, 3], "edges": [{"src": 1, "dst": 2}, {"src": 2, "dst": 3}]}', {}),
        (
            '{"nodes": [1, 2, 3], "edges": [{"p": 1, "q": 2}, {"p": 2, "q": 3}]}',
            {"rename": "p=source,q=target"},
        ),
        ("n,p,q\n7,1,2\n8,2,3\n", {"rename": {"p": "source", "q": "target"}}),
        ('{"a": {"b": {"delay": "2ms"}}, "b": {"c": {"delay": "1ms"}}}', {}),
    ],
)
def test_ends_under_other_names_are_found(read, text, options):
    topology = read(text, **options)
    assert (topology.node_count, topology.link_count) == (3, 2)
