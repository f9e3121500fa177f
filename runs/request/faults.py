"""The `[[events]]` of a scenario that builds a Network."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from torpor.engine import Coupled, Time
from torpor.nodes import Network
from torpor.parameters import ParameterError, Parameters, ScenarioError, about, parameter
from torpor.topology import TopologyError


@dataclass(frozen=True)
class Fault(Parameters):
    at: Time = parameter(help="When it happens.")
    action: Literal["crash", "restart", "partition", "heal"] = parameter(help="What happens.")
    node: str | None = parameter(None, "To this node, or else:")
    nodes: tuple[str, ...] | None = parameter(None, "To these, or spans such as 0..99, or else:")
    share: float | None = parameter(None, "To a random share of all.", minimum=0, maximum=1)
    duration: Time | None = parameter(None, "After this it is undone.", positive=True)
    one_way: bool = parameter(False, "A partition loses only what its nodes send to the rest.")

    def __post_init__(self) -> None:
        super().__post_init__()
        given = [key for key in ("node", "nodes", "share") if getattr(self, key) is not None]
        if self.action == "heal" and given:
            raise ParameterError(given[0], "heal ends all partitions, and takes no nodes")
        if self.action != "heal" and len(given) != 1:
            raise ParameterError("node", f"a {self.action} needs one of node, nodes and share")
        if self.one_way and self.action != "partition":
            raise ParameterError("one_way", f"a partition can be, and not a {self.action}")
        if self.action in ("restart", "heal") and self.duration is not None:
            raise ParameterError("duration", f"a {self.action} has none")

    def add_to(self, network: Network) -> None:
        names = self.nodes if self.node is None else (self.node,)
        struck: Any = self.share
        if names is not None:
            with about("nodes" if self.node is None else "node"):
                struck = [index for name in names for index in _indexes(network, name)]
        lasting = {} if self.duration is None else {"duration": self.duration}
        lasting |= {"one_way": True} if self.one_way else {}
        nodes = () if self.action == "heal" else (struck,)
        getattr(network, self.action)(*nodes, at=self.at, **lasting)


def with_faults(model: Coupled, faults: Sequence[Fault]) -> Coupled:
    if not faults:
        return model
    if not isinstance(model, Network):
        raise ParameterError("events", "only a scenario that builds a torpor.Network takes them")
    network = model.copy()
    for number, fault in enumerate(faults):
        with about(f"events.{number}"):
            fault.add_to(network)
    return network


def _indexes(network: Network, name: str) -> Sequence[int]:
    """A node goes by its id in the topology, or without one by its index."""
    first, dots, last = name.partition("..")
    if not (dots and first.isdecimal() and last.isdecimal()):
        return [_index(network, name)]
    if int(first) > int(last):
        raise ScenarioError(f"the span {name} is empty")
    ends = _index(network, first), _index(network, last)
    if network.topology is None:
        return range(ends[0], ends[1] + 1)
    ids = map(str, network.topology.ids)
    return [
        at for at, id in enumerate(ids) if id.isdecimal() and int(first) <= int(id) <= int(last)
    ]


def _index(network: Network, name: str) -> int:
    if network.topology is not None:
        try:
            return int(network.topology.index(name))
        except TopologyError as error:
            raise ScenarioError(str(error)) from None
    if not (name.isdecimal() and int(name) < network.size):
        raise ScenarioError(f"the nodes are numbered from 0 to {network.size - 1}, not '{name}'")
    return int(name)
