"""The contract of a runnable experiment."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from torpor.engine import NEVER, SECOND, Coupled, Simulation
from torpor.models.outputs import Atlas, Capture, Rows, Trace
from torpor.nodes import Network
from torpor.parameters import Parameters, ScenarioError
from torpor.topology import Topology


@dataclass(frozen=True)
class Scenario(Parameters):
    """Parameters, the model that follows from them, and its results.

    A subclass is a frozen dataclass whose fields are what `--set` sets. A field called `topology`
    receives `--topology`. `until` is when a run ends, unless it is told otherwise. If it
    has an `observe_every`, a time, then `observe` runs at each multiple of that.
    """

    until: ClassVar[int] = NEVER

    def check_settings(self) -> None:
        """Refuse any that would do nothing. It is asked of a new run, and not of a stored one."""

    def build(self) -> Coupled:
        raise ScenarioError(f"{type(self).__name__} needs a method build() that returns a Coupled")

    def results(self, simulation: Simulation) -> dict[str, Any]:
        """Simulated facts only, so that equivalent runs give equal results.

        By default they are what the models have counted and measured.
        """
        return simulation.readings().results()

    def observe(self, simulation: Simulation) -> dict[str, Any] | None:
        """A row of the table `observations`."""

    def baseline(self, simulation: Simulation) -> Any:
        """Plain data, noted as the warm-up ends. `results` finds it in `simulation.baseline`."""

    def is_done(self, simulation: Simulation) -> bool:
        """A run that was given no end goes on past `until`, a second at a time, until it is."""
        return True

    def traces(self) -> Mapping[str, Trace | Capture]:
        """What to write, in a run folder, of the values that leave the model's output ports.

        A Trace goes by its port, and a Capture by the name of its file.
        """
        return {}

    def tables(self, simulation: Simulation) -> dict[str, Rows]:
        """More CSV files for a run folder, made at the end. The first row of each is its header."""
        return {}

    def atlas(self) -> Atlas | None:
        """The viewer's map. By default it is the topology, if the first models are its nodes."""
        return atlas_of(getattr(self, "topology", None))

    def size(self, simulation: Simulation) -> tuple[int, int]:
        """Nodes and links: those of the topology if there is one, or else models and couplings."""
        topology, model = getattr(self, "topology", None), simulation.model
        topology = model.topology if isinstance(model, Network) else topology
        if isinstance(topology, Topology):
            return topology.node_count, topology.link_count
        if isinstance(model, Network):
            return model.size, 0
        return simulation.model_count, simulation.link_count


class Unsteady(Scenario):
    """One whose results tell of a single event from its start, so that no part is a warm-up."""


def atlas_for(scenario: Scenario, model: Coupled) -> Atlas | None:
    """Over routers, it is theirs. What that of a Network leaves out comes from its topology."""
    if (underlay := underlay_of(model)) is not None:
        return atlas_for(underlay, Coupled())
    own, usual = method_of(scenario, "atlas")(), atlas_of(model)
    if not isinstance(own, Atlas | None):
        raise ScenarioError(f"{type(scenario).__name__}.atlas must return a torpor.Atlas")
    if own is None or usual is None or own.nodes != usual.nodes:
        return own or usual
    given = {key: each for key, each in own._asdict().items() if each is not None}
    links = {} if len(own.source) else {"source": usual.source, "target": usual.target}
    return usual._replace(**given | links)


def atlas_of(graph: Any) -> Atlas | None:
    """That of a Topology or a Network."""
    if isinstance(graph, Network):
        return Atlas(graph.size) if graph.topology is None else atlas_of(graph.topology)
    if not isinstance(graph, Topology):
        return None
    nodes = graph.x, graph.y, graph.asn, graph.labels
    return Atlas(graph.node_count, graph.source, graph.target, *nodes)


def underlay_of(model: Coupled) -> Any:
    """The routed network beneath a Network's nodes, if there is one. It acts as a Scenario."""
    return model.underlay if isinstance(model, Network) else None


def end_of_run(until: int, model: Coupled) -> int:
    """An end is given in the nodes' own time."""
    underlay = underlay_of(model)
    return until if underlay is None else min(NEVER, until + int(underlay.warm_up))


def later_end(scenario: Scenario, simulation: Simulation, end: int) -> int | None:
    """Where a run goes next, if it is at or past the scenario's own `end` with work left.

    The seconds count from that end, so it makes no difference where the run has been stopped.
    """
    late = simulation.now - end
    if late < 0 or (late % SECOND == 0 and method_of(scenario, "is_done")(simulation)):
        return None
    if late % SECOND == 0 and simulation.peek() == NEVER:  # Nothing is left that could do it.
        return None
    return simulation.now + SECOND - late % SECOND


def gathered(scenario: Scenario, model: Coupled, name: str, *arguments: Any) -> dict[str, Any]:
    """A scenario's traces or tables, with those of the routed network beneath its nodes."""
    parts = filter(None, (underlay_of(model), scenario))
    return {key: each for part in parts for key, each in method_of(part, name)(*arguments).items()}


def method_of(scenario: Scenario, name: str) -> Any:
    """A parameter may have the name of one, as `size` well might."""
    methods: Any = (vars(cls).get(name) for cls in type(scenario).__mro__)
    return next(method for method in methods if hasattr(method, "__get__")).__get__(scenario)
