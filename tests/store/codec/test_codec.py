import dataclasses
import enum
import struct
from array import array
from collections import Counter, OrderedDict, defaultdict, deque
from dataclasses import dataclass
from typing import Any, NamedTuple

import msgpack
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as numpy_strategies

from torpor.models.traffic.poisson import SinkState
from torpor.store import Codec, UnstorableError
from torpor.store.pager.record import NEVER, Record
from torpor.store.pager.rows import Rows

Colour = enum.Enum("Colour", "RED GREEN")
Level = enum.IntEnum("Level", "LOW HIGH")
Access = enum.Flag("Access", "READ WRITE")


class Pair(NamedTuple):
    left: Any
    right: Any


@dataclass(frozen=True, slots=True)
class Key:
    value: Any


@dataclass
class Box:
    value: Any
    built: int = 0

    def __post_init__(self):
        self.built += 1


scalars = (
    st.sampled_from([None, True, False, *Colour, *Level, Access(0), Access(3), range(1, 9, 2), 1j])
    | st.integers(-(2**130), 2**130)
    | st.floats(allow_nan=False)
    | st.text(st.characters() | st.just("\ud800"), max_size=5)
    | st.binary(max_size=5)
)
keys = st.recursive(
    scalars,
    lambda inner: st.one_of(
        st.lists(inner, max_size=3).map(tuple),
        st.frozensets(inner, max_size=3),
        st.builds(Pair, inner, inner),
        st.builds(Key, inner),
    ),
    max_leaves=4,
)
dtypes = numpy_strategies.scalar_dtypes() | numpy_strategies.array_dtypes(max_size=2)
shapes = numpy_strategies.array_shapes(min_dims=0, min_side=0, max_side=3)
arrays = numpy_strategies.arrays(dtypes, shapes)
leaves = st.one_of(
    keys,
    arrays,
    arrays.map(np.transpose),
    st.sampled_from([np.int8(3), np.float64(0.1), np.True_, float("nan"), array("H", [1, 2])]),
    st.binary(max_size=5).map(bytearray),
    st.sets(keys, max_size=4),
    st.lists(keys, max_size=4).map(Counter),
)
values = st.recursive(
    leaves,
    lambda inner: st.one_of(
        st.lists(inner, max_size=3),
        st.lists(inner, max_size=3).map(tuple),
        st.builds(deque, st.lists(inner, max_size=3), st.none() | st.integers(0, 5)),
        st.dictionaries(keys, inner, max_size=3),
        st.dictionaries(keys, inner, max_size=3).map(OrderedDict),
        st.builds(
            defaultdict, st.sampled_from([None, list]), st.dictionaries(keys, inner, max_size=2)
        ),
        st.builds(Box, inner),
    ),
    max_leaves=8,
)


def anatomy(value):
    """All that a model could tell about a value, in a form that compares exactly."""
    if isinstance(value, np.ndarray | np.generic):
        detail = value.dtype, value.shape, value.tobytes(), np.asarray(value).flags.fnc
    elif isinstance(value, float):
        detail = struct.pack("d", value)
    elif isinstance(value, set | frozenset):
        detail = frozenset(map(anatomy, value))
    elif isinstance(value, dict):
        detail = anatomy(list(value.items())), getattr(value, "default_factory", None)
    elif isinstance(value, list | tuple | deque):
        detail = tuple(map(anatomy, value)), getattr(value, "maxlen", None)
    elif dataclasses.is_dataclass(value):
        detail = tuple(anatomy(getattr(value, field.name)) for field in dataclasses.fields(value))
    else:
        detail = repr(value)
    return getattr(type(value), "built_in", type(value)), detail  # A set comes back sorted.


@settings(max_examples=400)
@given(values)
def test_a_value_comes_back_identical_in_type_and_order(value):
    codec = Codec()
    packed = codec.pack(value)
    assert anatomy(codec.unpack(packed)) == anatomy(codec.copy(value)) == anatomy(value)
    assert codec.pack(codec.unpack(packed)) == packed
    msgpack.unpackb(packed, unicode_errors="surrogatepass")


@given(st.lists(keys, unique=True, max_size=20), st.randoms())
def test_a_set_packs_the_same_whatever_its_history(members, random):
    assert Codec().pack(set(members)) == Codec().pack(set(random.sample(members, len(members))))


def test_an_array_comes_back_writable_unless_it_was_not():
    locked = np.zeros(2)
    locked.flags.writeable = False
    copies = Codec().copy([np.zeros(2), locked])
    assert [copy.flags.writeable for copy in copies] == [True, False]


def test_classes_of_one_name_stay_apart():
    twins = [dataclasses.make_dataclass("Twin", ["value"])(1) for _ in range(3)]
    codec = Codec()
    assert list(map(type, codec.unpack(codec.pack(twins)))) == list(map(type, twins))


def test_stored_bytes_are_never_taken_for_pointers():
    codec = Codec()
    forged = codec.pack(np.zeros(1, "<i8")).replace(b"<i8", b"|O8")
    with pytest.raises(UnstorableError, match="dtype object"):
        codec.unpack(forged)


@pytest.mark.parametrize(
    ("value", "immutable"),
    [
        (Pair(1, (Key("a"), Colour.RED)), True),
        (Pair(1, ([],)), False),
        (Key(Box(1)), False),
        (np.zeros(1), False),
    ],
)
def test_only_values_frozen_to_the_bottom_are_shared(value, immutable):
    assert (Codec().shareable_size(value, 0) >= 0) == immutable


@given(st.lists(st.integers(0, NEVER) | st.integers(0, 300), min_size=7, max_size=7), st.booleans())
def test_a_record_is_plain_msgpack_and_comes_back(numbers, simple):
    names = ["size", "draws", "last", "timer", "loads", "alarm", "later_alarm"]
    numbers[5:] = [numbers[3], NEVER] if simple else numbers[5:]
    numbers = [each % NEVER if at in (0, 1, 2, 4) else each for at, each in enumerate(numbers)]
    written, read = Record(0, None), Record(0, None)
    for name, number in zip(names, numbers, strict=True):
        setattr(written, name, number)
    data = Rows(None).write(written, msgpack.packb("state"), True)
    *stored, state = msgpack.unpackb(data)
    assert stored == [None if each == NEVER else each for each in numbers][: max(5, len(stored))]
    assert msgpack.unpackb(data[Rows(None).read(data, read) :]) == state == "state"
    assert [getattr(read, name) for name in names] == numbers


@given(st.lists(st.integers(-(2**63), 2**63 - 1), min_size=2, max_size=2))
def test_the_integers_of_a_compiled_state_are_packed_as_msgpack_packs_them(numbers):
    codec, state = Codec(), SinkState(*numbers)
    packed = codec.pack(state)
    assert packed == msgpack.packb([*numbers, codec.by_class[SinkState].tag])
    assert codec.unpack(packed) == state
