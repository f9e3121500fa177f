"""What SNDlib's nodes and links mean, whichever way they are written."""

from dataclasses import dataclass

from ...attributes.arcs import Arcs
from ...attributes.values import reading_of
from ...graph import Topology
from ...measures import WEIGHT
from ...text.fields import Quantity
from ...text.source import Source
from ..attributed import AttributedGraph

_UNITS = {f"{prefix}BITPERSEC": f"{prefix}bps" for prefix in ("", "K", "M", "G", "T")}
_AMOUNT = Quantity("amount", WEIGHT, WEIGHT.scale(""))


@dataclass(frozen=True)
class Link:
    """`modules` are the capacities that a designer may buy, on top of that `installed`."""

    source: str | None
    target: str | None
    installed: str | None
    routing_cost: str | None
    modules: list[str]
    line: int


class Instance:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._graph = AttributedGraph(source)
        self._decimal = reading_of(source).decimal
        self._stated_unit: str | None = None

    def state_unit(self, unit: str) -> None:
        self._stated_unit = _UNITS.get(unit.strip().upper())

    def add_node(
        self,
        id: str | None,
        point: tuple[str | None, str | None],
        line: int,
        in_pixels: bool = False,
    ) -> None:
        self._graph.reading.may_be_degrees = not in_pixels
        axes = ("x", "y") if in_pixels else ("longitude", "latitude")
        self._graph.add_node(id, dict(zip(axes, point, strict=True)), line)

    def add_link(self, link: Link) -> None:
        capacity = self._amount("capacity", link.installed, link.line)
        if not capacity:
            modules = (self._amount("module capacity", each, link.line) for each in link.modules)
            capacity = min(filter(None, modules), default=None)
            what = "links with no installed capacity, given that of their smallest module"
            self._source.notes.add(what, capacity is not None)
        if capacity and not (self._stated_unit or self._source.options.bandwidth_unit):
            self._source.notes.add("capacities read as Mbps (see --bandwidth-unit)")
        unit = "" if self._source.options.bandwidth_unit else self._stated_unit or "Mbps"
        attributes = {
            f"capacity {unit}".strip(): capacity,
            "weight": self._amount("routing cost", link.routing_cost, link.line),
        }
        self._graph.add_link((link.source, link.target), attributes, link.line)

    def finish(self) -> Topology:
        if self._graph.names and not self._graph.link_count:
            raise self._source.error("the file has no links; it may be a matrix of demands alone")
        topology = self._graph.finish()
        # The networks meant for directed models list every link once in each direction.
        arcs = Arcs(topology)
        return topology if arcs.one_way_count else arcs.merged(self._source.notes)

    def _amount(self, what: str, text: str | None, line: int) -> float | None:
        """SNDlib writes 0 for a capacity or cost that does not apply."""
        try:
            amount = _AMOUNT.parse(text or "", self._decimal)
        except ValueError as error:
            raise self._source.error(f"{what} {error}", line) from None
        return amount if amount > 0 else None
