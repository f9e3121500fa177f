import heapq
import random

from hypothesis import given, settings
from hypothesis import strategies as st

from torpor import NEVER
from torpor.engine.agenda import Agenda
from torpor.store import Codec, Database
from torpor.store.shelf import Shelf


@settings(max_examples=12)
@given(st.integers(0, 2**32), st.booleans(), st.sampled_from([0, 50_000, 2**40]))
def test_rows_come_out_as_from_heapq_whether_shelved_or_dumped(seed, wide, allowance):
    rng, codec, database = random.Random(seed), Codec(), Database()
    shelf = Shelf(database, codec)
    shelf.allowance = allowance
    agenda, expected, serial = Agenda(shelf, wide), [], 0
    for round in range(6):
        spread, size = rng.choice([3, 10**9]), rng.choice([0, 0, 3000])
        for _ in range(5000 if round < 2 else rng.choice([0, 10, 5000])):
            serial += 1
            row = rng.randrange(spread), rng.randrange(50), serial, (serial // 7, "value")
            agenda.push(*row, size)
            heapq.heappush(expected, row)
        dump, agenda = codec.pack(agenda.dump()), Agenda(shelf, wide)
        agenda.load(codec.unpack(dump))
        for _ in range(len(expected) if round == 5 else rng.randint(0, len(expected))):
            time, key, order, value = heapq.heappop(expected)
            assert (agenda.time, agenda.key) == (time, key)
            assert (agenda.order, agenda.pop()) == (order, value) if wide else agenda.pop() is None
    assert (agenda.time, agenda.shelved()) == (NEVER, [])
    assert shelf.next_number > 0
    assert (database.size() > 0) == (allowance < 2**40)
    database.close()
