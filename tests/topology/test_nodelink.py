import json

import networkx as nx
import pytest


def document(ids, pairs, key="links", **members):
    links = [{"source": source, "target": target} for source, target in pairs]
    return json.dumps({key: links, "nodes": [{"id": id} for id in ids], **members})


@pytest.mark.parametrize("key", ["links", "edges"])
@pytest.mark.parametrize("indent", [None, 1])
def test_networkx_output_keeps_its_attributes(read, ends, key, indent):
    graph = nx.MultiGraph()
    graph.add_node("a", name="Ås", x=1.5, y=-2, asn=7)
    graph.add_edges_from([("a", "b", {"delay_s": 0.25}), ("a", "b", {"delay_ms": 2, "cost": 4})])
    topology = read(json.dumps(nx.node_link_data(graph, edges=key), indent=indent))
    assert (topology.format, topology.labels) == ("nodelink", ["Ås", ""])
    assert (topology.x[0], topology.y[0], topology.geographic) == (1.5, -2, False)
    assert ends(topology) == [("a", "b")] * 2
    assert (topology.delay_s.tolist(), topology.weight[1]) == ([0.25, 0.002], 4)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (document(["a", "b", "c"], [(0, 2)]), ("a", "c")),
        (document([1, 2, 3], [(0, 2)]), (1, 3)),
        (document([2, 0, 1], [(0, 2)], graph=[]), (2, 1)),
        (document([2, 0, 1], [(0, 2)], graph={}), (0, 2)),
        (document([2, 0, 1], [(0, 2)], "edges"), (0, 2)),
        (
            '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}',
            (1, 0),
        ),
        ('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [["b", "a"]]}', (1, 0)),
    ],
)
def test_ends_are_ids_or_positions_as_the_file_shows(read, ends, text, expected):
    assert ends(read(text)) == [expected]


def test_ends_that_can_be_read_both_ways_are_noted_and_can_be_chosen(read, ends):
    text = document([2, 0, 1], [(0, 2)])
    assert "--link-ends" in read(text).notes[0]
    assert ends(read(text, link_ends="position")) == [(2, 1)]


@pytest.mark.parametrize(
    ("link", "options", "geographic"),
    [
        ({"dist": 555.3}, {}, True),
        ({"dist": 5}, {}, False),
        ({}, {}, False),
        ({}, {"coordinates": "degrees"}, True),
    ],
)
def test_positions_are_degrees_if_the_lengths_or_the_user_say_so(read, link, options, geographic):
    nodes = [{"id": 0, "pos": [0, 0]}, {"id": 1, "pos": [3, 4]}]
    text = json.dumps({"nodes": nodes, "edges": [{"source": 0, "target": 1, **link}]})
    assert read(text, **options).geographic is geographic


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ('{"source": 1, "target": 0}', "line 3: a link ends at node '0'"),
        ('{"source": 1, "target": 2, "delay_s": Infinity}', "line 3: the link from '1' to '2'"),
        ('{"source": 1, "target": 2, "weight": true}', "'True' is not a number"),
        ('{"source": 1 "target": 2}', "line 3: the JSON is faulty"),
        ('{"source": ' + "9" * 5000 + "}", "line 3: a number has too many digits"),
        ("7", "line 3: expected a link"),
    ],
    ids=["unknown node", "infinity", "boolean", "syntax", "digits", "no object"],
)
def test_a_mistake_is_refused_with_its_line(refusal, link, message):
    assert message in refusal(f'{{"nodes": [{{"id": 1}}, {{"id": 2}}],\n"edges": [\n{link}]}}')


def test_json_of_another_shape_is_refused(refusal):
    assert "no list of 'links' or 'edges'" in refusal('{"nodes": [{"id": 1}], "adjacency": [[]]}')
