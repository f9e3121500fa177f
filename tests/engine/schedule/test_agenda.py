import heapq
import random

from hypothesis import given
from hypothesis import strategies as st

from tests.engine.kit import tries
from torpor import NEVER
from torpor.engine.schedule.agenda import Agenda
from torpor.store import Codec, Database
from torpor.store.pager.spill import Spill


@tries(8)
@given(st.integers(0, 2**32), st.booleans(), st.sampled_from([0, 50_000, 2**40]))
def test_rows_come_out_as_from_heapq_whether_spilled_or_dumped(seed, wide, allowance):
    rng, codec, database = random.Random(seed), Codec(), Database()
    spill = Spill(database, codec)
    spill.allowance = allowance
    agenda, expected, serial = Agenda(spill, wide), [], 0
    for round in range(6):
        spread, size = rng.choice([3, 10**9]), rng.choice([0, 0, 3000])
        for _ in range(5000 if round < 2 else rng.choice([0, 10, 5000])):
            serial += 1
            row = rng.randrange(spread), rng.randrange(50), serial, (serial // 7, "value")
            agenda.push(*row, size)
            heapq.heappush(expected, row)
        dump, agenda = codec.pack(agenda.dump()), Agenda(spill, wide)
        agenda.load(codec.unpack(dump))
        for _ in range(len(expected) if round == 5 else rng.randint(0, len(expected))):
            time, key, order, value = heapq.heappop(expected)
            assert (agenda.time, agenda.key) == (time, key)
            assert (agenda.order, agenda.pop()) == (order, value) if wide else agenda.pop() is None
    assert (agenda.time, agenda.spilled()) == (NEVER, [])
    assert spill.next_number > 0
    assert (database.size() > 0) == (allowance < 2**40)
    database.close()


@tries(10)
@given(st.integers(0, 2**32), st.sampled_from([0, 0.001, 0.5]), st.sampled_from([0, 500]))
def test_rows_that_mostly_come_in_order_mix_with_the_rest(seed, disorder, size):
    rng, codec, database = random.Random(seed), Codec(), Database()
    spill = Spill(database, codec)
    agenda, expected, serial = Agenda(spill, True), [], 0
    for pushes in (40, 700, 3000, rng.choice([5, 21_000]), 0):
        for _ in range(pushes):
            serial += 1
            time = rng.randrange(serial) if rng.random() < disorder else serial
            agenda.push(time // 9, time // 3, serial, -serial, size)
            heapq.heappush(expected, (time // 9, time // 3, serial, -serial))
        if rng.random() < 0.3:
            dump, agenda = codec.pack(agenda.dump()), Agenda(spill, True)
            agenda.load(codec.unpack(dump))
        for _ in range(rng.randint(0, len(expected)) if pushes else len(expected)):
            assert (agenda.time, agenda.key, agenda.order, agenda.pop()) == heapq.heappop(expected)
    assert (agenda.time, agenda.key_ahead(0)) == (NEVER, -1)
    database.close()


def test_the_coming_keys_of_a_long_schedule_can_be_seen():
    agenda, times = Agenda(Spill(Database(), Codec()), False), list(range(4 * 4096))
    random.Random(0).shuffle(times)
    for time in times:
        agenda.push(time, time, 0, None, 0)
    while agenda.time < 1000:
        assert agenda.key < agenda.key_ahead(3) < agenda.key_ahead(9) < agenda.key + 40
        agenda.pop()
