"""The groups of parameters of routed networks."""

import sys
from dataclasses import dataclass
from typing import Literal

from torpor.engine import SECOND, Rate, Size, Time
from torpor.models.links import Links
from torpor.models.routing import BgpTimers, Limit, OspfTimers
from torpor.models.routing.disciplines import Codel, Discipline, Red
from torpor.models.routing.packets import MAX_DATA_PRIORITY, MAX_TTL
from torpor.models.transport.tcp.segments import TcpOptions
from torpor.models.underlay.choosing import by_name
from torpor.parameters import ParameterError, Parameters, parameter

Sizes = Literal["constant", "exponential", "lognormal", "pareto"]

_OSPF, _BGP, _TCP, _RED, _CODEL = OspfTimers(), BgpTimers(), TcpOptions(), Red(), Codel()
SMALLEST_QUEUE = 512  # Bytes. Less would not hold the control packets.
TCP_KEYS = ("bytes", "cdf", "flows", "sizes", "shape", "among", "congestion", "trace")


@dataclass(frozen=True)
class RoutedLinks(Links):
    model: Literal["interface", "atomic"] = parameter(
        "interface", "Links inside the routers' interfaces, or as models of their own."
    )
    control_loss: float = parameter(0, "Chance to lose a control packet.", minimum=0, maximum=1)
    data_loss: float = parameter(0, "Chance to lose a data packet.", minimum=0, maximum=1)


@dataclass(frozen=True)
class Queue(Parameters):
    bytes: Size | None = parameter(
        None, "What may wait at an interface; 200kB if neither is set.", minimum=SMALLEST_QUEUE
    )
    packets: int | None = parameter(None, "The same, in packets.", minimum=1)
    discipline: Literal["drop-tail", "red", "codel"] = parameter(
        "drop-tail", "What drops or marks packets before the queue is full."
    )
    red_min: float = parameter(_RED.least, "Mean packets waiting at which RED begins,", minimum=0)
    red_max: float = parameter(_RED.most, "and at which it reaches:", positive=True)
    red_chance: float = parameter(_RED.chance, "Its chance to signal.", positive=True, maximum=1)
    red_weight: float = parameter(
        _RED.weight, "Of an arrival in the mean.", positive=True, maximum=1
    )
    target: Time = parameter(_CODEL.target, "The standing delay that CoDel allows.", positive=True)
    interval: Time = parameter(_CODEL.interval, "How long it bears more.", positive=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.red_max <= self.red_min:
            raise ParameterError("red_max", "it must be more than red_min")

    def manager(self) -> Discipline | None:
        red = Red(self.red_min, self.red_max, self.red_chance, self.red_weight)
        return {"red": red, "codel": Codel(self.target, self.interval)}.get(self.discipline)

    def limit(self) -> Limit:
        if self.bytes is None and self.packets is None:
            return Limit(bytes=200_000)
        return Limit(self.bytes or sys.maxsize, self.packets or sys.maxsize)


@dataclass(frozen=True)
class OspfSettings(Parameters):
    hello: Time = parameter(_OSPF.hello, "HelloInterval.", positive=True)
    dead: Time = parameter(_OSPF.dead, "RouterDeadInterval.")
    retransmit: Time = parameter(_OSPF.retransmit, "RxmtInterval.", positive=True)
    min_lsa_interval: Time = parameter(_OSPF.min_lsa_interval, "MinLSInterval.", positive=True)
    lsa_delay: Time = parameter(_OSPF.lsa_delay, "From a change of adjacency to the new LSA.")
    pacing: Time = parameter(_OSPF.pacing, "Between bundles of updates.", positive=True)
    acknowledge_delay: Time = parameter(_OSPF.acknowledge_delay, "Before acknowledging updates.")
    spf_delay: Time = parameter(_OSPF.spf_delay, "Before computing routes.", positive=True)
    multipath: bool = parameter(False, "Whether flows are spread over paths of equal cost.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.dead <= self.hello:
            raise ParameterError("dead", "it must be longer than the Hello interval")
        if self.retransmit <= self.acknowledge_delay:
            raise ParameterError("retransmit", "it must be longer than acknowledge_delay")

    def timers(self) -> OspfTimers:
        return OspfTimers(*(getattr(self, name) for name in OspfTimers._fields))


@dataclass(frozen=True)
class BgpSettings(Parameters):
    mrai: Time = parameter(SECOND, "Least time between two updates of a prefix to a peer.")
    hold: Time = parameter(_BGP.hold, "Hold time; keepalives go at a third.", minimum=3 * SECOND)

    def timers(self) -> BgpTimers:
        return BgpTimers(self.mrai, self.hold)


@dataclass(frozen=True)
class TcpSettings(Parameters):
    congestion: str = parameter("newreno", "newreno, cubic or FILE.py:Class.", at_start=True)
    mss: Size = parameter(_TCP.mss, "Most data in a segment.", minimum=64, maximum=65_000)
    window: Size = parameter(_TCP.window, "The receiver's.", maximum=2**30 - 1)
    initial_window: int | None = parameter(
        None, "In segments; by default as many as 14,600 bytes, from 2 to 10.", minimum=1
    )
    delayed_ack: Time = parameter(_TCP.delayed_ack, "How long an ACK waits for a second segment.")
    min_rto: Time = parameter(_TCP.min_rto, "Least retransmission timeout.", positive=True)
    retries: int = parameter(_TCP.retries, "Timeouts in a row that it survives.", minimum=0)
    ecn: bool = parameter(_TCP.ecn, "Whether RED and CoDel mark its new data, and not drop it.")
    exact_echo: bool = parameter(_TCP.exact_echo, "Whether ACKs echo each mark, as DCTCP needs.")

    def __post_init__(self) -> None:
        by_name(self, "congestion")
        super().__post_init__()
        if self.window < self.mss:
            raise ParameterError("window", "it must hold a segment of the mss")
        if self.exact_echo and not self.ecn:
            raise ParameterError("exact_echo", "there are no marks to echo without tcp.ecn = true")

    def options(self) -> TcpOptions:
        return TcpOptions(*(getattr(self, name) for name in TcpOptions._fields))


@dataclass(frozen=True)
class Flow(Parameters):
    kind: Literal["cbr", "poisson", "tcp"] = parameter(
        "cbr", "Packets with constant or exponential gaps, or transfers."
    )
    source: str | None = parameter(None, "A node; if not set, drawn for each packet or transfer.")
    target: str | None = parameter(None, "Likewise.")
    interval: Time | None = parameter(
        None, "Mean gap between packets or transfers, or else:", positive=True
    )
    rate: Rate | None = parameter(None, "Mean rate.", positive=True)
    size: Size = parameter(552, "Of each packet, on the wire.", positive=True)
    start: Time | None = parameter(None, "If not set, when the network first converges.")
    stop: Time | None = parameter(None, "When the flow ends, or else:")
    packets: int | None = parameter(None, "After how many packets.", minimum=0)
    priority: int = parameter(0, "Control has 6 and 7.", minimum=0, maximum=MAX_DATA_PRIORITY)
    ttl: int = parameter(MAX_TTL, "Most links that a packet crosses.", minimum=1, maximum=MAX_TTL)
    bytes: Size | None = parameter(None, "Mean size of a transfer.", positive=True, maximum=2**60)
    flows: int | None = parameter(None, "How many transfers.", minimum=0)
    sizes: Sizes | None = parameter(None, "Their distribution; by default constant.")
    shape: float | None = parameter(
        None, "Pareto's (1.2), or lognormal's sigma (1).", positive=True
    )
    among: str | None = parameter(None, "A pattern for the names of their drawn ends, as host*.")
    congestion: str | None = parameter(None, "In place of tcp.congestion.")
    trace: bool | None = parameter(None, "Whether their windows go to traces/windows.csv.")
    cdf: str | None = parameter(
        None, "In place of bytes: a file of sizes and cumulative shares.", is_file=True
    )

    def __post_init__(self) -> None:
        by_name(self, "congestion")
        super().__post_init__()
        if self.stop is not None and self.stop <= (self.start or 0):
            raise ParameterError("stop", "it must be later than the start")
        if self.kind == "tcp":
            self._check_transfers()
            return
        _refuse_given(self, TCP_KEYS, 'it is for kind = "tcp"')
        if (self.interval is None) == (self.rate is None):
            raise ParameterError("interval", "a flow needs either this or a rate")
        if self.stop is None and self.packets is None:
            raise ParameterError("stop", "a flow needs this or a number of packets")

    def _check_transfers(self) -> None:
        advice = "TCP sets its own pace, and takes bytes and tcp.mss"
        _refuse_given(self, ("rate", "size", "packets"), advice)
        has_size = self.bytes is not None or self.cdf is not None
        if self.cdf is not None:
            _refuse_given(self, ("bytes", "sizes"), "the cdf gives the sizes")
        if not has_size and self.stop is None:
            raise ParameterError("bytes", "a transfer needs this, a cdf or a time to stop")
        if self.interval is None and has_size and self.stop is not None:
            raise ParameterError("stop", "a transfer ends after its bytes or at this, and not both")
        if self.interval is not None and self.flows is None and self.stop is None:
            raise ParameterError("flows", "transfers that come at intervals need this or a stop")
        if self.bytes is None:
            _refuse_given(self, ("sizes",), "it needs bytes, the mean")
        if self.sizes not in ("pareto", "lognormal"):
            _refuse_given(self, ("shape",), "only pareto and lognormal sizes have one")
        if self.sizes == "pareto" and self.shape is not None and self.shape <= 1:
            raise ParameterError("shape", "it must be more than 1, or the sizes have no mean")
        if self.source is not None and self.target is not None:
            _refuse_given(self, ("among",), "it has no effect when both ends are given")

    @property
    def gap(self) -> float:
        return self.interval or 8 * self.size * SECOND / (self.rate or 1)


@dataclass(frozen=True)
class Event(Parameters):
    at: Time = parameter(help="When it happens.")
    action: Literal["fail", "recover", "congest"] = parameter(help="What happens.")
    node: str | None = parameter(None, "To this node, or else:")
    link: tuple[str, ...] | None = parameter(None, "To every link between these two nodes.")
    duration: Time | None = parameter(None, "After this it is undone.", positive=True)
    silent: bool = parameter(False, "Whether only timers can notice the failure.")
    slowdown: float = parameter(10, "How many times slower congestion makes it.", minimum=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.node is None) == (self.link is None):
            raise ParameterError("node", "an event needs either this or a link")
        if self.link is not None and len(self.link) != 2:
            raise ParameterError("link", "it must be two nodes")
        if self.action == "recover" and self.duration is not None:
            raise ParameterError("duration", "a recovery has none")


def _refuse_given(group: Parameters, keys: tuple[str, ...], reason: str) -> None:
    for key in keys:
        if getattr(group, key) != getattr(type(group), key):
            raise ParameterError(key, reason)
