"""Sets up the traffic of the kind `tcp`: a host at each router, and a Caller for each entry."""

from array import array
from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np

from torpor.engine import NEVER, Coupled
from torpor.models.routing.frame.messages import FRAME_DELAY
from torpor.models.transport import CongestionControl
from torpor.models.transport.host import Route
from torpor.models.transport.tcp.congestion import CONGESTION_CONTROLS
from torpor.models.transport.transfers import Caller, TabledCalls, Transfer, TransferHost
from torpor.models.underlay.choosing import chosen
from torpor.models.underlay.graph import RouterGraph
from torpor.models.underlay.settings import Flow, TcpSettings
from torpor.parameters import ParameterError, about
from torpor.topology.flow_sizes import read_cdf

DEFAULT_SHAPES = {"pareto": 1.2, "lognormal": 1.0}


def congestion_control(key: str, name: str) -> CongestionControl:
    return chosen(key, name, CONGESTION_CONTROLS, CongestionControl)


class Transfers:
    def __init__(self, traffic: Sequence[Flow], tcp: TcpSettings) -> None:
        self._traffic, self._tcp = traffic, tcp
        self.entries = {at: flow for at, flow in enumerate(traffic) if flow.kind == "tcp"}
        self.controls = {tcp.congestion: congestion_control("tcp.congestion", tcp.congestion)}
        for at, flow in self.entries.items():
            if (name := flow.congestion) is not None and name not in self.controls:
                self.controls[name] = congestion_control(f"traffic.{at}.congestion", name)

    def add_to(self, top: Coupled, network: RouterGraph, first: int) -> None:
        """`first` is the id that the next model of `top` gets."""
        host = TransferHost(network.plan, self._tcp.options(), tuple(self.controls.values()))
        top.populate("host", host, network.count, TransferHost.State, network.names)
        attach(top, "host", np.arange(network.count))
        callers = [self._caller(at, network) for at in self.entries]
        top.populate("caller", Caller(first, len(self._traffic)), len(callers), callers)
        top.connect("caller.transfers", "host.transfers", FRAME_DELAY)
        top.connect("host.windows", "windows")

    def _caller(self, at: int, network: RouterGraph) -> Caller.State:
        flow = self.entries[at]
        with about(f"traffic.{at}"):
            source, target = network.ends_of(flow)
            among = _matching(flow.among, network) if None in (flow.source, flow.target) else []
        control = list(self.controls).index(flow.congestion or self._tcp.congestion)
        route = Route(at, 0, target, flow.priority, flow.ttl)
        like = Transfer(route, flow.bytes or NEVER, flow.stop or NEVER, control, bool(flow.trace))
        flows = (NEVER if flow.interval else 1) if flow.flows is None else flow.flows
        sizes = flow.sizes or "constant"
        shape = flow.shape or DEFAULT_SHAPES.get(sizes, 0.0)
        calls = source, array("i", among), flows, flow.interval or 0, sizes, shape, flow.start
        if flow.cdf is None:
            return Caller.State(like, *calls)
        with about(f"traffic.{at}.cdf"):
            cdf = read_cdf(flow.cdf, self._tcp.mss)
        return TabledCalls(like._replace(size=1), *calls, points=cdf.sizes, shares=cdf.shares)


def attach(
    top: Coupled, hosts: str, routers: "np.ndarray[tuple[int], np.dtype[np.integer]]"
) -> None:
    """A host's packets are in its router at once, and wait only in that router's queues."""
    indexes = np.arange(len(routers))
    top.connect_pairs(f"{hosts}.packets", "router.traffic", indexes, routers)
    top.connect_pairs("router.hosts", f"{hosts}.packets", routers, indexes)


def _matching(pattern: str | None, network: RouterGraph) -> Sequence[int]:
    routers = range(network.count)
    if pattern is None:
        return routers
    found = [router for router in routers if fnmatchcase(network.name(router), pattern)]
    if not found:
        raise ParameterError("among", f"no node's name fits '{pattern}'")
    return found
