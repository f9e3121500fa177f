import re

import pytest

INET = "3 2\n0\t10\t20\n1\t13\t24\n2\t0\t1\n0\t1\t5\n2\t1\t26\n"


@pytest.mark.parametrize(
    "text",
    [
        INET,
        "Inet 3.0\n" + INET,
        INET.replace("\t", ";").replace("3 2", "3;2;"),
        re.sub(r"\d+", r"\g<0>.0", INET),
    ],
    ids=["plain", "title", "semicolons", "data frame"],
)
def test_the_counts_part_the_nodes_from_the_links(read, ends, text):
    topology = read(text)
    assert (topology.format, topology.y.tolist()) == ("inet", [20, 24, 1])
    assert ends(topology) == [(0, 1), (2, 1)]
    assert topology.weight.tolist() == [5, 26]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (INET.replace("3 2", "3 4"), "line 6: the file ends after 2 of the 4 links"),
        (INET.replace("3 2", "3 1"), "line 6: the file goes on"),
        (INET.replace("2\t1\t26", "2\t7\t26"), "line 6: the edge ends at node 7"),
    ],
)
def test_a_mistake_is_refused_with_its_line(refusal, text, message):
    assert message in refusal(text)


@pytest.mark.parametrize("format", [None, "orbis"])
def test_orbis_pairs_are_not_taken_for_inets_counts(read, ends, format):
    assert ends(read("2 1\n0 1\n1 20\n", format=format)) == [(2, 1), (0, 1), (1, 20)]
