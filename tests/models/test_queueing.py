import pytest

from torpor import MS, SECOND, Coupled, Simulation
from torpor.models.traffic import PoissonSource, Server, Sink


@pytest.mark.parametrize("load", [0.3, 0.6])
def test_an_mm1_queue_matches_its_formula(load):
    model = Coupled()
    model.add("source", PoissonSource(mean_gap=MS / load))
    model.add("server", Server(mean_service=MS))
    model.add("sink", Sink())
    model.connect("source.packets", "server.jobs")
    model.connect("server.done", "sink.packets")
    simulation = Simulation(model, seed=1)
    simulation.run(150 * SECOND)

    # The time in the system is exponential, with mean 1 / (service rate - arrival rate).
    sojourn = simulation.state("server").sojourn
    assert sojourn.mean == pytest.approx(MS / (1 - load), rel=0.03)
    assert sojourn.deviation == pytest.approx(MS / (1 - load), rel=0.06)
    assert simulation.state("sink").received == pytest.approx(150_000 * load, rel=0.02)
