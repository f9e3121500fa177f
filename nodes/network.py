"""A population of nodes, and the links between them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

import numpy as np

from torpor.engine.contract.atomic import Driven
from torpor.engine.contract.coupled import Coupled, States
from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.seconds import (
    SLOW_LINK,
)
from torpor.engine.contract.time import NEVER, Delay
from torpor.nodes.context import NodeContext
from torpor.nodes.data import data_of
from torpor.nodes.driver import Driver
from torpor.nodes.links import links_of
from torpor.nodes.messages import INPUTS, OUTPUTS
from torpor.nodes.node import Node
from torpor.nodes.options import (
    checked_jitter,
    checked_loss,
    checked_rates,
    checked_roles,
    checked_time,
    churn_fields,
    delay_fields,
    graph_or_none,
)
from torpor.nodes.plan import Fault, Plan, Span, indexes_in
from torpor.nodes.waiting.resumable import sites_of
from torpor.store.disk.columns import extremes, spilled

DELAYS = ("least_delay", "order_delay", "matrix", "regions", "function")  # In a Plan.
Nodes = int | float | Iterable[int]


@dataclass(frozen=True, eq=False)
class Host(Driven):
    """The atomic model that runs a Node, or one of several."""

    subjects: tuple[Node, ...]
    plan: Plan

    inputs, outputs = INPUTS, OUTPUTS

    def options(self) -> dict[str, Any]:
        plan = self.plan
        data = plan.data and (plan.data.nodes.listed, plan.data.links[0].listed)
        fields = (vars(plan) | {"data": data, "churn": plan.session is not None}).items()
        return {f"{'delays' if key in DELAYS else key}: {key}": value for key, value in fields}

    def link_delay(self) -> int:
        return self.plan.order_delay

    def roles(self) -> Any:
        return self.plan.roles

    def sites(self) -> dict[int, Any]:
        return {number: site.description for number, site in sites_of(self.subjects).items()}

    def driver(self) -> Driver:
        driver = Driver(self.subjects, self.plan, sites_of(self.subjects))
        driver.node = NodeContext(driver)
        return driver


class CarriedHost(Host):
    outputs = (*OUTPUTS, "work")


class Underlay(Protocol):
    """A network that carries the nodes' messages."""

    @property
    def warm_up(self) -> int:
        """How long it runs before the nodes start."""

    def beneath(self, network: Network) -> Underlay:
        """Itself, fitted to these nodes."""

    def build(self) -> Coupled:
        """Its models, coupled to those called "node".

        It takes Envelopes from their `out`, and gives each one's content to the receiver's `in`.
        It sums their `work` to know when they have finished.
        """

    def settings(self) -> dict[str, str]: ...


class Network(Coupled):
    """A coupled model whose population, "node", runs a protocol.

    topology:    a Topology, over whose links nodes send, each with any bandwidth and loss that it
                 has; or a number of nodes, of which anyone can send to anyone
    roles:       pairs of another Node, and the index or indexes that run it in place of `node`
    states:      the initial States, as an iterable or a function of the index
    delay:       in place of the topology's, or of 1 ms: one for all; a column with one for each
                 link; a matrix or a table from `read_delays`; or a function of the two
                 indexes and, if it takes a third argument, the sender's Stream
    regions:     each node's row and column in the matrix, by number or by name; or the name of the
                 topology's column that has them; by default, its index
    min_delay:   the least that the function gives, which is the lookahead
    overlay:     let anyone send to anyone, though the topology gives the neighbours
    loss:        the chance that a message is lost
    uplink:      bits per second, for all or for each node, at which its messages leave in turn
    downlink:    likewise at which they come in; a lone message takes the time of the slower, once
    jitter:      added to each delay: uniform up to a time, or a function of the sender's Stream
    ordered:     whether messages from one node to another keep their order
    session:     how long a node stays up: the mean of an exponential time, or a function that draws
                 one from the Stream that it is given
    downtime:    likewise how long it then stays down; by default, as `session`
    order_delay: how long a node's order to crash others, or to partition them, takes; by default
                 the least delay of an overlay, or else the longest link's
    over:        a `Routed` network, which carries the messages in place of ideal links
    """

    underlay: Any = None

    def __init__(
        self,
        topology: Any,
        node: Node,
        *,
        states: States | None = None,
        delay: Any = None,
        regions: Iterable[int | str] | str | None = None,
        min_delay: Delay | None = None,
        overlay: bool = False,
        loss: float = 0.0,
        uplink: float | str | Iterable[float] | None = None,
        session: Span | str | None = None,
        downtime: Span | str | None = None,
        order_delay: Delay | None = None,
        over: Underlay | None = None,
        roles: Iterable[tuple[Node, int | Iterable[int]]] | None = None,
        downlink: float | str | Iterable[float] | None = None,
        jitter: Span | str | None = None,
        ordered: bool = True,
    ) -> None:
        super().__init__()
        self.topology = graph_or_none(topology)
        self.size: int = int(topology) if self.topology is None else topology.node_count
        overlay = overlay or self.topology is None
        delays = delay_fields(self.topology, self.size, overlay, delay, regions, min_delay)
        coupled = delays.pop("coupled")
        is_directed = delay is None and self.topology is not None and topology.is_directed
        back = spilled(topology.reversed().delays_ns()) if is_directed else None
        ways = [np.asarray(way) for way in (coupled, back) if way is not None]
        longest = int(max((end for way in ways for end in extremes(way)), default=0))
        subjects, column = checked_roles(node, roles, self.size)
        sites_of(subjects)  # What cannot wait is refused now.
        links = None if self.topology is None else links_of(topology, coupled, back)
        are_used = links is not None and not overlay and bool(links.rates or links.losses)
        plan = Plan(
            self.size,
            overlay,
            self.topology is not None,
            least_delay=0 if isinstance(coupled, np.ndarray) else coupled,
            order_delay=longest
            if order_delay is None
            else checked_time("order_delay", order_delay),
            loss=checked_loss(loss),
            uplink=checked_rates("uplink", uplink, self.size),
            downlink=checked_rates("downlink", downlink, self.size),
            jitter=checked_jitter(jitter, longest >= SLOW_LINK),
            is_ordered=bool(ordered),
            roles=column,
            **churn_fields(session, downtime, longest >= SLOW_LINK),
            **delays,
            links=links if are_used else None,
            data=links and data_of(topology, links),
        )
        labels = None if self.topology is None else topology.ids
        self.populate("node", Host(subjects, plan), self.size, states, labels)
        self.connect("node.orders", "node.orders", plan.order_delay)
        if overlay:
            self.connect("node.out", "node.in", coupled)
        if self.topology is not None:
            port = "node.links" if overlay else "node.out"
            self.connect_pairs(port, "node.in", topology.source, topology.target, coupled)
            self.couplings[-1] = replace(self.couplings[-1], links=True, back=back)
        if over is not None:
            self._lay_over(over)

    def crash(self, nodes: Nodes, *, at: Delay, duration: Delay | None = None) -> None:
        """Plan to take nodes down: one index, several, or a float, which is a random share."""
        self._plan("crash", nodes, at, duration)

    def restart(self, nodes: Nodes, *, at: Delay) -> None:
        """Plan to bring nodes up. One that is up crashes first."""
        self._plan("restart", nodes, at, None)

    def partition(
        self, nodes: Nodes, *, at: Delay, duration: Delay | None = None, one_way: bool = False
    ) -> None:
        """Plan to cut these nodes off from the rest or, `one_way`, to lose what they send it."""
        self._plan("one_way_partition" if one_way else "partition", nodes, at, duration)

    def heal(self, *, at: Delay) -> None:
        """Plan to end all partitions."""
        self._plan("heal", (), at, None)

    def over(self, underlay: Underlay) -> Self:
        """A copy whose messages are carried by a `Routed` network."""
        copied = self.copy()
        copied._lay_over(underlay)
        return copied

    @property
    def components(self) -> dict[str, Any]:
        """Faults join the plan together, since each change of it copies all that it has."""
        if self._planned:
            population = self._components["node"]
            host = population.behaviour
            plan = replace(host.plan, faults=(*host.plan.faults, *self._planned))
            behaviour = type(host)(host.subjects, plan)
            self.components = self._components | {"node": replace(population, behaviour=behaviour)}
        return self._components

    @components.setter
    def components(self, components: dict[str, Any]) -> None:
        self._components: dict[str, Any] = components
        self._planned: list[Fault] = []

    @property
    def plan(self) -> Plan:
        plan: Plan = self.components["node"].behaviour.plan
        return plan

    def _lay_over(self, underlay: Underlay) -> None:
        """The underlay's models come first, so that they have the ids that they would alone.

        But its operators come last. Their number depends on its events, and a node's random
        numbers on its id.
        """
        if isinstance(underlay, type) or not hasattr(underlay, "beneath"):
            raise ContractError(f"over takes a torpor.Routed(...), not {underlay!r:.60}")
        if self.underlay is not None:
            raise ContractError("this Network is over a routed one already")
        self.underlay = underlay.beneath(self)
        lower = self.underlay.build()
        for name in lower.components:
            self._claim(name)
        nodes: Any = self.components["node"]
        plan = replace(nodes.behaviour.plan, is_carried=True, links=None, epoch=underlay.warm_up)
        host = CarriedHost(nodes.behaviour.subjects, plan)
        self.components = lower.components | self.components
        self.components["node"] = replace(nodes, behaviour=host)
        if "operator" in lower.components:
            self.components["operator"] = self.components.pop("operator")
        self.outputs += lower.outputs
        self.couplings = lower.couplings + [
            replace(each, source="node.links") if each.links else each
            for each in self.couplings
            if each.links or each.source != "node.out"
        ]

    def _plan(self, action: Any, nodes: Any, at: Delay, duration: Delay | None) -> None:
        if self.simulations:
            raise ContractError(
                "a Simulation of this network is open, and a fault must be planned before that; "
                'close it, plan on network.copy(), or inject "crash" into "node[0].orders"'
            )
        if not isinstance(nodes, float):
            nodes = indexes_in(nodes, self.size)
        elif not 0 <= nodes <= 1:
            raise ContractError(f"a share of the nodes is from 0.0 to 1.0, not {nodes}")
        elif nodes and not round(nodes * self.size):
            raise ContractError(f"a share of {nodes} of {self.size} nodes is none of them")
        time = checked_time("at", at)
        until = NEVER if duration is None else min(NEVER, time + checked_time("duration", duration))
        self._planned.append(Fault(action, time, until, nodes))
