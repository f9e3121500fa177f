from hypothesis import given
from hypothesis import strategies as st

from torpor import NEVER
from torpor.nodes.timers import NodeTimers

KEYS = st.integers(0, 60)
ADDS = st.lists(st.tuples(KEYS, st.integers(0, 9) | st.just(NEVER), st.binary(max_size=3)))


@given(st.lists(st.tuples(ADDS, st.lists(KEYS, max_size=50), st.booleans())))
def test_a_diary_keeps_the_order_of_a_sorted_dict_through_packing(rounds):
    timers, plain = NodeTimers(), {}
    for adds, takes, is_packed in rounds:
        for key, time, note in adds:
            if plain.setdefault(key, (time, key, note)) == (time, key, note):
                timers.take(key)
                timers.add(time, key, note)
        for key in takes:
            assert timers.take(key) == plain.pop(key, (None,) * 3)[2]
        if is_packed:
            timers.reset(timers.pack())
        assert timers.entries() == sorted(plain.values())
        assert timers.first_time() == min(plain.values(), default=(NEVER,))[0]
