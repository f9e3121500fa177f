import random

from hypothesis import given, settings
from hypothesis import strategies as st

from torpor.store.pager.record import Record
from torpor.store.pager.residents import ResidentTable


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from([1, 64, 4096]))
def test_the_table_agrees_with_a_dict_as_it_grows_and_shrinks(seed, stride):
    rng, table, expected = random.Random(seed), ResidentTable(), {}
    ids = range(0, 600 * stride, stride)
    for _ in range(6):
        for id in sorted(set(rng.sample(ids, rng.randrange(600))) - expected.keys()):
            expected[id] = Record(id, None)
            table.add(expected[id])
        for id in rng.sample(list(expected), rng.randint(0, len(expected))):
            table.remove(expected.pop(id))
        assert [table.find(id) for id in ids] == [expected.get(id) for id in ids]
        assert list(table.present_ids()) == [record.id for record in table.records()]
        assert (table.count, sorted(table.present_ids())) == (len(expected), sorted(expected))
        assert sorted(table.sample(77).id for _ in expected) == sorted(expected)
