"""The codec's short cut, against the msgpack library."""

from contextlib import suppress
from dataclasses import astuple, make_dataclass

import msgpack
from hypothesis import given
from hypothesis import strategies as st

from torpor.store import Codec
from torpor.store.codec.flat import Flat

EDGES = [sign * 2**power + step for power in range(64) for sign in (1, -1) for step in (0, 1)]
covered = (
    st.sampled_from([None, True, False, 127, 255, 65535, 2**32 - 1, 2**63 - 1])
    | st.integers(-32, 2**63 - 1)
    | st.floats()
)
others = st.sampled_from([*EDGES, "text", b"\xce\0\0\0\0"])


def state_of(parts):
    fields = [f"field{position}" for position in range(len(parts))]
    return make_dataclass("State", fields, slots=True)(*parts)


@given(st.lists(covered, max_size=14))
def test_a_state_of_numbers_takes_the_short_cut_to_msgpacks_own_bytes(parts):
    codec, state = Codec(), state_of(parts)
    shape, flat = codec.learn(type(state)), Flat(codec.by_tag)
    data = flat.pack(state, shape)
    assert data == msgpack.packb([*parts, shape.tag])
    assert repr(flat.unpack(b"head" + data, 4)) == repr(state)


@given(st.lists(covered | others, max_size=17))
def test_no_reader_can_tell_which_way_a_state_went(parts):
    codec, state = Codec(), state_of(parts)
    data = codec.pack(state)
    assert data == msgpack.packb([*parts, codec.by_class[type(state)].tag])
    assert repr(codec.unpack(data)) == repr(state)


@given(st.lists(covered, min_size=1, max_size=4), st.data())
def test_damaged_bytes_are_read_as_msgpack_reads_them_or_not_at_all(parts, data):
    codec = Codec()
    damaged = bytearray(codec.pack(state_of(parts)))
    start = data.draw(st.integers(0, len(damaged) - 1))
    damaged[start : start + data.draw(st.integers(0, 3))] = data.draw(st.binary(max_size=3))
    expected = None
    with suppress(ValueError, TypeError):
        expected = repr(tuple(msgpack.unpackb(damaged)[:-1]))
    state = Flat(codec.by_tag).unpack(bytes(damaged), 0)
    assert state is None or repr(astuple(state)) == expected
