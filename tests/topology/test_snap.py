import pytest

from torpor.topology import Relationship

AS_CAIDA = """# Directed graph: as-caida20000101.txt
# Relationships: -1 (<FromNodeId> is a customer of <ToNodeId>)
# Nodes:3\tEdges: 4
# FromNodeId  ToNodeId\tRelationship
7\t30\t-1
7\t9\t2
30\t7\t1
9\t7\t2
"""
PLAIN = "# Undirected graph: roads.txt\n# Nodes: 9 Edges: 2\n1\t2\n2\t2\n2\t3\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (AS_CAIDA, Relationship.CUSTOMER_TO_PROVIDER),
        (AS_CAIDA.replace("# FromNodeId", "# A"), Relationship.CUSTOMER_TO_PROVIDER),
        (AS_CAIDA.replace("a customer", "a provider"), Relationship.PROVIDER_TO_CUSTOMER),
    ],
)
def test_the_header_gives_the_sign_of_relationships(read, ends, text, expected):
    topology = read(text)
    assert (topology.format, topology.asn.tolist()) == ("snap", [7, 9, 30])
    assert ends(topology) == [(7, 30), (7, 9)]
    assert topology.relationship.tolist() == [expected, Relationship.SIBLING]


def test_rows_with_no_header_take_snaps_sign_on_request(read):
    assert read("7 30 -1\n", format="snap").relationship.tolist() == [1]


def test_wrong_counts_are_noted(read):
    topology = read(PLAIN)
    assert (topology.node_count, topology.link_count, topology.asn) == (3, 2, None)
    assert topology.notes == ("wrong counts in the header ignored (9 nodes, 2 edges): 2",)


def test_fewer_rows_than_declared_show_a_truncated_file(refusal):
    assert "line 7: the file ends after 3 of the 4" in refusal(AS_CAIDA.removesuffix("9\t7\t2\n"))
