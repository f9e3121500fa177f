"""The groups of parameters of routed networks."""

import sys
from dataclasses import dataclass
from typing import Literal

from torpor.engine import SECOND, Rate, Size, Time
from torpor.models.routing import BgpTimers, Limit, OspfTimers
from torpor.models.routing.packets import MAX_DATA_PRIORITY, MAX_TTL
from torpor.runs import Links, ParameterError, Parameters, parameter

_OSPF, _BGP = OspfTimers(), BgpTimers()
SMALLEST_QUEUE = 512  # Bytes. Less would not hold the control packets.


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

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.dead <= self.hello:
            raise ParameterError("dead", "it must be longer than the Hello interval")
        if self.retransmit <= self.acknowledge_delay:
            raise ParameterError("retransmit", "it must be longer than acknowledge_delay")

    def timers(self) -> OspfTimers:
        return OspfTimers(**vars(self))


@dataclass(frozen=True)
class BgpSettings(Parameters):
    mrai: Time = parameter(SECOND, "Least time between two updates of a prefix to a peer.")
    hold: Time = parameter(_BGP.hold, "Hold time; keepalives go at a third.", minimum=3 * SECOND)

    def timers(self) -> BgpTimers:
        return BgpTimers(self.mrai, self.hold)


@dataclass(frozen=True)
class Flow(Parameters):
    kind: Literal["cbr", "poisson"] = parameter("cbr", "Constant or exponential gaps.")
    source: str | None = parameter(None, "A node; if not set, a random one for each packet.")
    target: str | None = parameter(None, "Likewise.")
    interval: Time | None = parameter(None, "Mean gap between packets, or else:", positive=True)
    rate: Rate | None = parameter(None, "Mean rate.", positive=True)
    size: Size = parameter("552B", "Of each packet, on the wire.", positive=True)
    start: Time | None = parameter(None, "If not set, when the network first converges.")
    stop: Time | None = parameter(None, "When the flow ends, or else:")
    packets: int | None = parameter(None, "After how many packets.", minimum=0)
    priority: int = parameter(0, "Control has 6 and 7.", minimum=0, maximum=MAX_DATA_PRIORITY)
    ttl: int = parameter(MAX_TTL, "Most links that a packet crosses.", minimum=1, maximum=MAX_TTL)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.interval is None) == (self.rate is None):
            raise ParameterError("interval", "a flow needs either this or a rate")
        if self.stop is None and self.packets is None:
            raise ParameterError("stop", "a flow needs this or a number of packets")
        if self.stop is not None and self.stop <= (self.start or 0):
            raise ParameterError("stop", "it must be later than the start")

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
