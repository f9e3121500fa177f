import random
from contextlib import closing

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tests.engine.kernel.test_against_reference import STEPS, random_model
from tests.engine.kit import Recorder, Script, network, tries
from tests.reference import Reference
from torpor import MS, SECOND, Atomic, Coupled, FolderError, PagingWarning, Simulation
from torpor.engine import Archive
from torpor.scenarios.phold import Phold
from torpor.scenarios.star import Star


class Countdown(Atomic):
    """One timer for each nanosecond, set in reverse so that all have to be sorted."""

    def start(self, s, ctx):
        ctx.hold(4100 - ctx.index)


@pytest.mark.filterwarnings("ignore:a model with:torpor.PagingWarning")
@tries(60)
@given(seed=st.integers(0, 2**32))
def test_a_random_model_resumed_again_and_again_matches_the_reference(seed, tmp_path_factory):
    rng, folder = random.Random(seed), tmp_path_factory.mktemp("checkpoints")
    reference = Reference(random_model(seed), seed)
    expected = [transition for _ in range(STEPS) for transition in reference.step()]
    assume(expected)
    actual = []
    while len(actual) < len(expected):
        options = {"folder": folder, "resume": any(folder.iterdir()), "seed": seed}
        threshold = rng.choice(["off", 3000, 1])
        with Simulation(random_model(seed), threshold=threshold, **options) as simulation:
            for _ in range(rng.randint(1, 3)):
                actual += [each for _ in range(rng.randint(0, 6)) for each in simulation.step()]
                simulation.checkpoint()
            simulation.step()  # Work after the last checkpoint is lost, and must leave no trace.
    assert actual[: len(expected)] == expected


@pytest.mark.parametrize("scenario", [Star(nodes=20_000, rate=1e8), Phold(nodes=10_000)])
def test_a_long_schedule_survives_a_chain_of_checkpoints(scenario, tmp_path):
    with Simulation(scenario.build(), seed=3) as whole:
        whole.run(3 * SECOND)
        expected = whole.fingerprint(), whole.events
    for leg in range(3):
        options = {"folder": tmp_path, "resume": leg > 0, "threshold": [10**5, "off", 10**6][leg]}
        with Simulation(scenario.build(), seed=3 * (leg == 0), **options) as simulation:
            for tenth in range(1, 11):
                simulation.run(leg * SECOND + tenth * 100 * MS)
                simulation.checkpoint(notes={"leg": leg})
            assert simulation.notes == (None if leg == 0 else {"leg": leg - 1})
            actual = simulation.fingerprint(), simulation.events
    assert actual == expected


def test_a_run_resumes_at_every_place_in_a_chunk_of_the_schedule(tmp_path):
    def build():
        model = Coupled()
        model.populate("m", Countdown(), 4100)
        return model

    for end in (*range(10, 530, 10), 4100):
        with Simulation(build(), folder=tmp_path, resume=end > 10) as simulation:
            simulation.run(end)
            assert simulation.events == end
            simulation.checkpoint()


@pytest.mark.parametrize("threshold", ["off", 10**5])
def test_a_checkpoint_costs_what_changed_and_the_folder_stays_in_proportion(tmp_path, threshold):
    def sizes():
        return [path.stat().st_size for path in sorted(tmp_path.glob("0/*.seg"))]

    def touch(s, bag, ctx):
        s.value = bytes([ctx.now % 256]) * 1000

    model = Coupled()
    model.populate("m", Script(external=touch), 2000, lambda _: Script.State(bytes(1000)))
    with Simulation(model, folder=tmp_path, threshold=threshold) as simulation:
        simulation.checkpoint()
        simulation.inject("m[7].in", None)
        simulation.run()
        simulation.checkpoint()
        whole, change = sizes()
        assert whole > 2 * 10**6 > 200 * change
        for time in range(1, 20):
            simulation.inject("m.in", None, at=time)
            simulation.run()
            simulation.checkpoint()
            assert sum(sizes()) < 4 * whole
    with closing(Archive(tmp_path)) as archive:
        assert archive.state(1234).value == bytes([19]) * 1000


def test_a_removed_model_stays_removed(tmp_path):
    def build():
        model = network(g=Script(5, internal=lambda s, ctx: ctx.remove("r[1]")))
        model.populate("r", Recorder(), 3, labels=["0", "1", "2"])
        return model

    with Simulation(build(), folder=tmp_path) as simulation:
        simulation.checkpoint()
        simulation.run()
        simulation.checkpoint()
    with Simulation(build(), folder=tmp_path, resume=True) as resumed:
        assert len(list(resumed.states("r"))) == resumed.model_count - 1 == 2
    with closing(Archive(tmp_path)) as archive, pytest.raises(ValueError, match="was removed"):
        archive.state(archive.find("1"))


def test_a_behaviour_that_cannot_be_found_again_is_reported_at_the_checkpoint(tmp_path):
    def build():
        return network(g=Script(0, internal=lambda s, ctx: ctx.create("new", Script(9))))

    with Simulation(build(), folder=tmp_path) as simulation:
        simulation.run(1)
        with pytest.warns(PagingWarning, match="not resumed.*define it at the top level"):
            simulation.checkpoint()
    with pytest.raises(FolderError, match="cannot be resumed"):
        Simulation(build(), folder=tmp_path, resume=True)


def test_another_model_or_a_second_start_is_refused(tmp_path):
    with Simulation(Star(nodes=5).build(), folder=tmp_path) as simulation:
        simulation.checkpoint()
        with pytest.raises(FolderError, match="in use by another run"):
            Simulation(Star(nodes=5).build(), folder=tmp_path, resume=True)
    with pytest.raises(FolderError, match=r"had 'source' \(5 of PoissonSource\) where .*6 of"):
        Simulation(Star(nodes=6).build(), folder=tmp_path, resume=True)
    with pytest.raises(FolderError, match="has a checkpoint"):
        Simulation(Star(nodes=5).build(), folder=tmp_path)
