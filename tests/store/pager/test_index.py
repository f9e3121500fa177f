from random import Random

from torpor.store.pager.index import Index


def test_a_vast_index_is_a_dict_whether_its_ids_come_in_streaks_or_scattered():
    index, known, random = Index(), {}, Random(0)
    index.vast_ids, index.near_ids = 2**18, 2**10
    for length in (2**10, 2**19, 2**20):
        index.reserve(length)
        for _ in range(60):
            start, span = random.randrange(length - 500), random.choice([500, length])
            for _ in range(50):
                id = (start + random.randrange(span)) % length
                assert index.get(id) == known.get(id, 0)
                known[id] = random.randrange(-(2**31), 2**31)
                index.set(id, known[id])
    assert all(index.get(id) == number for id, number in sorted(known.items()))
    assert index.get(2**30) == 0
