"""A subnetwork of the kind `ospf`: routers, as the `ospf` scenario has them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from torpor.engine import SECOND, Coupled, Time
from torpor.models.lan.backbone import Backbone
from torpor.models.routing import Registry, Router
from torpor.models.underlay.graph import RouterGraph
from torpor.models.underlay.settings import BgpSettings, OspfSettings, Queue, RoutedLinks
from torpor.runs import ParameterError, Parameters, overridden, parameter
from torpor.topology import Topology

SETTLING = 10  # Steps, each of the routers' timers and the longest link, after which routes stand.


@dataclass(frozen=True)
class BackboneOptions(Parameters):
    topology: Topology = parameter()
    processing: Time = parameter("0s")
    link: RoutedLinks = parameter(factory=RoutedLinks)
    queue: Queue = parameter(factory=Queue)
    ospf: OspfSettings = parameter(factory=OspfSettings)
    bgp: BgpSettings = parameter(factory=BgpSettings)

    @classmethod
    def seeded(cls, options: Mapping[str, Any], seed: int) -> Self:
        """A run folder keeps no copy of this topology, so one that is generated needs its seed."""
        values = overridden({}, options)
        table = values.get("topology")
        if isinstance(table, Mapping) and table.keys() & {"generator", "conf"}:
            values["topology"] = {"seed": seed, **table}
        return cls.configured(values)


class RoutedSubnetwork:
    """Its stations are its routers, which have their names. `first` is the id of the first."""

    def __init__(self, options: BackboneOptions, first: int) -> None:
        if options.link.model != "interface":
            raise ParameterError("link.model", "a backbone has its links inside the interfaces")
        self._options, self._timers = options, (options.ospf.timers(), options.bgp.timers())
        limit, choices = options.queue.limit(), (options.queue.manager(), options.ospf.multipath)
        self.network = RouterGraph(
            options.topology, options.link, limit, *self._timers, first, *choices
        )
        self.next_id = first + self.network.count + 1
        self._first = first

    @property
    def ready_at(self) -> int:
        """A whole second by which the routers have had ample time to find their routes."""
        options, asn = self._options, self._options.topology.asn
        step = options.ospf.lsa_delay + options.ospf.spf_delay
        step += int(options.link.both_delays(options.topology).max(initial=0))
        if asn is not None and asn.min() != asn.max():
            step += options.bgp.mrai
        return -(-SETTLING * step // SECOND) * SECOND

    def medium(self) -> Backbone:
        network = self.network
        return Backbone(stations=network.count, plan=network.plan, first_router=self._first)

    def model(self) -> Coupled:
        network, options = self.network, self._options
        router = Router(
            *self._timers,
            limit=options.queue.limit(),
            control_loss=options.link.control_loss,
            data_loss=options.link.data_loss,
            discipline=network.discipline,
        )
        routers = Coupled(inputs=("traffic",), outputs=("reports",))
        configure = partial(network.router, boot_gap=0, processing=options.processing)
        routers.populate("router", router, network.count, configure, network.names)
        network.wire(routers)
        routers.add("addresses", Registry(), network.plan)
        routers.connect("traffic", "router.traffic")
        routers.connect("router.reports", "reports")
        return routers
