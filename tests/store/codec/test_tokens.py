"""The codec's bytes, against the msgpack library's."""

from collections import deque
from dataclasses import make_dataclass

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from torpor.store import Codec

EDGES = [sign * 2**power + step for power in range(66) for sign in (1, -1) for step in (-1, 0, 1)]
LENGTHS = [0, 14, 15, 16, 31, 32, 255, 256, 65534, 65535, 65536]
TAGS = {list: 0, tuple: 1, set: 3, frozenset: 4, dict: 5}
KINDS = {type(None): 0, str: 2, bytes: 3}  # Numbers come second.
State = make_dataclass("State", ["first", "second"], slots=True)

scalars = (
    st.sampled_from([None, True, False, *EDGES])
    | st.floats(allow_nan=False)
    | st.text(max_size=40)
    | st.binary(max_size=9)
)
values = st.recursive(
    scalars,
    lambda inner: st.one_of(
        st.lists(inner),
        st.lists(inner).map(tuple),
        st.dictionaries(scalars, inner),
        st.sets(scalars),
        st.frozensets(st.sampled_from(EDGES)),
        st.builds(State, inner, inner),
    ),
    max_leaves=20,
)


def flat(value, codec):
    """As docs/run-folder.md has it."""
    if type(value) is int and not -(2**63) <= value < 2**64:
        return [value.to_bytes(value.bit_length() // 8 + 1, signed=True), 22]
    if isinstance(value, State):
        return [flat(value.first, codec), flat(value.second, codec), codec.by_class[State].tag]
    if type(value) not in TAGS:
        return value
    parts = [part for item in value.items() for part in item] if type(value) is dict else value
    if isinstance(value, set | frozenset):
        parts = sorted(value, key=lambda each: (KINDS.get(type(each), 1), each))
    return [*(flat(part, codec) for part in parts), TAGS[type(value)]]


@settings(max_examples=300)
@given(values)
def test_the_bytes_are_the_librarys_own(value):
    codec = Codec()
    data = codec.pack(value)
    assert data == msgpack.packb(flat(value, codec))
    assert codec.unpack(data) == value
    assert codec.reader.inlined(data, 0) == data


def test_every_edge_of_an_integer_is_the_librarys():
    codec = Codec()
    assert codec.pack(EDGES) == msgpack.packb(flat(EDGES, codec))
    assert codec.copy(EDGES) == EDGES


@pytest.mark.parametrize("length", LENGTHS)
def test_every_edge_of_a_length_is_the_librarys(length):
    codec, value = Codec(), ["a" * length, "\xe9" * (length // 2), bytes(length), [0] * length]
    assert codec.pack(value) == msgpack.packb(flat(value, codec))
    assert codec.copy(value) == value


@settings(max_examples=300)
@given(values, st.data())
def test_damaged_bytes_are_refused_unless_the_library_reads_them_too(value, data):
    codec = Codec()
    damaged = bytearray(codec.pack([value, deque([1])]))
    start = data.draw(st.integers(0, len(damaged) - 1))
    damaged[start : start + data.draw(st.integers(0, 3))] = data.draw(st.binary(max_size=3))
    try:
        read = codec.unpack(bytes(damaged))
    except (ValueError, TypeError, KeyError, OverflowError):
        return
    theirs = msgpack.unpackb(damaged, unicode_errors="surrogatepass")
    assert isinstance(theirs, list) or repr(read) == repr(theirs)
