"""`ctx.only_numbers` spares a walk of the state, and changes nothing else."""

import pytest

from tests.engine.kit import Script, network, sender
from torpor import ModelError, PagingWarning, Simulation

SHARED = [0]


def claiming(change):
    def internal(s, ctx):
        change(s, ctx)
        ctx.only_numbers()
        ctx.hold(1)

    return Script(1, internal=internal)


def count(s, ctx):
    s.value = (s.value or 0) + ctx.random.integer(2**40)


def spoil(s, ctx):
    s.value = object()


@pytest.mark.filterwarnings("ignore:a model with:torpor.PagingWarning")
def test_a_true_claim_gives_one_fingerprint_paged_or_strict():
    prints = set()
    for options in ({}, {"threshold": 400}, {"strict": True}):
        with Simulation(network(a=claiming(count), b=claiming(count)), **options) as simulation:
            simulation.run(200)
            prints.add(simulation.fingerprint())
    assert len(prints) == 1


@pytest.mark.parametrize(("strict", "found_at"), [(False, 61), (True, 1)])
def test_a_false_claim_is_found_out_soon_or_if_strict_at_once(strict, found_at):
    model = network(a=claiming(spoil))
    with Simulation(model, strict=strict) as simulation, pytest.raises(ModelError) as caught:
        simulation.run(1000)
    assert caught.value.time == found_at


def test_a_shared_object_that_came_under_a_claim_draws_a_warning():
    with Simulation(network(a=claiming(lambda s, ctx: setattr(s, "value", SHARED)))) as simulation:
        simulation.run(1)
        with pytest.warns(PagingWarning, match="only_numbers"):
            simulation.fingerprint()


def test_a_claim_does_not_cover_the_other_half_of_a_confluent_transition():
    both = Script(5, internal=spoil, external=lambda s, bag, ctx: ctx.only_numbers())
    model = network(("a.out", "b.in"), a=sender(1, at=5), b=both)
    with Simulation(model) as simulation, pytest.raises(ModelError, match="cannot be stored"):
        simulation.run()
