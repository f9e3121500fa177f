import numpy as np
import pytest

from tests.engine.kit import Recorder, Script, network, sender
from torpor import MS, NEVER, ContractError, Coupled, Simulation, Transition


def test_run_includes_its_end_and_leaves_the_clock_there():
    simulation = Simulation(network(("a.out", "r.in", 3), a=sender("x", at=2), r=Recorder()))
    simulation.run(4)
    assert (simulation.now, simulation.peek(), simulation.state("r").seen) == (4, 5, [])
    simulation.run(5)
    assert (simulation.peek(), simulation.state("r").seen) == (NEVER, [(5, "x")])


def test_a_run_with_no_end_stops_at_the_last_event_and_not_at_a_stale_timer():
    watchdog = Script(100, external=lambda s, bag, ctx: ctx.hold(NEVER))
    simulation = Simulation(network(("a.out", "w.in"), a=sender(1, at=7), w=watchdog))
    simulation.run()
    assert simulation.now == 7


def test_step_returns_the_transitions_of_one_instant():
    simulation = Simulation(network(("a.out", "r.in"), a=sender(1, at=2), r=Recorder()))
    assert simulation.step() == [
        Transition(2, 0, "a", "internal", {}, Script.State()),
        Transition(2, 0, "r", "external", {"in": [1]}, Recorder.State([(2, 1)])),
    ]
    assert simulation.step() == []


def test_a_bag_is_in_the_order_of_senders_whenever_they_sent():
    couplings = ("late.out", "r.in", 1), ("early.out", "r.in", 9)
    model = network(*couplings, late=sender("a", "b", at=8), early=sender("c"), r=Recorder())
    simulation = Simulation(model)
    simulation.inject("r.in", "d", at=9)
    simulation.run()
    assert [value for _, value in simulation.state("r").seen] == ["a", "b", "c", "d"]


def test_a_bag_lists_the_ports_that_have_values():
    def external(s, bag, ctx):
        s.value = list(bag), len(bag), "in" in bag, "second" in bag, bag["in"], repr(bag)

    simulation = Simulation(network(m=Script(external=external, inputs=("in", "second"))))
    simulation.inject("m.second", 1)
    simulation.run()
    assert simulation.state("m").value == (["second"], 1, False, True, [], "Bag({'second': [1]})")


def test_values_enter_and_leave_through_the_top_models_ports():
    echo = Script(
        external=lambda s, bag, ctx: ctx.hold(10), output=lambda s, ctx: ctx.send("out", "pong")
    )
    top = Coupled(inputs=["ping"], outputs=["pong"])
    top.add("echo", echo)
    top.connect("ping", "echo.in", delay=1)
    top.connect("echo.out", "pong", delay=100)
    simulation, heard = Simulation(top), []
    simulation.listen("pong", lambda time, value: heard.append((time, value)))
    simulation.inject("ping", None, at=1000)
    simulation.run()
    assert heard == [(1111, "pong")]


def test_no_model_shares_a_mutable_message_with_another():
    def spoil(s, bag, ctx):
        s.value = bag["in"][0]
        s.value[0].append(ctx.id)

    def start(s, ctx):
        s.value = ([],)
        ctx.hold(0)

    model = network(a=Script(start=start, output=lambda s, ctx: ctx.send("out", s.value)))
    model.populate("b", Script(external=spoil), 2)
    model.connect("a.out", "b.in")
    simulation = Simulation(model, threshold="off")
    simulation.run()
    assert [state.value for state in simulation.states()] == [([],), ([1],), ([2],)]


def test_one_initial_state_given_to_many_is_copied():
    shared = Recorder.State()
    model = Coupled()
    model.populate("r", Recorder(), 2, states=[shared, shared])
    simulation = Simulation(model)
    simulation.inject("r[1].in", "x")
    simulation.run()
    assert [shared.seen] + [state.seen for state in simulation.states("r")] == [[], [], [(0, "x")]]


def test_to_picks_the_couplings_that_lead_to_one_model():
    model = network(a=Script(0, output=lambda s, ctx: ctx.send("out", 1, to=ctx.id_of("r[2]"))))
    model.populate("r", Recorder(), 4)
    model.connect_pairs("a.out", "r.in", [0] * 4, [3, 2, 1, 2], delay=[1, 2, 3, 4])
    simulation = Simulation(model)
    simulation.run()
    assert [state.seen for state in simulation.states("r")] == [[], [], [(2, 1), (4, 1)], []]


@pytest.mark.parametrize("labels", [np.array([70, -1, 2**40]), ["St. Louis", "a[0]", "10.0.0.1"]])
def test_names_and_ids_resolve_to_each_other(labels):
    site = network(first=Recorder())
    site.populate("node", Recorder(), 3, labels=labels)
    models = Simulation(network(west=site, east=site)).models
    names = [f"east.node[{label}]" for label in labels]
    assert [models.id_of(name) for name in names] == [5, 6, 7]
    assert [models.name_of(id) for id in (5, 6, 7)] == names
    with pytest.raises(ContractError, match=r"no model called 'east.node\[1\]'"):
        models.id_of("east.node[1]")


def test_a_hierarchy_may_be_deeper_than_the_call_stack():
    model = Recorder()
    for _ in range(3000):
        inner, model = model, Coupled(inputs=["in"])
        model.add("m", inner)
        model.connect("in", "m.in", delay=1)
    simulation = Simulation(model)
    simulation.inject("in", "x")
    simulation.run()
    assert [state.seen for state in simulation.states()] == [[(3000, "x")]]


@pytest.mark.parametrize(
    ("delay", "expected"),
    [
        (1.5 * MS, 1_500_000),
        (1000.49, 1000),
        ("1.5us", 1500),
        (2.5, 3),
        (np.int32(7), 7),
        (np.float32(2.5), 3),
        (2**60 + 1, 2**60 + 1),
        (float("inf"), NEVER),
        (10**30, NEVER),
    ],
)
def test_a_delay_is_rounded_to_whole_nanoseconds(delay, expected):
    assert Simulation(network(m=Script(delay))).peek() == expected


def test_a_timeout_that_is_reset_at_every_event_does_not_fill_the_schedule():
    ticker = Script(
        0, output=lambda s, ctx: ctx.send("out", 0), internal=lambda s, ctx: ctx.hold(3)
    )
    worker = Script(
        external=lambda s, bag, ctx: ctx.hold(1), internal=lambda s, ctx: ctx.hold(10**9)
    )
    simulation = Simulation(network(("t.out", "w.in"), t=ticker, w=worker))
    simulation.run(3000)
    agenda = simulation._kernel.timers.agenda
    assert agenda.fresh.end // agenda.fresh.width + agenda.lane.count <= 3


def test_one_changed_field_of_one_final_state_changes_the_fingerprint():
    def fingerprint(odd, seed=0):
        model = Coupled()
        model.populate("m", Script(1), 50, states=lambda i: Script.State(0, odd if i == 31 else 0))
        simulation = Simulation(model, seed=seed)
        simulation.run()
        return simulation.fingerprint()

    assert fingerprint(0) == fingerprint(0)
    assert len({fingerprint(0), fingerprint(1), fingerprint(0.0), fingerprint(0, seed=1)}) == 4


def test_the_time_of_one_transition_changes_the_fingerprint():
    simulations = [Simulation(network(m=Script(at))) for at in (1, 2)]
    for simulation in simulations:
        simulation.run(5)
    assert simulations[0].fingerprint() != simulations[1].fingerprint()


def test_the_past_and_a_closed_simulation_are_refused():
    with Simulation(network(r=Recorder())) as simulation:
        simulation.run(5 * MS)
        with pytest.raises(ContractError, match="1ms is past: it is 5ms"):
            simulation.inject("r.in", 1, at=MS)
    with pytest.raises(ContractError, match="closed"):
        simulation.state("r")


def test_finish_ends_a_run_that_has_no_end_of_its_own():
    ticker = Script(0, internal=lambda s, ctx: ctx.hold(1))
    simulation = Simulation(network(t=ticker, f=Script(7, internal=lambda s, ctx: ctx.finish())))
    simulation.run()
    assert (simulation.now, simulation.events) == (7, 9)
    simulation.run(9)
    assert (simulation.now, simulation.events) == (9, 11)
