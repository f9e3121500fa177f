import copy
import gc
import threading
import time
import tracemalloc
from collections import deque
from dataclasses import dataclass

import numpy as np
import pytest

from tests.engine.kit import Script, network
from torpor import Atomic, Coupled, PagingWarning, Simulation
from torpor.models.traffic import PoissonSource


def population(behaviour, count):
    model = Coupled()
    model.populate("m", behaviour, count)
    return model


def test_the_threshold_holds_when_every_model_is_imminent_at_once():
    def receive(s, bag, ctx):
        s.value = (s.value or []) + bag["in"]
        ctx.hold(1)

    count = 3000
    model = population(
        Script(1, output=lambda s, ctx: ctx.send("out", 1000 + ctx.id), external=receive), count
    )
    model.connect_pairs("m.out", "m.in", range(count), reversed(range(count)))
    alive = []

    def count_states(simulation):
        alive.append(sum(type(found) is Script.State for found in gc.get_objects()))

    gc.collect()
    count_states(None)
    with Simulation(model, threshold=30_000, pulse=count_states) as simulation:
        simulation.run(3)
        assert simulation.state("m[0]").value == [1000 + count - 1] * 3
        assert simulation.paging.peak_resident_bytes <= 30_000
        assert simulation.paging.loads > 5 * count
    assert len(alive) > 3
    assert max(alive) - alive[0] < 30_000 / 150


def test_a_model_larger_than_the_threshold_runs_with_one_warning():
    def grow(s, ctx):
        s.value = (s.value or b"") + bytes(10_000)
        ctx.hold(1)

    with pytest.warns(PagingWarning, match="larger than the threshold") as warnings:  # noqa: PT031
        simulation = Simulation(population(Script(1, internal=grow), 2), threshold=5000)
        simulation.run(3)
    assert len(warnings) == 1
    assert [len(state.value) for state in simulation.states()] == [30_000, 30_000]


@pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
@pytest.mark.parametrize("padding", [0, 100])
def test_the_order_of_a_set_does_not_depend_on_paging(padding):
    def shuffle(s, ctx):
        s.value = s.value or [set(), frozenset(), *range(padding)]
        s.value[0].update(ctx.random.integer(1000) * 8 for _ in range(20))
        s.value[0].difference_update([member for member in s.value[0] if member % 3])
        s.value[1] = frozenset(s.value[0]) | {8, 16}
        s.other = (s.other, s.value[0].pop() if s.value[0] else None, tuple(s.value[1]))
        ctx.hold(1)

    def history(threshold):
        simulation = Simulation(population(Script(1, internal=shuffle), 3), threshold=threshold)
        simulation.run(30)
        return [state.other for state in simulation.states()]

    assert history("off") == history(1)


@pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
def test_what_output_changes_survives_unloading():
    def output(s, ctx):
        s.value = ctx.random.uniform()

    def final(threshold):
        simulation = Simulation(population(Script(1, output=output), 5), threshold=threshold)
        simulation.run()
        return [state.value for state in simulation.states()]

    assert len(set(final("off"))) == 5
    assert final("off") == final(1)


def test_looking_at_states_loads_nothing():
    simulation = Simulation(population(PoissonSource(10), 200), threshold=5000)
    simulation.run(30)
    before = simulation.paging
    assert sum(state.sent for state in simulation.states()) == simulation.events
    assert simulation.paging == before


def test_the_model_whose_timer_is_furthest_is_unloaded_first():
    model = network(busy=Script(1, internal=lambda s, ctx: ctx.hold(3), inputs=()))
    model.populate("rare", Script(start=lambda s, ctx: ctx.hold(ctx.id), inputs=()), 1000)
    simulation = Simulation(model, threshold=5000)
    simulation.run(1000)
    assert 900 < simulation.paging.loads <= 1000


class WithDict(Atomic):
    @dataclass
    class State:
        name: str = "idle"
        size: int = 1500
        drawn: float = 0.0

    def start(self, s, ctx):
        s.drawn = ctx.random.uniform()


def growing(empty, grow):
    def internal(s, ctx):
        s.value = grow(empty() if s.value is None else s.value, ctx)
        ctx.hold(1)

    return Script(1, internal=internal)


def extended(make, count):
    def grow(items, ctx):
        items.extend(make(ctx) for _ in range(count))
        return items

    return grow


def fill_rows(table, ctx):
    for row in range(200):
        table.setdefault(row, []).append(ctx.random.uniform())
    return table


def fill_one_row(table, ctx):
    table.setdefault(ctx.random.integer(500), []).extend(ctx.random.uniform() for _ in range(200))
    return table


def spiky(ctx):
    return bytes(200_000) if ctx.random.integer(500) == 0 else ctx.random.uniform()


def routes(table, ctx):
    return table | {f"net{ctx.now}.{n}": (ctx.random.integer(10**6), 1) for n in range(40)}


@pytest.mark.parametrize(
    ("behaviour", "count", "megabytes"),
    [
        (PoissonSource(100), 5000, 0),
        (WithDict(), 5000, 0),
        (growing(list, lambda _, ctx: [ctx.random.uniform(), {"a": ctx.now}]), 200, 0),
        (growing(list, extended(lambda ctx: ctx.random.uniform(), 200)), 2, 2),
        (growing(list, extended(lambda ctx: 0.5, 1000)), 2, 2),
        (growing(deque, extended(lambda ctx: bytes(ctx.random.integer(3000)), 5)), 2, 2),
        (growing(list, extended(lambda ctx: Script.State(ctx.random.uniform()), 100)), 2, 2),
        (growing(list, extended(spiky, 20)), 2, 2),
        (growing(list, lambda items, ctx: items + [(None, ctx.now / 2)] * 600), 2, 2),
        (growing(dict, fill_rows), 2, 2),
        (growing(dict, fill_one_row), 2, 2),
        (growing(dict, routes), 2, 2),
        (growing(lambda: np.zeros(0), lambda array, ctx: np.ones(len(array) + 1000)), 2, 2),
    ],
)
def test_accounted_size_is_within_30_percent_of_tracemallocs(behaviour, count, megabytes):
    model = population(behaviour, count)
    gc.collect()
    tracemalloc.start()
    try:
        with Simulation(Coupled()) as empty:
            fixed = tracemalloc.get_traced_memory()[0] - empty.data.resident_bytes
        del empty
        gc.collect()
        simulation = Simulation(model, threshold="off")
        for until in (110, 170, 240):
            simulation.run(until if count < 100 else until // 20)
            gc.collect()
            traced = tracemalloc.get_traced_memory()[0] - fixed
            assert simulation.data.resident_bytes == pytest.approx(traced, rel=0.3)
    finally:
        tracemalloc.stop()
    assert traced > megabytes * 10**6


@pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
@pytest.mark.parametrize("threshold", ["off", 1])
def test_what_a_state_takes_from_a_global_or_a_parameter_becomes_its_own(threshold):
    everyones = {"hits": []}

    class Taker(Script):
        def start(self, s, ctx):
            s.value, s.other = everyones, copy.deepcopy(self.template) | {"too": self.template}
            ctx.hold(1)

        def internal(self, s, ctx):
            for hits in (s.value["hits"], s.other["hits"], s.other["too"]["hits"]):
                hits.append(ctx.id)

    simulation = Simulation(population(Taker(template={"hits": []}), 3), threshold=threshold)
    simulation.run()
    hits = {"hits": [2]}
    assert simulation.state("m[2]") == Script.State(hits, hits | {"too": hits})
    assert everyones == {"hits": []}


def test_room_is_made_for_a_state_that_is_larger_after_a_load():
    def start(s, ctx):
        s.value = [0.5] * 5000  # One float now, and 5,000 after a load.
        ctx.hold(1)

    model = population(Script(start=start, internal=lambda s, ctx: ctx.hold(1)), 40)
    simulation = Simulation(model, threshold=10**6)
    simulation.run(3)
    assert 0.8e6 < simulation.paging.peak_resident_bytes <= 10**6


def test_states_come_by_id_from_a_store_that_has_them_in_another_order():
    def start(s, ctx):
        s.value, s.other = ctx.id, bytes(3000 if ctx.id % 1000 == 0 else 150)
        ctx.hold(1 + ctx.random.integer(100))

    model = population(Script(start=start), 12_000)
    with Simulation(model, threshold=10**6) as simulation:
        assert simulation.data.blocks.live_bytes > 2**20
        before = simulation.data.overflow.blocks.live_bytes
        assert [state.value for state in simulation.states()] == list(range(12_000))
        assert [s.value for s in simulation.states()] == list(range(12_000))
        assert simulation.data.overflow.blocks.live_bytes == before


def test_states_are_those_of_the_moment_if_the_run_goes_on_between_two():
    def start(s, ctx):
        s.value, s.other = 0, bytes(200)
        ctx.hold(1)

    model = population(Script(start=start, internal=lambda s, ctx: setattr(s, "value", 1)), 8000)
    with Simulation(model, threshold=10**5) as simulation:
        states = simulation.states()
        assert next(states).value == 0
        simulation.run()
        assert {state.value for state in states} == {1}


def test_a_timeout_that_has_been_called_off_loads_no_model():
    model = population(Script(1000, external=lambda s, bag, ctx: ctx.hold(10**6)), 1000)
    with Simulation(model, threshold=5000) as simulation:
        simulation.inject("m.in", None, at=10)
        simulation.run(500)
        before = simulation.paging.loads
        simulation.run(5000)
        assert simulation.paging.loads - before < 30
        simulation.run()
        assert (simulation.now, simulation.events) == (10**6 + 10, 2000)


def test_a_simulation_that_has_run_in_one_thread_closes_in_another():
    def fill(s, ctx):
        s.value = bytes(5000)

    simulation = Simulation(population(Script(1, internal=fill), 500), threshold=100_000)
    for work in (simulation.run, simulation.close):
        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        thread.join(60)
        assert not thread.is_alive()
        if work == simulation.run:  # The thread's id must not come again.
            threading.Thread(target=time.sleep, args=[2], daemon=True).start()
    assert simulation.data.unloads > 0
