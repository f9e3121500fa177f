import math

import networkx as nx
import pytest
from numpy.testing import assert_array_equal

PLAIN = """<graphml>
<key id="w" for="edge" attr.name="weight"><default>7</default></key>
<graph edgedefault="undirected">
<edge source="Bø" target="a"><data key="w">2</data></edge>
<node id="a"/><node id="Bø"/>
<edge source="a" target="Bø"/>
</graph>
</graphml>
"""
YED = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="urn:yworks">
<key for="node" id="d0" yfiles.type="nodegraphics"/>
<graph edgedefault="directed">
<node id="n0"><data key="d0"><y:ShapeNode><y:Geometry x="1" y="2"/>
  <y:NodeLabel><![CDATA[R&D]]><y:LabelModel/>
  </y:NodeLabel></y:ShapeNode></data></node>
<node id="n1" yfiles.foldertype="group"><graph><node id="n1::n0"/></graph></node>
<edge source="n0" target="n1::n0"/><edge source="n1::n0" target="n0"/>
</graph></graphml>
"""


def test_links_keep_their_order_and_direction_and_may_precede_their_nodes(read, ends):
    topology = read(PLAIN)
    assert (topology.format, topology.names, topology.notes) == ("graphml", ["a", "Bø"], ())
    assert ends(topology) == [("Bø", "a"), ("a", "Bø")]
    assert topology.weight.tolist() == [2, 7]


def test_networkx_output_keeps_its_attributes(read):
    graph = nx.MultiGraph()
    graph.add_node(2**62, label=" a <b> ", Longitude=10.75, Latitude=59.91, asn=224)
    graph.add_edge(2**62, 3, delay_s=0.1, length_km=2.5, bandwidth_bps=1e9, provider=3)
    graph.add_edge(2**62, 3, delay="5ms", relationship="peer")
    topology = read("\n".join(nx.generate_graphml(graph)))
    assert (topology.names.tolist(), topology.labels) == ([2**62, 3], [" a <b> ", ""])
    assert (topology.geographic, topology.y[0], topology.asn.tolist()) == (True, 59.91, [224, -1])
    assert topology.delay_s.tolist() == [0.1, 0.005]
    assert_array_equal(topology.length_km, [2.5, math.nan])
    assert topology.relationship.tolist() == [1, 0]


def test_a_yed_drawing_gives_labels_and_the_members_of_groups_but_no_places(read, ends):
    topology = read(YED)
    assert (topology.labels[0], topology.x) == ("R&D", None)
    assert ends(topology) == [("n0", "n1::n0")]


def test_a_hyperedge_becomes_a_junction(read, ends):
    hyperedge = '<hyperedge id="h"><endpoint node="a"/><endpoint node="Bø"/></hyperedge></graph>'
    assert ends(read(PLAIN.replace("</graph>", hyperedge)))[2:] == [("h", "a"), ("h", "Bø")]


@pytest.mark.parametrize(
    ("declared", "saved"),
    [
        ("ISO-8859-2", "iso8859-2"),
        ("ISO-8859-2", "utf-8"),
        ("UTF-8", "utf-16"),
        ("UTF-16", "utf-8"),
    ],
)
def test_the_declared_encoding_holds_unless_the_bytes_show_another(read, declared, saved):
    text = f'\n<?xml version="1.0" encoding="{declared}"?>' + PLAIN.replace("Bø", "Łódź")
    assert read(text.encode(saved)).names == ["a", "Łódź"]


@pytest.mark.parametrize("definition", ['"text"', 'SYSTEM "{path}"'])
def test_an_entity_is_never_expanded(refusal, tmp_path, definition):
    (path := tmp_path / "entity").write_text("text")
    doctype = f"<!DOCTYPE graphml [<!ENTITY e {definition.format(path=path)}>]>"
    assert "entities are never expanded" in refusal(doctype + PLAIN.replace(">2<", ">&e;<"))


def test_an_external_dtd_is_not_read(read, refusal, tmp_path):
    (path := tmp_path / "graphml.dtd").write_text('<!ENTITY e "3">')
    text = f'<!DOCTYPE graphml SYSTEM "{path}">' + PLAIN
    assert read(text).node_count == 2
    assert "line 4: XML entities are never expanded" in refusal(text.replace(">2<", ">&e;<"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('target="a"', 'target="z"', "line 4: a link ends at node 'z'"),
        ('target="a"', "", "line 4: a link's target is missing"),
        (">2<", ">INF<", "line 4: the link from 'Bø' to 'a': weight 'INF' is not a number"),
        (">2<", ">a & b<", "line 4: the XML is faulty"),
        ("</graph>", "</graph><graph/>", "line 7: the file has a second <graph>"),
        ("</graph>", "<locator/></graph>", "line 7: a <locator>"),
    ],
)
def test_a_mistake_is_refused_with_its_line(refusal, old, new, message):
    assert message in refusal(PLAIN.replace(old, new))
