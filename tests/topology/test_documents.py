"""What GML, GraphML and JSON share: they may be one long line, and their end shows a cut."""

import gzip

import pytest

# Each has a place for nodes, and a form of one node with a number and a label.
DOCUMENTS = {
    "gml": ("graph [ %s ]", 'node [ id %d label "%s" ]', " "),
    "graphml": (
        "<graphml><graph>%s</graph></graphml>",
        '<node id="%d"><data key="label">%s</data></node>',
        "",
    ),
    "nodelink": ('{"links": [], "nodes": [%s]}', '{"id": %d, "label": "%s"}', ","),
}


@pytest.fixture(params=DOCUMENTS)
def document(request):
    whole, node, between = DOCUMENTS[request.param]

    def document(labels, line_end=""):
        return whole % (between + line_end).join(node % each for each in enumerate(labels))

    return document


def test_one_line_may_be_longer_than_the_limit_on_lines(read, document):
    labels = [f"{number} é " * 150 for number in range(1200)]
    assert read(gzip.compress(document(labels).encode(), 1)).labels == labels


def test_lines_are_counted_through_a_long_file(refusal, document):
    text = "\n\n" + document(["a" * 300] * 1000, line_end="\n").replace("999", "998")
    assert "line 1002: node '998' was already declared on line 1001" in refusal(text)


def test_a_cut_at_any_place_is_refused_with_its_line(refusal, document):
    text = document(["Oslo", "Bern"])
    for end in range(10, len(text)):
        assert "line 1: " in refusal(text[:end])
    assert "truncated" in refusal(text[:-1])


def test_an_endless_value_is_refused(refusal, document):
    assert "longer than the limit" in refusal(document(["a" * 17_200_000]))


@pytest.mark.parametrize("depth", [101, 5000])
@pytest.mark.parametrize(
    ("start", "opening", "closing"),
    [("graph [", " a [", "]"), ("<graphml>", "<a>", "</a>"), ('{"graph": ', "[", "]")],
)
def test_deep_nesting_is_refused(refusal, start, opening, closing, depth):
    assert "deeper than the limit of 100" in refusal(start + opening * depth + closing * depth)
