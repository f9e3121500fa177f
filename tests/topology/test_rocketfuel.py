import pytest

from torpor.topology import read_topology

OSLO, MO, BERN = "Oslo,+Norway1", "Mo+i+Rana,+Norway22", "Bern3"
WEIGHTS = f"{OSLO} {MO} 2.5\n{MO} {BERN} 4\n{MO} {OSLO} 2.5\n{BERN} {MO} 4\n"
LATENCIES = f"{BERN} {MO} 9\n{MO} {BERN} 9\n{MO} {OSLO} 3\n{OSLO} {MO} 3\n"
CCH = """1 @Oslo,+Norway + bb\t(9) &1 -> <2> <1> {-1} =a.example! r0
2 @? (1) -> <1> =192.0.2.1 r1
3 @Bern (0) ->  =b.example r1
-1 =192.0.2.2 r1
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "weights.intra").write_text(WEIGHTS)
    (tmp_path / "latencies.intra").write_text(LATENCIES)
    return tmp_path


@pytest.mark.parametrize(
    "text",
    [WEIGHTS, "AS 1\nfrom to weight\n" + WEIGHTS, WEIGHTS.replace(" ", ";").replace(".", ",")],
    ids=["plain", "title", "semicolons"],
)
def test_the_two_directions_are_one_link(read, ends, text):
    topology = read(text, format="rocketfuel-weights")
    assert ends(topology) == [(OSLO, MO), (MO, BERN)]
    assert topology.weight.tolist() == [2.5, 4]
    assert topology.labels == ["Bern", "Mo i Rana, Norway", "Oslo, Norway"]


def test_a_name_that_does_not_tell_weights_from_latencies_needs_the_option(read, refusal):
    assert "--format rocketfuel-latencies" in refusal(LATENCIES)
    assert read(LATENCIES, format="rocketfuel-latencies").delay_s.tolist() == [0.009, 0.003]


def test_the_file_beside_it_completes_each_link(folder):
    topology = read_topology(folder / "weights.intra")
    assert (topology.weight.tolist(), topology.delay_s.tolist()) == ([2.5, 4], [0.003, 0.009])
    assert "delays taken from latencies.intra" in topology.notes[-1]
    assert read_topology(folder / "latencies.intra").weight.tolist() == [4, 2.5]
    assert read_topology(folder / "weights.intra", "rocketfuel-weights").delay_s is None


@pytest.mark.parametrize("text", ["", "junk\n", LATENCIES.replace(BERN, "Rome3")])
def test_a_file_beside_it_that_does_not_fit_is_passed_over_with_a_note(folder, text):
    (folder / "latencies.intra").write_text(text)
    topology = read_topology(folder / "weights.intra")
    assert topology.delay_s is None
    assert "passed over" in topology.notes[-1]


def test_a_header_makes_the_same_rows_an_edge_list(read):
    topology = read("source\ttarget\tweight\n" + WEIGHTS.replace(" ", "\t"))
    assert (topology.format, len(topology.source)) == ("edgelist", 2)


def test_a_missing_direction_shows_a_truncated_file(refusal):
    message = refusal("".join(WEIGHTS.splitlines(True)[:3]), format="rocketfuel-weights")
    assert "line 2" in message
    assert "truncated" in message


def test_a_map_keeps_the_internal_routers(read, ends):
    topology = read(CCH)
    assert (topology.format, topology.labels) == ("rocketfuel", ["Oslo, Norway", "", "Bern"])
    assert ends(topology) == [(1, 2), (1, 1)]
    assert "external routers skipped: 1" in topology.notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CCH.splitlines()[0], "line 1: a link ends at node '2'"),
        (CCH + "4 @Rome (1) -> <1", "line 5: expected a router"),
    ],
)
def test_a_truncated_map_is_refused(refusal, text, message):
    assert message in refusal(text)
