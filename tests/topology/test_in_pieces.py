"""With almost no room, and every column mapped, a topology is what it is with all the room."""

import mmap
from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.topology.samples import SAMPLES
from torpor.topology import Barabasi, TopDown, TopologyError, Waxman, read_topology
from torpor.topology.arrays import distinct, joined
from torpor.topology.lookups import are_first, places_in, put, take
from torpor.topology.storage import columns_in
from torpor.topology.texts import Texts


class MappedSpool(bytearray):
    write = bytearray.extend
    mapping = b""

    def contents(self):
        if len(self) > len(self.mapping):
            self.mapping, before = mmap.mmap(-1, len(self)), self.mapping
            self.mapping.write(bytes(before) + self[len(before) :])
        return self.mapping or self


class Cramped:
    spool = MappedSpool

    def __init__(self, room):
        self.make_room = lambda: room


def assert_same(make, room):
    roomy = make()
    with columns_in(Cramped(room)):
        cramped = make()
        counts, delays = cramped.link_count, cramped.both_ways(lambda way: way.delays_s())
    assert counts == roomy.link_count
    np.testing.assert_equal(delays, roomy.both_ways(lambda way: way.delays_s()))
    for field in fields(roomy):
        np.testing.assert_equal(getattr(cramped, field.name), getattr(roomy, field.name))


@given(st.lists(st.integers(-20, 20), min_size=1), st.integers(8, 200), st.data())
def test_lookups_by_windows_equal_numpys(values, room, data):
    rows = np.array(data.draw(st.lists(st.integers(0, len(values) - 1), unique=True)), int)
    plain = np.array(values)
    different, firsts, places = np.unique(plain, return_index=True, return_inverse=True)
    with columns_in(Cramped(room)):
        column = joined([plain], np.int64)
        assert np.array_equal(take(column, rows), plain[rows])
        assert np.array_equal(distinct(column), different)
        assert np.array_equal(places_in(distinct(column), column), places)
        assert np.flatnonzero(are_first(column)).tolist() == sorted(firsts)
        put(column, rows, -rows)
    plain[rows] = -rows
    assert np.array_equal(column, plain)


@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_is_read_alike(read, name):
    assert_same(lambda: read(SAMPLES[name][1]), 24)


ENDS = st.sampled_from(["1", "2", "3", "a", "A", "é", "北京", "a-much-longer-name"])


@settings(max_examples=40)
@given(st.lists(st.tuples(ENDS, ENDS, st.integers(1, 3), st.integers(-1, 1)), min_size=1))
def test_arcs_between_text_ids_are_paired_alike(tmp_path_factory, arcs):
    file = tmp_path_factory.getbasetemp() / "arcs.csv"
    rows = "".join(",".join(map(str, arc)) + "\n" for arc in arcs)
    file.write_text(f"source,target,delay_ms,relationship\n{rows}", encoding="utf-8")
    assert_same(lambda: read_topology(file, directed=True), 200)


def test_many_text_ids_stay_a_column_until_names_are_asked_for(read):
    numbers = "".join(f"{n} {n + 1}\n" for n in range(20_000))
    text = (
        numbers
        + "".join(f"h{n} h{n * 7 % 20_000}\n" for n in range(20_000))
        + "H5 h6\nh7 #7\n#7 3\n"
    )
    assert_same(lambda: read(text), 200_000)
    with columns_in(Cramped(200_000)):
        topology = read(text).reversed()
    assert isinstance(topology.ids, Texts)
    assert topology.ids[topology.index("h77")] == "h77"
    with pytest.raises(TopologyError, match="no node 'h'; its ids are like #7, 0, 1"):
        topology.index("h")
    assert type(topology.names) is list
    assert topology.names == sorted(set(text.split()))


@pytest.mark.parametrize(
    "generator",
    [
        Waxman(3000, placement="heavy-tailed", bandwidth="exponential"),
        Waxman(3000, m=3, growth="all"),
        Barabasi(3000, m=3, level="as"),
        TopDown(30, 40, router_model="barabasi", edge_connection="smallest-degree"),
    ],
)
def test_every_generator_gives_the_same_graph(generator):
    assert_same(lambda: generator.generate(5), 5000)
