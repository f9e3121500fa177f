"""One entry of a large table is read or changed while the rest is packed, and no model can tell."""

import math
from collections import Counter, OrderedDict, namedtuple
from dataclasses import dataclass, field

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.engine.kit import population, tries
from torpor import Atomic, ModelError, Network, Node, Simulation, Stream

pytestmark = pytest.mark.filterwarnings("ignore:a model with:torpor.PagingWarning")
MODELS, STEPS = 3, 60
Pair = namedtuple("Pair", "left right")
PLAIN = [0, 1, 3, 5, 127, 128, 199, 200, 70_000, -1, -40, 2**70, "", "7", b"7", (1, 2), ("7", (5,))]
KEYS = [*PLAIN * 6, 1.0, True, Pair(1, 2), None]
VALUES = [*PLAIN * 4, 0.5, math.nan, None, Pair(1, 2)]


@dataclass
class Tables:
    routes: dict = field(default_factory=lambda: {n: (n, str(n)) for n in range(200)})
    lists: dict = field(default_factory=lambda: OrderedDict((n, [n]) for n in range(200)))
    counts: Counter = field(default_factory=lambda: Counter(range(200)))
    seen: set = field(default_factory=lambda: set(range(0, 600, 3)))
    log: list = field(default_factory=lambda: [(n, 5) for n in range(200)])
    said: str = ""


def put(s, key, value):
    s.routes[key] = value


def drop(s, key, value):
    del s.routes[key]


def count(s, key, value):
    s.counts[key] += 1


def overwrite(s, key, value):
    s.log[key] = value


def through_an_alias(s, key, value):
    routes = s.routes
    s.routes[key] = value
    return type(routes), routes[key]


ACTIONS = [
    *[put, drop, count, overwrite] * 2,
    through_an_alias,
    lambda s, key, value: s.routes[key],
    lambda s, key, value: s.routes[key, value],
    lambda s, key, value: s.routes.get(key, value),
    lambda s, key, value: s.routes.get(s.routes.pop(key, 3)),
    lambda s, key, value: s.routes.get(put(s, key, value) or key),
    lambda s, key, value: (key in s.routes, key not in s.seen, value in s.log),
    lambda s, key, value: (len(s.routes), len(s.seen), len(s.log)),
    lambda s, key, value: s.lists[key].append(value),
    lambda s, key, value: s.counts[key],
    lambda s, key, value: s.seen.add(key),
    lambda s, key, value: s.seen.add(value),
    lambda s, key, value: s.seen.discard(key),
    lambda s, key, value: s.seen[key],
    lambda s, key, value: s.log[key],
    lambda s, key, value: s.log[-2:],
    lambda s, key, value: s.log.append(value),
    lambda s, key, value: (s.log.append([value]), s.log[-1].append(key)),
    lambda s, key, value: (s.routes, key)[0] == (s.log, key)[0],
    lambda s, key, value: (type if key else len)(s.routes),
    lambda s, key, value: isinstance(s.routes, dict),
]


def act(s, random):
    try:
        result = random.choice(ACTIONS)(s, random.choice(KEYS), random.choice(VALUES))
    except (LookupError, TypeError) as error:
        result = type(error)
    s.said += repr(result)


class User(Atomic):
    State = Tables

    def __init__(self, action):
        self.action = action

    def start(self, s, ctx):
        ctx.hold(1)

    def internal(self, s, ctx):
        self.action(s, ctx.random)
        ctx.hold(1)


def run(action, seed, threshold):
    with Simulation(population(User(action), MODELS), seed=seed, threshold=threshold) as simulation:
        simulation.run(STEPS)
        return list(simulation.states()), simulation.fingerprint()


@tries(60)
@given(seed=st.integers(0, 2**32))
def test_tables_end_as_plain_objects_do(seed):
    expected = [Tables() for _ in range(MODELS)]
    for id, s in enumerate(expected):
        random = Stream(seed, id)
        for _ in range(STEPS):
            act(s, random)
    assert run(act, seed, 1) == (expected, run(act, seed, "off")[1])


def test_a_table_whose_entries_are_used_one_by_one_is_never_unpacked():
    def use_entries(s, random):
        key = random.integer(400)
        if key in s.routes:
            s.routes[key + 1] = s.routes[key]
            del s.routes[key]
        s.counts[key % 200] += s.routes.get(key + 1, (0,))[0]
        s.seen.add(key) if key not in s.seen else s.seen.discard(key)
        s.log.append((s.log[random.integer(9)][0], len(s.log)))

    def use_all(s, random):
        return s.routes, s.counts, s.seen, s.log

    def use_none(s, random):
        pass

    def resident_bytes(action):
        with Simulation(population(User(action), MODELS), threshold=1) as simulation:
            simulation.run(STEPS)
            return simulation.data.resident_bytes

    assert (
        resident_bytes(use_entries) < resident_bytes(use_none) + 4000 < resident_bytes(use_all) / 4
    )


@pytest.mark.parametrize("threshold", ["off", "2kB"])
def test_an_entry_that_nests_too_deep_is_refused(threshold):
    def nest(s, random):
        value = ()
        for _ in range(99):
            value = (value,)
        s.routes[5] = value

    with pytest.raises(ModelError, match=r"model m\[\d\].*nests over 100"):
        run(nest, 0, threshold)


class Appender(Node):
    State = Tables

    def start(self, s, node):
        node.after("1s", self.note)

    async def note(self, s, node):
        s.log.append(await node.sleep("2s"))


def test_a_wait_that_holds_one_table_leaves_the_others_packed():
    with Simulation(Network(2, Appender()), threshold="2kB") as simulation:
        simulation.run("2s")
        sizes = simulation.data.sizes_of(0)
        assert simulation.data.resident_bytes < sizes["log"] + sizes["routes"]
        simulation.run()
        assert [s.log[200:] for s in simulation.states()] == [[None], [None]]
