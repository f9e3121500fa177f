"""Random coupled models give the reference simulator's transitions, paged or not."""

import random
from collections import Counter
from dataclasses import dataclass, field

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tests.engine.kit import tries
from tests.reference import Reference
from torpor import NEVER, Atomic, Coupled, Simulation

INPUTS, OUTPUTS = ("a", "b"), ("x", "y")
DELAYS = (0, 0, 1, 1, 2, 5)  # Few and small, so that ties are common.
STEPS = 40


class Chatter(Atomic):
    """Acts at random, and folds all that it sees into its state."""

    inputs, outputs = INPUTS, OUTPUTS

    @dataclass(slots=True)
    class State:
        checksum: int = 0
        recent: list = field(default_factory=list)

    def start(self, s, ctx):
        self.maybe_hold(ctx)

    def output(self, s, ctx):
        for _ in range(ctx.random.integer(3)):
            value = ctx.random.choice((s.checksum, s.recent, (ctx.id, ctx.now)))
            ctx.send(ctx.random.choice(OUTPUTS), value, delay=ctx.random.choice((0, 0, 0, 3)))

    def internal(self, s, ctx):
        s.checksum = hash((s.checksum, ctx.elapsed)) % 1000
        self.maybe_hold(ctx)

    def external(self, s, bag, ctx):
        for port in INPUTS:
            for value in bag[port]:
                if isinstance(value, list):
                    value.append(ctx.id)  # Its sender must never see this.
                s.checksum = (31 * s.checksum + len(repr(value))) % 1000
        s.recent = [*s.recent[-2:], ctx.elapsed, ctx.remaining]
        if s.checksum % 8 == 0:
            ctx.send("x", s.recent)
        self.maybe_hold(ctx)

    def maybe_hold(self, ctx):
        if ctx.random.integer(4):
            ctx.hold(ctx.random.choice((*DELAYS, 9, 20, NEVER)))


class InputFirst(Chatter):
    def confluent(self, s, bag, ctx):
        self.external(s, bag, ctx)
        self.internal(s, ctx)


class Architect(Atomic):
    """Asks for one batch of changes at the start, and one at each internal transition."""

    @dataclass
    class State:
        done: int = 0

    def __init__(self, batches):
        self.batches = batches

    def internal(self, s, ctx):
        for action, *arguments in self.batches[s.done]:
            getattr(ctx, action)(*arguments)
        s.done += 1
        if s.done < len(self.batches):
            ctx.hold(ctx.random.integer(3))

    start = internal


def random_coupled(rng, depth):
    """A coupled model, and the names in it that have atomic ports."""
    model, names, ends, sizes = Coupled(INPUTS, OUTPUTS), [], [], {}
    for name in "pqrs"[: rng.randint(1, 4)]:
        behaviour, draw = rng.choice((Chatter, InputFirst))(), rng.random()
        if draw < 0.3 and depth:
            inner, inner_names = random_coupled(rng, depth - 1)
            model.add(name, inner)
            names += [f"{name}.{inner_name}" for inner_name in inner_names]
            ends.append(name)
            continue
        members = []
        if draw < 0.6:
            sizes[name] = rng.randint(1, 4)
            model.populate(name, behaviour, sizes[name])
            members = [f"{name}[{index}]" for index in range(sizes[name])]
        else:
            model.add(name, behaviour, Chatter.State(rng.randrange(9)))
        names += [name, *members]
        ends += [name, *members[:2]]

    for _ in range(rng.randint(2, 8)):
        source, target = random_ports(rng, ends)
        source, target = rng.choice(
            [(source, target)] * 2 + [(rng.choice(INPUTS), target), (source, rng.choice(OUTPUTS))]
        )
        model.connect(source, target, rng.choice(DELAYS))
        if sizes and rng.random() < 0.3:
            source, target = random_ports(rng, list(sizes))
            columns = [rng.choices(range(sizes[end[0]]), k=4) for end in (source, target)]
            model.connect_pairs(source, target, *columns, rng.choices(DELAYS, k=4))
    return model, names


def random_ports(rng, names):
    return f"{rng.choice(names)}.{rng.choice(OUTPUTS)}", f"{rng.choice(names)}.{rng.choice(INPUTS)}"


def random_change(rng, names, serial):
    """One valid request. `names` is kept up to date."""
    action = rng.choice(("create", "remove", "connect", "connect", "disconnect", "disconnect"))
    if action == "create" or not names:
        name = f"new{serial}"
        if rng.random() < 0.5:
            names.append(name)
            return "create", name, Chatter(), Chatter.State(serial)
        model, inner_names = random_coupled(rng, 1)
        names += [f"{name}.{inner}" for inner in inner_names]
        return "create", name, model
    if action == "remove":
        name = rng.choice(names)
        name = name.split(".")[0] if rng.random() < 0.2 else name
        names[:] = [n for n in names if n != name and not n.startswith((f"{name}.", f"{name}["))]
        return "remove", name
    ports = random_ports(rng, names)
    return (action, *ports, rng.choice(DELAYS)) if action == "connect" else (action, *ports)


def random_model(seed):
    rng = random.Random(seed)
    model, names = random_coupled(rng, 3)
    batches = [[random_change(rng, names, 2 * n + i) for i in range(2)] for n in range(8)]
    model.add("architect", Architect(batches[: rng.randint(1, 8)]))
    return model


@pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
@pytest.mark.parametrize("threshold", ["off", 2000, 1])
@tries(150)
@given(seed=st.integers(0, 2**32))
def test_every_transition_matches_the_reference(seed, threshold):
    reference = Reference(random_model(seed), seed)
    with Simulation(random_model(seed), seed=seed, threshold=threshold) as simulation:
        for _ in range(STEPS):
            expected, due = reference.step(), simulation.peek()
            actual = simulation.step()
            while not actual and due != NEVER:  # A step in which values only left the top model.
                due, actual = simulation.peek(), simulation.step()
            assert actual == expected
            assert due == (expected[0].time if expected else NEVER)


@pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
@tries(100)
@given(seed=st.integers(0, 2**32), pauses=st.lists(st.integers(0, 12), max_size=4))
def test_pausing_and_stepping_leave_the_fingerprint_unchanged(seed, pauses):
    reference = Reference(random_model(seed), seed)
    for _ in range(STEPS):
        reference.step()
    end = reference.now - 1  # A later instant may be an endless loop.
    assume(end >= 0)
    with Simulation(random_model(seed), seed=seed, threshold="off") as stepped:
        while stepped.peek() <= end:
            stepped.step()
        expected = stepped.fingerprint()
    with Simulation(random_model(seed), seed=seed, threshold=3000) as paused:
        for pause in sorted(pauses):
            paused.run(min(pause, end))
        paused.run(end)
        assert paused.fingerprint() == expected


def test_the_random_models_reach_every_kind_of_transition():
    seen = Counter()
    for seed in range(30):
        reference = Reference(random_model(seed), seed)
        for transition in (t for _ in range(STEPS) for t in reference.step()):
            seen[transition.kind] += 1
            seen["zero delay"] += transition.microstep > 0
            seen["nested"] += "." in transition.model
            seen["created"] += transition.model.startswith("new")
            seen["tie in a bag"] += any(len(values) > 1 for values in transition.inputs.values())
    assert len(seen) == 7
    assert min(seen.values()) > 50
