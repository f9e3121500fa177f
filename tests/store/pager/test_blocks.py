import random
from contextlib import closing

from hypothesis import given, settings
from hypothesis import strategies as st

from torpor.store import Database
from torpor.store.disk import cells
from torpor.store.pager.arena import Arena
from torpor.store.pager.blocks import Blocks


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.sampled_from([5, 300, 20_000]), st.sampled_from([1, 500]))
def test_blocks_agree_with_a_dict_whatever_the_arena_and_the_index_are_given(seed, largest, stride):
    rng, expected = random.Random(seed), {}
    ids = range(0, 400 * stride, stride)
    with closing(Database()) as database:
        blocks = Blocks(database, arena := Arena())
        for _ in range(8):
            arena.set_allowance(rng.choice([0, 50_000, 2**30]))
            cells.share(rng.choice([0, 2**30]), blocks.index)
            for id in rng.choices(ids, k=rng.randrange(500)):
                assert blocks.get(id) == expected.get(id)
                if rng.random() < 0.1:
                    blocks.remove(id)
                    expected.pop(id, None)
                else:
                    expected[id] = rng.randbytes(rng.randint(1, largest))
                    blocks.put(id, expected[id])
        found = [each for number in blocks.numbers() for each in blocks.records_in(number)]
        assert (sorted(found), blocks.count) == (sorted(expected.items()), len(expected))


def test_what_fits_in_the_arena_never_reaches_the_disk_however_often_it_changes():
    rng = random.Random(0)
    with closing(Database()) as database:
        blocks = Blocks(database, arena := Arena())
        arena.set_allowance(2 * 2000 * 120 + 2 * 2**16)
        for _ in range(50_000):
            blocks.put(rng.randrange(2000), bytes(rng.randint(90, 110)))
        assert (database.size(), blocks.count) == (0, 2000)
        arena.set_allowance(0)
        assert arena.held_bytes <= 2**16 < database.size()


def test_the_file_stays_in_proportion_to_live_data_however_long_it_is_used():
    rng, sizes = random.Random(0), []
    with closing(Database()) as database:
        blocks = Blocks(database, Arena())
        for _ in range(300):
            for id in rng.sample(range(10_000), 500):
                blocks.put(id, bytes(rng.choice([100, 100, 100, rng.randrange(20_000)])))
            sizes.append(database.size())
        assert sizes[-1] < 1.1 * sizes[150] < 5 * blocks.live_bytes


def test_a_long_table_of_blocks_asks_for_room_before_it_grows(monkeypatch):
    monkeypatch.setattr("torpor.store.pager.blocks.LONG_TABLE", 500)
    records, asked = [bytes([id % 256]) * 20_000 for id in range(300)], []
    with closing(Database()) as database:
        database.before_copy = asked.append
        blocks = Blocks(database, Arena())
        for id, record in enumerate(records):
            blocks.put(id, record)
        assert list(map(blocks.get, range(300))) == records
    assert len(asked) == 2  # At 128 blocks, and at 256.
