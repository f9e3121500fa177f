"""A routed network beneath users' nodes."""

import logging
from array import array
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from torpor.engine import NEVER, SECOND, Coupled, Simulation, Time
from torpor.models.routing.frame.messages import FRAME_DELAY
from torpor.models.transport.messaging import DatagramHost, NodeHost, StreamHost
from torpor.models.underlay.hosts.transfers import attach
from torpor.models.underlay.network import RoutedNetwork
from torpor.models.underlay.observation import next_id
from torpor.models.underlay.settings import Flow
from torpor.nodes import Network
from torpor.parameters import ParameterError, about, parameter
from torpor.topology import Topology, TopologyError

HOSTS = {"udp": DatagramHost, "tcp": StreamHost}
WARM_UP = 20 * SECOND
TOTALS = ("sent", "delivered", "unacknowledged", "connections", "failed", "retransmissions")


@dataclass(frozen=True)
class Routed(RoutedNetwork):
    """The `over` of a Network: routers carry its messages. It has the parameters of `ospf` too."""

    topology: Topology | None = parameter(None, "By default, the nodes' own.")  # type: ignore[assignment]
    packets: int | None = parameter(0, "Between random pairs, beside the messages.", minimum=0)
    transport: Literal["udp", "tcp"] = parameter("udp", "Datagrams, or connections.")
    attach: tuple[str, ...] = parameter((), "The routers that nodes are dealt to; by default all.")
    warm_up: Time = parameter(WARM_UP, "How long the routers run before the nodes' time 0.")

    _nodes = 0  # How many it is fitted to.

    def beneath(self, network: Network) -> Self:
        if self.topology is None and network.topology is None:
            raise ParameterError("over.topology", "the nodes have no topology, so it must be given")
        fitted = replace(
            self,
            topology=self.topology or network.topology,
            events=tuple(replace(event, at=self.warm_up + event.at) for event in self.events),
            traffic=tuple(map(self._later, self.traffic)),
        )
        vars(fitted)["_nodes"] = network.size
        return fitted

    def baseline(self, simulation: Simulation) -> dict[str, Any]:
        return super().baseline(simulation) | {"messages": _messages(simulation)}

    def _baseline(self, simulation: Simulation) -> dict[str, Any]:
        return simulation.baselines.get("over") or {}

    def results(self, simulation: Simulation) -> dict[str, Any]:
        totals = _messages(simulation)
        for key, count in self._baseline(simulation).get("messages", {}).items():
            totals[key] -= count * (key != "unacknowledged")
        results = super().results(simulation)
        results.pop("protocol", None)  # Its counts are among the nodes' own.
        if (results["convergence_s"] or simulation.now / SECOND) > self.warm_up / SECOND:
            logging.getLogger("torpor").warning(
                "the routers had not converged when the nodes started; raise over.warm_up"
            )
        keys = totals if self.transport == "tcp" else ("sent", "delivered")
        return results | {"messages": {key: totals[key] for key in keys}}

    def check_settings(self, transport: str | None = None) -> None:
        with about("over"):
            super().check_settings(self.transport)

    def _relied_on(self) -> tuple[int, int]:
        """A warm-up that the user has chosen may be too short on purpose."""
        first_event = min((event.at for event in self.events), default=NEVER)
        return (WARM_UP if self.warm_up == WARM_UP else NEVER), first_event

    def _later(self, flow: Flow) -> Flow:
        stop = None if flow.stop is None else self.warm_up + flow.stop
        return replace(flow, start=self.warm_up + (flow.start or 0), stop=stop)

    def _add_hosts(self, top: Coupled) -> None:
        super()._add_hosts(top)
        routers, nodes = self._routers(), np.arange(self._nodes)
        self._captures.stacks = range(next_id(top), next_id(top) + self._nodes)
        options, control = self.tcp.options(), self._transfers.controls[self.tcp.congestion]
        host = HOSTS[self.transport](self._network.plan, options, (control,), array("i", routers))
        top.populate("stack", host, self._nodes, lambda node: NodeHost.State(host.routers[node]))
        attach(top, "stack", routers)
        top.connect_pairs("node.out", "stack.messages", nodes, nodes)
        top.connect_pairs("stack.messages", "node.in", nodes, nodes)
        top.connect("node.work", "transducer.work", FRAME_DELAY)

    def _routers(self) -> Any:
        """Node i is at the topology's node i, and after the last they start again."""
        try:
            places = list(map(self._network.index, self.attach)) or self._network.routers
        except TopologyError as error:
            raise ParameterError("over.attach", str(error)) from None
        return np.resize(places, self._nodes).astype(np.int32)


def _messages(simulation: Simulation) -> dict[str, int]:
    totals = dict.fromkeys(TOTALS, 0)
    for host in simulation.states("stack"):
        senders = [each.connection.sender for each in host.sockets.values()]
        live = sum(sender.retransmissions for sender in senders)
        held = sum(len(sender.notes) for sender in senders)
        counts = host.messages_sent, host.messages_delivered, held, host.opened, host.failed
        for key, count in zip(totals, (*counts, host.retransmissions + live), strict=True):
            totals[key] += count
    return totals
