import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from torpor.topology import Relationship

SERIAL_1 = "30|4200000000|-1\n30|7|0\n7|9|2\n"
SERIAL_2 = "# input clique: 30\n30|4200000000|-1|bgp\n30|7|0|bgp,mlp\n7|9|2|mlp\n"
SPELLINGS = {
    "serial-1": SERIAL_1,
    "serial-2": SERIAL_2,
    "header": "AS1|AS2|Relationship\n" + SERIAL_1,
    "tabs": SERIAL_2.replace("|", "\t"),
    "semicolons": SERIAL_2.replace("|", ";"),
    "commas": "# input clique: 30\n" + SERIAL_1.replace("|", ","),
}


@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_every_spelling_gives_the_same_graph(read, ends, text):
    topology = read(text)
    assert topology.format == "caida"
    assert topology.asn.tolist() == [7, 9, 30, 4_200_000_000]
    assert ends(topology) == [(30, 4_200_000_000), (30, 7), (7, 9)]
    assert topology.relationship.tolist() == [
        Relationship.PROVIDER_TO_CUSTOMER,
        Relationship.PEER,
        Relationship.SIBLING,
    ]


def test_three_bare_columns_are_relationships_only_on_request(read, refusal):
    assert "--format" in refusal("1 2 -1\n")
    assert read("1 2 -1\n", format="caida").relationship.tolist() == [-1]


def test_a_header_that_names_a_weight_makes_it_an_edge_list(read):
    assert read("from|to|weight\n1|2|2\n").weight.tolist() == [2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SERIAL_1 + "1|2|5\n", "line 4: relationship 5 is not between"),
        (SERIAL_1 + "1|2|1\n", "line 4: relationship 1 suggests"),
        (SERIAL_1 + "1|4294967296|0\n", "line 4: second AS 4294967296 is not between"),
        ("x1|2|0\n" + SERIAL_1, "line 1: first AS 'x1'"),
        (SERIAL_1 + "1|2", "line 4: expected 3 columns but found 2"),
        (SERIAL_2 + "1|2|0|bg", "line 5: the row stops short"),
    ],
)
def test_a_mistake_is_refused_with_its_line(refusal, text, message):
    assert message in refusal(text)


def test_a_file_that_declares_the_opposite_sign_is_refused(refusal):
    assert "opposite" in refusal("# -1 (A is a customer of B)\n1\t2\t-1\n", format="caida")


asns = st.integers(0, 2**32 - 1)


@given(st.lists(st.tuples(asns, asns, st.sampled_from([-1, 0, 2])), min_size=1, max_size=8))
@example([(0, 0, -1)] * 3)
@example([(2, 2, 2), (0, 0, -1), (0, 0, -1)])
def test_any_rows_are_read_as_written(read, ends, rows):
    # With a loop or the reserved AS0, the rows can also be a matrix, or its counts and entries.
    is_evident = all(a != b and a and b for a, b, _ in rows)
    text = "".join(f"{a}|{b}|{relationship}\n" for a, b, relationship in rows)
    topology = read(text, format=None if is_evident else "caida")
    assert ends(topology) == [row[:2] for row in rows]
    assert topology.relationship.tolist() == [row[2] for row in rows]
