"""Every set that a model sees goes through its members in ascending order."""

import copy
import pickle
from collections import defaultdict
from dataclasses import dataclass, field
from enum import Enum

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.engine.kit import Script, network, tries
from torpor import Atomic, Coupled, ModelError, Simulation

pytestmark = pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
MODELS, STEPS = 3, 40
TOPICS = {"sport", "art", "news", "law"}
BY_REGION = {"east": frozenset({"oslo", "kyiv", "riga"})}


def some(random, most):
    return [8 * random.integer(400) for _ in range(random.integer(most))]


def pop_some(members, random):
    for _ in range(min(len(members), random.integer(4))):
        assert max(set.__iter__(members)) == members.pop()


ACTIONS = [
    pop_some,
    lambda members, random: members.add(8 * random.integer(400)),
    lambda members, random: members.discard(8 * random.integer(400)),
    lambda members, random: members.update(iter(some(random, 5)), dict.fromkeys(some(random, 5))),
    lambda members, random: members.difference_update(some(random, 30)),
    lambda members, random: members.__ior__(set(some(random, 20))),
    lambda members, random: members.__isub__(frozenset(some(random, 20))),
    lambda members, random: set(some(random, 9)) - members,
    lambda members, random: {each for each in some(random, 90)} & members,  # noqa: C416
    lambda members, random: members.copy(),
    lambda members, random: copy.deepcopy(members),
    lambda members, random: pickle.loads(pickle.dumps(members)),
    lambda members, random: frozenset(some(random, 400)) & members,
    lambda members, random: members ^ {*some(random, 9)},
    lambda members, random: dict.fromkeys(some(random, 99)).keys() - members,
    lambda members, random: members.intersection(some(random, 99), some(random, 999)),
    lambda members, random: members.symmetric_difference_update(some(random, 9)),
    lambda members, random: members.intersection_update(some(random, 2000)),
    lambda members, random: members.update(some(random, 200)),
    lambda members, random: set(members),
    lambda members, random: {1}.union(members),
]


class Juggler(Atomic):
    @dataclass(slots=True)
    class State:
        large: set = field(default_factory=lambda: set(range(0, 1600, 8)))
        small: set = field(default_factory=set)
        table: dict = field(default_factory=lambda: defaultdict(set))

    def start(self, s, ctx):
        ctx.hold(1)

    def internal(self, s, ctx):
        for _ in range(ctx.random.integer(5)):
            members = ctx.random.choice([s.large, s.small, s.table[ctx.random.integer(30)]])
            for each in (ctx.random.choice(ACTIONS)(members, ctx.random) or (), members):
                assert list(each) == sorted(each)
        ctx.hold(1)


def run(seed, threshold, folder=None, stops=()):
    model = Coupled()
    model.populate("m", Juggler(), MODELS)
    for number, stop in enumerate([*sorted(stops), STEPS]):
        options = {"threshold": threshold, "folder": folder, "resume": number > 0}
        with Simulation(model, seed=seed, **options) as simulation:
            simulation.run(stop)
            if stop == STEPS:
                return list(simulation.states()), simulation.fingerprint()
            simulation.checkpoint()


@tries(25)
@given(seed=st.integers(0, 2**32), stops=st.lists(st.integers(0, STEPS - 1), max_size=3))
def test_the_order_is_ascending_resident_paged_and_resumed(seed, stops, tmp_path_factory):
    assert run(seed, 1, tmp_path_factory.mktemp("run"), stops) == run(seed, "off")


def value_after(start):
    with Simulation(network(m=Script(start=start))) as simulation:
        return simulation.state("m").value


def test_members_that_python_cannot_compare_go_by_their_types():
    class Colour(Enum):
        RED = 1

    ascending = [None, -1.5, 2, "a", "b", b"a", (1, None), (1, 0), frozenset({3}), Colour.RED]

    def start(s, ctx):
        s.value = list(set(ascending[5:] + ascending[:5]))

    assert value_after(start) == ascending


def test_the_sets_of_the_program_are_in_order_too():
    def start(s, ctx):
        s.value = [*TOPICS, *BY_REGION["east"], *(each for each in {"z", "y", "x"})]

    assert value_after(start) == [*sorted(TOPICS), "kyiv", "oslo", "riga", "x", "y", "z"]


def test_a_set_is_still_a_set():
    def start(s, ctx):
        s.value = [isinstance({1}, set), isinstance({1}, frozenset), type({1}) is set, repr(set())]

    assert value_after(start) == [True, False, True, "set()"]


@pytest.mark.parametrize("size", [1, 1000])
def test_a_member_that_cannot_be_stored_is_named_by_its_field(size):
    def start(s, ctx):
        s.other = set(range(size))
        ctx.hold(1)

    model = network(m=Script(start=start, internal=lambda s, ctx: s.other.add(object())))
    with pytest.raises(ModelError, match=r"field 'other': a value of type object"):
        Simulation(model, strict=True).run()
