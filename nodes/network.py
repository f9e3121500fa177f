"""A population of nodes, and the links between them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral, Real
from typing import Any, Protocol, Self

import numpy as np

from torpor.engine.contract.atomic import Driven
from torpor.engine.contract.coupled import Coupled, States, whole_delays
from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.seconds import (
    SLOW_LINK,
    in_seconds,
    refuse_seconds,
    refuse_short_column,
)
from torpor.engine.contract.time import MS, NEVER, US, Delay, nanoseconds
from torpor.nodes.context import NodeContext
from torpor.nodes.driver import Driver
from torpor.nodes.links import links_of
from torpor.nodes.messages import INPUTS, OUTPUTS
from torpor.nodes.node import Node
from torpor.nodes.plan import Fault, Plan, Span, indexes_in
from torpor.store.disk.columns import extremes, spilled

DELAYS = ("least_delay", "order_delay", "matrix", "regions", "function")  # In a Plan.
Nodes = int | float | Iterable[int]


@dataclass(frozen=True, eq=False)
class Host(Driven):
    """The atomic model that runs a Node."""

    subject: Node
    plan: Plan

    inputs, outputs = INPUTS, OUTPUTS

    def options(self) -> dict[str, Any]:
        fields = vars(self.plan).items()
        return {f"{'delays' if key in DELAYS else key}: {key}": value for key, value in fields}

    def link_delay(self) -> int:
        return self.plan.order_delay

    def driver(self) -> Driver:
        driver = Driver(self.subject, self.plan)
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
    """A coupled model whose population, "node", runs one protocol.

    topology:    a Topology, over whose links nodes send, each with any bandwidth and loss that it
                 has; or a number of nodes, of which anyone can send to anyone
    states:      the initial States, as an iterable or a function of the index
    delay:       in place of the topology's, or of 1 ms: one for all; a column with one for each
                 link; a matrix; or a function of the two indexes
    regions:     each node's row and column in the matrix; by default, its index
    min_delay:   the least that the function gives, which is the lookahead
    overlay:     let anyone send to anyone, though the topology gives the neighbours
    loss:        the chance that a message is lost
    uplink:      bits per second, for all or for each node, at which its messages leave in turn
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
        regions: Iterable[int] | None = None,
        min_delay: Delay | None = None,
        overlay: bool = False,
        loss: float = 0.0,
        uplink: float | Iterable[float] | None = None,
        session: Span | str | None = None,
        downtime: Span | str | None = None,
        order_delay: Delay | None = None,
        over: Underlay | None = None,
    ) -> None:
        super().__init__()
        self.topology = _graph_or_none(topology)
        self.size: int = int(topology) if self.topology is None else topology.node_count
        overlay = overlay or self.topology is None
        delays = _delays(self.topology, self.size, overlay, delay, regions, min_delay)
        coupled = delays.pop("coupled")
        is_directed = delay is None and self.topology is not None and topology.is_directed
        back = spilled(topology.reversed().delays_ns()) if is_directed else None
        ways = [np.asarray(way) for way in (coupled, back) if way is not None]
        longest = int(max((end for way in ways for end in extremes(way)), default=0))
        plan = Plan(
            self.size,
            overlay,
            self.topology is not None,
            least_delay=0 if isinstance(coupled, np.ndarray) else coupled,
            order_delay=longest if order_delay is None else _time("order_delay", order_delay),
            loss=_loss(loss),
            uplink=_uplink(uplink, self.size),
            **_churn(session, downtime, longest >= SLOW_LINK),
            **delays,
            links=None if overlay else links_of(topology, coupled, back),
        )
        labels = None if self.topology is None else topology.ids
        self.populate("node", Host(_protocol(node), plan), self.size, states, labels)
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

    def partition(self, nodes: Nodes, *, at: Delay, duration: Delay | None = None) -> None:
        """Plan to cut these nodes off from the rest."""
        self._plan("partition", nodes, at, duration)

    def heal(self, *, at: Delay) -> None:
        """Plan to end all partitions."""
        self._plan("heal", (), at, None)

    def over(self, underlay: Underlay) -> Self:
        """A copy whose messages are carried by a `Routed` network."""
        copied = self.copy()
        copied._lay_over(underlay)
        return copied

    @property
    def plan(self) -> Plan:
        plan: Plan = self.components["node"].behaviour.plan  # type: ignore[union-attr]
        return plan

    def _lay_over(self, underlay: Underlay) -> None:
        """The underlay's models come first, so that they have the ids that they would alone."""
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
        host = CarriedHost(nodes.behaviour.subject, plan)
        self.components = lower.components | self.components
        self.components["node"] = replace(nodes, behaviour=host)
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
        time = _time("at", at)
        until = NEVER if duration is None else min(NEVER, time + _time("duration", duration))
        population: Any = self.components["node"]
        host = population.behaviour
        plan = replace(host.plan, faults=(*host.plan.faults, Fault(action, time, until, nodes)))
        self.components["node"] = replace(population, behaviour=type(host)(host.subject, plan))


def _protocol(node: Any) -> Node:
    if isinstance(node, type) and issubclass(node, Node):
        raise ContractError(f"give an instance, {node.__name__}(), and not the class")
    if not isinstance(node, Node):
        mend = "; for several roles, branch on a field of the State" * isinstance(node, Iterable)
        raise ContractError(f"a Network runs an instance of a torpor.Node, not {node!r}{mend}")
    return node


def _graph_or_none(topology: Any) -> Any:
    if isinstance(topology, Integral) and int(topology) >= 0:
        return None
    if hasattr(topology, "delays_ns"):
        return topology
    mend = "; torpor.Topology.from_networkx converts it" if hasattr(topology, "edges") else ""
    mend = "; torpor.read_topology reads a file" if isinstance(topology, str) else mend
    raise ContractError(f"a Network needs a Topology or a number of nodes, not {topology!r}{mend}")


def _time(name: str, time: Any, least: int = 0) -> int:
    """A number that is under the `least`, and more than 1, was meant in another unit."""
    try:
        whole = nanoseconds(time)
    except ContractError as error:
        raise ContractError(f"{name}: {error}") from None
    refuse_seconds(time, US, name)
    if 1 < whole < least and not isinstance(time, str):
        raise in_seconds(time, name)
    return whole


def _delays(
    graph: Any, size: int, overlay: bool, delay: Any, regions: Any, least: Any
) -> dict[str, Any]:
    """The delay of the couplings, as `coupled`, and the Plan's fields for what comes beyond it."""
    if (least is not None) != callable(delay):
        raise ContractError("a delay that is a function needs min_delay, and no other takes one")
    if callable(delay):
        function: Callable[[int, int], float] = delay
        return {"coupled": _time("min_delay", least), "function": function}
    is_one = isinstance(delay, str) or not isinstance(delay, Iterable)
    listed, least = (None, 0) if is_one else _delay_column(_by_labels(delay))
    if listed is not None and listed.ndim == 2:
        fields = _matrix(listed, regions, size)
        refuse_short_column(listed, least)
        return fields
    if regions is not None:
        raise ContractError("regions need a matrix of the delays between them")
    if listed is None and delay is not None:
        return {"coupled": _time("delay", delay)}
    if overlay and (graph is not None or listed is not None):
        raise ContractError("an overlay needs a delay for any pair: one, a matrix or a function")
    if listed is None:
        return {"coupled": MS if graph is None else spilled(graph.delays_ns())}
    if listed.shape != graph.source.shape:
        raise ContractError(f"there are {len(listed)} delays for {len(graph.source)} links")
    refuse_short_column(listed, least)
    return {"coupled": whole_delays("node", "node", listed)}


def _matrix(matrix: Any, regions: Any, size: int) -> dict[str, Any]:
    count = len(matrix)
    if matrix.shape != (count, count) or count == 0:
        raise ContractError(f"a matrix of delays is square, and this has the shape {matrix.shape}")
    if regions is None and count != size:
        raise ContractError(f"a matrix of {count} rows needs regions, a row for each of the nodes")
    rows = np.arange(size) if regions is None else _column("regions", regions)
    if rows.shape != (size,) or not np.isin(rows, np.arange(count)).all():
        raise ContractError(f"regions needs {size} whole numbers, each from 0 to {count - 1}")
    whole = whole_delays("node", "node", matrix)
    used = np.bincount(rows.astype(np.int32), minlength=count)
    # A node seldom sends to itself, so a region of one has no say in the lookahead.
    crossed = np.outer(used, used) - np.diag(used) > 0
    least = int(whole[crossed].min()) if crossed.any() else 0
    matrix = np.ascontiguousarray(np.maximum(whole, least))
    return {"coupled": least, "matrix": matrix, "regions": spilled(rows.astype(np.int32))}


def _by_labels(delay: Any) -> Any:
    """A DataFrame's columns, in the order of its rows."""
    if not hasattr(delay, "columns") or list(delay.columns) == list(delay.index):
        return delay
    rows, columns = list(map(str, delay.index)), list(map(str, delay.columns))
    if sorted(rows) == sorted(columns):
        return delay.iloc[:, list(map(columns.index, rows))]
    if list(map(str, range(len(rows)))) in (rows, columns):  # One side has no labels.
        return delay
    raise ContractError(
        "the rows and the columns of a matrix of delays need the same labels, and differ in "
        f"{', '.join(sorted({*rows} ^ {*columns})) or 'their counts':.200}"
    )


def _delay_column(delays: Any) -> tuple[Any, int]:
    """As numbers, and the least that the longest of them can be if they have the right unit."""
    delays = delays if hasattr(delays, "__len__") else list(delays)
    try:
        return _column("delay", delays), US
    except ContractError:
        cells = np.asarray(delays, object)
        if not any(isinstance(cell, str) for cell in cells.flat):
            raise
        return np.vectorize(partial(_time, "delay"), [np.int64])(cells), 0


def _column(name: str, values: Any) -> Any:
    if hasattr(values, "sort_index") and set(values.index) == set(range(len(values))):
        values = values.sort_index() if values.ndim == 1 else values  # A Series, by node.
    try:
        column = np.asarray(values if hasattr(values, "__len__") else list(values))
    except (TypeError, ValueError):
        column = np.array(None)
    if column.dtype.kind not in "iuf" or column.ndim == 0:
        raise ContractError(f"{name} takes numbers, not {values!r:.60}")
    return column


def _loss(loss: Any) -> float:
    if not (isinstance(loss, Real) and 0 <= float(loss) <= 1):
        raise ContractError(f"loss is a chance from 0 to 1, not {loss!r}")
    return float(loss)


def _uplink(uplink: Any, size: int) -> Any:
    if uplink is None:
        return None
    rates = _column("uplink", [uplink] if isinstance(uplink, Real) else uplink).astype(float)
    if rates.shape not in ((1,), (size,)) or not (rates > 0).all():
        raise ContractError(f"uplink needs a positive rate in bits per second, or {size} of them")
    return spilled(rates)


def _churn(session: Any, downtime: Any, has_slow_links: bool) -> dict[str, Any]:
    if session is None and downtime is not None:
        raise ContractError("downtime needs a session, the time for which a node stays up")
    spans = {"session": session, "downtime": session if downtime is None else downtime}
    for name, span in spans.items():
        if span is None or callable(span):
            continue
        least = SLOW_LINK if name == "session" else US
        if (whole := _time(name, span, least * has_slow_links)) == 0:
            raise ContractError(f"{name} is in nanoseconds, and must be one at least, not {span}")
        spans[name] = whole if isinstance(span, str) else span
    return spans
