import numpy as np
import pytest

from tests.engine.kit import Recorder, Script, network, sender
from torpor import ContractError, Coupled, ModelError, Simulation


def test_a_coupled_model_is_created_and_coupled_through_its_own_ports():
    box = Coupled(inputs=["in"])
    box.populate("r", Recorder(), 2)
    box.connect("in", "r.in", delay=10)

    def grow(s, ctx):
        ctx.create("site.box", box)
        ctx.connect("a.out", "site.box.in", delay=100)

    simulation = Simulation(
        network(a=sender("x", at=2), g=Script(1, internal=grow), site=Coupled())
    )
    simulation.run()
    assert [state.seen for state in simulation.states("site.box")] == [[(112, "x")]] * 2


@pytest.mark.parametrize("threshold", ["off", 700])
def test_a_removed_model_loses_its_timer_and_mail_and_frees_its_name(threshold):
    def replace(s, ctx):
        ctx.remove("old")
        ctx.create("old", Recorder())

    failing = Script(50, internal=lambda s, ctx: 1 / 0, external=lambda s, bag, ctx: 1 / 0)
    model = network(("a.out", "old.in", 9), old=failing, a=sender(1), b=Script(1, internal=replace))
    simulation = Simulation(model, threshold=threshold)
    simulation.run()
    assert (simulation.now, simulation.model_count, simulation.state("old").seen) == (1, 3, [])


def test_a_hub_forgets_the_couplings_to_removed_models():
    def churn(s, ctx):
        if s.value:
            ctx.remove("client")
        s.value = True
        ctx.create("client", Recorder())
        ctx.connect("hub.out", "client.in")
        ctx.hold(1)

    simulation = Simulation(network(hub=Script(0, internal=churn)))
    simulation.run(500)
    singles, *others = simulation.models.select("hub").place.detail.fanouts[0].routes(0)
    assert len(singles.by_target) + len(others) <= 20


def test_a_hub_coupled_one_by_one_reaches_all_or_one_and_can_be_cut():
    def output(s, ctx):
        ctx.send("out", "all")
        ctx.send("out", "one", to=ctx.id_of("leaf[3]"))

    model = network(hub=Script(1, output=output))
    model.add("cutter", Script(start=lambda s, ctx: ctx.disconnect("hub.out", "leaf[5].in")))
    model.populate("leaf", Recorder(), 30)
    for index in range(30):
        model.connect("hub.out", f"leaf[{index}].in")
    simulation = Simulation(model)
    simulation.run()
    expected = [{3: 2, 5: 0}.get(index, 1) for index in range(30)]
    assert [len(state.seen) for state in simulation.states("leaf")] == expected


def test_a_new_model_takes_over_the_top_models_ports():
    def echo(word):
        return Script(
            external=lambda s, bag, ctx: ctx.hold(0), output=lambda s, ctx: ctx.send("out", word)
        )

    def swap(s, ctx):
        ctx.create("new", echo("new"))
        ctx.disconnect("in", "old.in")
        ctx.connect("in", "new.in")
        ctx.connect("new.out", "out")

    top = Coupled(["in"], ["out"])
    top.add("old", echo("old"))
    top.add("swapper", Script(5, internal=swap))
    top.connect("in", "old.in")
    top.connect("old.out", "out")
    simulation, heard = Simulation(top), []
    simulation.listen("out", lambda time, word: heard.append(word))
    for _ in range(2):
        simulation.inject("in", None)
        simulation.run()
    assert heard == ["old", "new"]


def test_two_models_may_remove_a_third_in_one_step():
    killer = Script(1, internal=lambda s, ctx: ctx.remove("victim"))
    simulation = Simulation(network(a=killer, b=killer, victim=Recorder()))
    simulation.run()
    assert simulation.model_count == 2


def test_a_bad_change_is_blamed_on_the_model_that_asked():
    simulation = Simulation(network(g=Script(3, internal=lambda s, ctx: ctx.remove("gg"))))
    with pytest.raises(ModelError, match=r"g \(Script\) at 3ns, in ctx.remove: .*mean 'g'"):
        simulation.run()


def pairs(*columns):
    model = Coupled()
    model.populate("m", Script(), 3)
    model.connect_pairs("m.out", "m.in", *columns)
    return model


def populated(**arguments):
    model = Coupled()
    model.populate("m", Script(), 2, **arguments)
    return model


def containing_itself():
    model = Coupled()
    model.add("m", model)
    return model


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: network(("a.ou", "a.in"), a=Script()), r"a \(Script\) has no output .*'out'"),
        (lambda: network(("a.in", "a.in"), a=Script()), "no output port 'in'"),
        (lambda: network(("a.out", "b.in"), a=Script()), "no model called 'b'"),
        (lambda: network(("in", "out")), "needs a component at one end"),
        (lambda: network(("a.out", "a.in", -1), a=Script()), "a.out -> a.in: .*zero or more"),
        (lambda: network(("a.out", "a.in", float("nan")), a=Script()), "not nan"),
        (lambda: network(a=Script), r"give an instance, Script\(\)"),
        (lambda: network(**{"a.b": Script()}), "no dot"),
        (lambda: network(a=Script(inputs="in")), r"write \('in',\)"),
        (lambda: network(a=Script(State=dict)), "must be a dataclass"),
        (lambda: pairs([0], [3]), "no member with index 3"),
        (lambda: pairs([-1], [0]), "indexes go from -1"),
        (lambda: pairs(np.array([0.5]), [0]), "integers"),
        (lambda: pairs([0.5], [0]), "integers"),
        (lambda: populated(states=Script.State()), "iterable or a function"),
        (lambda: pairs([0, 1], [0]), "differ in length"),
        (lambda: pairs([0, 1], [0, 1], [1, np.nan]), "not nan"),
        (lambda: populated(labels=["a", "a"]), "'a' is given to two"),
        (lambda: populated(labels=np.array([4, 4])), "'4' is given to two"),
        (lambda: populated(states=[Script.State()] * 3), "more states"),
        (containing_itself, "contains itself"),
    ],
)
def test_a_faulty_description_is_refused_with_its_cause(build, message):
    with pytest.raises(ContractError, match=message):
        Simulation(build())


@pytest.mark.parametrize(
    ("states", "message"), [([Script.State()], "ran out"), ([Script.State(), 5], "not int")]
)
def test_a_faulty_initial_state_names_its_model(states, message):
    with pytest.raises(ModelError, match=rf"m\[1\] \(Script\) at 0s.*{message}"):
        Simulation(populated(states=states))
