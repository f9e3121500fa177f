"""Created models whose names and couplings are on disk do all that the others do."""

import gc
import tracemalloc
import weakref
from contextlib import suppress
from dataclasses import dataclass, field

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.engine.kit import tries
from torpor import Atomic, ContractError, Coupled, ModelError, Simulation
from torpor.engine.checkpoints.archive import Archive

pytestmark = pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
TABLE = list(range(100))


class Echo(Atomic):
    inputs, outputs = ("in",), ("out",)

    @dataclass(slots=True)
    class State:
        heard: list = field(default_factory=list)

    def __init__(self, tag, table=TABLE):
        self.tag, self.table = tag, table

    def external(self, s, bag, ctx):
        s.heard.append((ctx.now, ctx.name, repr(self.tag), self.table[-1], list(bag["in"])))
        if 0 in bag["in"]:
            ctx.send("out", ctx.id)


def site():
    box = Coupled(inputs=["in"], outputs=["out"])
    box.add("gate", Echo(None))
    box.populate("host", Echo({"a": (1.5, b"x")}), 2, labels=["x", "y"])
    box.connect("in", "gate.in", delay=1)
    box.connect("gate.out", "out", delay=1)
    box.connect_pairs("host.out", "host.in", [0, 1], [1, 0], [2, 3])
    box.connect("in", "host.in")
    box.connect("host[y].out", "out")
    return box


class Maker(Atomic):
    """At each tenth nanosecond it calls on all, and takes the next step of its plan."""

    inputs, outputs = ("in",), ("out",)

    @dataclass(slots=True)
    class State:
        done: int = 0
        heard: int = 0

    def __init__(self, plan):
        self.plan = plan

    def start(self, s, ctx):
        ctx.hold(10)

    def internal(self, s, ctx):
        self.plan(s.done, ctx)
        s.done += 1
        ctx.hold(10)

    def external(self, s, bag, ctx):
        s.heard = hash((s.heard, ctx.now, *bag["in"]))


def made_by(plan):
    top = Coupled()
    top.add("maker", Maker(plan))
    return top


def exists(ctx, name):
    with suppress(ContractError):
        return ctx.id_of(name) >= 0
    return False


NAMES = st.sampled_from(["a", "b", "c", "d", "sa", "sb"])
VERBS = st.sampled_from(["create"] * 3 + ["connect", "connect", "disconnect", "remove", "hollow"])


@tries(25)
@given(st.lists(st.tuples(VERBS, NAMES, NAMES), min_size=8, max_size=40), st.integers(1, 400))
def test_random_changes_give_one_run_paged_and_resumed(tmp_path_factory, steps, pause):
    def plan(done, ctx):
        ctx.send("out", 0)
        verb, name, other = steps[done % len(steps)]
        is_there = {n: exists(ctx, f"{n}.host[x]" if n[0] == "s" else n) for n in (name, other)}
        if not is_there[name]:
            ctx.create(name, site() if name[0] == "s" else Echo([done, name]))
            ctx.connect("maker.out", f"{name}.in", 1)
            ctx.connect(f"{name}.out", "maker.in", 1)
        elif verb == "remove":
            ctx.remove(name)
        elif verb == "hollow" and exists(ctx, f"{name}.gate"):
            ctx.remove(f"{name}.gate")
        elif verb.endswith("connect") and is_there[other]:
            getattr(ctx, verb)(f"{name}.out", f"{other}.in")

    def outcome(simulation):
        simulation.run(450)
        paths = [place.path for place in simulation.models.root.walk()]
        return simulation.fingerprint(), paths, list(simulation.states())

    folder = tmp_path_factory.mktemp("run")
    with Simulation(made_by(plan), threshold="off") as resident:
        expected = outcome(resident)
    with Simulation(made_by(plan), threshold=3000, folder=folder) as paged:
        for time in (pause // 2, pause):
            paged.run(time)
            paged.checkpoint()
        assert outcome(paged) == expected
        assert len(paged.models.resident) <= 5
    with Simulation(made_by(plan), threshold="off", folder=folder, resume=True) as resumed:
        assert outcome(resumed) == expected


def crowd(done, ctx):
    """A hub that is itself paged gains 3,000 couplings, loses some, and calls on the rest."""
    if done == 0:
        ctx.create("first", Echo(0))
        ctx.create("hub", Echo(0))
        ctx.connect("maker.out", "hub.in")
    elif done <= 3000:
        ctx.create(f"m{done}", Echo(done, (done,)))
        ctx.connect("hub.out", f"m{done}.in", done)
    elif done == 3001:
        ctx.disconnect("hub.out", "m7.in")
        ctx.connect("hub.out", "m8.in", 1)
        ctx.remove("m9")
    elif done == 3003:
        ctx.send("out", 0)


def test_a_hubs_settled_couplings_can_be_cut_added_to_and_resumed(tmp_path):
    with Simulation(made_by(crowd), threshold=4000, folder=tmp_path) as first:
        first.run(30_025)
        first.checkpoint()
        assert len(first.models.select("hub").place.detail.fanouts[0].routes(0)[0].by_target) < 1024
    with Archive(tmp_path) as archive:
        assert archive.describe(archive.find("m2000"))["model"] == "m2000"
    with Simulation(made_by(crowd), folder=tmp_path, resume=True) as resumed:
        resumed.run(40_000)
        delays = [
            [heard[0] - 30_040 for heard in state.heard] for state in list(resumed.states())[3:]
        ]
    assert delays == [{7: [], 8: [1, 8]}.get(n, [n]) for n in range(1, 3001) if n != 9]


def test_tracemalloc_sees_no_growth_with_the_number_of_created_models():
    def plan(done, ctx):
        ctx.create(f"m{done}", Echo(done, (done,)))
        ctx.connect(f"m{done}.out", "maker.in")

    with Simulation(made_by(plan), threshold=20_000) as simulation:
        simulation.run(20_000)
        gc.disable()
        tracemalloc.start()
        try:
            simulation.run(40_000)
            before = tracemalloc.get_traced_memory()[0]
            simulation.run(100_000)
            assert tracemalloc.get_traced_memory()[0] - before < 6000 * 100
        finally:
            tracemalloc.stop()
            gc.enable()


def test_a_large_parameter_is_let_go_with_its_last_model():
    class Tag:
        pass

    alive = weakref.WeakSet()

    def plan(done, ctx):
        alive.add(tag := Tag())
        ctx.create(f"m{done}", Echo(tag))
        if done >= 5:
            ctx.remove(f"m{done - 5}")

    with Simulation(made_by(plan), threshold=1000) as simulation:
        simulation.run(1000)
        assert len(alive) <= 10


def test_a_name_that_is_on_disk_cannot_be_taken_again():
    def plan(done, ctx):
        ctx.create(f"m{min(done, 20)}", Echo(0))

    with pytest.raises(ModelError, match="already a model called 'm20'"):
        Simulation(made_by(plan), threshold=1).run(1000)
