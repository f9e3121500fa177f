from dataclasses import dataclass

import pytest

from tests.engine.kit import Recorder, network
from torpor import (
    NEVER,
    ContractError,
    MachineState,
    ModelError,
    Phase,
    Simulation,
    StateMachine,
    always,
    arrived,
    timed_out,
)


class StopAndWait(StateMachine):
    """Sends numbered frames, each again every 10 ns until it is acknowledged."""

    inputs, outputs = ("acks",), ("frames",)

    @dataclass(slots=True)
    class State(MachineState):
        number: int = 0
        trail: str = ""

    def transmit(self, s, interrupt):
        interrupt.send("frames", s.number)
        interrupt.hold(10)

    def wake(self, s, interrupt):
        s.trail += "t" * interrupt.timed_out + "a" * len(interrupt["acks"])

    def advance(self, s, interrupt):
        s.number += 1
        interrupt.hold(NEVER)

    def acknowledged(self, s, interrupt):
        return s.number in interrupt["acks"]

    phases = {  # noqa: RUF012
        "INIT": Phase(transitions={"WAIT": always}, blocking=False),
        "WAIT": Phase(transmit, wake, {"NEXT": acknowledged, "WAIT": timed_out}),
        "NEXT": Phase(
            enter=advance,
            transitions={"DONE": lambda self, s, _: s.number == 2, "WAIT": always},
            blocking=False,
        ),
        "DONE": Phase(transitions={"DONE": arrived("acks")}),
    }


@pytest.mark.filterwarnings("ignore::torpor.PagingWarning")
@pytest.mark.parametrize("threshold", ["off", 1])
def test_a_machine_blocks_and_wakes_in_the_same_phase(threshold):
    model = network(("m.frames", "r.in"), m=StopAndWait(), r=Recorder())
    simulation = Simulation(model, threshold=threshold)
    for at, number in [(13, 9), (20, 0), (35, 1)]:
        simulation.inject("m.acks", number, at)
    simulation.run(19)
    assert simulation.state("m").phase == "WAIT"
    simulation.run()
    # The wrong acknowledgement neither sends again nor moves the timer; the one at 20 ties with it.
    assert simulation.state("r").seen == [(0, 0), (10, 0), (20, 1), (30, 1)]
    assert simulation.state("m") == StopAndWait.State(2, "tatata", phase="DONE")
    assert (simulation.paging.loads > 5) == (threshold != "off")


def machine(**phases):
    return type("Machine", (StateMachine,), {"phases": phases})()


@pytest.mark.parametrize(
    ("phases", "message"),
    [
        ({"START": Phase()}, "phase INIT, which is not in"),
        ({"INIT": Phase(blocking=False)}, "none of its conditions holds"),
        ({"INIT": Phase(transitions={"INIT": always}, blocking=False)}, "endless loop"),
    ],
)
def test_a_machine_that_cannot_block_is_an_error(phases, message):
    with pytest.raises(ModelError, match=message):
        Simulation(network(m=machine(**phases)))


def test_a_transition_to_an_unknown_phase_is_refused_at_definition():
    with pytest.raises(ContractError, match=r"'IDEL', which is not a phase; did you mean 'IDLE'"):
        machine(INIT=Phase(transitions={"IDEL": always}), IDLE=Phase())
