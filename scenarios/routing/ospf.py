from collections import Counter
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from torpor.engine import NEVER, SECOND, Coupled, Simulation, Size, Time
from torpor.models.routing import Generator, Limit, Registry, Router
from torpor.models.routing.frame.generator import ANY
from torpor.models.routing.frame.messages import FRAME_DELAY, Outcome
from torpor.runs import Atlas, ParameterError, Rows, Scenario, Trace, parameter, throughput_rows
from torpor.scenarios.routing import observation
from torpor.scenarios.routing.diagnosis import Survey
from torpor.scenarios.routing.network import Network
from torpor.scenarios.routing.settings import (
    SMALLEST_QUEUE,
    BgpSettings,
    Event,
    Flow,
    OspfSettings,
    Queue,
    RoutedLinks,
)
from torpor.scenarios.routing.timeline import Timeline
from torpor.topology import TopDown, Topology, TopologyError

DEFAULT_PACKETS = 1000


@dataclass(frozen=True)
class Ospf(Scenario):
    """Routers learn their routes by OSPF within each AS and BGP between them, and carry traffic."""

    topology: Topology = parameter(
        help="By default, 10 ASes of 20 routers.", factory=TopDown(10, 20).generate
    )
    packets: int | None = parameter(
        None, "Between random pairs, after convergence; 1000 unless traffic is listed.", minimum=0
    )
    interval: Time = parameter("1ms", "Between those packets.", positive=True)
    packet: Size = parameter("552B", "Their size.", positive=True)
    processing: Time = parameter("10us", "A router's time for each packet.")
    backlog: Size = parameter("1MB", "What may wait for its processor.", minimum=SMALLEST_QUEUE)
    boot_gap: Time = parameter("10ms", "Between the starts of one AS's routers and the next's.")
    patience: Time = parameter("1h", "How long to wait for convergence.", positive=True)
    link: RoutedLinks = parameter(factory=RoutedLinks)
    queue: Queue = parameter(factory=Queue)
    ospf: OspfSettings = parameter(factory=OspfSettings)
    bgp: BgpSettings = parameter(factory=BgpSettings)
    traffic: tuple[Flow, ...] = ()
    events: tuple[Event, ...] = ()

    def build(self) -> Coupled:
        network, flows = self._network, self._flows()
        router = Router(
            self.ospf.timers(),
            self.bgp.timers(),
            Limit() if network.atomic else self.queue.limit(),
            Limit(bytes=self.backlog),
            self.link.control_loss,
            self.link.data_loss,
        )
        top = Coupled(outputs=observation.OUTPUTS)
        configure = partial(network.router, boot_gap=self.boot_gap, processing=self.processing)
        top.populate("router", router, network.count, configure, network.names, network.systems)
        network.wire(top)
        top.add("addresses", Registry(), network.plan)
        top.populate("flow", Generator(network.plan, first_router=0), len(flows), flows)
        top.connect("flow.packets", "router.traffic", FRAME_DELAY)
        observation.add_frame(top, self.timeline.orders, self.patience, network.count, len(flows))
        return top

    def results(self, simulation: Simulation) -> dict[str, Any]:
        seen = simulation.state("transducer")
        survey = Survey(self._network, *self.timeline.outages(simulation.now))
        control_drops: Counter[str] = Counter()
        for index, router in enumerate(simulation.states("router")):
            survey.add(index, router)
            control_drops.update(router.control_drops or {})
        for link in simulation.states("link") if self._network.atomic else ():
            control_drops.update(link.control_drops or {})
        return {
            **observation.convergence(seen),
            **observation.delivery(seen, sum(flow.sent for flow in simulation.states("flow"))),
            "control_drops": dict(sorted(control_drops.items())),
            "unreachable": survey.findings(),
        }

    def traces(self) -> dict[str, Trace]:
        columns = "time_s flow source target outcome where delay_s hops bytes".split()  # noqa: SIM905
        return {
            "packets": Trace(columns, self._packet_row),
            "convergence": observation.CONVERGENCE_TRACE,
        }

    def tables(self, simulation: Simulation) -> dict[str, Rows]:
        series = simulation.state("transducer").throughput
        return {"throughput": throughput_rows(series, simulation.now)}

    def atlas(self) -> Atlas:
        return self._network.atlas()

    @cached_property
    def _network(self) -> Network:
        timers = self.ospf.timers(), self.bgp.timers()
        return Network(self.topology, self.link, self.queue.limit(), *timers)

    @cached_property
    def timeline(self) -> Timeline:
        network = self._network
        return Timeline(
            network.ends,
            network.index,
            self.events,
            slowing=partial(network.slowing, self.processing),
            unusable=frozenset(network.too_slow.nonzero()[0].tolist()),
            copy_to=network.link_model if network.atomic else None,
        )

    def _flows(self) -> list[Generator.State]:
        flows = [self._flow(number, flow) for number, flow in enumerate(self.traffic)]
        packets = (0 if flows else DEFAULT_PACKETS) if self.packets is None else self.packets
        if packets:
            flows.append(Generator.State(self.interval, self.packet, packets=packets))
        return flows

    def _flow(self, number: int, flow: Flow) -> Generator.State:
        ends = {}
        for key, name in (("source", flow.source), ("target", flow.target)):
            try:
                ends[key] = ANY if name is None else self._network.index(name)
            except TopologyError as error:
                raise ParameterError(f"traffic.{number}.{key}", str(error)) from None
        return Generator.State(
            flow.gap,
            flow.size,
            ends["source"],
            ends["target"],
            poisson=flow.kind == "poisson",
            priority=flow.priority,
            ttl=flow.ttl,
            start=flow.start,
            stop=NEVER if flow.stop is None else flow.stop,
            packets=NEVER if flow.packets is None else flow.packets,
        )

    def _packet_row(self, outcome: Outcome) -> tuple[Any, ...]:
        network, data = self._network, outcome.data
        link = outcome.model - network.count
        where = network.name(outcome.model) if link < 0 else f"link[{link}]"
        ends = network.name(data.source), network.name(data.target)
        time, delay = outcome.time / SECOND, (outcome.time - data.sent) / SECOND
        return time, data.flow, *ends, outcome.cause, where, delay, outcome.hops, data.size
