import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from torpor import ContractError, IntSet
from torpor.store.codec import Codec

MEMBERS = st.integers(-3, 300) | st.integers(-(2**63), 2**63 - 1)


@given(st.lists(st.tuples(st.sampled_from(["add", "add", "discard"]), MEMBERS)), MEMBERS)
def test_it_holds_what_a_set_would_in_ascending_order(changes, probe):
    ours, plain = IntSet(), set()
    for verb, member in changes:
        getattr(ours, verb)(member)
        getattr(plain, verb)(member)
    codec = Codec()
    assert list(codec.unpack(codec.pack(ours))) == sorted(plain)
    assert (ours == plain, probe in ours, ours | {probe}) == (True, probe in plain, plain | {probe})


def test_thousands_take_a_twentieth_of_a_sets_table():
    members = range(0, 50_000, 10)
    assert sys.getsizeof(IntSet(members).members) < sys.getsizeof(set(members)) / 20


def test_a_member_that_is_too_wide_is_refused_and_nothing_is_lost():
    ours = IntSet([2**64 - 1])
    with pytest.raises(ContractError, match="use a set"):
        ours.add(2**64)
    assert list(ours) == [2**64 - 1]
