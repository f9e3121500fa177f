"""Each mistake names the model, its kind and the time, and does so whether or not it is paged."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np
import pytest

from tests.engine.kit import Script, network
from torpor import MS, Atomic, ContractError, Coupled, ModelError, Simulation, Tally

pytestmark = pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
paged_or_not = pytest.mark.parametrize("threshold", ["off", 1])


def failure(behaviour, threshold):
    model = Coupled()
    model.populate("other", Script(MS, internal=lambda s, ctx: ctx.hold(MS)), 3)
    model.add("culprit", behaviour)
    with Simulation(model, threshold=threshold) as simulation, pytest.raises(ModelError) as caught:
        simulation.run(10 * MS)
    error = caught.value
    assert (error.model, error.kind, error.time) == ("culprit", type(behaviour).__name__, 5 * MS)
    assert str(error).startswith(f"model culprit ({error.kind}) at 5ms")
    return error


def cyclic():
    value = []
    value.append(value)
    return value


@paged_or_not
@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (lambda: open, "type builtin_function_or_method cannot be stored"),
        (lambda: {"deep": [(object(),)]}, "type object cannot be stored"),
        (lambda: [0, object(), *range(1000)], "type object cannot be stored"),
        (lambda: np.array([None]), "dtype object"),
        (lambda: defaultdict(lambda: 0), "factory"),
        (lambda: type("Mine", (list,), {})(), "type Mine"),
        (cyclic, "two places|contains itself"),
    ],
)
def test_a_value_that_cannot_be_stored_is_refused_in_state_and_message(value, cause, threshold):
    keeper = Script(5 * MS, internal=lambda s, ctx: setattr(s, "other", value()))
    with pytest.raises(ModelError, match=f"field 'other': .*({cause})"):
        raise failure(keeper, threshold)
    mailer = Script(5 * MS, output=lambda s, ctx: ctx.send("out", value()))
    with pytest.raises(ModelError, match=f"message on 'out' cannot be stored: .*({cause})"):
        raise failure(mailer, threshold)


def alias(s, ctx):
    s.value = s.other = []


def alias_hidden(s, ctx):
    s.value = [[] for _ in range(1000)]
    s.other = s.value[5]


def alias_through_a_tuple(s, ctx):
    s.value = s.other = ([],)


def alias_arrays(s, ctx):
    s.value = np.zeros(4)
    s.other = s.value[1:]


@paged_or_not
@pytest.mark.parametrize(
    ("method", "body", "cause"),
    [
        ("internal", lambda s, ctx: setattr(s, "valeu", 1), "'valeu' was never declared"),
        ("internal", lambda s, ctx: delattr(s, "value"), "'value': it has no value"),
        ("internal", alias, "one list is held in two places"),
        ("internal", alias_hidden, "one list is held in two places"),
        ("internal", alias_through_a_tuple, "one list is held in two places"),
        ("internal", alias_arrays, "two arrays share memory"),
        ("internal", lambda s, ctx: ctx.hold(-1), "zero or more, not -1"),
        ("internal", lambda s, ctx: ctx.hold(-0.25), "zero or more, not -0.25"),
        ("internal", lambda s, ctx: ctx.hold(float("nan")), "zero or more, not nan"),
        ("internal", lambda s, ctx: ctx.hold([5]), "number of nanoseconds"),
        ("internal", lambda s, ctx: 1 / 0, "in internal: ZeroDivisionError"),
        ("output", lambda s, ctx: ctx.send("otu", 1), "no output port 'otu'; did you mean 'out'"),
        ("output", lambda s, ctx: ctx.send("out", 1, delay=-1), "zero or more"),
        ("output", lambda s, ctx: ctx.send("out", 1, to=0), "not coupled to other[0]"),
        ("output", lambda s, ctx: ctx.send("out", 1, to=99), "no model with the id 99"),
        ("output", lambda s, ctx: ctx.send("out", 1, to="other"), "takes an id"),
        ("output", lambda s, ctx: ctx.hold(1), "ctx.hold belongs in a transition"),
        ("output", lambda s, ctx: ctx.remove("other"), "ctx.remove belongs in a transition"),
    ],
)
def test_a_mistake_is_named(method, body, cause, threshold):
    assert cause in str(failure(Script(5 * MS, **{method: body}), threshold))


@dataclass
class Unannotated:
    queue = []  # noqa: RUF012 - the mistake under test


class Sloppy(Atomic):
    log = []  # noqa: RUF012 - the mistake under test

    @dataclass
    class State:
        count: int = 0

    def __init__(self, mistake):
        self.mistake, self.table, self.array = mistake, {"row": []}, np.zeros(1)
        self.more = Counter(), Tally()

    def start(self, s, ctx):
        ctx.hold(5 * MS)

    def internal(self, s, ctx):
        self.mistake(self, s)


@dataclass(frozen=True)
class Frozen(Atomic):
    start = Sloppy.start

    def internal(self, s, ctx):
        self.count = 1


@paged_or_not
@pytest.mark.parametrize(
    ("behaviour", "cause"),
    [
        (Sloppy(lambda self, s: setattr(s, "cuont", 1)), "'cuont' was never declared"),
        (Sloppy(lambda self, s: setattr(self, "count", 1)), "must not change self.count"),
        (Sloppy(lambda self, s: self.log.append(1)), "must not change a list on self"),
        (Sloppy(lambda self, s: self.table["row"].append(1)), "must not change a list on self"),
        (Sloppy(lambda self, s: self.array.fill(1)), "read-only"),
        (Sloppy(lambda self, s: self.more[0].update("a")), "must not change a Counter on self"),
        (Sloppy(lambda self, s: self.more[1].add(1)), "must not change a Tally on self"),
        (Sloppy(lambda self, s: setattr(s, "count", Unannotated())), "'queue' was never declared"),
        (Frozen(), "must not assign to self"),
    ],
)
def test_state_outside_the_declared_fields_is_refused(behaviour, cause, threshold):
    assert cause in str(failure(behaviour, threshold))


def test_an_unknown_input_port_is_named():
    simulation = Simulation(network(m=Script(external=lambda s, bag, ctx: bag["inn"])))
    simulation.inject("m.in", 1)
    with pytest.raises(ModelError, match="no input port 'inn'; did you mean 'in'"):
        simulation.run()


@paged_or_not
def test_an_endless_zero_delay_loop_is_stopped(threshold):
    model = network(m=Script(5 * MS, internal=lambda s, ctx: ctx.hold(0)))
    simulation = Simulation(model, threshold=threshold, zero_delay_limit=500)
    with pytest.raises(ModelError, match=r"m \(Script\) at 5ms, in a zero-delay loop"):
        simulation.run()


def test_a_loop_that_doubles_its_messages_is_stopped_long_before_the_step_limit():
    def double(s, bag, ctx):
        s.value = 2 * len(bag["in"])
        ctx.hold(0)

    model = Script(
        external=double, output=lambda s, ctx: [ctx.send("out", 0) for _ in range(s.value)]
    )
    simulation = Simulation(network(("m.out", "m.in"), m=model), zero_delay_limit=1000)
    simulation.inject("m.in", 0)
    with pytest.raises(ModelError, match=r"stood still for \d\d steps"):
        simulation.run()


def test_the_users_exception_is_the_cause_and_the_simulation_cannot_go_on():
    simulation = Simulation(network(m=Script(0, internal=lambda s, ctx: {}["key"])))
    with pytest.raises(ModelError) as caught:
        simulation.run()
    assert isinstance(caught.value.__cause__, KeyError)
    with pytest.raises(ContractError, match="cannot go on"):
        simulation.step()


@paged_or_not
@pytest.mark.parametrize("strict", [False, True])
def test_a_bad_value_deep_in_a_large_state_is_blamed_on_its_model(strict, threshold):
    def spoil(s, ctx):
        s.value = s.value or [0] * 5000
        s.value[9] = object() if ctx.now >= 100 and ctx.id == 1 else 0
        ctx.hold(1)

    model = Coupled()
    model.populate("m", Script(1, internal=spoil), 3)
    with pytest.raises(ModelError, match="type object cannot be stored") as caught:
        Simulation(model, threshold=threshold, strict=strict).run(200)
    assert caught.value.model == "m[1]"
    assert 100 <= caught.value.time <= (100 if strict else 140)


def test_models_that_go_on_creating_models_in_no_time_are_stopped():
    class Breeder(Atomic):
        def start(self, s, ctx):
            ctx.create(f"child{ctx.id}", self)

    with pytest.raises(ModelError, match="no time passing"):
        Simulation(network(first=Breeder()), zero_delay_limit=50)


def test_a_context_kept_past_its_method_is_refused():
    kept = []
    Simulation(network(m=Script(start=lambda s, ctx: kept.append(ctx))))
    with pytest.raises(ContractError, match="valid only until"):
        kept[0].hold(1)
