"""Each method finds every set as if it had just been made from its sorted members."""

import copy
import pickle
from collections import defaultdict
from dataclasses import dataclass, field

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.engine.kit import Script, network, tries
from torpor import Atomic, Coupled, ModelError, Simulation, Stream
from torpor.store import Codec

pytestmark = pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
MODELS, STEPS = 3, 40


def some(random, most):
    return [8 * random.integer(400) for _ in range(random.integer(most))]


def pop_some(members, random):
    return [members.pop() for _ in range(min(len(members), random.integer(4)))]


QUIET = [  # None of these looks at the order.
    lambda members, random: members.add(8 * random.integer(400)),
    lambda members, random: members.discard(8 * random.integer(400)),
    lambda members, random: members.update(some(random, 12)),
    lambda members, random: members.update(iter(some(random, 5)), dict.fromkeys(some(random, 5))),
    lambda members, random: members.difference_update(some(random, 30)),
    lambda members, random: members.__ior__(set(some(random, 20))) is members,
    lambda members, random: members.__isub__(frozenset(some(random, 20))) is members,
    lambda members, random: list(set(some(random, 9)) - members),
    lambda members, random: list(set(some(random, 9)) & members),
    lambda members, random: (len(members), 80 in members, members >= {0}),
]
LOOKING = [
    pop_some,
    lambda members, random: list(members),
    lambda members, random: repr(members),
    lambda members, random: list(members.copy()),
    lambda members, random: list(copy.deepcopy(members)),
    lambda members, random: list(pickle.loads(pickle.dumps(members))),
    lambda members, random: list(members - set(some(random, 9))),
    lambda members, random: list(members & set(some(random, 400))),
    lambda members, random: list(frozenset(some(random, 400)) & members),
    lambda members, random: list(set(some(random, 9)) | members),
    lambda members, random: list(members ^ set(some(random, 9))),
    lambda members, random: list(members.union(some(random, 9))),
    lambda members, random: list(members.intersection(some(random, 99), some(random, 999))),
    lambda members, random: members.update(some(random, 200)),
    lambda members, random: members.symmetric_difference_update(some(random, 9)),
    lambda members, random: members.intersection_update(some(random, 2000)),
    lambda members, random: random.integer(6) or members.clear(),
]
UNASKED = [  # C code reads the table of a set for these.
    lambda members, random: list(set(members)),
    lambda members, random: list({1}.union(members)),
]


@dataclass(frozen=True)
class Juggler(Atomic):
    actions: tuple

    @dataclass(slots=True)
    class State:
        large: set = field(default_factory=lambda: set(range(0, 1600, 8)))
        small: set = field(default_factory=set)
        table: dict = field(default_factory=lambda: defaultdict(set))
        pairs: list = field(default_factory=lambda: [(n, frozenset()) for n in range(12)])
        seen: int = 0

    def start(self, s, ctx):
        ctx.hold(1)

    def output(self, s, ctx):
        if ctx.random.integer(4) == 0:
            self.act(s, ctx.random)

    def internal(self, s, ctx):
        self.act(s, ctx.random)
        ctx.hold(1)

    def act(self, s, random):
        for _ in range(random.integer(5)):
            members = random.choice([s.large, s.large, s.small, s.table[random.integer(30)]])
            self.see(s, random.choice(self.actions)(members, random))
        at = random.integer(12)
        self.see(s, list(s.pairs[at][1]))
        if random.integer(4) == 0:
            s.pairs[at] = at, frozenset(some(random, 9))
            s.table[at] = set(some(random, 9))

    def see(self, s, value):
        s.seen = (31 * s.seen + int.from_bytes(repr(value).encode())) % (2**61 - 1)


def by_the_rule(behaviour, seed, id):
    """With plain sets, all of which are made anew after every method."""
    random, s = Stream(seed, id), Juggler.State()

    def tidy():
        s.large, s.small = set(sorted(s.large)), set(sorted(s.small))  # noqa: C414
        s.table.update({key: set(sorted(each)) for key, each in s.table.items()})  # noqa: C414
        s.pairs = [(at, frozenset(sorted(each))) for at, each in s.pairs]

    for _ in range(STEPS):
        tidy()
        if random.integer(4) == 0:
            behaviour.act(s, random)
        tidy()
        behaviour.act(s, random)
    return s


def run(behaviour, seed, threshold, folder=None, stops=()):
    model = Coupled()
    model.populate("m", behaviour, MODELS)
    for number, stop in enumerate([*sorted(stops), STEPS]):
        options = {"threshold": threshold, "folder": folder, "resume": number > 0}
        with Simulation(model, seed=seed, **options) as simulation:
            simulation.data.scale.trusted_values = 0
            simulation.run(stop)
            if stop == STEPS:
                return list(simulation.states()), simulation.fingerprint()
            simulation.checkpoint()


@tries(25)
@given(st.integers(0, 2**32), st.sampled_from([None, 1]), st.sampled_from([1, 6]))
def test_the_order_is_that_of_plain_sets_made_anew_after_each_method(seed, threshold, quiet):
    behaviour = Juggler((*QUIET * quiet, *LOOKING))
    states, _ = run(behaviour, seed, threshold)
    assert states == [by_the_rule(behaviour, seed, id) for id in range(MODELS)]


@tries(15)
@given(seed=st.integers(0, 2**32), stops=st.lists(st.integers(0, STEPS - 1), max_size=3))
def test_even_what_c_code_sees_is_the_same_paged_and_resumed(seed, stops, tmp_path_factory):
    behaviour = Juggler((*QUIET * 4, *UNASKED * 3, *LOOKING[:2]))
    resident = run(behaviour, seed, None)
    for threshold in (None, 1):
        assert run(behaviour, seed, threshold, tmp_path_factory.mktemp("run"), stops) == resident


def test_a_checkpoint_has_the_fingerprint_of_its_run_before_any_model_is_loaded(tmp_path):
    model = Coupled()
    model.populate("m", Juggler((*QUIET[:2],)), MODELS)
    with Simulation(model, folder=tmp_path) as simulation:
        simulation.run(STEPS)
        simulation.checkpoint()
        expected = simulation.fingerprint(), list(simulation.states())
    with Simulation(model, folder=tmp_path, resume=True) as resumed:
        assert (resumed.fingerprint(), list(resumed.states())) == expected


def test_a_large_set_that_only_grows_is_never_sorted():
    def grow(s, ctx):
        s.value = s.value or set(range(1000))
        s.value.add(-ctx.now)
        s.other = list(set.__iter__(s.value))  # Its table as it is.
        ctx.hold(1)

    simulation = Simulation(network(m=Script(1, internal=grow)))
    simulation.run(200)
    expected = set(range(-1, 1000))
    for number in range(2, 201):
        expected.add(-number)
    assert simulation.state("m").other == list(expected) != list(Codec().copy(expected))


def test_copies_and_messages_have_plain_sets():
    def keep(s, ctx):
        s.value = [{1, 2}, frozenset("ab")]
        ctx.hold(1)

    sender = Script(start=keep, output=lambda s, ctx: ctx.send("out", s.value))
    receiver = Script(external=lambda s, bag, ctx: setattr(s, "value", str(type(bag["in"][0][0]))))
    simulation = Simulation(network(("a.out", "b.in"), a=sender, b=receiver))
    simulation.run()
    assert list(map(type, simulation.state("a").value)) == [set, frozenset]
    assert simulation.state("b").value == "<class 'set'>"


@pytest.mark.parametrize("size", [1, 1000])
def test_a_member_that_cannot_be_stored_is_named_by_its_field(size):
    def start(s, ctx):
        s.other = set(range(size))
        ctx.hold(1)

    model = network(m=Script(start=start, internal=lambda s, ctx: s.other.add(object())))
    with pytest.raises(ModelError, match=r"at 1ns.* field 'other': a value of type object"):
        Simulation(model).run()
