"""States and messages that are extension types, and checks that are put off."""

from dataclasses import dataclass

import msgpack
import pytest

import torpor
from torpor import ModelError, Simulation
from torpor.engine import COMPILED
from torpor.models.routing.packets import Frame
from torpor.models.routing.queue import Interface
from torpor.models.traffic import PoissonSource
from torpor.store import Codec, UnstorableError

compiled_only = pytest.mark.skipif(not COMPILED, reason="Python's own numbers have no limit")
SHARED = []


def test_they_are_stored_as_their_fields_in_order():
    codec, frame = Codec(), Frame(1500, 0, 2**62, -1, ("any", None))
    line = Interface([frame], 1500, 1e6, cut=True)
    assert codec.copy(line) == line
    (stored_frame, _), *numbers, _ = msgpack.unpackb(codec.pack(line))
    assert stored_frame[:4] == [1500, 0, 2**62, -1]
    assert numbers == [1500, 1e6, 0, 0, 0, 0, 0, True, 0]


def test_a_frozen_one_is_shared_only_if_all_that_it_carries_is_frozen():
    codec = Codec()
    for _ in range(2):
        for cargo, is_shared in ((1, 2), True), ([1, 2], False):
            frame = Frame(1, 0, 0, 0, Frame(1, 0, 0, 0, Frame(1, 0, 0, 0, cargo)))
            assert (codec.shareable_size(frame, 0) >= 0) == is_shared


@compiled_only
def test_a_stored_value_of_the_wrong_type_never_reaches_c():
    codec = Codec()
    parts = msgpack.unpackb(codec.pack(Interface()))
    with pytest.raises(TypeError):
        codec.unpack(msgpack.packb(["no list", *parts[1:]]))


@compiled_only
def test_an_overflow_is_an_error():
    top = torpor.Coupled()
    top.add("source", PoissonSource(), PoissonSource.State(2**63 - 1))
    with Simulation(top) as simulation, pytest.raises(ModelError, match="OverflowError"):
        simulation.run("1min")


@compiled_only
def test_slots_that_would_hide_c_fields_are_refused():
    @dataclass(slots=True)
    class Longer(Interface):
        more: int = 0

    with pytest.raises(UnstorableError, match="leave out slots=True"):
        Codec().pack(Longer())


class Deferring(torpor.Atomic):
    @dataclass(slots=True)
    class State:
        log: list | None = None

    def __init__(self, make):
        self.make = make

    def start(self, s, ctx):
        ctx.hold("1s")

    def internal(self, s, ctx):
        s.log = self.make(s.log)
        ctx.hold("1s")
        ctx.defer_check()


def deferring(make, **options):
    top = torpor.Coupled()
    top.populate("model", Deferring(make), 50)
    return Simulation(top, **options)


@pytest.mark.parametrize("threshold", ["off", 3000])
def test_what_a_deferred_check_finds_is_an_error(threshold):
    with deferring(lambda log: SHARED, threshold=threshold) as simulation:  # noqa: SIM117
        with pytest.raises(ModelError, match="something else holds"):  # noqa: PT012
            simulation.run("3s")
            simulation.fingerprint()


def test_a_state_is_weighed_in_the_end_though_each_transition_defers():
    with deferring(lambda log: [*(log or ()), bytes(100)]) as simulation:
        simulation.run("200s")
        assert simulation.paging.peak_resident_bytes > 50 * 130 * 100
