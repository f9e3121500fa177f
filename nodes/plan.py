"""All that is fixed about a network's nodes, beside its couplings."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, Literal, NamedTuple

import numpy as np

from torpor.engine.contract.errors import ContractError
from torpor.engine.contract.streams import Stream
from torpor.engine.contract.time import MS
from torpor.nodes.data import Data
from torpor.nodes.links import Links
from torpor.store.disk.columns import spilled

Span = float | Callable[[Stream], float]  # The mean of an exponential time, or what draws one.


class Fault(NamedTuple):
    """`nodes` is a column of indexes, or a share of all that the seed picks."""

    action: Literal["crash", "restart", "partition", "one_way_partition", "heal"]
    at: int
    until: int
    nodes: Any


@dataclass(frozen=True)
class Plan:
    """A message takes the delay of its coupling, and what `matrix` or `function` gives beyond that.

    In an overlay all are coupled to all, with the least delay. Otherwise only neighbours are.
    """

    size: int
    is_overlay: bool
    has_graph: bool
    least_delay: int
    order_delay: int
    matrix: Any = None
    regions: Any = None
    function: Callable[..., float] | None = None
    loss: float = 0.0
    uplink: Any = None  # Bits per second: a column, with one item for all or one for each.
    session: Span | None = None
    downtime: Span | None = None
    faults: tuple[Fault, ...] = ()
    is_carried: bool = False  # Whether an underlay takes the messages.
    epoch: int = 0  # The simulation's time when the nodes start, and their own is 0.
    links: Links | None = None  # If any has a bandwidth or a loss, and messages go over them.
    downlink: Any = None  # As `uplink`.
    jitter: Span | None = None  # The most of a uniform time, or what draws one.
    is_ordered: bool = True
    roles: Any = None  # A column with each node's, if there are several.
    data: Data | None = None  # If there is a topology.


class Others(Sequence[int]):
    """All nodes but one, at no cost in memory."""

    def __init__(self, size: int, own: int) -> None:
        self._places, self.own = range(size - 1), own

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return [place + (place >= self.own) for place in self._places[position]]
        place = self._places[position]
        return place + (place >= self.own)

    def __iter__(self) -> Iterator[int]:
        return chain(range(self.own), range(self.own + 1, len(self) + 1))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, list | Others) and len(self) == len(other) and [*self] == [*other]

    def __add__(self, other: list[int]) -> list[int]:
        return [*self, *other]

    def __repr__(self) -> str:
        return f"<the {len(self)} nodes other than {self.own}>"

    def __contains__(self, node: Any) -> bool:
        return node != self.own and node in range(len(self) + 1)


def indexes_in(nodes: Any, size: int) -> Any:
    """One node or a collection of them, as a column."""
    if isinstance(nodes, range) and nodes and 0 <= nodes[0] <= nodes[-1] < size:
        return spilled(np.arange(nodes.start, nodes[-1] + 1, nodes.step, dtype=np.int32))
    try:
        column = np.atleast_1d(nodes if hasattr(nodes, "__index__") else np.array(list(nodes)))
    except (TypeError, ValueError):
        column = np.array([None])
    if column.size and (column.ndim != 1 or column.dtype.kind not in "iu"):
        raise ContractError(f"nodes are given by their indexes, and not as {nodes!r:.60}")
    for extreme in (column.min(), column.max()) if column.size else ():
        if not 0 <= extreme < size:
            raise no_such_node(int(extreme), size)
    return np.unique(column).astype(np.int32)


def no_such_node(given: Any, size: int) -> ContractError:
    hint = "; node.sender is None unless a message is being handled" if given is None else ""
    if type(given) is int and given >= max(size, MS):
        hint = "; a time is given by its name, as in duration="
    return ContractError(f"a node is an index from 0 to {size - 1}, not {given!r:.60}{hint}")
