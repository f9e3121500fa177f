"""Fields that hold much stay packed until they are read, and no model can tell."""

import copy
import dataclasses
import pickle
from dataclasses import dataclass, field

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.engine.kit import Script, network, population, tries
from torpor import Atomic, ModelError, Simulation, Stream, Tally

pytestmark = pytest.mark.filterwarnings("ignore:a model with:torpor.PagingWarning")
MODELS, STEPS = 4, 30


@dataclass
class Inner:
    rows: list = field(default_factory=lambda: [[n, n + 1] for n in range(150)])
    tally: Tally = field(default_factory=Tally)


@dataclass
class WithDict:
    table: dict = field(default_factory=lambda: {n: str(n) for n in range(200)})
    short: list = field(default_factory=lambda: list(range(30)))
    blob: bytes = bytes(2000)
    inner: Inner = field(default_factory=Inner)
    spare: list = field(default_factory=list)
    seen: int = 0


@dataclass(slots=True)
class WithSlots:
    table: dict = field(default_factory=lambda: {n: str(n) for n in range(200)})
    short: list = field(default_factory=lambda: list(range(30)))
    blob: bytes = bytes(2000)
    inner: Inner = field(default_factory=Inner)
    spare: list = field(default_factory=list)
    seen: int = 0


def swap(s, random):
    s.short, s.inner.rows = s.inner.rows, s.short


def retire(s, random):
    s.spare, s.inner = [s.inner], Inner()


def extend(s, random):
    s.short += [random.integer(9)]


def replace_unread(s, random):
    del s.table
    s.table = dict.fromkeys(range(random.integer(300)))


def clone(s, random):
    s.inner = copy.copy(s.inner)


ACTIONS = [
    *[lambda s, random: None] * 8,
    swap,
    retire,
    extend,
    replace_unread,
    clone,
    lambda s, random: s.table.get(random.integer(200)),
    lambda s, random: s.table.setdefault(random.integer(999), [random.uniform()]),
    lambda s, random: setattr(s, "blob", s.blob[1:] + b"x"),
    lambda s, random: s.inner.tally.add(random.uniform()),
    lambda s, random: s.inner.rows.insert(1, [random.uniform()]),
    lambda s, random: dataclasses.asdict(s),
    lambda s, random: vars(s.inner),
    lambda s, random: copy.deepcopy(s) == s == dataclasses.replace(s),
    lambda s, random: pickle.loads(pickle.dumps(s)),
    lambda s, random: type(s).__name__,
]


def act(s, random):
    seen = repr(random.choice(ACTIONS)(s, random))
    s.seen = (31 * s.seen + int.from_bytes(seen.encode())) % (2**61 - 1)


class Fiddler(Atomic):
    def __init__(self, state):
        self.State = state

    def start(self, s, ctx):
        ctx.hold(1)

    def output(self, s, ctx):
        act(s, ctx.random)

    def internal(self, s, ctx):
        act(s, ctx.random)
        ctx.hold(1)


@tries(20)
@given(
    seed=st.integers(0, 2**32),
    state=st.sampled_from([WithDict, WithSlots]),
    threshold=st.sampled_from([1, 150_000]),
    stops=st.lists(st.integers(0, STEPS), max_size=2),
)
def test_states_end_as_plain_objects_do(seed, state, threshold, stops, tmp_path_factory):
    expected = [state() for _ in range(MODELS)]
    for id, s in enumerate(expected):
        random = Stream(seed, id)
        for _ in range(2 * STEPS):
            act(s, random)
    model, folder = population(Fiddler(state), MODELS), tmp_path_factory.mktemp("run")
    with Simulation(model, seed=seed, threshold="off") as resident:
        resident.run(STEPS)
        fingerprint = resident.fingerprint()
    for number, stop in enumerate([*sorted(stops), STEPS]):
        options = {"threshold": threshold, "folder": folder, "resume": number > 0}
        with Simulation(model, seed=seed, **options) as simulation:
            simulation.run(stop)
            simulation.checkpoint()
            found = list(simulation.states()), simulation.fingerprint()
    assert found == (expected, fingerprint)


def keeper(internal, size=5000):
    def start(s, ctx):
        s.value, s.other = {n: [n] for n in range(size)}, 0
        ctx.hold(1)

    def step(s, ctx):
        internal(s, ctx)
        ctx.hold(1)

    return Script(start=start, internal=step)


def test_a_field_that_is_not_read_is_not_loaded():
    counting = keeper(lambda s, ctx: setattr(s, "other", s.other + 1))
    with Simulation(population(counting, 5), threshold=1) as simulation:
        simulation.run(100)
        assert simulation.data.loaded_bytes < 100 * simulation.paging.loads > 40_000
        assert simulation.state("m[0]") == Script.State({n: [n] for n in range(5000)}, 100)


def test_the_store_keeps_no_field_that_has_been_replaced_or_whose_model_has_gone():
    def replace(s, ctx):
        if ctx.now % 3 == 0:
            s.value = list(range(2000))
        if ctx.now == 50 and ctx.id > 1:
            ctx.remove(ctx.name)

    with Simulation(population(keeper(replace, 500), 20), threshold=1) as simulation:
        simulation.run(100)
        assert 0 < simulation.data.overflow.blocks.live_bytes < 3 * 3 * 2000


@pytest.mark.parametrize("threshold", ["off", 1])
def test_a_mistake_deep_in_a_large_field_is_found_and_named(threshold):
    def spoil(s, ctx):
        s.value[9][0] = object() if ctx.now >= 100 and ctx.id == 1 else 0

    simulation = Simulation(population(keeper(spoil, 500), 2), threshold=threshold)
    with simulation, pytest.raises(ModelError, match=r"m\[1\].*'value': a value of type object"):
        simulation.run(300)


def test_strict_finds_it_at_once():
    def spoil(s, ctx):
        s.value[9][0] = object() if ctx.now >= 100 else 0

    simulation = Simulation(network(m=keeper(spoil, 500)), strict=True)
    with simulation, pytest.raises(ModelError, match="at 100ns"):
        simulation.run(300)


@pytest.mark.parametrize("threshold", ["off", 1])
def test_a_shared_object_deep_in_a_large_field_is_an_error_and_never_a_copy(threshold):
    shared = []

    def borrow(s, ctx):
        s.value[9] = shared if ctx.now == 100 else s.value[9]

    simulation = Simulation(population(keeper(borrow, 500), 2), threshold=threshold)
    with simulation, pytest.raises(ModelError, match="field 'value': it holds a list that some"):
        simulation.run(300)
