import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from torpor.store.pager.victims import in_order_of_need


@given(st.integers(0, 300), st.integers(1, 5000), st.integers(0, 2**32))
def test_models_are_ordered_by_when_they_are_wanted_and_then_by_id(count, times, seed):
    random = np.random.default_rng(seed)
    wanted, ids = random.integers(times, size=count), random.permutation(count)
    expected = sorted(range(count), key=lambda at: (wanted[at], ids[at]))
    assert in_order_of_need(wanted, ids).tolist() == expected
