"""A network of routers with its traffic and events: its parameters, its model and its results."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from torpor.engine import NEVER, SECOND, Coupled, Simulation, Size, Time
from torpor.models.outputs import Atlas, Capture, Rows, Trace, throughput_rows
from torpor.models.routing import Generator, Limit, Registry, Router, RoutingProtocol
from torpor.models.routing.frame.messages import FRAME_DELAY
from torpor.models.routing.packets import Outcome
from torpor.models.routing.protocol import ProtocolRouter
from torpor.models.underlay import observation
from torpor.models.underlay.choosing import by_name, chosen
from torpor.models.underlay.diagnosis import Scan, gaps_of
from torpor.models.underlay.graph import RouterGraph
from torpor.models.underlay.hosts.captures import Captures
from torpor.models.underlay.hosts.findings import Findings, window_trace
from torpor.models.underlay.hosts.transfers import Transfers
from torpor.models.underlay.idle_settings import refuse_idle_settings
from torpor.models.underlay.settings import (
    SMALLEST_QUEUE,
    BgpSettings,
    Event,
    Flow,
    OspfSettings,
    Queue,
    RoutedLinks,
    TcpSettings,
)
from torpor.models.underlay.timeline import Timeline
from torpor.parameters import ParameterError, Parameters, about, parameter
from torpor.topology import Topology

DEFAULT_PACKETS = 1000
SENDERS = ("flow", "host", "stack")  # The populations that users' packets may come from.


def _ten_ases() -> Topology:
    from torpor.topology import TopDown  # A run that reads its topology does without generators.

    return TopDown(10, 20).generate()


@dataclass(frozen=True)
class RoutedNetwork(Parameters):
    """Its methods are those of a Scenario, so that a run can ask it for the same things."""

    topology: Topology = parameter(help="By default, 10 ASes of 20 routers.", factory=_ten_ases)
    packets: int | None = parameter(
        None, "Between random pairs, after convergence; 1000 unless traffic is listed.", minimum=0
    )
    interval: Time = parameter("1ms", "Between those packets.", positive=True)
    packet: Size = parameter("552B", "Their size.", positive=True)
    processing: Time | None = parameter(None, "A router's time for each packet; by default none.")
    backlog: Size = parameter("1MB", "What may wait for its processor.", minimum=SMALLEST_QUEUE)
    boot_gap: Time = parameter("10ms", "Between the starts of one AS's routers and the next's.")
    patience: Time = parameter("1h", "How long to wait for convergence.", positive=True)
    link: RoutedLinks = parameter(factory=RoutedLinks)
    queue: Queue = parameter(factory=Queue)
    ospf: OspfSettings = parameter(factory=OspfSettings)
    bgp: BgpSettings = parameter(factory=BgpSettings)
    traffic: tuple[Flow, ...] = ()
    events: tuple[Event, ...] = ()
    tcp: TcpSettings = parameter(factory=TcpSettings)
    protocol: str | None = parameter(None, "FILE.py:Class, in place of OSPF and BGP.")
    capture: tuple[str, ...] = parameter((), "Nodes whose packets go to traces/NODE.pcap.")

    def __post_init__(self) -> None:
        by_name(self, "protocol")
        super().__post_init__()
        if self.protocol is not None and self.ospf.multipath:
            raise ParameterError("ospf.multipath", "a protocol of your own chooses its own paths")
        _ = self._protocol, self._transfers  # A run folder keeps the files that these import.

    def build(self) -> Coupled:
        network, flows = self._network, self._flows()
        outputs = ["windows"] * bool(self._transfers.entries) + [*self._captures.ports.values()]
        top = Coupled(outputs=(*observation.OUTPUTS, *outputs))
        self._add_routers(top)
        top.add("addresses", Registry(), network.plan)
        top.populate("flow", Generator(network.plan, first_router=0), len(flows), flows.values())
        top.connect("flow.packets", "router.traffic", FRAME_DELAY)
        self._add_hosts(top)
        sources = len(flows) + len(self._transfers.entries)
        orders, relied_on = self.timeline.orders, self._relied_on()
        observation.add_frame(top, orders, self.patience, network.count, sources, relied_on)
        return top

    def baseline(self, simulation: Simulation) -> dict[str, Any]:
        totals = self._totals(simulation, None) | {"seen": simulation.state("transducer")}
        if self._transfers.entries:
            totals["flows"] = Findings(simulation, len(self.traffic), None).progress()
        return totals

    def results(self, simulation: Simulation) -> dict[str, Any]:
        seen, before = simulation.state("transducer"), self._baseline(simulation)
        survey = Scan(self._network, *self.timeline.outages(simulation.now))
        totals = self._totals(simulation, survey)
        findings = self._findings(simulation) if self._transfers.entries else None
        convergence = observation.convergence(seen)
        convergence["converged"] &= survey.all_are_settled  # The latest reports are on their way.
        delivery = observation.delivery(seen, totals["sent"], findings.end if findings else 0)
        if before:
            later = observation.since(seen, before["seen"], simulation.warm_up)
            carried = before["sent"] - observation.ended(before["seen"])  # In flight then.
            sent = totals["sent"] - before["sent"]
            delivery = observation.delivery(later, sent + carried, findings.end if findings else 0)
            delivery["sent"] = sent
        control_drops = totals["control_drops"] - before.get("control_drops", Counter())
        return {
            **convergence,
            **delivery,
            **self._unfinished(simulation),
            **({"marked": totals["marked"] - before.get("marked", 0)} if self.tcp.ecn else {}),
            "control_drops": dict(sorted(control_drops.items())),
            "unreachable": survey.findings(),
            **({"flows": findings.results()} if findings else {}),
            **({"protocol": simulation.readings().results()} if self.protocol else {}),
        }

    def _totals(self, simulation: Simulation, survey: Scan | None) -> dict[str, Any]:
        control_drops: Counter[str] = Counter()
        marked = 0

        def read(router: Any) -> tuple[Any, ...]:
            gaps = None if survey is None else gaps_of(router, self._network.count)
            return gaps, router.control_drops, _marks(*router.interfaces)

        for index, (gaps, drops, marks) in enumerate(simulation.each("router", read)):
            if survey is not None:
                survey.add(index, gaps)
            control_drops.update(drops)
            marked += marks
        for link in simulation.states("link") if self._network.atomic else ():
            control_drops.update(link.control_drops or {})
            marked += _marks(link.toward_a, link.toward_b)
        senders = (name for name in SENDERS if name in simulation.model.components)
        sent = sum(int(simulation.column(name, "sent").sum()) for name in senders)
        return {"sent": sent, "marked": marked, "control_drops": control_drops}

    def _baseline(self, simulation: Simulation) -> dict[str, Any]:
        return simulation.baseline or {}

    def traces(self) -> dict[str, Trace | Capture]:
        columns = "time_s flow source target outcome where delay_s hops bytes".split()  # noqa: SIM905
        traces: dict[str, Trace | Capture] = {
            "packets": Trace(columns, self._packet_row),
            "convergence": observation.CONVERGENCE_TRACE,
        }
        if any(flow.trace for flow in self.traffic):
            traces["windows"] = window_trace(len(self.traffic))
        return traces | self._captures.files()

    def tables(self, simulation: Simulation) -> dict[str, Rows]:
        series = simulation.state("transducer").throughput
        tables: dict[str, Rows] = {"throughput": throughput_rows(series, simulation.now)}
        if self._transfers.entries:
            tables["flows"] = self._findings(simulation).rows(self._network.name)
        if self.capture:
            tables["addresses"] = self._captures.addresses(simulation.models)
        return tables

    def atlas(self) -> Atlas:
        return self._network.atlas()

    def _add_routers(self, top: Coupled) -> None:
        network = self._network
        forwarding: dict[str, Any] = {
            "limit": Limit() if network.atomic else self.queue.limit(),
            "backlog": Limit(bytes=self.backlog),
            "control_loss": self.link.control_loss,
            "data_loss": self.link.data_loss,
            "discipline": None if network.atomic else network.discipline,
            "captured": frozenset(self._captures.ports),
        }
        if self._protocol is None:
            router: Any = Router(self.ospf.timers(), self.bgp.timers(), **forwarding)
            configure: Any = partial(network.router, boot_gap=self.boot_gap)
        else:
            router = ProtocolRouter(self._protocol, network.count, **forwarding)
            configure = network.table_router
        states = partial(configure, processing=self.processing or 0)
        top.populate("router", router, network.count, states, network.names, network.systems)
        network.wire(top)
        for index, port in self._captures.ports.items():
            top.connect(f"router[{network.name(index)}].captured", port)

    def _add_hosts(self, top: Coupled) -> None:
        if self._transfers.entries:
            self._transfers.add_to(top, self._network, observation.next_id(top))

    def check_settings(self, transport: str | None = None) -> None:
        refuse_idle_settings(self, len(self._network.plan.numbers), self._random_packets, transport)

    def _relied_on(self) -> tuple[int, int]:
        return NEVER, NEVER

    def _unfinished(self, simulation: Simulation) -> dict[str, int]:
        """What a run that was cut short has left undone, beside its packets in flight."""
        counts = {}
        if self._flow_places:
            flows = simulation.states("flow")
            counts["unfinished_flows"] = sum(s.start is None or s.pair is not None for s in flows)
        if self.events:
            counts["events_to_come"] = sum(event.at > simulation.now for event in self.events)
        return counts

    def _findings(self, simulation: Simulation) -> Findings:
        return Findings(simulation, len(self.traffic), self._baseline(simulation).get("flows"))

    @cached_property
    def _protocol(self) -> RoutingProtocol | None:
        if self.protocol is None:
            return None
        if ":" not in self.protocol:
            raise ParameterError("protocol", "write FILE.py:Class, or leave it out for OSPF")
        return chosen("protocol", self.protocol, {}, RoutingProtocol)

    @cached_property
    def _transfers(self) -> Transfers:
        return Transfers(self.traffic, self.tcp)

    @cached_property
    def _captures(self) -> Captures:
        return Captures(self.capture, self._network, self.tcp.options())

    @cached_property
    def _network(self) -> RouterGraph:
        """A user's protocol knows of no ASes."""
        topology, timers = self.topology, (self.ospf.timers(), self.bgp.timers())
        if self.protocol is not None:
            topology = replace(topology, asn=None, relationship=None)
        choices = self.queue.manager(), self.ospf.multipath
        return RouterGraph(topology, self.link, self.queue.limit(), *timers, 0, *choices)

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

    @property
    def _random_packets(self) -> int:
        return (0 if self.traffic else DEFAULT_PACKETS) if self.packets is None else self.packets

    def _flows(self) -> dict[int, Generator.State]:
        """By their places in the traffic."""
        listed = enumerate(self.traffic)
        flows = {at: self._flow(at, flow) for at, flow in listed if flow.kind != "tcp"}
        if packets := self._random_packets:
            flows[len(self.traffic)] = Generator.State(self.interval, self.packet, packets=packets)
        return flows

    def _flow(self, number: int, flow: Flow) -> Generator.State:
        with about(f"traffic.{number}"):
            ends = self._network.ends_of(flow)
        return Generator.State(
            flow.gap,
            flow.size,
            *ends,
            poisson=flow.kind == "poisson",
            priority=flow.priority,
            ttl=flow.ttl,
            start=flow.start,
            stop=NEVER if flow.stop is None else flow.stop,
            packets=NEVER if flow.packets is None else flow.packets,
        )

    @cached_property
    def _flow_places(self) -> list[int]:
        return list(self._flows())

    def _packet_row(self, outcome: Outcome) -> tuple[Any, ...]:
        """The flow is its place in the traffic. Nodes' messages have none."""
        network, data = self._network, outcome.data
        if data.cargo is None:
            flow: int | None = self._flow_places[data.flow]
        else:
            flow = None if data.flow < 0 else data.flow % len(self.traffic)
        link = outcome.model - network.count
        where = network.name(outcome.model) if link < 0 else f"link[{link}]"
        ends = network.name(data.source), network.name(data.target)
        time, delay = outcome.time / SECOND, (outcome.time - data.sent) / SECOND
        return time, flow, *ends, outcome.cause, where, delay, outcome.hops, data.size


def _marks(*lines: Any) -> int:
    return sum(line.memory.marks for line in lines if hasattr(line, "memory"))
