import random

import numpy as np
import pytest

from torpor.store.disk import columns
from torpor.store.disk.cells import Cells
from torpor.store.system import Gauge

LENGTH = 2**20 + 17


@pytest.mark.parametrize("room", [0, 2**18, 2**30])
@pytest.mark.parametrize("dtype", ["i2", "i4", "i8", "f8"])
def test_a_column_reads_the_same_with_any_room(dtype, room):
    plain = np.random.default_rng(0).integers(-(2**15), 2**15, LENGTH).astype(dtype)
    cells = Cells(columns.spilled(plain)[5:])
    cells.hold(room)
    read = cells.real if dtype == "f8" else cells.get
    places = [0, LENGTH - 6, *random.Random(0).choices(range(LENGTH - 5), k=3000)]
    assert [read(place) for place in places] == plain[5:][places].tolist()


def test_what_is_set_survives_each_change_of_room_and_of_length():
    rng, plain = random.Random(0), {}
    cells = Cells(columns.resized(np.zeros(1, np.int64), LENGTH), True)
    for room in (0, 2**30, 2**18, 0):
        cells.hold(room)
        for place in rng.choices(range(cells.length), k=3000):
            plain[place] = rng.randrange(1, 2**63)
            cells.set(place, plain[place])
        cells = cells.lengthened(cells.length + 1000)
        assert {place: cells.get(place) for place in plain} == plain
    assert np.count_nonzero(cells.column) == len(plain)


def test_a_column_with_no_room_is_read_at_random_without_mapping_it():
    cells, gauge = Cells(columns.spilled(np.arange(4 * LENGTH))), Gauge()
    cells.hold(0)
    before = gauge.read().mapped
    assert sum(map(cells.get, range(0, 4 * LENGTH, 999))) == sum(range(0, 4 * LENGTH, 999))
    assert gauge.read().mapped - before < 2**19
